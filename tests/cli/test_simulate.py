"""``simulate``, and what the other commands do with a concatenated code."""

import csv
import json
import math
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from irsfec import plots, preset
from irsfec.bounds import awgn_bounds
from irsfec.simulation import simulate

C1 = ("simulate", "--code", "c1", "--out", "my runs/c1.csv")
OUT, CHECKPOINT = Path("my runs/c1.csv"), Path("my runs/c1.csv.checkpoint")


def rows():
    return list(csv.DictReader(OUT.read_text().splitlines()))


def test_a_sweep_prints_writes_and_plots_the_models_counts(irsfec):
    done = irsfec(*C1, "--ebn0", "2.5:3:0.5", "--max-frames", 1000, "--seed", 3, "--plot", "c.png")
    assert (done.status, done.err) == (0, "") and not CHECKPOINT.exists()
    results = simulate(preset("c1"), [2.5, 3], max_frames=1000, seed=3)
    for row, line, result in zip(rows(), done.out.splitlines()[2:], results, strict=True):
        assert (float(row["ebn0_db"]), row["decoder"]) == (result.point, result.decoder)
        assert (int(row["frames"]), int(row["frame_errors"])) == (1000, result.frame_errors)
        assert float(row["wer_low"]) < float(row["wer"]) == result.wer < float(row["wer_high"])
        assert f" {result.wer:.2e} " in line and line.endswith(result.stop)
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_the_options_reach_the_simulation(irsfec):
    options = "--randomize --seed 5 --inner fixed --soft-bits 2 --decoders hybrid --max-frames 200"
    result = irsfec(*C1, "--ebn0", 4, *options.split(), "--json").json
    (point,) = result["points"]
    assert result["code"]["randomizer_seed"] == 5 and point["frames_per_second"] > 0
    assert point["decoder"] == "hybrid" and 0.02 < point["bad_column_rate"] < 0.04


def test_a_stratified_run_says_which_strata_rest_on_a_bound(irsfec):
    words = "--code c2-outer --column-error 0.01 --stratified --max-frames 2000"
    done = irsfec("simulate", "--out", OUT, *words.split(), "--decoders", "collaborative")
    assert "17..23 bad columns: from the bound" in done.out
    (row,) = rows()
    assert (row["column_error"], row["bound_strata"], row["counted_strata"]) == (
        "0.01",
        "17..23",
        "24",
    )


def test_a_deep_point_is_estimated_within_its_bounds(irsfec):
    words = "--ebn0 6.5 --randomize --stratified --max-frames 2000 --risk 1"
    assert irsfec(*C1, *words.split()).status == 0
    bounds, (together, apart, hybrid) = awgn_bounds(preset("c1"), 6.5), rows()
    assert bounds.independent_lower < float(apart["wer"]) < bounds.independent_upper
    assert float(together["wer"]) <= bounds.collaborative_upper
    assert float(hybrid["wer"]) == pytest.approx(float(together["wer"]), rel=0.05)
    assert [(row["wer_kind"], row["reason"]) for row in rows()] == [("estimate", "")] * 3


def test_a_limit_is_shown_as_one_with_its_reason(irsfec):
    words = "--ebn0 8 --stratified --max-frames 1000 --decoders collaborative"
    line, reason = irsfec(*C1, *words.split()).out.splitlines()[2:4]
    (row,) = rows()
    assert row["wer_kind"] == "at-least" and f" >{float(row['wer']):.2e} " in line
    assert reason.strip() == f"only a lower limit: {row['reason']}"
    low, high = map(float, line.split()[6].split(".."))
    assert low <= float(row["wer_low"]) and float(row["wer_high"]) <= high


def test_where_there_is_no_estimate_no_output_shows_one(irsfec, monkeypatch):
    drawn, save = [], plots.save_plot
    monkeypatch.setattr(plots, "save_plot", lambda *a, **k: drawn.extend(a[1]) or save(*a, **k))
    words = (*C1, "--ebn0", 8, "--inner", "hard", "--stratified", "--max-frames", 100)
    lines = irsfec(*words, "--plot", "c.svg").out.splitlines()
    assert lines[2].split()[5] == "-" and "no estimate: " in lines[3]
    assert [row["wer"] for row in rows()] == [""] * 3
    assert [math.isnan(curve.y[0]) for curve in drawn] == [True] * 3
    assert "independent: flagged or wrong: interval only" in Path("c.svg").read_text()
    for point in irsfec(*words, "--json").json["points"]:
        assert point["wer"] is None and point["wer_high"] > 0 and "--max-frames" in point["reason"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_a_stopped_command_resumes_and_leaves_the_old_file_until_then(irsfec, how):
    words = (*C1, "--ebn0", "3.5", "--max-frames", "25000")
    irsfec(*words)
    whole = OUT.read_bytes()
    OUT.write_text("old")
    # The child saves after every chunk, and then waits, so that the signal cannot come too late.
    script = (
        "import signal, sys, time; from irsfec.simulation import checkpoint as c\n"
        "from irsfec_cli.main import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "c._SAVE_SECONDS, store = 0, c.Checkpoint.__setitem__\n"
        "c.Checkpoint.__setitem__ = lambda *a: (store(*a), time.sleep(100))\n"
        "sys.exit(main())"
    )
    with subprocess.Popen([sys.executable, "-c", script, *words], stderr=subprocess.PIPE) as child:
        while not (CHECKPOINT.exists() and json.loads(CHECKPOINT.read_text())["tallies"]):
            assert child.poll() is None
            time.sleep(0.05)
        child.send_signal(how)
        assert child.wait() == (130 if how == signal.SIGINT else -how)
    refused = irsfec(*words, "--seed", 1)
    assert refused.status == 2 and "other settings (seed)" in refused.err
    assert OUT.read_text() == "old"
    assert "resumed from" in irsfec(*words, "--workers", 3).out
    assert OUT.read_bytes() == whole and not CHECKPOINT.exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--code c1-outer --ebn0 3", "--column-error"),
        ("--code c1-outer --column-error 2", "from 0 to 1"),
        ("--code c1-outer --column-error 0.1 --randomize", "needs an inner code"),
        ("--code c1-outer --column-error 0.1 --inner hard", "needs a code with an inner code"),
        ("--code c1 --ebn0 1000", "Eb/N0 in dB must be"),
        ("--code c1 --ebn0 3 --soft-bits 4", "soft_bits is for"),
        ("--code c1 --ebn0 3 --inner fixed --soft-bits 1", "from 2 to 8"),
        ("--code c1 --ebn0 3 --workers 0", "workers must be"),
        ("--code c1 --ebn0 3 --min-errors 0", "min_errors must be"),
        ("--code c1 --ebn0 3 --max-frames 0", "max_frames must be"),
        ("--code c1 --ebn0 3 --scheduler ''", "must be an address"),
        ("--code c1 --ebn0 3 --scheduler '' --workers 2", "cannot be used with"),
        ("--code c1 --ebn0 3 --plot x.doc", "must end in"),
        ("--code c1 --ebn0 3 --out .", "is a folder"),
        ("--code c1 --ebn0 3 --out 'small code.toml/x.csv'", "small code.toml"),
    ],
)
def test_bad_usage_is_one_line_and_leaves_nothing(irsfec, words, cause):
    done = irsfec("simulate", "--out", "x.csv", *shlex.split(words))
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1) and cause in done.err
    assert [path.name for path in Path().iterdir()] == ["small code.toml"]


def test_info_describes_the_inner_code(irsfec):
    facts = irsfec("info", "--code", "c2", "--json").json
    assert (facts["t_max"], facts["inner"]["distance"], round(facts["rate"], 2)) == (24, 4, 0.7)
    assert "A7 = 253" in irsfec("info", "--code", "c1").out
