"""The bundle, run as its data sheet says, with no Python in the loop."""

import json
import re
import shutil
from pathlib import Path

import pytest

from irsfec import IRSCode
from irsfec.codefile import load_code
from irsfec_cosim.bundle import write_bundle
from irsfec_cosim.judge.dumps import check_output, check_status
from irsfec_cosim.vectors import channel_set, read_set, write_set
from irsfec_hdl import HardwareOptions
from support.shell import shell
from support.simulators import icarus, slang

ROOT = Path(__file__).parents[2]
CODE = IRSCode(m=3, n=7, k=(3, 2), poly=0xB)


def command(folder, tool):
    """The data sheet's line that starts with this tool."""
    (sheet,) = folder.glob("*_datasheet.md")
    return re.search(rf"^{tool} .*", sheet.read_text(), re.M)[0]


def assert_passes(result):
    assert result[0] == 0 and "PASS" in result[1] and "FAIL" not in result[1], result[1]


def assert_fails(result, message):
    assert result[0] != 0 and "PASS" not in result[1], result[1]
    assert re.search(f"FAIL.*{message}", result[1]), result[1]


def edit_word(path, index, change):
    lines = path.read_text().splitlines()
    line = [i for i, text in enumerate(lines) if not text.startswith("//")][index]
    lines[line] = change(lines[line])
    path.write_text("\n".join(lines))


def flip(bit):
    return lambda word: f"{int(word, 16) ^ 1 << bit:x}"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    icarus()
    folder = tmp_path_factory.mktemp("bundle")
    write_bundle(CODE, folder, HardwareOptions())
    return folder


@pytest.fixture
def bundle(original, tmp_path):
    return shutil.copytree(original, tmp_path / "a copy's $folder")


def test_it_passes_in_icarus_and_its_dump_passes_check(bundle):
    result = shell(
        command(bundle, "iverilog").replace("-g2005", "-Wall -g2005") + " +dump=d", bundle
    )
    assert_passes(result)
    assert "warning" not in result[1].lower()
    vectors = read_set(bundle / "vectors")
    for found in (
        check_output(vectors, "encoder", bundle / "d_encoder.hex"),
        check_output(vectors, "decoder", bundle / "d_decoder.hex"),
        check_status(vectors, "decoder", bundle / "d_decoder_status.hex"),
    ):
        assert (found.matched, found.mismatches) == (len(vectors), [])


def test_it_passes_in_verilator_until_a_power_up_or_a_value_is_wrong(bundle):
    # With +stale=N, the encoder goes wrong if three bits with no reset start at N.
    logic = """reg [2:0] stale; reg [3:0] bad; always @(posedge aclk) if (age == -2) stale <= 0;
    initial if (!$value$plusargs("stale=%d", bad)) bad = 8;"""
    bind_encoder(bundle, {"s_axis_tdata": "s_axis_tdata ^ {7'd0, {1'b0, stale} == bad}"}, logic)
    line = command(bundle, "verilator")
    assert_passes(shell(line, bundle))
    power_ups = json.loads((bundle / "manifest.json").read_text())["bench"]["power_ups"]
    assert command(bundle, "seq") == power_ups[0]
    for more, stale in zip(power_ups, (5, 0, 7), strict=True):
        assert_passes(shell(more, bundle))
        status, log = shell(f"{more} +stale={stale}", bundle)
        assert status and re.search("FAIL encoder.*m_axis_tdata", log), log
    run = line.split(" && ")[1]
    assert_fails(shell(f"{run} +core=none", bundle), "nothing was compared")
    assert_fails(shell(f"{run} +rounds=0", bundle), "rounds must be")
    logs = [shell(f"{run} +core=encoder +rounds={rounds}", bundle)[1] for rounds in (1, 2, 3)]
    one, two, three = (int(re.search(r"(\d+) frames compared", log)[1]) for log in logs)
    assert three - two == two - one > 0
    edit_word(bundle / "vectors/decoder_out.hex", 4 * 7 + 5, flip(3))
    assert_fails(shell(run, bundle), "frame 4, column 5, row 1")
    (bundle / "vectors/encoder_in.hex").unlink()
    assert_fails(shell(run, bundle), "encoder_in.hex cannot be opened")


@pytest.mark.parametrize("target", ["sim_icarus", "sim_verilator"])
def test_it_passes_through_fusesoc_until_a_value_changes(original, tmp_path, target):
    bundle = shutil.copytree(original, tmp_path / "a copy")
    line = command(bundle, "fusesoc").replace("sim_icarus", target)
    assert_passes(shell(line, bundle))
    edit_word(bundle / "vectors/encoder_out.hex", 6, flip(0))
    assert_fails(shell(line, bundle), "frame 0, column 6, row 0")


def test_it_is_lint_clean(bundle):
    status, log = shell(command(bundle, "fusesoc").replace("sim_icarus", "lint"), bundle)
    assert status == 0 and "%Warning" not in log, log
    status, log = shell(
        "verilator --lint-only -Wall -Wno-fatal -f irsfec.f --top-module irsfec_decoder_top", bundle
    )
    assert status == 0 and not re.search(r"%Warning\S* irsfec_decoder_top\.v", log)


def test_slang_takes_it_with_no_compatibility_flag(bundle, monkeypatch):
    monkeypatch.chdir(bundle)
    assert slang(*sorted(Path().rglob("*.v")))
    checker = Path("bench/irsfec_checker.v")
    checker.write_text(checker.read_text().replace('{"", text[TEXT-9:0]}', "text"))
    assert not slang(*sorted(Path().rglob("*.v")))


def test_the_manifest_and_the_data_sheet_describe_the_rtl(bundle):
    manifest = json.loads((bundle / "manifest.json").read_text())
    assert sorted(manifest["files"]) == sorted(path.name for path in bundle.glob("*.v"))
    assert (bundle / "irsfec.f").read_text().split() == manifest["files"]
    sheet = (bundle / manifest["datasheet"]).read_text()
    for core, module in manifest["modules"].items():
        text = (bundle / f"{module}.v").read_text().split("endmodule")[0]
        ports = re.findall(r"^  (input|output) \w+ (?:\[(\d+):0\] )?(\w+),?$", text, re.M)
        assert len(ports) == 11
        section = sheet.split(f"### `{manifest['tops'][core]}`")[1].split("\n#")[0]
        for direction, high, name in ports:
            assert f"| `{name}` | {direction} | {int(high or 0) + 1} |" in section
        timing = manifest["cores"][core]
        assert f"| {timing['latency']} | {timing['frame_interval']} | 1 |" in sheet


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("decoder_out", flip(4), "frame 0, column 2, row 1: m_axis_tdata is 0x., expected 0x."),
        ("decoder_out", flip(7), "frame 0, column 2: m_axis_tdata with its padding"),
        ("status", flip(4), "frame 2, column 0: m_axis_tuser is 0x0000, expected 0x0010"),
        ("decoder_out", flip(8), "decoder_out.hex has a word that is no hex or too wide"),
        ("decoder_in", lambda word: "x0", "decoder_in.hex has a word that is no hex"),
        ("status", lambda word: "0 0", "m_axis_tuser|more frames"),
    ],
)
def test_an_edited_vector_file_fails(bundle, file, change, message):
    edit_word(bundle / f"vectors/{file}.hex", 2, change)
    assert_fails(shell(command(bundle, "iverilog") + " +core=decoder", bundle), f"({message})")


def test_another_set_must_have_the_frames_that_are_named(bundle):
    write_set(channel_set(CODE, "burst", [1, 2, 3]), bundle / "more of them")
    assert shell(command(bundle, "iverilog").split(" && ")[0], bundle)[0] == 0
    run = "vvp irsfec_tb.vvp +core=encoder '+vectors=more of them'"
    assert_passes(shell(f"{run} +frames=3 +seed=5", bundle))
    assert_fails(shell(run, bundle), "encoder_in.hex is too short")
    assert_fails(shell(f"{run} +frames=2", bundle), "has more frames")
    assert_fails(shell(f"{run} +frames=0", bundle), "no frame to compare")
    (bundle / "more of them/encoder_out.hex").write_text("")
    assert_fails(shell(f"{run} +frames=3", bundle), "encoder_out.hex is too short")


#: For each fault: what each port of the encoder is bound to, more logic, and the message.
FAULTS = {
    "x": (
        {"m_axis_tdata": "data"},
        "assign m_axis_tdata = {data[7:1], 1'bx};",
        "line-rate.*row 0: m_axis_tdata is 0xX",
    ),
    "floating ready": (
        {"s_axis_tready": ""},
        "assign s_axis_tready = aresetn ? 1'bz : 1'b0;",
        "s_axis_tready is x or z",
    ),
    "ready in reset": (
        {"s_axis_tready": "ready"},
        "assign s_axis_tready = ready | !aresetn & age === 0;",
        "line-rate, at 10 ns: s_axis_tready is not low in reset",
    ),
    "valid at a reset's first edge": (
        {"m_axis_tvalid": "valid"},
        "assign m_axis_tvalid = valid | !aresetn & stalled === 1'b1;",
        "m_axis_tvalid is not low in reset",
    ),
    "tlast changes in a stall": (
        {"m_axis_tlast": "flag"},
        "assign m_axis_tlast = flag & !(stalled & waited == 2);",
        "column 6: the output changed while it was stalled",
    ),
    "tuser changes in a stall": (
        {"m_axis_tuser": "flag"},
        "assign m_axis_tuser = flag ^ stalled;",
        "the output changed while it was stalled",
    ),
    "reads an idle tlast": (
        {"s_axis_tlast": "s_axis_tlast | idle_last & age > 3 & paused == 1"},
        "reg idle_last; always @(posedge aclk) idle_last <= s_axis_tlast;",
        "m_axis_t(data|user)",
    ),
    "reads idle tdata": (
        {"s_axis_tdata": "s_axis_tdata ^ moved"},
        "reg moved; always @(posedge aclk) data_before <= s_axis_tdata;\n"
        "always @(posedge aclk) moved <= age > 3 && !s_axis_tvalid && s_axis_tdata != data_before;",
        "m_axis_tdata",
    ),
    "no output": ({"m_axis_tvalid": ""}, "assign m_axis_tvalid = 0;", "timeout"),
    "no tlast": ({"m_axis_tlast": ""}, "assign m_axis_tlast = 0;", "column 6: m_axis_tlast is 0"),
    "late": (
        {"m_axis_tvalid": "valid", "m_axis_tready": "m_axis_tready & age > 3"},
        "assign m_axis_tvalid = valid & age > 3;",
        "line-rate.*the (latency|beat interval) is",
    ),
    "fails after a pause": (
        {"s_axis_tdata": "s_axis_tdata ^ (paused > 3)"},
        "",
        "gaps.*m_axis_tdata",
    ),
    "ignores backpressure": ({"m_axis_tready": "1'b1"}, "", "gaps.*(stalled|fell)"),
    "ignores tvalid": ({"s_axis_tvalid": "age > 0"}, "", "line-rate.*surplus"),
    "waits for tready": (
        {"m_axis_tvalid": "valid"},
        "assign m_axis_tvalid = valid & m_axis_tready;",
        "changed between clock edges",
    ),
    "runs only on tready": (
        {"s_axis_tvalid": "s_axis_tvalid & woken", "s_axis_tready": "ready"},
        "reg woken; assign s_axis_tready = ready & woken;\n"
        "always @(posedge aclk) woken <= aresetn & (m_axis_tready | woken);",
        "full-buffers.*m_axis_tvalid waits for m_axis_tready",
    ),
    "reads padding": (
        {"s_axis_tdata": "s_axis_tdata ^ s_axis_tdata[7]"},
        "",
        "stalls.*m_axis_tdata",
    ),
    "loses data in a long stall": (
        {"m_axis_tready": "m_axis_tready | waited == 110"},
        "",
        "full-buffers.*stalled",
    ),
    "hides a wrong tlast": (
        {"m_axis_tuser": ""},
        "assign m_axis_tuser = 0;",
        "wrong-tlast.*m_axis_tuser is 0x0, expected 0x1",
    ),
    "drops a stall at a frame's end before a pause": (
        {"m_axis_tready": "m_axis_tready | m_axis_tlast & paused > 0 & waited == 1"},
        "",
        "gaps.*fell",
    ),
    "resets only when idle": (
        {"aresetn": "aresetn | m_axis_tvalid === 1'b1"},
        "",
        "reset, ",
    ),
}
_COUNTERS = """wire [7:0] data; wire valid, ready, flag; integer age, waited, paused;
reg [7:0] data_before; reg stalled;
always @(posedge aclk) stalled <= m_axis_tvalid && !m_axis_tready;
always @(posedge aclk) age <= aresetn ? age + 1 : 0;
always @(posedge aclk) waited <= aresetn && !m_axis_tready ? waited + 1 : 0;
always @(posedge aclk) paused <= aresetn && !s_axis_tvalid ? paused + 1 : 0;
"""


def bind_encoder(bundle, bindings, logic):
    path = bundle / "irsfec_encoder_top.v"
    text = path.read_text().replace("\n);\n", f"\n);\n{_COUNTERS}{logic}\n")
    for port, value in bindings.items():
        text = text.replace(f".{port}({port})", f".{port}({value})")
    path.write_text(text)


def run_encoder(bundle, bindings, logic):
    bind_encoder(bundle, bindings, logic)
    return shell(command(bundle, "iverilog") + " +core=encoder", bundle)


@pytest.mark.parametrize("fault", FAULTS)
def test_each_pass_catches_its_fault(bundle, fault):
    bindings, logic, message = FAULTS[fault]
    assert_fails(run_encoder(bundle, bindings, logic), message)


def test_the_bench_keeps_tvalid_low_in_reset_and_at_the_edge_after_it(bundle):
    watch = """always @(posedge aclk) if (s_axis_tvalid && (!aresetn || age < 2))
    $display("offered at %0d", aresetn ? age : -1);"""
    result = run_encoder(bundle, {}, watch)
    assert_passes(result)
    assert set(re.findall(r"offered at (\S+)", result[1])) == {"1"}


def test_two_bundles_run_in_one_design(bundle, monkeypatch):
    """The second has all four cores and every option, and goes on long after the first."""
    monkeypatch.setattr("irsfec_cosim.vectors.build._EXPORTED_FRAMES", 50)
    options = HardwareOptions(
        prefix="link_b", erasures=True, mode="independent", message_only=True, soft_bits=3
    )
    second = write_bundle(load_code(str(ROOT / "vectors/tiny-chain.toml")), bundle / "b", options)
    files = " ".join(f"b/{file}" for file in [*second["files"], *second["bench"]["files"]])
    build = f"iverilog -g2005 -f bench/icarus.f {files} '-Plink_b_tb.FOLDER=\"b\"'"
    result = shell(f"{build} && vvp a.out", bundle)
    assert_passes(result)
    assert re.findall(r"PASS (\w+)", result[1]) == ["irsfec_tb", "link_b_tb"]
    assert len(re.findall(r"\w+: [1-9]\d* frames compared", result[1])) == 6


def test_a_foreign_vectors_folder_is_refused_before_anything_is_written(tmp_path):
    (tmp_path / "vectors").mkdir()
    (tmp_path / "vectors/manifest.json").write_text("mine")
    with pytest.raises(ValueError, match="would be overwritten"):
        write_bundle(CODE, tmp_path, HardwareOptions())
    assert [path.name for path in tmp_path.rglob("*")] == ["vectors", "manifest.json"]
