"""A pass is earned, a failure is the core's, and all else is a question."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from irsfec import IRSCode
from irsfec.rules.policy import Policy
from irsfec_cli import output
from irsfec_cli.main import _parser, main
from irsfec_cosim import check_core, read_settings
from irsfec_cosim.interface import Interface
from irsfec_cosim.user.bench import volume
from irsfec_cosim.user.bench.frames import Frames
from irsfec_cosim.user.bench.trials import Setup
from irsfec_cosim.user.readings import search
from support.simulators import icarus

CODE = IRSCode(m=3, n=7, k=5, poly=0b1011, first_root=1)
FILES = [Path(__file__).with_name("shapes") / name for name in ("decoders.sv", "guessed.sv")]


def check(top, bug=0, code=CODE, **options):
    icarus()
    options = {"sim": "icarus", "timeout": 300, "seconds": 0, "parameter": {"BUG": bug}} | options
    return check_core(code, FILES, top=top, **options)


def asked(top, bug=0, **options):
    with pytest.raises(ValueError, match="no verdict") as caught:
        check(top, bug, **options)
    return [str(caught.value), *caught.value.__notes__]


@pytest.mark.parametrize(
    ("top", "found", "assumed"),
    [
        ("low_active", {"in_valid": "!in_valid", "failed": "!fail_n"}, "in_valid is active low"),
        ("twins", {"out_data": "q"}, "q has the data"),
        ("coasting", {"enable_lag": 2}, "enable stops the outputs 2 clocks late"),
        ("gated_input", {"in_valid": "en"}, "en only says that there is a symbol"),
        ("restarted", {"start_pulse": "alone"}, "start is high only to start a frame"),
        ("split", {"in_parity": "ecc", "parity_order": "high-first"}, None),
        ("flagging", {"status_beat": "last"}, None),
        ("held", {"reset_active": "low"}, None),
        ("tallying", {"count": "bits"}, None),
        ("nameless", {"slots": "message", "latency": 0}, None),
    ],
)
def test_another_reading_is_found_named_and_saved(top, found, assumed, tmp_path):
    result = check(top)
    result.check()
    rtl = result.as_json()["rtl"]
    assert found.items() <= (rtl["ports"] | rtl["timing"]).items()
    assert f"given that {assumed}" in result.verdict if assumed else not rtl["assumed"]

    result.save_settings(tmp_path / "core.toml")
    again = check_core(**read_settings(tmp_path / "core.toml"), sim="icarus", frames=4)
    assert again.passed and "given that" not in again.verdict


def test_naming_the_data_does_not_drop_the_flag():
    result = check("twins", 1, port={"out_data": "q", "out_valid": "out_valid"})
    assert "out_fail reports success on a word that is no codeword" in result.mismatches[0]


def test_the_last_line_names_a_verdict_that_was_not_compared():
    assert check("split").verdict.endswith("Left out: trouble, which was not compared.")
    assert "Left out" not in check("split", port={"failed": "trouble"}).verdict


def test_random_frames_find_a_rare_fault_which_replays():
    assert check("split", 1).passed
    result = check("split", 1, seconds=60)
    first = result.as_json()["mismatches"][0]
    columns = ", ".join(map(str, first["errata"]["columns"]))
    assert first["scenario"] == "random" and first["message"].endswith(columns)
    assert check("split", 1, replay=first["replay"]).mismatches[0] == first["message"]


def test_a_default_run_plays_random_frames_and_counts_what_it_compared():
    report = check("flagging", seconds=None).as_json()
    frames = {row["scenario"]: row["frames"] for row in report["scenarios"]}
    assert frames["every-place"] == 7 and frames["random"] >= 32
    assert f"on {sum(frames.values()):,} frames" in report["verdict"]
    chosen = check("flagging", seconds=None, frames=5).as_json()
    assert not {"every-place", "random"} & {row["scenario"] for row in chosen["scenarios"]}


@pytest.mark.parametrize(("mode", "longest"), [("collaborative", 4), ("independent", 3)])
def test_every_symbol_is_wrong_at_every_weight(mode, longest, monkeypatch):
    code = IRSCode(m=5, n=31, k=(25, 25), poly=0x25)
    monkeypatch.setattr(volume, "most_frames", lambda *_: 20)
    interface = Interface(code=code, core="decoder", beat=2, out_beat=2)
    setup = Setup(None, None, interface, Frames.easy(code, "decoder", Policy(mode), 1), "flag", 1)
    runs = volume.every_place(setup, None, 0)
    spoilt = np.concatenate([run.setup.frames.spoilt for run in runs])
    weights = spoilt.any(axis=1).sum(axis=1)
    assert set(weights) == set(range(1, longest + 1))
    assert all(spoilt[weights == weight].any(axis=0).all() for weight in set(weights))


def test_a_false_alarm_is_called_that():
    result = check("flagging", 1)
    assert "it flags a frame that it corrected; the frame had 1 error" in result.mismatches[0]
    assert "--status-delay" not in result.as_json()["rtl"]["timing_options"]


@pytest.mark.parametrize(
    ("top", "bug", "code", "hint"),
    [
        ("nameless", 1, CODE, None),
        ("swapping_encoder", 0, CODE, "in reverse order"),
        ("restarted", 0, IRSCode(m=3, n=7, k=5, poly=0b1011, first_root=0), "first_root = 1, but"),
    ],
)
def test_a_wrong_parity_fails_with_no_timing_made_up(top, bug, code, hint):
    result = check(top, bug, code)
    rtl = result.as_json()["rtl"]
    assert (rtl["core"], rtl["timing"]) == ("encoder", {})
    assert "stage parity" in result.mismatches[0]
    assert hint in result.hint if hint else result.hint is None


@pytest.mark.parametrize(
    ("top", "bug", "doubt", "passing", "failing"),
    [
        (
            "flagging",
            2,
            "opposite",
            {"port": {"failed": "!out_fail"}},
            {"port": {"failed": "out_fail"}},
        ),
        ("flagging", 3, "does not behave", {"status_beat": "last", "status_delay": 60}, None),
        (
            "marked_alone",
            0,
            "between beats",
            {"start_pulse": "alone"},
            {"start_pulse": "qualified"},
        ),
        (
            "coasting",
            1,
            "does not pause",
            {"tie": {"enable": 1}},
            {"port": {"enable": "enable"}},
        ),
        ("swapping_decoder", 0, "has room", {"message_only": True}, {"message_only": False}),
        ("two_flags", 0, "bist_fail does not", {"port": {"failed": "out_fail"}}, None),
        ("twins", 2, "no reading", None, {"core": "decoder", "port": {"out_data": "q"}}),
    ],
)
def test_a_doubt_is_a_question_that_an_option_settles(top, bug, doubt, passing, failing):
    assert doubt in asked(top, bug)[0]
    assert not passing or check(top, bug, **passing).passed
    assert not failing or check(top, bug, **failing).mismatches


def test_an_unknown_shape_is_asked_about_after_a_bounded_search(monkeypatch, tmp_path, capsys):
    icarus()
    monkeypatch.setattr(search, "MAX_GUESSES", 12)
    steps = []
    _, assumed, seen, _ = asked("foreign", progress=steps.append)
    assert [step for step in steps if "reading" in step][-1] == "trying reading 12 of at most 12"
    assert "symbols are right" in seen

    (tmp_path / "c.toml").write_text("m = 3\nn = 7\nk = 5\npoly = 11\nfirst_root = 1\n")
    words = ["cosim", f"--code={tmp_path / 'c.toml'}", "--sim=icarus", "--top=foreign"]
    words += ["--timeout=300", "--rtl", *map(str, FILES)]
    monkeypatch.setattr(output, "_LOG_SECONDS", 0.001)
    assert main(words) == 2
    told = capsys.readouterr().err
    assert f"\n  {assumed}\n" in told and " s: trying reading" in told
    options = shlex.split(assumed.removeprefix("Assumed: "))
    assert _parser().parse_args([*words, *options]).pace == 1
    assert main([*words, *options]) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"port": {"in_data": "!din"}}, "only a role of single bits"),
        ({"port": {"reset": "!rst"}, "reset_active": "high"}, "contradicts"),
        ({"port": {"in_parity": "din[1:0]", "in_data": "din"}}, "driven twice"),
        ({"seconds": float("nan")}, "--seconds must be"),
        ({"replay": "decoder/every-place.9"}, "does not run decoder/every-place.9"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ValueError, match=cause):
        check("flagging", **options)
