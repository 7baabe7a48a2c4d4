"""An interrupted sign-off goes on, but only with the results of the same sources and seeds."""

import pytest

from signoff.progress import fingerprint, run_once
from signoff.section import Result


@pytest.mark.parametrize(("passed", "runs"), [(True, 1), (False, 2)])
def test_only_a_job_that_passed_is_not_run_again(passed, runs, tmp_path):
    folders = []

    def job(folder):
        folders.append(folder)
        return Result(passed, [len(folders)])

    run_once(job, tmp_path / "run" / "job")
    assert run_once(job, tmp_path / "run" / "job")[0] == Result(passed, [runs])


def test_other_sources_or_seeds_make_another_run(tmp_path, monkeypatch):
    cache = tmp_path / "part" / "__pycache__"
    cache.mkdir(parents=True)
    (cache.parent / "core.sv").write_text("a")
    names = [fingerprint([tmp_path])]
    (cache / "core.pyc").write_text("a")
    assert fingerprint([tmp_path]) == names[0]
    (cache.parent / "core.sv").write_text("b")
    names.append(fingerprint([tmp_path]))
    for variable in "SEED", "MUTANT_SEED", "VOLUME_SEED":
        monkeypatch.setenv(variable, "-1")
        names.append(fingerprint([tmp_path]))
    assert len(set(names)) == 5
