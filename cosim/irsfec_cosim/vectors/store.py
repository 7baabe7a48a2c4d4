"""A vector set on disk: one ``$readmemh`` file for each table, and a manifest."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Collection, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from irsfec import checks, storage
from irsfec.codefile import from_table, to_table
from irsfec.concatenated.code import outer_of
from irsfec.files import read_words
from irsfec_hdl import HardwareOptions

from .exports import EXPORTS
from .layout import Layout, layouts
from .vectorset import Label, VectorSet, check_decoding, decoding

FORMAT = "irsfec-vectors/1"


def write_set(vectors: VectorSet, folder: Path, exports: Collection[str] = ()) -> dict[str, Any]:
    """Write the set and return its manifest. No file is replaced before all are written.

    :param exports: keys of :data:`EXPORTS`. Those of an earlier set here are written again, so
        that none is left with other frames.
    """
    storage.check_destination(folder, FORMAT)
    wanted = list(exports)
    if (folder / storage.MANIFEST).exists():
        earlier = storage.read_manifest(folder, FORMAT).get("exports")
        wanted += earlier if isinstance(earlier, list) else []
    kinds, tables = [kind for kind in EXPORTS if kind in wanted], {}
    with ExitStack() as stack:
        for kind in kinds:
            for name, data in EXPORTS[kind](vectors):
                stack.enter_context(storage.replacing(folder / name)).write(data)
        for name, layout in vectors.layouts.items():
            frames = vectors.tables[name]
            tables[name] = _describe(name, layout) | {"sha256": _digest(layout, frames)}
            file = stack.enter_context(storage.replacing(folder / tables[name]["file"]))
            for index, (label, words) in enumerate(zip(vectors.labels, frames, strict=True)):
                file.write(f"// frame {index}: {label.case}\n".encode() + _lines(layout, words))
    manifest = {
        "format": FORMAT,
        "code": to_table(vectors.code),
        **decoding(vectors.code, vectors.options),
        "seed": vectors.seed,
        "tables": tables,
        **({"exports": kinds} if kinds else {}),
        "frames": [dataclasses.asdict(label) for label in vectors.labels],
    }
    storage.write_json(folder / storage.MANIFEST, manifest)
    return manifest


def read_set(folder: Path) -> VectorSet:
    """Read a set, and refuse one whose files do not fit its manifest.

    Values may have been edited, to try a bench for example. ``edited`` names those tables.
    """
    manifest = storage.read_manifest(folder, FORMAT)
    try:
        code = from_table(manifest["code"])
        seed = checks.integer("seed", manifest["seed"])
        labels = [_label(entry, outer_of(code).n) for entry in manifest["frames"]]
        if not labels:
            raise ValueError("there are no frames")
        names = decoding(code, HardwareOptions())
        options = HardwareOptions(**{name: manifest[name] for name in names})
        check_decoding(code, options)
        digests = {}
        for name, layout in layouts(code, options).items():
            entry = manifest["tables"][name]
            for key, value in _describe(name, layout).items():
                if entry[key] != value:
                    raise ValueError(f"{key} of {name} must be {value}, not {entry[key]}")
            digests[name] = entry["sha256"]
    except KeyError as error:
        raise ValueError(f"{folder / storage.MANIFEST}: no entry {error}") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(f"{folder / storage.MANIFEST}: {error}") from None

    tables, edited = {}, []
    for name, layout in layouts(code, options).items():
        tables[name] = _read_table(folder / manifest["tables"][name]["file"], layout, len(labels))
        if _digest(layout, tables[name]) != digests[name]:
            edited.append(name)
    return VectorSet(code, options, seed, labels, tables, tuple(edited))


def _read_table(path: Path, layout: Layout, frames: int) -> list[list[int]]:
    words = read_words(path, layout.width)
    if len(words) != frames * layout.words:
        raise ValueError(
            f"{path} holds {len(words)} words, but {frames} frames have {frames * layout.words}"
        )
    return [words[i : i + layout.words] for i in range(0, len(words), layout.words)]


def _label(entry: dict[str, Any], n: int) -> Label:
    case, weight = entry["case"], entry["weight"]
    if not isinstance(case, str) or not case.isprintable():
        raise ValueError(f"a frame's case must be one line of text, not {case!r}")
    return Label(case, None if weight is None else checks.integer("weight", weight, 0, n))


def _describe(name: str, layout: Layout) -> dict[str, Any]:
    return {
        "file": f"{name}.hex",
        **({"rows": list(layout.rows)} if layout.rows else {}),
        "words_per_frame": layout.words,
        "width": layout.width,
        "fields": {field: [bits.low, bits.width] for field, bits in layout.fields.items()},
    }


def _lines(layout: Layout, words: Sequence[int]) -> bytes:
    digits = -(-layout.width // 4)
    return "".join(f"{word:0{digits}x}\n" for word in words).encode()


def _digest(layout: Layout, frames: Sequence[Sequence[int]]) -> str:
    """The hash of the lines of words alone, so that comments and line ends do not count."""
    return hashlib.sha256(b"".join(_lines(layout, words) for words in frames)).hexdigest()
