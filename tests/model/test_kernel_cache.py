"""A cache of compiled code that is damaged, or cannot be written, costs only a compilation."""

import errno
import os
import resource
import runpy
import sys
import tempfile
from pathlib import Path

import pytest

SOURCE = "from irsfec.batch.kernel import kernel\n@kernel\ndef triple(x):\n    return 3 * x\n"


@pytest.fixture
def load(tmp_path):
    """Gives the kernel as a new process would find it."""
    (tmp_path / "toy.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "toy.py"), run_name="__main__")["triple"]


def hits(triple):
    assert triple(14) == 42
    return sum(triple.stats.cache_hits.values())


def files(load, suffix):
    return sorted(Path(load().stats.cache_path).glob(f"*{suffix}"))


def flip_machine_code(data):
    at = data.index(b"\x7fELF") + 64 if b"\x7fELF" in data else 0
    return data[:at] + bytes(byte ^ 0xFF for byte in data[at : at + 16]) + data[at + 16 :]


DAMAGE = {
    "empty": lambda data: b"",
    "truncated": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "flipped": flip_machine_code,
}


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_replaced(load, suffix, damage):
    assert [hits(load()), hits(load())] == [0, 1]
    (path,) = files(load, suffix)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [hits(load()), hits(load())] == [0, 1]


def test_code_for_other_types_is_not_taken(load):
    assert (load()(1), load()(0.5)) == (3, 1.5)
    for_integers, for_floats = files(load, ".nbc")
    for_floats.write_bytes(for_integers.read_bytes())
    assert load()(0.5) == 1.5


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
def test_a_file_that_can_be_neither_read_nor_replaced(load, suffix):
    hits(load())
    (path,) = files(load, suffix)
    path.unlink()
    path.mkdir()
    assert hits(load()) == 0


def test_a_full_disk(load):
    triple, limits = load(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        assert hits(triple) == 0
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not files(load, "")


def test_folders_that_are_read_only_or_become_so(load, monkeypatch):
    def refuse(**options):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    # Root may write anywhere, so the refusal is put where Numba tries a folder out.
    early = load()
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    late = load()
    assert (hits(early), hits(late), late.stats.cache_path) == (0, 0, None)
    assert not list(Path(early.stats.cache_path).iterdir())


def test_a_numba_with_other_insides_costs_only_the_cache(load, monkeypatch):
    monkeypatch.delitem(sys.modules, "irsfec.batch.cache", raising=False)
    monkeypatch.delattr("numba.core.caching.FunctionCache")
    assert [hits(load()), hits(load())] == [0, 0]
