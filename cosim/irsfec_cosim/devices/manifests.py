"""Reading the manifest of generated RTL, and holding it to a vector set."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode
from irsfec.codefile import to_table
from irsfec.common import storage
from irsfec_hdl import HardwareOptions
from irsfec_hdl.export.design import FORMAT as RTL_FORMAT

from ..vectors import VectorSet
from ..vectors.vectorset import DECODING, UNSTATED, decoding


def read_rtl_manifest(folder: Path, vectors: VectorSet | None = None) -> Mapping[str, Any]:
    """The manifest of generated cores, which must be those for the vectors' code and options."""
    manifest, path = storage.read_manifest(folder, RTL_FORMAT), folder / storage.MANIFEST

    def need(key: str, names: Collection[str] = ()) -> None:
        if key not in manifest:
            raise ValueError(f"{path}: no entry {key!r}")
        for name in names:
            if not isinstance(manifest[key], dict) or name not in manifest[key]:
                raise ValueError(f"{path}: no entry {name!r} in {key!r}")

    need("code")
    need("files")
    need("options", [name for name in DECODING if name not in UNSTATED])
    manifest["options"] = UNSTATED | manifest["options"]
    if vectors is None:
        return manifest
    if manifest["code"] != to_table(vectors.code):
        raise ValueError(f"the RTL in {folder} was generated for another code")
    for key in ("modules", "cores", "probes"):
        need(key, vectors.cores)
    check_options(vectors, chain_options(vectors.code, manifest), f"the RTL in {folder}")
    return manifest


def at_beat_of(manifest: Mapping[str, Any], vectors: VectorSet) -> VectorSet:
    """The set as the beats of generated RTL."""
    vectors = vectors.at_beat(manifest["options"].get("beat", "column"))
    tkeep = manifest["options"].get("tkeep", False)
    return replace(vectors, options=replace(vectors.options, tkeep=tkeep))


def chain_options(code: IRSCode | ConcatenatedCode, manifest: Mapping[str, Any]) -> dict[str, Any]:
    """The options in generated RTL's manifest that decide the vectors for its whole chain."""
    names = decoding(code, HardwareOptions(inner="chase"))
    given = {name: value for name, value in manifest["options"].items() if name in names}
    # Only the decoder beside a receiver takes erasures.
    return given if isinstance(code, IRSCode) else given | {"erasures": False}


def check_options(vectors: VectorSet, options: Mapping[str, Any], owner: str) -> None:
    """Refuse any of these hardware options that the vectors were not made for."""
    own = vectors.options
    rules = (
        replace(own.policy, risk=risk).rule(vectors.outer, own.erasures)
        for risk in (own.risk, options.get("risk", own.risk))
    )
    # On many codes the risk changes no result.
    alike = {"risk"} if len(set(rules)) == 1 and not own.codes(vectors.outer) else set()
    for name, value in decoding(vectors.code, own).items():
        if options.get(name, value) != value and name not in alike:
            raise ValueError(
                f"the vectors have {name} = {value}, but {owner} has {name} = {options[name]}"
            )
