"""``irsfec cosim --rtl``: the example encoder, our own cores, and wrappers around our decoder."""

import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

import irsfec_hdl
from irsfec import IRSCode
from support.simulators import icarus

HERE = Path(__file__).resolve().parent
EXAMPLE = HERE.parents[1] / "examples" / "rs_encoder" / "rs_encoder.v"
SMALL = IRSCode(m=4, n=15, k=(9, 9), poly=0x13)
ENCODER_PORTS = (
    "clock=clk reset=rst in_data=din in_valid=din_en in_ready=din_rdy out_data=dout "
    "out_valid=dout_en out_last=dout_eop"
)
RS15 = "--parameter M=4 N=15 K=11 POLY=0x13"
ENCODER = f"--code rs15.toml --rtl rs_encoder.v --top rs_encoder --port {ENCODER_PORTS} {RS15}"
ONLY_LINE_RATE = "--skip gaps stalls full-buffers reset"
TIMING = "--beat symbol --message-only --status-beat last --gap 5 --reset-clocks 6"
SERIAL = (
    "--rtl bank_decoder.v serial_decoder.v --top serial --tie enable=1 --port "
    "clock=clk reset=clear in_data=rx[3:0] in_erased=rx[4] in_first=rx[5] in_valid=we "
    "out_data=q out_valid=q_valid out_first=q_start ok=rows_ok --mode independent --erasures "
    f"{TIMING} --frames 8 --timeout 300"
)


@pytest.fixture(scope="module")
def rtl(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rtl")
    bank = irsfec_hdl.HardwareOptions(prefix="bank", mode="independent", erasures=True)
    irsfec_hdl.generate(SMALL, folder / "bank", bank, cores=["encoder", "decoder"])
    return [EXAMPLE, HERE / "rtl" / "serial_decoder.v", *(folder / "bank").glob("bank_*coder.v")]


@pytest.fixture
def cosim(irsfec, rtl, monkeypatch):
    """Call with the options as text. Later ones replace the small code and Icarus."""
    icarus()
    monkeypatch.setattr("irsfec_cosim.user.examination._SECONDS", (0, 0))
    monkeypatch.setattr("irsfec_cli.output._LOG_SECONDS", 3600)
    for file in rtl:
        shutil.copy(file, ".")
    Path("rs15.toml").write_text("m = 4\nn = 15\nk = 11\npoly = 0x13\n")
    return lambda options: irsfec(
        "cosim", "--code", "small code.toml", "--sim", "icarus", *shlex.split(options)
    )


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def scenarios(result):
    assert result["passed"] and all(row["frames"] for row in result["scenarios"])
    return [row["scenario"] for row in result["scenarios"]]


def test_the_example_passes_in_verilator_among_old_habits(cosim):
    """Delays, lint, SystemVerilog's keywords as names, an include, and a ROM read from a file."""
    Path("my rtl").mkdir()
    Path("my rtl/zero.vh").write_text('reg [3:0] rom [0:0];\ninitial $readmemh("rom.hex", rom);\n')
    Path("rom.hex").write_text("0\n")
    edit("rs_encoder.v", "    integer b;", '`include "zero.vh"\n integer b; wire error = 9\'d300;')
    edit("rs_encoder.v", "dout <= din_rdy ? din : top", "dout <= #1 (din_rdy ? din : top) ^ rom[0]")
    edit("rs_encoder.v", "dout,", "do,")
    edit("rs_encoder.v", "dout <=", "do <=")
    Path("rs_encoder.v").rename("my rtl/rs $1.v")
    options = ENCODER.replace("rs_encoder.v", "'my rtl/rs $1.v'").replace("=dout ", "=do ")
    result = cosim(f"{options} --sim verilator --json").json
    assert scenarios(result) == ["line-rate", "gaps", "stalls", "reset"]
    assert (result["rtl"]["latency"], result["rtl"]["frame_interval"]) == ([1, 1], [15, 15])
    assert cosim(f"{options} {ONLY_LINE_RATE}").status == 0


def test_a_wrong_first_root_points_at_the_parity_and_replays(cosim, irsfec):
    done = cosim(f"{ENCODER} FIRST_ROOT=1")
    assert done.status == 1
    assert "with first_root = 1, but --code has first_root = 0." in done.out
    lines = done.out.splitlines()
    (at,) = (i for i, line in enumerate(lines) if line.startswith("MISMATCH"))
    assert "frame 0 (clean), stage parity, column 11, row 0: dout is 0x" in lines[at]

    again = irsfec(*shlex.split(lines[at + 2])[1:])
    assert again.status == 1 and lines[at] in again.out and lines[at + 1] in again.out
    assert "remainder" in Path("encoder.vcd").read_text()


def test_a_fault_that_only_a_reset_shows_replays(cosim, irsfec):
    edit("rs_encoder.v", "remainder <= 0;", "")
    edit("rs_encoder.v", "remainder, next;", "remainder = 0, next;")
    edit("rs_encoder.v", "if (moving) begin", "if (moving && !rst) begin")
    result = cosim(f"{ENCODER} --skip stalls --json").json
    assert {mismatch["scenario"] for mismatch in result["mismatches"]} == {"reset"}
    first = result["mismatches"][0]
    again = irsfec(*shlex.split(first["replay"])[1:], "--json").json
    assert again["mismatches"][0]["message"] == first["message"]


def test_an_encoder_with_no_ready_gets_time_for_its_parity(cosim):
    result = cosim(ENCODER.replace("in_ready=din_rdy", "") + " --skip reset --json").json
    assert scenarios(result) == ["line-rate", "gaps", "stalls"]
    assert (result["rtl"]["gap"], result["rtl"]["unused"]) == (4, ["din_rdy"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (f"{ENCODER} --reset-active low --timeout 100", "was given: --reset-active high"),
        (ENCODER.replace("=dout_eop", "=din_rdy[0]"), "stage framing, column 0: din_rdy[0] is 0x1"),
        (
            ENCODER.replace("reset=rst", "") + " --tie rst=0 --timeout 100",
            "stage protocol, column 0: din_rdy is x",
        ),
    ],
)
def test_a_misdescribed_encoder_fails(cosim, options, words):
    done = cosim(options)
    assert done.status == 1 and words in done.out


def test_our_own_cores_need_no_description(cosim):
    encoder = cosim("--rtl bank_encoder.v --top bank_encoder --skip reset --json").json
    assert scenarios(encoder) == ["line-rate", "gaps", "stalls", "full-buffers"]
    assert encoder["rtl"]["latency"] == [2, 2]

    # The name no longer tells, but the status does. The erasure flags are held low.
    edit("bank_decoder.v", "module bank_decoder (", "module codec (")
    options = f"--rtl bank_decoder.v --top codec --mode independent --frames 6 {ONLY_LINE_RATE}"
    decoder = cosim(f"{options} --json").json
    assert decoder["passed"] and decoder["rtl"]["failing_frames"]
    assert decoder["rtl"]["on_failure"] == "data" and decoder["rtl"]["data_frames"] == 6


def test_a_bank_is_not_a_collaborative_decoder(cosim):
    done = cosim("--rtl bank_decoder.v --top bank_decoder --port failed=m_axis_tuser[0] --frames 8")
    assert done.status == 1 and "what the model does with --mode independent" in done.out


def test_an_awkward_decoder_passes(cosim):
    result = cosim(f"{SERIAL} --json").json
    assert scenarios(result) == ["line-rate", "gaps", "stalls", "reset"]
    found = cosim(SERIAL.replace(TIMING, "") + " --json").json["rtl"]
    rtl = result["rtl"]
    assert found["timing"] == rtl["timing"]
    assert 0 < rtl["failing_frames"] == 8 - rtl["data_frames"] < 8
    assert rtl["frame_interval"] == [35, 35] and rtl["unused"] == ["spare"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("--gap 5", "--gap 4 --pace 1", "other timing than was given: --gap 5."),
        ("--reset-clocks 6", "--reset-clocks 5 --pace 1 --lead 0 --flush 0", "q_valid is x"),
        ("--status-beat last", "--status-beat every", "was given: --status-beat last."),
        ("--gap", "--on-failure data --gap", "stage correction"),
        ("ok=", "failed=", "stage status, column 8, row 0: rows_ok is 0x1, expected 0x0"),
    ],
)
def test_an_option_that_is_given_is_held_to(cosim, old, new, words):
    done = cosim(SERIAL.replace(old, new))
    assert done.status == 1 and words in done.out


def test_a_run_that_compares_no_data_fails(cosim, irsfec):
    """With no flag, nothing is compared on an uncorrectable frame, and this set has only one."""
    options = "--rtl bank_decoder.v --top bank_decoder --port status= --mode independent --json"
    irsfec("vectors", "--code", "small code.toml", "--mode=independent", "--weights=15", "--out=v")
    done = cosim(f"{options} --vectors v {ONLY_LINE_RATE}")
    assert done.json["rtl"]["data_frames"] == 0
    assert done.status == 1 and not done.json["mismatches"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "=din ",
            "=dinn ",
            "no port 'dinn' (the nearest is din). rs_encoder has inputs clk, din[3:0]",
        ),
        ("=dout ", "= ", "no port has the role out_data"),
        ("clock=", "clok=", "no role 'clok' (the nearest is clock)"),
        ("clock=clk", "clk", "--port takes ROLE=NAME, not 'clk'"),
        ("clock=clk", "clock=clk clock=rst", "--port has clock twice"),
        ("reset=rst", "reset=", "nothing drives rst"),
        ("reset=rst", "reset=rst in_last=rst", "rst is driven twice"),
        ("=din ", "=dout ", "dout is an output, where an input is needed"),
        ("=din ", "=din[4:1] ", "din[4:1] is not within din[3:0]"),
        ("=din ", "='din); $finish; //' ", "there is no port 'din); $finish; //'"),
        ("clock=clk", "clock=clk failed=dout_en --core encoder --port", "has no role failed"),
        ("M=4", "M=5", "din has width 5, but in_data needs whole symbols of 4 bits"),
        ("--top", "--beat 2 --top", "din has width 4, which is not 2 x 4 bits"),
        ("M=4", "M=4 DEPTH=2", "rs_encoder has no parameter DEPTH"),
        ("M=4", "'M=4); $finish; //'", "parameter M must be an integer"),
        ("M=4", "'M(4),.N=4'", "'M(4),.N' is not a Verilog name"),
        ("M=4", "M=4 --tie rst=2 --parameter", "--tie rst needs an integer of width 1"),
        ("--top rs_encoder", "--top rs_encode", "no module rs_encode (the nearest is rs_encoder)"),
        ("--top rs_encoder", "--top=-o/x", "'-o/x' is not a Verilog name"),
        ("--top rs_encoder", "bank_encoder.v", "--rtl needs --top"),
        ("--rtl rs_encoder.v", "", "needs --rtl"),
        ("rs_encoder.v", "gone.v", "gone.v: No such file"),
        ("--top", "--gap -1 --top", "--gap must be"),
        ("--top", "--on-failure flag --top", "no flag to compare"),
        ("--top", "--replay decoder/stalls --top", "does not run decoder/stalls"),
        ("--top", "--engines 2 --top", "--rtl cannot be used with --engines"),
        ("rs15.toml", "c1 --frames 1", "a code with no inner one"),
    ],
)
def test_refusals(cosim, old, new, words):
    done = cosim("--frames 1 " + ENCODER.replace(old, new))
    assert done.status == 2 and words in done.err and len(done.err.splitlines()) == 1


def test_refusals_about_what_the_core_is(cosim):
    edit("rs_encoder.v", "module rs_encoder", "module reference_codec")
    unnamed = f"{ENCODER} --top reference_codec {ONLY_LINE_RATE}"
    assert "reference_codec ran as the encoder" in cosim(unnamed).out
    edit("rs_encoder.v", "dout <= din_rdy ? din :", "dout <= din_rdy ? ~din :")
    assert "--core encoder or" in cosim(f"{unnamed} --timeout 100").err
    error = cosim("--rtl bank_decoder.v --top bank_decoder --frames 1").err
    assert "has width 18, but status needs 16 in collaborative mode; see --mode" in error


@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
def test_a_compile_error_is_the_tools_own(cosim, simulator):
    Path("bad.v").write_text("module enc(input a);\nwire error = 2'd7;\nmissing m();\nendmodule\n")
    done = cosim(f"--rtl bad.v --top enc --frames 1 --sim {simulator}")
    assert done.status == 2 and "bad.v:3" in done.err and "missing" in done.err


def test_settings_and_junit(cosim, irsfec):
    """The first run names only the file. The second names only its settings, and one change."""
    shutil.copy(EXAMPLE, "only.v")
    first = cosim(f"--code rs15.toml --rtl only.v {RS15} --save-settings core.toml --junit a.xml")
    assert first.status == 0 and "Roles by the ports' names: --port clock=clk " in first.out
    words = ("--settings", "core.toml", "--sim", "icarus", "--parameter", "FIRST_ROOT=1")
    second = irsfec("cosim", *words, "--junit", "b.xml")
    assert second.status == 1 and "Roles by" not in second.out
    passed, failed = (ElementTree.parse(name).find("testsuite") for name in ("a.xml", "b.xml"))
    assert (passed.get("tests"), passed.get("failures"), failed.get("failures")) == ("6", "0", "2")
    assert "stage parity, column 11" in failed.find("testcase/failure").get("message")


def test_a_long_regression_of_a_users_core(cosim, irsfec):
    edit(
        "rs_encoder.v",
        "dout <= din_rdy ? din :",
        "dout <= din_rdy ? din ^ (remainder == 16'hbeef) :",
    )
    done = cosim(f"{ENCODER} --sim verilator --fast --frames 50000 --json --junit a.xml")
    (core,) = done.json["cores"]
    assert done.status == 1 and core["frames"] > 50 and "stage message" in core["mismatch"]
    assert ElementTree.parse("a.xml").find("testsuite").get("failures") == "1"
    single = cosim(f"{ENCODER} --sim verilator --fast --frames 50000 --json --workers 1")
    assert single.json["cores"][0]["mismatch"] == core["mismatch"]
    alone = irsfec(*shlex.split(core["frame_replay"])[1:], "--sim", "icarus")
    assert alone.status == 1 and "frame 0 (regression), stage message" in alone.out
