"""A vector set in other forms: raw binary, a NumPy archive and a C header."""

from __future__ import annotations

import io
import json
import shutil
import tempfile
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, BinaryIO, ClassVar

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from irsfec.description import arguments

from .layout import Bits, Layout
from .streams import streams
from .vectorset import Label, VectorSet, described

FORMAT = "irsfec-vector-arrays/1"
#: Labels become arrays this many at a time.
_LABELS = 1024


@dataclass(frozen=True)
class Destination:
    """Where a set is being written."""

    folder: Path
    #: The number of frames in all parts.
    frames: int
    #: The open file that will have this name.
    file: Callable[[str], BinaryIO]
    #: It unwinds when the writing ends, well or not.
    cleanup: ExitStack


class Export(ABC):
    """Takes a set a part at a time, and keeps none."""

    def __init__(self, destination: Destination) -> None:
        self._to = destination

    @abstractmethod
    def add(self, part: VectorSet) -> None:
        """Take the next frames."""

    @abstractmethod
    def finish(self, labels: Sequence[Label]) -> None:
        """Complete the files, given every frame's label."""


class _Binary(Export):
    def add(self, part: VectorSet) -> None:
        for name in part.layouts:
            self._to.file(f"{name}.bin").write(_packed(part, name))

    def finish(self, labels: Sequence[Label]) -> None:
        """The files have nothing but their words."""


class _OneFile(Export):
    """A file with one table after another. Frames come across the tables, so each waits on disk."""

    name: ClassVar[str]

    def __init__(self, destination: Destination) -> None:
        super().__init__(destination)
        self._file = destination.file(self.name)
        # Beside the set, since the system's temporary folder may be small, or be memory.
        scratch = tempfile.TemporaryDirectory(".part", ".", destination.folder)
        self._scratch = Path(destination.cleanup.enter_context(scratch))
        self._sections: list[str] = []

    def _append(self, section: str, data: bytes) -> None:
        if section not in self._sections:
            self._sections.append(section)
        with (self._scratch / section).open("ab") as file:
            file.write(data)

    def _move(self, section: str, target: IO[bytes]) -> None:
        with (self._scratch / section).open("rb") as file:
            shutil.copyfileobj(file, target)
        (self._scratch / section).unlink()


class _Archive(_OneFile):
    """The bytes that ``numpy.savez`` would write, if the arrays were in memory."""

    name = "vectors.npz"

    def add(self, part: VectorSet) -> None:
        for name, layout in part.layouts.items():
            for field, values in _values(part, name).items():
                if layout.fields[field].lane == "row" and "column" in layout.axes:
                    values = values.swapaxes(-1, -2)  # as the model takes frames
                key = name if len(layout.fields) == 1 else f"{name}_{field}"
                self._extend(key, values.astype(bool) if name == "erasures" else values)

    def finish(self, labels: Sequence[Label]) -> None:
        tables, text = list(self._sections), f"U{max(len(label.case) for label in labels)}"
        for start in range(0, len(labels), _LABELS):
            some = labels[start : start + _LABELS]
            self._extend("case", np.array([label.case for label in some], text))
            self._extend("weight", np.array([-1 if a.weight is None else a.weight for a in some]))
        with zipfile.ZipFile(self._file, "w") as archive:
            with archive.open("format.npy", "w", force_zip64=True) as member:
                np.save(member, FORMAT)
            for key in ("case", "weight", *tables):
                with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                    self._move(key, member)

    def _extend(self, key: str, values: NDArray[Any]) -> None:
        if len(values) < self._to.frames:
            values = np.ascontiguousarray(values)  # Only in this order do the parts join up.
        if key not in self._sections:
            header, start = npy.header_data_from_array_1_0(values), io.BytesIO()
            shape = (self._to.frames, *values.shape[1:])
            npy.write_array_header_1_0(start, {**header, "shape": shape})
            self._append(key, start.getvalue())
        self._append(key, values.tobytes("A"))


class _Header(_OneFile):
    name = "vectors.h"

    def add(self, part: VectorSet) -> None:
        if not self._sections:
            self._file.write(self._opening(part).encode())
        on_ports = {table for core in streams(part).values() for table in core}
        for name, layout in part.layouts.items():
            if name not in on_ports:
                continue
            if len(layout.fields) == 1:
                ((field, values),) = _values(part, name).items()
                axes = f"[frame][{next(iter(layout.axes))}][{layout.fields[field].lane}]"
                self._extend(part, name, values, axes)
                continue
            if name in ("counts", "codes"):
                for field, values in _values(part, name).items():
                    self._extend(part, f"{name}_{field}", values, "[frame]")
                continue
            words = np.array([word & 0xFFFFFFFF for (word,) in part.tables[name]], np.uint32)
            self._extend(part, name, words, _fields(layout))
            if layout.width > 32:  # A status has room for the flags of only 16 rows.
                flags = _values(part, name)["row_failed"]
                self._extend(part, "row_failed", flags, "[frame][row]")

    def _extend(self, part: VectorSet, name: str, values: NDArray[Any], meaning: str) -> None:
        shape = "".join(f"[{size}]" for size in (self._to.frames, *values.shape[1:]))
        array = f"{values.dtype.name}_t {part.options.prefix}_{name}{shape}"
        lead = "," if name in self._sections else f"\n/* {meaning} */\nstatic const {array} = {{"
        frames = ",".join(f"\n  {_initializer(frame.tolist())}" for frame in values)
        self._append(name, (lead + frames).encode())

    def finish(self, labels: Sequence[Label]) -> None:
        for index, label in enumerate(labels):
            self._file.write(f"{',' if index else ''}\n  {json.dumps(label.case)}".encode())
        for name in self._sections:
            self._file.write(b"\n};\n")
            self._move(name, self._file)
        self._file.write(b"\n};\n\n#endif\n")

    def _opening(self, part: VectorSet) -> str:
        """The text before the first frame's case."""
        code, prefix = part.outer, part.options.prefix
        macro = prefix.upper()
        sizes = {"FRAMES": self._to.frames, "M": code.m, "N": code.n, "DEPTH": code.depth}
        sizes |= {"MAX_K": max(part.options.codes(code).roomiest.k), "POLY": code.poly}
        lines = [
            f"/* Generated by irsfec, in the format {FORMAT}, with seed {part.seed}.",
            f"   {json.dumps(arguments(code))}",
            f"   {json.dumps(described(part.code, part.options))} */",
            f"#ifndef {macro}_VECTORS_H\n#define {macro}_VECTORS_H\n\n#include <stdint.h>\n",
            *(f"#define {macro}_{name} {value}" for name, value in sizes.items()),
            f"\nstatic const char *const {prefix}_case[{self._to.frames}] = {{",
        ]
        return "\n".join(lines)


EXPORTS: dict[str, type[Export]] = {"bin": _Binary, "npz": _Archive, "c": _Header}


def _packed(vectors: VectorSet, table: str) -> bytes:
    """The words in whole bytes, lowest first."""
    size = vectors.layouts[table].bytes
    return b"".join(
        word.to_bytes(size, "little") for frame in vectors.tables[table] for word in frame
    )


def _values(vectors: VectorSet, table: str) -> dict[str, NDArray[np.integer]]:
    """Each field, with an axis for the frames, the table's own axes, and one for any lanes."""
    layout, fields = vectors.layouts[table], {}
    words = np.frombuffer(_packed(vectors, table), np.uint8).reshape(-1, layout.bytes)
    unpacked = np.unpackbits(words, axis=1, bitorder="little")
    for field, bits in layout.fields.items():
        lanes = unpacked[:, bits.low : bits.low + bits.width].reshape(-1, bits.size)
        values = lanes @ (1 << np.arange(bits.size)).astype(
            np.min_scalar_type((1 << bits.size) - 1)
        )
        if _is_soft(bits):
            values = (values << 8 - bits.size).view(np.int8) >> 8 - bits.size
        shape = len(vectors), *layout.axes.values(), *([bits.lanes] if bits.lane else [])
        fields[field] = values.reshape(shape)
    return fields


def _is_soft(bits: Bits) -> bool:
    return bits.lane == "bit" and bits.size > 1


def _fields(layout: Layout) -> str:
    return ", ".join(f"{name} from bit {bits.low}" for name, bits in layout.fields.items())


def _initializer(values: list[Any] | int) -> str:
    return json.dumps(values, separators=(",", ":")).replace("[", "{").replace("]", "}")
