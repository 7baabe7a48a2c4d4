"""A set of any size is written and checked in the same memory, and old sets still open."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from irsfec import IRSCode
from irsfec.codefile import load_code
from irsfec.common import storage
from irsfec_cli.main import main
from irsfec_cosim.judge.dumps import check_output
from irsfec_cosim.vectors import (
    FORMAT,
    channel_recipe,
    directed_recipe,
    open_set,
    read_set,
    recipe,
    tablefile,
    write_set,
)
from irsfec_cosim.vectors.build import MAX_FRAMES
from irsfec_cosim.vectors.exports import EXPORTS
from irsfec_hdl import HardwareOptions
from support.measure import peak_bytes

COMMITTED = Path(__file__).parents[2] / "vectors"
TINY, CHAIN = COMMITTED / "tiny.toml", COMMITTED / "tiny-chain.toml"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def growth(monkeypatch):
    """Gives the bytes that each further frame adds to a job's peak, once all caches are warm."""
    # Buffers of a fixed size would hide what grows under them.
    monkeypatch.setattr(storage, "_MAX_MANIFEST_CHARACTERS", 20_000)
    monkeypatch.setattr(recipe, "PART_WORDS", 1000)
    monkeypatch.setattr(tablefile, "BLOCK_BYTES", 1024)
    monkeypatch.setattr(shutil, "COPY_BUFSIZE", 1024)

    def measure(job, few, many):
        job(many)
        return (peak_bytes(lambda: job(many)) - peak_bytes(lambda: job(few))) / (many - few)

    return measure


@pytest.mark.parametrize(
    "words",
    [
        [TINY],
        [TINY, "--channel", "burst", "--weights", "1:3"],
        [CHAIN, "--ebn0", 3],
    ],
    ids=["cases", "channel", "ebn0"],
)
def test_writing_keeps_no_frame(words, tmp_path, growth):
    """A frame of these codes takes several kB as words."""

    def write(frames):
        flags = ["--frames", frames, "--out", tmp_path, "--export", *EXPORTS]
        assert main(["vectors", "--code", *map(str, words + flags)]) == 0

    assert growth(write, 50, 200) < 600


@pytest.mark.parametrize("dump", ["decoder_out.hex", "decoder_out.bin"])
def test_checking_keeps_no_table_and_no_dump(dump, tmp_path, growth):
    """One table of a frame takes over 4 kB as words."""
    code = IRSCode(m=7, n=127, k=[125, 125], poly=0x89)
    for frames in (20, 70):
        write_set(channel_recipe(code, "columns", [1], 0, frames), tmp_path / str(frames), ["bin"])

    def check(frames):
        folder = tmp_path / str(frames)
        assert main(["check", "--vectors", str(folder), str(folder / dump)]) == 0

    assert growth(check, 20, 70) < 1000


@pytest.mark.parametrize("frames", [1, 7])
def test_the_size_of_a_part_changes_no_byte(frames, tmp_path, monkeypatch):
    options = HardwareOptions(mode="hybrid", erasures=True)
    plan = channel_recipe(load_code(TINY), "erasures", [2], 1, frames, options)
    write_set(plan.make(), tmp_path / "whole", EXPORTS)
    monkeypatch.setattr(recipe, "PART_WORDS", 1)
    told = []
    write_set(plan, tmp_path / "parts", EXPORTS, told.append)
    assert contents(tmp_path / "parts") == contents(tmp_path / "whole")
    assert told == list(range(1, frames + 1))
    np.savez(tmp_path / "again.npz", **np.load(tmp_path / "parts/vectors.npz"))
    assert (tmp_path / "again.npz").read_bytes() == (tmp_path / "parts/vectors.npz").read_bytes()


def test_an_interruption_between_parts_leaves_the_old_set_and_no_scratch(tmp_path, monkeypatch):
    def interrupt(frames):
        if frames == 3:
            raise KeyboardInterrupt

    monkeypatch.setattr(recipe, "PART_WORDS", 1)
    old, new = (channel_recipe(load_code(TINY), "rows", [1], seed, 4) for seed in (0, 1))
    write_set(old, tmp_path, EXPORTS)
    before = contents(tmp_path)
    with pytest.raises(KeyboardInterrupt):
        write_set(new, tmp_path, progress=interrupt)
    assert contents(tmp_path) == before


def test_the_largest_manifest_can_be_read(tmp_path):
    manifest = json.loads((COMMITTED / "tiny-hybrid/manifest.json").read_text())
    longest = max(manifest["frames"], key=lambda frame: len(frame["case"])) | {"weight": 4095}
    storage.write_json(tmp_path / storage.MANIFEST, manifest | {"frames": [longest] * MAX_FRAMES})
    assert len(storage.read_manifest(tmp_path, FORMAT)["frames"]) == MAX_FRAMES


def test_a_table_may_change_its_spelling_at_any_line(tmp_path, monkeypatch):
    monkeypatch.setattr(tablefile, "BLOCK_BYTES", 100)
    folder = Path(shutil.copytree(COMMITTED / "tiny", tmp_path / "set"))
    before, path = read_set(folder), folder / "decoder_out.hex"
    lines = path.read_text().splitlines()
    path.write_text(
        "\n".join([*lines[:500], "/* by hand */", " ".join(lines[500:502]), *lines[502:]])
    )
    assert read_set(folder) == before
    assert open_set(folder).tables["decoder_out"][-1] == before.tables["decoder_out"][-1]
    assert check_output(before, "decoder", path).mismatches == []


@pytest.mark.parametrize(
    ("name", "digest"),
    [
        ("tiny", "aa1d77277de2990c"),
        ("tiny-chain", "a1a2b3c7fcb06ffc"),
        ("tiny-hybrid", "2acc3bb0722f42ab"),
        ("c1-outer", "a30eadd3ba058d6f"),
        ("ccsds-i2", "b927b31f63b572f8"),
    ],
)
def test_a_set_of_an_earlier_version_opens_whole(name, digest):
    """The digests are of what commit 546f09e read. If these sets are renewed, keep the old ones."""
    vectors = read_set(COMMITTED / name)
    labels = [(label.case, label.weight) for label in vectors.labels]
    read = json.dumps([vectors.seed, labels, vectors.tables]).encode()
    assert (hashlib.sha256(read).hexdigest()[:16], vectors.edited) == (digest, ())


def test_the_exports_keep_their_bits(tmp_path):
    """The digest is of the files that commit 546f09e wrote."""
    write_set(directed_recipe(load_code(CHAIN), frames=3), tmp_path, EXPORTS)
    files = contents(tmp_path)
    del files["vectors.npz"]  # A ZIP file's headers differ between releases of Python.
    arrays = np.load(tmp_path / "vectors.npz")
    files |= {key: f"{a.dtype} {a.tolist()}".encode() for key, a in arrays.items()}
    assert (
        hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:16] == "8489a249c23f8223"
    )
