"""``info``, ``generate`` and ``vectors``, and what every command does with bad usage."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from irsfec import preset, preset_names
from irsfec.bounds import miscorrection_bound
from irsfec.rules.belief import default_risk
from irsfec_cosim.vectors import read_set
from irsfec_hdl import HardwareOptions
from support.shell import shell

SMALL = ("--code", "small code.toml")


def test_info_lists_every_preset(irsfec):
    lines = irsfec("info").out.splitlines()
    assert [line.split()[0] for line in lines[1:]] == list(preset_names())
    assert irsfec("info", "--json").json["presets"]["otn"]["t_max"] == 15


def test_info_gives_radii_and_bounds(irsfec):
    done = irsfec("info", "--code", "c2-outer", "--json")
    assert (done.status, done.err, done.json["t_guaranteed"], done.json["t_max"]) == (0, "", 16, 24)
    assert done.json["failure_bounds"][-1] == {"columns": 24, "bound": pytest.approx(1 / 255, 1e-3)}
    wrong = miscorrection_bound(preset("c2-outer"), 24)
    assert done.json["miscorrection_bounds"][-1] == {"columns": 24, "bound": wrong}
    rows = [line.split() for line in irsfec("info", "--code", "c2-outer").out.splitlines()]
    assert ["24", "3.92e-03", f"{wrong:.2e}"] in rows


def test_info_warns_where_theorem_3_is_broken(irsfec):
    Path("odd.toml").write_text("m = 4\nn = 15\nk = [13, 3]\npoly = 0x13")
    done = irsfec("info", "--code", "odd.toml")
    assert done.status == 0 and "Theorem 3" in done.err


def test_info_loads_no_heavy_library():
    script = (
        "import sys; from irsfec_cli.main import main; main(['info']); "
        "sys.exit(sorted({'numba', 'amaranth', 'cocotb', 'rich'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, stdout=subprocess.DEVNULL)


def test_generate_takes_options_and_writes_over_its_own_output(irsfec):
    assert irsfec("generate", *SMALL, "--out", "my rtl").status == 0
    flags = shlex.split("--prefix x --engines 1 --mode independent --erasures --message-only")
    done = irsfec("generate", *SMALL, "--out", "my rtl", *flags, "--json")
    assert done.json == json.loads(Path("my rtl/manifest.json").read_text())
    assert HardwareOptions(**done.json["options"]) == HardwareOptions(
        prefix="x", engines=1, mode="independent", erasures=True, message_only=True, risk=1
    )
    assert "module x_decoder" in Path("my rtl/x_decoder.v").read_text()


def test_vectors_takes_a_seed_and_a_count(irsfec):
    assert irsfec("vectors", *SMALL, "--out", "a/b c", "--seed", 7, "--frames", 3).status == 0
    vectors = read_set(Path("a/b c"))
    assert (len(vectors), vectors.seed) == (3, 7)


def test_vectors_takes_the_decoders_options(irsfec):
    irsfec("vectors", *SMALL, "--out", "set", "--mode", "hybrid", "--erasures", "--message-only")
    vectors = read_set(Path("set"))
    options = {"mode": "hybrid", "erasures": True, "message_only": True}
    assert vectors.options == HardwareOptions(**options, risk=default_risk(vectors.code))
    assert vectors.erased.any() and vectors.symbols("decoder_out").shape[1:] == (2, 9)


@pytest.mark.parametrize("command", ["generate", "vectors"])
def test_another_manifest_is_not_overwritten(irsfec, command):
    Path("manifest.json").write_text("mine")
    done = irsfec(command, *SMALL, "--out", ".")
    assert done.status == 2 and "would be overwritten" in done.err
    assert Path("manifest.json").read_text() == "mine"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "COMMAND"),
        ("info --cod dvb", "--cod"),
        ("info --code c3-outer", "did you mean"),
        ("info --code absent.toml", "absent.toml: No such file"),
        ("generate --code dvb", "--out"),
        ("generate --code dvb --out o --prefix 'a; b'", "prefix must be"),
        ("generate --code dvb --out o --engines 0", "engines must be"),
        ("generate --code dvb --out o --mode both", "invalid choice"),
        ("cosim --code dvb --generated g --erasures", "cannot be used with --erasures"),
        ("vectors --code dvb --out o --frames 0", "frames must be"),
        ("vectors --code dvb --out 'small code.toml' --frames 1", "small code.toml"),
        ("cosim", "needs --code"),
        ("cosim --code dvb --sim other", "invalid choice"),
        ("cosim --code dvb --inject-columns 0", "--inject-columns needs --input"),
        ("cosim --code dvb --input a --vectors b", "cannot be used with"),
        ("cosim --code dvb --input absent.hex", "absent.hex: No such file"),
        ("cosim --code dvb --input 'small code.toml' --format hex", "line 1"),
        ("cosim --vectors nowhere", "manifest.json: No such file"),
        ("cosim --code 'small code.toml' --replay decoder", "--replay takes"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(irsfec, words, cause):
    done = irsfec(*shlex.split(words))
    assert (done.status, done.out) == (2, "")
    (line,) = done.err.splitlines()
    assert cause in line
    assert not Path("o").exists()


def test_generate_works_where_the_address_space_is_limited(tmp_path):
    """A compute farm's limit. The RAMs also have the attribute that each vendor documents."""
    (tmp_path / "c.toml").write_text("m = 3\nn = 7\nk = [3, 3]\npoly = 0xB\n")
    status, log = shell("ulimit -v 4000000; irsfec generate --code c.toml --out rtl", tmp_path)
    assert status == 0, log
    verilog = (tmp_path / "rtl/irsfec_decoder.v").read_text()
    assert verilog.count('ramstyle = "no_rw_check"') == verilog.count("(* no_rw_check") > 0


def test_model_writes_no_rtl_and_says_that_it_is_the_outer_codes(irsfec, tmp_path):
    done = irsfec("model", "--code", "c1", "--prefix", "rx", "--radius", 5, "--out", "model")
    assert done.status == 0 and "outer code alone" in done.out
    names = sorted(path.name for path in (tmp_path / "model").iterdir())
    assert names == ["rx_model.c", "rx_model.f", "rx_model.h", "rx_model_pkg.sv"]
    assert "#define RX_RADIUS 5 " in (tmp_path / "model/rx_model.h").read_text()
    refused = irsfec("model", "--code", "dvb", "--mode", "iterative", "--out", "other")
    assert refused.status == 2 and not (tmp_path / "other").exists()
