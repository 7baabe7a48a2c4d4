"""Gathers a module's bits into named wires, and writes it as RTLIL again.

A wire is left with no name only if its expression can be written out wherever it is read.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .names import plain, unique
from .rtlil import Bits, Cell, Module, constant
from .simplify import COMPARISONS, REDUCTIONS, UPWARD, memory_of

_EXPRESSIONS = UPWARD | COMPARISONS | REDUCTIONS | {"$shr"}
#: A one-bit expression of up to this many operators is written out at each of its readers.
_REPEATED = 3


@dataclass(eq=False)
class _Wire:
    bits: Bits
    name: str = ""
    cell: Cell | None = None
    #: For each time that it is read, the wire that the reader drives, or else the reader's name.
    readers: list[_Wire | str] = field(default_factory=list)
    sliced: bool = False


class _Chunk(NamedTuple):
    wire: _Wire
    low: int
    width: int


_Spec = list[_Chunk | Bits]


def write(module: Module, kinds: Mapping[Module, str]) -> str:
    """The body of the module. ``kinds`` has the name of each child's module."""
    return _Writer(module).text(kinds)


class _Writer:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._wires: dict[Bits, _Wire] = {}
        self._homes: dict[int, _Wire] = {}
        self._connections: list[tuple[_Wire, _Spec]] = []
        #: The source's names for slices and concatenations.
        self._aliases: dict[Bits, str] = {}
        names: dict[Bits, str] = {}
        for label, bits in module.signals:
            names.setdefault(bits, plain(label.name))
            if label.own and not constant(bits):
                self._aliases.setdefault(bits, plain(label.name))

        self._fixed = {
            name: self._drive(bits, name, None)
            for name, bits in module.ports.items()
            if name not in module.outputs
        }
        for cell in module.cells:
            for bits in cell.outputs.values():
                if (whole := cell.register or bits) not in self._wires:
                    self._drive(whole, names.get(whole, ""), cell)
        for name, bits in {**module.ports, **module.kept}.items():
            wire = self._wires.get(bits)
            if name in self._fixed:
                continue
            if wire and wire.name == name:
                self._fixed[name] = wire
            else:
                self._fixed[name] = self._copy(bits, name)
        self._inputs = {
            cell: {port: self._read(bits, self._reader(cell)) for port, bits in cell.inputs.items()}
            for cell in module.cells
        }

    def text(self, kinds: Mapping[Module, str]) -> str:
        module = self._module
        taken = {*self._fixed, *(cell.kind for cell in module.cells if cell.child)}
        memories = {name: unique(plain(name), taken) for name in module.memories}
        fixed = set(self._fixed.values())
        others = [wire for wire in self._wires.values() if wire not in fixed]
        # Registers have the first claim to a name.
        for wire in sorted(others, key=lambda wire: not (wire.cell and wire.cell.register)):
            if wire.name:
                wire.name = unique(wire.name, taken)
        stems = {w: self._stem(w) for w in others if not w.name and not self._foldable(w)}
        for number, wire in enumerate(others):
            if not wire.name:
                wire.name = unique(f"{stems[wire]}_term", taken) if wire in stems else f"${number}"

        lines = [f"{module.memories[old]}\\{new}" for old, new in memories.items()]
        for number, name in enumerate(module.ports, 1):
            direction = "output" if name in module.outputs else "input"
            lines.append(f"wire width {len(module.ports[name])} {direction} {number} \\{name}")
        for wire in (*others, *(self._fixed[name] for name in module.kept)):
            lines.append(f"wire width {len(wire.bits)} {_identifier(wire)}")
        for number, cell in enumerate(module.cells):
            if cell.child:
                lines.append(f"cell \\{kinds[cell.child]} \\{cell.kind}")
            else:
                lines.append(f"cell {cell.kind} $cell{number:07}")
                parameters = _parameters(cell)
                if memory_of(cell):
                    parameters["MEMID"] = f'"\\\\{memories[memory_of(cell)]}"'
                lines += [f"parameter \\{name} {value}" for name, value in parameters.items()]
            specs = self._inputs[cell] | {p: self._chunks(b) for p, b in cell.outputs.items()}
            lines += [*(f"connect \\{port} {_text(spec)}" for port, spec in specs.items()), "end"]
        lines += [f"connect {_identifier(wire)} {_text(spec)}" for wire, spec in self._connections]
        return "".join(f"{line}\n" for line in lines)

    def _drive(self, bits: Bits, name: str, cell: Cell | None) -> _Wire:
        wire = self._wires[bits] = _Wire(bits, name, cell)
        self._homes.update(dict.fromkeys(bits, wire))
        return wire

    def _copy(self, bits: Bits, name: str) -> _Wire:
        wire = _Wire(bits, name)
        if self._aliases.get(bits) == name and bits not in self._wires:
            self._wires[bits] = wire
        self._connections.append((wire, self._read(bits, wire)))
        return wire

    def _reader(self, cell: Cell) -> _Wire | str:
        if cell.child or not cell.outputs:
            return plain(memory_of(cell) or cell.kind)
        return self._homes[next(iter(cell.outputs.values()))[0]]

    def _read(self, bits: Bits, reader: _Wire | str) -> _Spec:
        """The bits by the source's name for all of them, for what they repeat, or for each run."""
        period = bits.index(bits[0], 1) if bits and bits[0] in bits[1:] else len(bits)
        copies = len(bits) // max(period, 1)
        if whole := self._whole(bits, reader):
            spec: _Spec = [whole]
        elif bits == bits[:period] * copies and (whole := self._whole(bits[:period], reader)):
            spec = [whole] * copies
        else:
            spec = [
                self._whole(chunk.wire.bits[chunk.low : chunk.low + chunk.width], reader) or chunk
                if isinstance(chunk, _Chunk)
                else chunk
                for chunk in self._chunks(bits)
            ]
        for chunk in spec:
            if isinstance(chunk, _Chunk):
                chunk.wire.readers.append(reader)
                chunk.wire.sliced |= chunk.width < len(chunk.wire.bits)
        return spec

    def _whole(self, bits: Bits, reader: _Wire | str) -> _Chunk | None:
        if bits not in self._wires and bits in self._aliases:
            self._copy(bits, self._aliases[bits])
        wire = self._wires.get(bits)
        return _Chunk(wire, 0, len(bits)) if wire and (wire is not reader or wire.cell) else None

    def _chunks(self, bits: Bits) -> _Spec:
        """Runs of constants, and of neighbouring bits of the wires that drive them."""
        spec: _Spec = []
        start = 0
        for end, bit in enumerate(bits, 1):
            following, wire = bits[end] if end < len(bits) else None, self._homes.get(bit)
            if wire is None and following not in (0, 1):
                spec.append(bits[start:end])
            elif wire and (following != bit + 1 or bit == wire.bits[-1]):
                spec.append(_Chunk(wire, bits[start] - wire.bits[0], end - start))
            else:
                continue
            start = end
        return spec

    def _foldable(self, wire: _Wire) -> bool:
        if wire.sliced or not wire.cell or wire.cell.kind not in _EXPRESSIONS:
            return False
        return len(wire.readers) == 1 or (len(wire.bits) == 1 and self._size(wire) <= _REPEATED)

    def _size(self, wire: _Wire, depth: int = _REPEATED) -> int:
        """The operators in the wire's expression, back to named wires or to the given depth."""
        if wire.name or not wire.cell or wire.cell.kind not in _EXPRESSIONS:
            return 0
        chunks = [chunk for spec in self._inputs[wire.cell].values() for chunk in spec if depth]
        return 1 + sum(self._size(c.wire, depth - 1) for c in chunks if isinstance(c, _Chunk))

    def _stem(self, wire: _Wire | str) -> str:
        """The name of the nearest thing that the wire feeds."""
        seen = set()
        while isinstance(wire, _Wire) and not wire.name and wire not in seen:
            seen.add(wire)
            wire = wire.readers[0]
        return wire if isinstance(wire, str) else wire.name or "unnamed"


def _parameters(cell: Cell) -> dict[str, str]:
    ports = cell.inputs | cell.outputs
    if cell.kind == "$mux" or cell.register:
        return cell.parameters | {"WIDTH": str(len(ports["Q" if cell.register else "Y"]))}
    if cell.kind not in _EXPRESSIONS:
        return dict(cell.parameters)
    widths = {f"{port}_WIDTH": str(len(bits)) for port, bits in ports.items()}
    return {f"{port}_SIGNED": "0" for port in cell.inputs} | cell.parameters | widths


def _identifier(wire: _Wire) -> str:
    return wire.name if wire.name.startswith("$") else f"\\{wire.name}"


def _text(spec: _Spec) -> str:
    parts = [
        f"{_identifier(chunk.wire)} [{chunk.low + chunk.width - 1}:{chunk.low}]"
        if isinstance(chunk, _Chunk)
        else f"{len(chunk)}'{''.join(map(str, reversed(chunk)))}"
        for chunk in reversed(spec)
    ]
    return f"{{ {' '.join(parts)} }}"
