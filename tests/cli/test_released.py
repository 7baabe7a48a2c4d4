"""What the releases at commits 546f09e and 521d886 wrote still works.

Each archive has three bundles, as `irsfec generate` wrote them. The first has a plain decoder for
unequal rows, a hybrid one with erasures and no parity output, and a hard receiver. The second has
hybrid decoders at a column and at a narrow beat, and a wide one with erasures. Never renew them.
"""

import json
import tarfile
from pathlib import Path

import pytest

from irsfec_cosim.vectors import read_set
from support.shell import shell
from support.simulators import icarus

BUNDLES = {"plain": "decoder", "hybrid": "decoder", "chain": "receiver"}
BUNDLES |= dict.fromkeys(("deep", "narrow", "wide"), "decoder")


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    icarus()
    folder = tmp_path_factory.mktemp("released")
    for commit in "546f09e", "521d886":
        with tarfile.open(Path(__file__).with_name(f"bundles-{commit}.tar.xz")) as archive:
            for member in filter(tarfile.TarInfo.isfile, archive):
                (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
                (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


def parts(released, name):
    manifest = json.loads((released / name / "manifest.json").read_text())
    vectors = released / name / manifest["bench"]["vectors"][BUNDLES[name]]
    return manifest, vectors, len(json.loads((vectors / "manifest.json").read_text())["frames"])


def test_a_set_with_no_risk_has_frames_that_the_default_refuses(released):
    vectors = read_set(parts(released, "deep")[1])
    passed = [not status & 1 for (status,) in vectors.tables["status"]]
    words = vectors.symbols("decoder_in")
    assert vectors.outer.decode(words, **vectors.options.policy.keywords).ok.tolist() == passed
    assert vectors.outer.decode(words, mode="hybrid", risk=1e-3).ok.sum() < sum(passed)


@pytest.mark.parametrize("rtl", ["today's", "its own"])
@pytest.mark.parametrize("name", BUNDLES)
def test_its_vectors_pass_cosim(irsfec, released, name, rtl):
    _, vectors, frames = parts(released, name)
    old = ["--generated", released / name] * (rtl == "its own")
    replay = f"{BUNDLES[name]}/line-rate"
    done = irsfec(
        "cosim", "--vectors", vectors, *old, "--sim", "icarus", "--replay", replay, "--json"
    )
    assert (done.status, done.err, done.json["mismatches"]) == (0, "", [])
    assert done.json["frames"] == frames
    assert {"steps", "positions", "error_values"} <= {*done.json["stages"][BUNDLES[name]]}


@pytest.mark.parametrize("name", BUNDLES)
def test_its_bench_gives_a_dump_that_passes_check(irsfec, released, name):
    manifest, vectors, frames = parts(released, name)
    core, folder = BUNDLES[name], released / name
    status, output = shell(
        f"{manifest['bench']['commands']['icarus']} +core={core} +dump=d", folder
    )
    assert status == 0 and "PASS" in output, output
    dumps = folder / f"d_{core}.hex", folder / f"d_{core}_status.hex"
    done = irsfec("check", "--vectors", vectors, "--core", core, dumps[0], "--status", dumps[1])
    assert done.status == 0 and f"{frames} of {frames}" in done.out

    first, *rest = (line for line in dumps[0].read_text().splitlines() if "//" not in line)
    dumps[0].write_text("\n".join([f"{int(first, 16) ^ 1:0{len(first)}x}", *rest]) + "\n")
    assert (
        irsfec("check", "--vectors", vectors, "--core", core, dumps[0], "--status", dumps[1]).status
        == 1
    )
