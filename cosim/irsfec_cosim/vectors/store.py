"""A vector set on disk: one ``$readmemh`` file for each table, and a manifest."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Callable, Collection, Iterable
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from irsfec.codefile import from_table, to_table
from irsfec.common import checks, storage
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions

from .exports import EXPORTS, Destination
from .layout import Layout, layouts
from .recipe import Recipe
from .tablefile import TableFile, lines
from .vectorset import UNSTATED, Label, VectorSet, check_decoding, decoding, described

FORMAT = "irsfec-vectors/1"


def write_set(
    vectors: VectorSet | Recipe,
    folder: Path,
    exports: Collection[str] = (),
    progress: Callable[[int], object] = lambda frames: None,
) -> dict[str, Any]:
    """Write the set and return its manifest. No file is replaced before all are written.

    :param vectors: a recipe's frames are written as they are made, and not kept.
    :param exports: keys of :data:`EXPORTS`. Those of an earlier set here are written again, so
        that none is left with other frames.
    :param progress: is told the number of frames so far.
    """
    storage.check_destination(folder, FORMAT)
    wanted = list(exports)
    if (folder / storage.MANIFEST).exists():
        earlier = storage.read_manifest(folder, FORMAT).get("exports")
        wanted += earlier if isinstance(earlier, list) else []
    kinds = [kind for kind in EXPORTS if kind in wanted]
    layout = layouts(vectors.code, vectors.options)
    tables = {name: _describe(name, layout[name]) for name in layout}
    digests = {name: hashlib.sha256() for name in layout}
    labels: list[Label] = []
    shared = cache(lambda label: label)  # Frames are many, and their labels few.

    with ExitStack() as stack:
        files: dict[str, BinaryIO] = {}

        def file(name: str) -> BinaryIO:
            if name not in files:
                files[name] = stack.enter_context(storage.replacing(folder / name))
            return files[name]

        file(storage.MANIFEST)  # The first to be opened is the last to take its place.
        destination = Destination(folder, len(vectors), file, stack)
        others = [EXPORTS[kind](destination) for kind in kinds]
        parts: Iterable[VectorSet] = vectors.parts() if isinstance(vectors, Recipe) else [vectors]
        for part in parts:
            for name, table in tables.items():
                frames = zip(part.labels, part.tables[name], strict=True)
                for index, (label, words) in enumerate(frames, len(labels)):
                    text = lines(layout[name], words)
                    digests[name].update(text)
                    file(table["file"]).write(f"// frame {index}: {label.case}\n".encode() + text)
            for other in others:
                other.add(part)
            labels += map(shared, part.labels)
            progress(len(labels))
        for other in others:
            other.finish(labels)
        manifest = {
            "format": FORMAT,
            "code": to_table(vectors.code),
            **described(vectors.code, vectors.options),
            "seed": vectors.seed,
            "tables": {
                name: tables[name] | {"sha256": digests[name].hexdigest()} for name in tables
            },
            **({"exports": kinds} if kinds else {}),
            "frames": list(map(cache(dataclasses.asdict), labels)),
        }
        file(storage.MANIFEST).writelines(map(str.encode, storage.json_pieces(manifest)))
        for written in files.values():
            written.flush()  # A full disk must show before the first file is replaced.
    return manifest


def read_set(folder: Path) -> VectorSet:
    """Read a set into memory, and refuse one whose files do not fit its manifest.

    Values may have been edited, to try a bench for example. ``edited`` names those tables.
    """
    vectors = open_set(folder)
    tables = {name: list(frames) for name, frames in vectors.tables.items()}
    return dataclasses.replace(vectors, tables=tables)


def open_set(folder: Path) -> VectorSet:
    """As :func:`read_set`, but the tables stay on disk, and are best read from first to last."""
    manifest = storage.read_manifest(folder, FORMAT)
    try:
        code = from_table(manifest["code"])
        seed = checks.integer("seed", manifest["seed"])
        labels = [_label(entry, outer_of(code).n) for entry in manifest["frames"]]
        if not labels:
            raise ValueError("there are no frames")
        names = decoding(code, HardwareOptions())
        stated: dict[str, Any] = UNSTATED | manifest
        options = HardwareOptions(
            **{name: stated[name] for name in names},
            beat=manifest.get("beat", "column"),
            positions=manifest["positions"] if manifest.get("inner") == "chase" else None,
        )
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

    tables = {
        name: TableFile(folder / manifest["tables"][name]["file"], layout, len(labels))
        for name, layout in layouts(code, options).items()
    }
    edited = tuple(name for name, table in tables.items() if table.digest() != digests[name])
    vectors = VectorSet(code, options, seed, labels, tables, edited)
    try:
        _ = "codes" in edited and vectors.frame_codes
    except ValueError as error:
        raise ValueError(f"{tables['codes'].path}: {error}") from None
    return vectors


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
