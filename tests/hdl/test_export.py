import json
import os
import re
import shutil
import subprocess
import sys

import pytest

import irsfec
from irsfec_hdl import HardwareOptions, generate
from support.simulators import assert_lint_is_silent

TINY = irsfec.IRSCode(m=3, n=7, k=(3, 4), poly=0xB)
CORNERS = {
    "shortest": irsfec.IRSCode(m=3, n=2, k=1, poly=0xB),
    "prime-m": irsfec.IRSCode(m=11, n=20, k=(16, 13), poly=0x805, first_root=(3, 9)),
    **{name: irsfec.preset(name) for name in ("c2-outer", "hetero", "ccsds-e8-i2")},
}


@pytest.mark.parametrize("name", CORNERS)
def test_verilator_lint_is_silent(name, tmp_path):
    assert_lint_is_silent(tmp_path, generate(CORNERS[name], tmp_path))


def test_output_is_the_same_in_another_process(tmp_path):
    script = f"from irsfec import *; from irsfec_hdl import *; generate({TINY!r}, 'out')"
    outputs = []
    for seed in "12":
        (tmp_path / seed).mkdir()
        environment = {**os.environ, "PYTHONHASHSEED": seed}
        subprocess.run(
            [sys.executable, "-c", script], cwd=tmp_path / seed, env=environment, check=True
        )
        outputs.append({file.name: file.read_bytes() for file in tmp_path.glob(f"{seed}/out/*")})
    assert len(outputs[0]) == 3
    assert outputs[0] == outputs[1]


def test_text_is_portable(tmp_path):
    manifest = generate(TINY, tmp_path, HardwareOptions(prefix="link_a"))
    assert manifest == json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["modules"] == {"encoder": "link_a_encoder", "decoder": "link_a_decoder"}
    for top, file in zip(manifest["modules"].values(), manifest["files"], strict=True):
        text = (tmp_path / file).read_text()
        assert all(name.startswith(top) for name in re.findall(r"^module (\S+)", text, re.M))
        header = re.search(rf"^module {top} \((.*?)^\);", text, re.M | re.S)[1]
        ports = re.findall(r"^  (?:input|output) .*?(\w+),?$", header, re.M)
        assert ports == list(manifest["ports"][top.removeprefix("link_a_")])
        assert "Yosys" not in text
        code = re.sub(r"//.*", "", text)
        assert not re.search(r"initial|^\s*reg [^;]*=|always @\*|__|\\|\bsignal\b", code, re.M)


def test_two_configurations_compile_together(tmp_path):
    if not shutil.which("iverilog"):
        pytest.skip("Icarus Verilog is not installed")
    files = [
        file
        for prefix, code in (("a", TINY), ("b", CORNERS["shortest"]))
        for file in generate(code, tmp_path, HardwareOptions(prefix=prefix))["files"]
    ]
    result = subprocess.run(["iverilog", "-g2005", *files], cwd=tmp_path, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"m": 2, "n": 3, "k": 1, "poly": 7}, "m from 3 to 12"),
        ({"m": 13, "n": 30, "k": 20, "poly": 0x201B}, "m from 3 to 12"),
        ({"m": 8, "n": 30, "k": [20] * 17, "poly": 0x11D}, "depth of at most 16"),
        ({"m": 8, "n": 255, "k": (200, 126), "poly": 0x11D}, "n - k of at most 128"),
    ],
)
def test_limits_are_named(arguments, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        generate(irsfec.IRSCode(**arguments), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("prefix", ["", "1a", "a b", "a;endmodule", "../a", "a__b", "a_", "a\n", 3])
def test_prefix_must_be_an_identifier(prefix):
    with pytest.raises(ValueError, match="prefix"):
        HardwareOptions(prefix=prefix)


@pytest.mark.parametrize("engines", [0, -1, 1.5, True, 65])
def test_engines_must_be_a_small_count(engines):
    with pytest.raises(ValueError, match="engines"):
        HardwareOptions(engines=engines)
