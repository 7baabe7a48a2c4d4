"""Users' cores of every shape, with no word on ports or timing: a sound one, and a broken one."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

from irsfec import IRSCode
from irsfec_cli.main import _parser
from irsfec_cosim import check_core, cosimulate, read_settings, regress
from irsfec_cosim.vectors import directed_set, write_set
from support.simulators import ghdl, icarus

CODE = IRSCode(m=3, n=7, k=5, poly=0b1011, first_root=1)
HERE = Path(__file__).with_name("shapes")
FILES = [HERE / "decoders.sv", HERE / "encoders.sv", HERE / "mixtures.sv"]
PAUSING = ["line-rate", "gaps", "stalls", "reset"]

#: For each top: the timing to be found, and the scenarios that its ports allow.
SOUND = {
    "pulsed": ({"lead": 0, "follows": "pulse", "latency": 0}, ["line-rate", "gaps", "reset"]),
    "announced": ({"lead": 2, "gap": 0}, ["line-rate", "gaps", "reset"]),
    "enabled": ({"pace": 1, "status_beat": "every"}, PAUSING),
    "paced": ({"pace": 5, "gap": 0}, PAUSING),
    "pushed": ({"flush": 1}, PAUSING),
    "late": ({"status_beat": "last", "status_delay": 2, "count": "symbols"}, PAUSING),
    "two_edges": ({"flush": 0, "pace": 1}, PAUSING),
    "at_once": ({"beat": 7, "order": "low-first", "message_only": True}, ["line-rate"]),
    "unframed": ({"gap": 2, "lead": 0, "latency": 1}, ["line-rate", "reset"]),
    "slotted": ({"slots": "frame", "last_on": "message"}, PAUSING),
    "two_wide": ({"beat": 2, "order": "high-first", "padding": "first"}, PAUSING),
    "beside": ({"status_beat": "last", "status_delay": 1}, PAUSING),
    "arrays": ({"beat": 5, "follows": "beat", "latency": 2}, PAUSING[:3]),
    "streaming": ({"beat": 1}, ["line-rate", "gaps", "stalls", "full-buffers", "reset"]),
    "marked": ({"follows": "pulse", "gap": 2}, ["line-rate", "gaps", "reset"]),
    "early": ({"status_beat": "first", "status_delay": -2}, PAUSING),
}
#: The top, its bug, and words of the first mismatch and of the hint.
BROKEN = [
    ("pulsed", 1, "stage framing, column 6: oeop is 0x0", None),
    ("announced", 1, "decoder, reset", "outlasts a reset of 4 clocks"),
    ("enabled", 1, "decoder, stalls", "right while clken stays high"),
    ("paced", 1, "decoder, ", "right w"),
    ("pushed", 1, "frames are owed", "hangs for good"),
    ("late", 1, "out_fail reports success on a word that is no codeword", None),
    ("late", 2, "error_count is 0x0, expected 0x1", None),
    ("two_edges", 1, "out_valid is not low in reset", None),
    ("at_once", 1, "ok reports success on a message whose codeword is beyond", None),
    ("unframed", 1, "stage parity, column 6", None),
    ("slotted", 1, "encoder, stalls", "acts on eof while in_valid is low"),
    ("two_wide", 1, "encoder, stalls", "right while in_valid does not pause"),
    ("beside", 1, "encoder, stalls", "right while in_valid does not pause"),
    ("arrays", 1, "stage parity, column 6", None),
    ("streaming", 1, "m_axis_tlast changed while it was stalled", "m_axis_tready stays high"),
    ("streaming", 2, "valid must not wait for its ready", "m_axis_tready stays high"),
    ("streaming", 3, "encoder, ", "acts on s_axis_tlast while s_axis_tvalid is low"),
    ("marked", 1, "decoder, line-rate", "right alone"),
    ("echoing", 1, "oeop is high while no beat is due", None),
    ("early", 1, "out_fail reports success", None),
    ("lasting", 1, "dout changed within a beat of 2 clocks", None),
    ("promising", 1, "decoder, line-rate, frame 0", None),
    ("promising", 2, "1 frame is owed", "keeps a frame's end until a later frame"),
    ("promising", 3, "m_axis_tuser reports success", None),
    ("promising", 4, "s_axis_tready is x", "aresetn resets the core while it is high"),
    ("promising", 5, "error_count is 0x0", None),
]


def check(top, bug=0, **options):
    icarus()
    options = {"sim": "icarus", "timeout": 300, "frames": 60, "parameter": {"BUG": bug}} | options
    return check_core(CODE, FILES, top=top, **options)


@pytest.mark.parametrize("top", SOUND)
def test_a_sound_core_passes_with_the_timing_that_is_printed(top):
    timing, scenarios = SOUND[top]
    result = check(top)
    result.check()
    report = result.as_json()
    assert timing.items() <= report["rtl"]["timing"].items()
    assert [row["scenario"] for row in report["scenarios"] if row["frames"]] == scenarios
    assert report["rtl"]["unused"] == [] and "Left out" not in result.verdict

    words = ["cosim", *shlex.split(report["rtl"]["timing_options"])]
    pinned = {name: vars(_parser().parse_args(words))[name] for name in report["rtl"]["timing"]}
    assert check(top, **pinned).as_json() == report


@pytest.mark.parametrize(("top", "bug", "mismatch", "hint"), BROKEN)
def test_a_subtly_broken_core_fails(top, bug, mismatch, hint):
    result = check(top, bug)
    assert not result.passed and mismatch in result.mismatches[0]
    assert hint in result.hint if hint else result.hint is None
    with pytest.raises(AssertionError, match="differs from the model"):
        result.check()


@pytest.mark.parametrize(("sim", "bug"), [("icarus", 0), ("icarus", 1), ("verilator", 0)])
def test_vhdl(sim, bug):
    ghdl(), icarus()
    ports = {
        "in_data": "din",
        "out_data": "DOUT",
        "out_valid": "dout_valid",
        "in_ready": "din_ready",
    }
    result = check_core(CODE, HERE / "encoder.vhd", sim=sim, parameter={"BUG": bug}, port=ports)
    assert "synthesised by GHDL" in result.as_json()["rtl"]["notes"][0]
    assert result.passed if not bug else "leaves some state behind" in result.hint


@pytest.mark.parametrize(
    ("top", "parameter", "timing"),
    [
        ("slow", {"WAKE": 300}, {"gap": 0, "wake": 300}),
        ("slow", {"THINK": 250}, {"pace": 1, "gap": 250}),
        ("nudged", {}, {"flush": 1}),
        ("promising", {}, {"status_beat": "every", "count": "symbols"}),
    ],
)
def test_more_sound_cores(top, parameter, timing):
    result = check(top, parameter=parameter, frames=8, skip=["gaps", "stalls", "reset"])
    result.check()
    rtl = result.as_json()["rtl"]
    assert timing.items() <= rtl["timing"].items() and not rtl["unused"]


def test_a_core_with_no_reset_replays_a_later_trial():
    result = check("unreset", 1)
    replay = result.as_json()["mismatches"][0]["replay"]
    assert check("unreset", 1, replay=replay).mismatches[0] == result.mismatches[0]


def test_a_ready_that_cannot_be_tried_is_named():
    result = check("unreset", port={"in_ready": ""}, frames=2, gap=9, skip=["gaps", "stalls"])
    assert "out_ready was never low" in result.as_json()["rtl"]["notes"][0]


def test_timing_that_means_nothing_for_the_core():
    assert check("at_once", order="low-first", frames=2).passed
    assert check("unframed", order="high-first", frames=2, skip=["reset"]).passed
    with pytest.raises(ValueError, match="--slots is for an encoder"):
        check("at_once", slots="frame")
    assert "--status-delay 0" in check("at_once", status_delay=3).hint


def test_settings_hold_a_decoder_to_its_length_with_any_vectors(tmp_path):
    check("at_once").save_settings(tmp_path / "core.toml")
    settings = read_settings(tmp_path / "core.toml") | {"sim": "icarus"}
    write_set(directed_set(CODE, 0, 8), tmp_path / "v")
    assert check_core(**settings, vectors=tmp_path / "v").passed
    assert not check_core(**settings | {"message_only": False}, frames=8).passed


def test_a_missing_flush_is_told_from_a_hang():
    result = check("pushed", flush=0)
    assert "1 frame is owed" in result.mismatches[0] and "--flush 1" in result.hint


def test_a_decoder_of_another_code_is_named():
    other = IRSCode(m=3, n=7, k=5, poly=0b1011, first_root=0)
    result = check_core(other, FILES, top="enabled", sim="icarus", timeout=300)
    assert "corrects the frames of a code with first_root = 1, but" in result.hint


def test_a_verdict_says_what_it_left_out(tmp_path):
    result = check("enabled", 1, skip=["stalls", "reset"], on_failure="nothing")
    assert result.passed and result.verdict.endswith(
        "Left out: the scenario stalls; the scenario reset; the flag of uncorrectable frames."
    )
    result.write_junit(tmp_path / "a.xml")
    cases = ElementTree.parse(tmp_path / "a.xml").iter("testcase")
    assert {case.get("name"): [part.tag for part in case] for case in cases} == {
        **{name: [] for name in ("line-rate", "gaps", "verdict")},
        **{name: ["skipped"] for name in ("stalls", "full-buffers", "reset")},
    }


def test_settings_repeat_a_run_from_any_folder(tmp_path, monkeypatch):
    first = check("paced")
    first.save_settings(tmp_path / "sub" / "core.toml")
    monkeypatch.chdir(tmp_path)
    settings = read_settings("sub/core.toml")
    assert (settings["pace"], settings["port"]["in_data"], settings["code"]) == (5, "din", CODE)
    again = check_core(**settings, sim="icarus", frames=60).as_json()
    assert again["scenarios"] == first.as_json()["scenarios"] and not again["rtl"]["proposed"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('format = "irsfec-core/2"', "'irsfec-core/1' is needed"),
        ("gpa = 3", "no option 'gpa'"),
        ('gap = "3"', "--gap must be an integer"),
        ('port = "clk"', "--port takes a table"),
        ("rtl = [1]", "--rtl takes a list"),
        ("top = 3", "--top cannot be 3"),
        ("code = 3", "code takes a table"),
        ('order = "up"', "--order must be one of"),
    ],
)
def test_bad_settings_are_refused_by_name(tmp_path, text, cause):
    (tmp_path / "core.toml").write_text(text)
    with pytest.raises(ValueError, match=f"core.toml: .*{cause}"):
        read_settings(tmp_path / "core.toml")


def test_a_long_regression_has_all_that_a_default_run_finds():
    options = {"top": "enabled", "timeout": 300}
    (sound,) = regress(CODE, FILES, **options, frames=9000, workers=2).cores
    assert (sound.passed, sound.frames) == (True, 9000) and 0 < sound.flagged < 9000
    short = regress(CODE, FILES, **options, frames=1, parameter={"BUG": 1})
    with pytest.raises(AssertionError, match=r"decoder, frame \d+, stalls"):
        short.check()


def test_our_own_cores_from_python(tmp_path):
    icarus()
    result = cosimulate(CODE, sim="icarus", frames=3, replay="decoder/line-rate", mode="hybrid")
    result.check()
    assert result.as_json()["mode"] == "hybrid"
    with pytest.raises(ValueError, match="no option 'moed'"):
        cosimulate(CODE, moed="hybrid")
