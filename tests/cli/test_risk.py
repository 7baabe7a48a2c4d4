"""`--risk` and `--radius` in each command, and what stored files mean without them."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from rescues import errors_of

from irsfec import preset
from irsfec.concatenated.code import outer_of
from irsfec.files import to_wire
from irsfec.simulation import simulate
from irsfec_cosim import read_settings
from irsfec_cosim.vectors import read_set

DAB, CODE = preset("dab-plus-12"), ("--code", "dab-plus-12")
OLD_CHECKPOINT = Path(__file__).parents[1] / "model/simulation/checkpoints/hybrid.json"


def test_decode_flags_the_frames_that_a_risk_of_1_passes_wrong(irsfec):
    rng = np.random.default_rng(0)
    sent = DAB.encode(rng.integers(0, 256, (80, 12, 110)))
    sent[:20] ^= errors_of(DAB, rng, 20, columns=(8, 8), row=6)
    sent[20:30] ^= errors_of(DAB, rng, 10, columns=(4, 4))
    Path("in.bin").write_bytes(to_wire(sent).tobytes())
    safe, all_believed, narrow = (
        irsfec("decode", *CODE, *more, "in.bin", "out.bin", "--json").json
        for more in ([], ["--risk", 1], ["--radius", 3])
    )
    assert (safe["failed"], safe["risk"], narrow["failed"], narrow["radius"]) == (20, 1e-3, 30, 3)
    assert all_believed["failed"] < 16
    for result in safe, all_believed, narrow:
        assert result["restored_by_mode"]["hybrid"] == 80 - result["failed"]
    assert safe["restored_by_mode"]["collaborative"] <= safe["restored_by_mode"]["hybrid"]


def test_simulate_shows_wrong_frames_beside_flagged_ones(irsfec):
    link = "--burst-length", 80, "--error-rate", 0.04, "--noise", 0.002, "--max-frames", 3000
    link += "--min-errors", 3000
    wrong = []
    for more in ["--risk", 1], []:
        out = "--out", "o.csv", "--plot", "p.svg", "--decoders", "hybrid"
        done = irsfec("simulate", *CODE, *link, *more, *out)
        (row,) = csv.DictReader(Path("o.csv").read_text().splitlines())
        wrong.append(int(row["miscorrections"]))
        head, columns, line = done.out.splitlines()
        assert "noise 0.002" in head and columns.split()[3:5] == ["flagged", "wrong"]
        assert line.split()[3:5] == [f"{int(row['frame_errors']) - wrong[-1]:,}", f"{wrong[-1]}"]
        assert ("passed wrong" in Path("p.svg").read_text()) == bool(wrong[-1])
    assert wrong[0] > 5 * max(wrong[1], 1)


def test_a_checkpoint_that_names_no_risk_goes_on_with_1(tmp_path):
    run = {"burst_length": 30, "decoders": ["hybrid", "iterative"], "max_frames": 5000}
    run |= {"min_errors": 5000}
    path, warnings = shutil.copy(OLD_CHECKPOINT, tmp_path), []
    resumed = simulate(DAB, 0.04, checkpoint=path, warn=warnings.append, **run)
    again, safe = (simulate(DAB, 0.04, risk=risk, **run) for risk in (1, None))
    for results in resumed, again:
        assert [(r.frame_errors, r.miscorrections) for r in results] == [(1271, 6), (1227, 7)]
    assert safe[0].miscorrections < 6 and "risk of 1" in warnings[0]
    with pytest.raises(ValueError, match=r"other settings \(risk\)"):
        simulate(DAB, 0.04, checkpoint=path, risk=1e-3, **run)


def test_settings_that_name_no_risk_mean_1(tmp_path):
    (path := tmp_path / "core.toml").write_text('format = "irsfec-core/1"\nmode = "hybrid"\n')
    assert read_settings(path)["risk"] == 1


def test_the_stratified_estimate_follows_a_radius():
    options = {"max_frames": 4000, "radius": 3}
    counted, estimated = (
        simulate(preset("c1-outer"), 0.04, stratified=s, **options) for s in (False, True)
    )
    assert all(a.wer_low < b.wer < a.wer_high for a, b in zip(counted, estimated, strict=True))


@pytest.mark.parametrize(
    ("options", "warned"),
    [
        ("otn", True),
        ("otn --mode hybrid --risk 1", True),
        ("otn --mode hybrid", False),
        ("otn --radius 9", False),
        ("c2-outer", False),
    ],
)
def test_info_warns_where_wrong_frames_pass(irsfec, options, warned):
    out = irsfec("info", "--code", *options.split()).out
    assert ("prone to pass wrong frames" in out) == warned and "random in all rows" in out


def test_the_vectors_have_frames_on_both_sides_of_the_rule(irsfec):
    for risk in 1, 1e-3:
        more = "--mode", "hybrid", "--risk", risk, "--frames", 70
        assert irsfec("vectors", *CODE, *more, "--out", "set").status == 0
        assert json.loads(Path("set/manifest.json").read_text()).get("risk", 1) == risk
    vectors = read_set(Path("set"))
    unruled = outer_of(vectors.code).decode(vectors.symbols("decoder_in"), mode="hybrid", risk=1).ok
    frames = list(zip(vectors.labels, vectors.tables["status"], unruled, strict=True))
    failed = {label.case: bool(status & 1) for label, (status,), _ in frames}
    refused = {label.case for label, (status,), ok in frames if ok and status & 1}
    assert refused >= {"made-up-columns", "thin-columns-refused", "thin-burst-refused"}
    assert not failed["thin-columns-believed"] and not failed["thin-burst-believed"]
