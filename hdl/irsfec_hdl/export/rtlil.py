"""One module of Amaranth's RTLIL, read into cells that are joined by numbered bits."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

#: Lowest bit first. Bits 0 and 1 are the constants, and any other has one driver.
Bits = tuple[int, ...]
_CHUNK = re.compile(r"\d+'([01]*)|([\\$]\S+)(?: \[(\d+)(?::(\d+))?\])?")
_WIRE = re.compile(r"wire width (\d+)(?: (input|output) \d+)?(?: +signed)? +(\S+)")


class Label(NamedTuple):
    """What the source calls a signal, if anything."""

    name: str
    #: The module's source declares it, as opposed to its standing in for a port.
    own: bool


@dataclass(eq=False)
class Cell:
    """A primitive such as ``$and``, or if it has a ``child``, the instance that ``kind`` names."""

    kind: str
    inputs: dict[str, Bits]
    outputs: dict[str, Bits]
    parameters: dict[str, str] = field(default_factory=dict)
    child: Module | None = None
    #: For a flip-flop, the whole register that it is part of.
    register: Bits = ()


class Assignment(NamedTuple):
    """A process's statement that sets some bits."""

    target: Bits
    value: Bits


class Switch(NamedTuple):
    """A process's statement that runs the first case with a matching pattern, or with none."""

    subject: Bits
    cases: list[tuple[list[str], Process]]


Process = list[Assignment | Switch]


@dataclass(eq=False)
class Module:
    """A module, with no power-up values: a simulator shows X wherever it would depend on them."""

    #: The instances' names from the top down, and the Amaranth object.
    path: tuple[str, ...] = ()
    origin: object = None
    ports: dict[str, Bits] = field(default_factory=dict)
    outputs: set[str] = field(default_factory=set)
    #: The outputs that are not in the component's signature. They come last.
    undeclared: set[str] = field(default_factory=set)
    #: Wires that stay though nothing reads them.
    kept: dict[str, Bits] = field(default_factory=dict)
    #: The source's names, the most telling first.
    signals: list[tuple[Label, Bits]] = field(default_factory=list)
    cells: list[Cell] = field(default_factory=list)
    processes: list[Process] = field(default_factory=list)
    #: Each memory's declaration, up to its name.
    memories: dict[str, str] = field(default_factory=dict)
    _bits: int = 2

    def fresh(self, width: int) -> Bits:
        """Bits that are not yet in use."""
        self._bits += width
        return tuple(range(self._bits - width, self._bits))

    def add(self, kind: str, width: int, **inputs: Bits) -> Bits:
        """Add an operator, and return its result."""
        self.cells.append(Cell(kind, inputs, {"Y": self.fresh(width)}))
        return self.cells[-1].outputs["Y"]

    def replace(self, changes: Mapping[int, int]) -> None:
        """Have everything that reads a key read its value, which may itself be a key."""

        def changed(bits: Bits) -> Bits:
            while not changes.keys().isdisjoint(bits):
                bits = tuple(map(changes.get, bits, bits))
            return bits

        for wires in (self.ports, self.kept, *(cell.inputs for cell in self.cells)):
            wires.update({name: changed(bits) for name, bits in wires.items()})
        self.signals = [(label, changed(bits)) for label, bits in self.signals]

    def results(self) -> list[Bits]:
        """What can be seen from outside."""
        return [
            *(self.ports[name] for name in self.ports if name in self.outputs),
            *self.kept.values(),
        ]

    def walk(self) -> list[Module]:
        """This module and all below it, once each, parents first."""
        below = (module for cell in self.cells if cell.child for module in cell.child.walk())
        return list(dict.fromkeys([self, *below]))


def constant(bits: Bits) -> bool:
    """Whether no bit has a driver."""
    return max(bits, default=0) < 2


def parse(text: str, labels: Mapping[str, Label], children: Mapping[str, Module]) -> Module:
    """Read the only module in ``text``.

    :param labels: by the name in the text, the most telling first.
    :param children: the module of each instance, by the type that the instance has in the text.
    """
    reader, module, attributes = _Reader(text), Module(), ""
    wires = reader.wires
    for keyword, line in reader.lines:
        if keyword == "attribute":
            attributes += f"  {line}\n"
            continue
        if wire := _WIRE.match(line):
            wires[wire[3]] = module.fresh(int(wire[1]))
            if wire[2]:
                module.ports[wire[3][1:]] = ()
            if wire[2] == "output":
                module.outputs.add(wire[3][1:])
        elif keyword == "memory":
            declaration, name = line.split("\\")
            module.memories[name] = f"{attributes}  {declaration}"
        elif keyword == "connect":
            _, name, value = line.split(" ", 2)
            wires[name] = reader.bits(value)
        elif keyword == "process":
            module.processes.append(reader.statements()[0])
        elif keyword == "cell":
            cell = reader.cell(line.split()[1].removeprefix("\\"), children)
            if cell.kind != "$meminit_v2":
                module.cells.append(cell)
        attributes = ""

    module.ports = {name: wires[f"\\{name}"] for name in module.ports}
    found: dict[str, list[tuple[Label, Bits]]] = {code: [] for code in labels}
    for name, bits in wires.items():
        code, member = re.split(r"(?=[.\[]|$)", name[1:] + ".", maxsplit=1)
        if bits and code in labels and labels[code].name:
            found[code].append((labels[code]._replace(name=labels[code].name + member), bits))
    module.signals = [signal for signals in found.values() for signal in signals]
    return module


class _Reader:
    def __init__(self, text: str) -> None:
        stripped = filter(None, map(str.strip, text.splitlines()))
        self.lines: Iterator[tuple[str, str]] = ((s.partition(" ")[0], s) for s in stripped)
        self.wires: dict[str, Bits] = {}

    def bits(self, text: str) -> Bits:
        bits: list[int] = []
        for digits, wire, high, low in reversed(_CHUNK.findall(text)):
            if not wire:
                bits += map(int, reversed(digits))
            else:
                bits += self.wires[wire][
                    slice(int(low or high), int(high) + 1) if high else slice(None)
                ]
        return tuple(bits)

    def cell(self, kind: str, children: Mapping[str, Module]) -> Cell:
        child = children.get(kind)
        outputs = child.outputs if child else {"DATA"} if kind == "$memrd_v2" else {"Y", "Q"}
        cell = Cell(kind, {}, {}, child=child)
        for keyword, line in self.lines:
            if keyword == "end":
                break
            name, _, value = line.partition("\\")[2].partition(" ")
            if keyword == "parameter":
                cell.parameters[name] = value
            elif kind != "$meminit_v2":
                (cell.outputs if name in outputs else cell.inputs)[name] = self.bits(value)
        return cell

    def statements(self) -> tuple[Process, str]:
        """The statements up to the next ``case`` or ``end``, and that line."""
        body: Process = []
        while True:
            keyword, line = next(self.lines)
            if keyword == "assign":
                if not (target := _CHUNK.search(line)):
                    continue  # It has no bits.
                body.append(Assignment(self.bits(target[0]), self.bits(line[target.end() :])))
            elif keyword == "switch":
                switch, following = Switch(self.bits(line), []), next(self.lines)[1]
                while following != "end":
                    patterns = re.findall(r"'([-01]*)", following)
                    statements, following = self.statements()
                    switch.cases.append((patterns, statements))
                body.append(switch)
            else:
                return body, line
