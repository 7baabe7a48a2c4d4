"""Converts each module of a design by itself, so that its ports are those of its source.

Given the whole design, Amaranth makes a port of each net that crosses a boundary, and names it
after any signal that happens to carry it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from amaranth.back.rtlil import convert_fragment
from amaranth.hdl import Fragment, Instance, Signal, Value
from amaranth.hdl._ast import Assign, Concat, SignalDict, SignalSet, Slice
from amaranth.hdl._ir import PortDirection
from amaranth.hdl._mem import MemoryInstance
from amaranth.lib import data, wiring

from ..gf import Operator
from .names import plain, unique
from .rtlil import Label, Module, parse


class _Port(NamedTuple):
    """A signal that crosses a module's boundary, or one field of it."""

    name: str
    signal: Signal
    bits: slice
    output: bool


class _Rank(IntEnum):
    """Of the signals that carry one value, the first in this order gives the wire its name."""

    REGISTER = 0
    COMPUTED = 1
    OWN_PORT = 2
    CHILD_PORT = 3
    COPY = 4
    OPERATOR_PORT = 5


def split(component: wiring.Component) -> Module:
    """The component's module, through whose cells all the others are reached."""
    ports = {name: (signal, _direction(output)) for name, signal, _, output in _declared(component)}
    design = Fragment.get(component, None).prepare(ports=ports)
    top = [
        _Port(name, signal, slice(None), direction == PortDirection.Output)
        for name, signal, direction in design.ports
    ]
    return _Splitter(design).convert(design.fragment, (), top)


class _Splitter:
    def __init__(self, design: Any) -> None:
        self._used = {fragment: info.used_signals for fragment, info in design.fragments.items()}
        self._ports: dict[Fragment, list[_Port]] = {}
        self._operators: dict[Hashable, Module] = {}
        self._survey(design.fragment, None)

    def _survey(self, fragment: Fragment, parent: Fragment | None) -> SignalSet:
        """Find the ports here and below, and return the signals that are driven here or below."""
        if isinstance(fragment, MemoryInstance):
            return SignalSet(port._data for port in fragment._read_ports)
        driven = SignalSet()
        for statements in fragment.statements.values():
            driven |= statements._lhs_signals()
        for child, _, _ in fragment.subfragments:
            driven |= self._survey(child, fragment)
        if parent is None:
            return driven

        # Each signal that may be a port, in order: clock and reset, the signature, and the rest.
        names = SignalDict(
            (signal, [(signal.name, slice(None))])
            for domain in fragment.domains.values()
            for signal in (domain.clk, domain.rst)
            if signal is not None
        )
        for name, signal, shape, _ in _declared(_origin(fragment)):
            names[signal] = _fields(name, shape)
        for instance, child in _children(fragment):
            for port in self._ports[child]:
                if port.output and port.signal not in names:
                    names[port.signal] = [(f"{instance}_{port.name}", slice(None))]
        for signal in self._used[fragment]:
            names.setdefault(signal, [(signal.name, slice(None))])
        taken: set[str] = set()
        self._ports[fragment] = [
            _Port(unique(plain(name), taken), signal, bits, signal in driven)
            for signal, fields in names.items()
            if signal in self._used[fragment] and signal in self._used[parent]
            for name, bits in fields
            if len(signal[bits])
        ]
        return driven

    def convert(self, fragment: Fragment, path: tuple[str, ...], ports: list[_Port]) -> Module:
        origin = _origin(fragment)
        if not isinstance(origin, Operator):
            return self._convert(fragment, path, ports)
        if origin.key not in self._operators:
            self._operators[origin.key] = self._convert(fragment, path, ports)
        return self._operators[origin.key]

    def _convert(self, fragment: Fragment, path: tuple[str, ...], ports: list[_Port]) -> Module:
        """Convert a copy of the fragment that has an empty instance in each child's place."""
        alone = Fragment()
        alone.add_domains(*fragment.domains.values())
        for domain, statements in fragment.statements.items():
            alone.add_statements(domain, statements)
        for child, name, _ in fragment.subfragments:
            if isinstance(child, MemoryInstance):
                alone.add_subfragment(child, name)
        ranks, names = _ranks(fragment), SignalDict()

        def pin(port: _Port, name: str, rank: _Rank, drives: bool) -> Signal:
            part = port.signal[port.bits]
            wire = Signal(len(part), name=name)
            alone.add_statements("comb", part.eq(wire) if drives else wire.eq(part))
            ranks[wire] = rank
            return wire

        children = {}
        for instance, child in _children(fragment):
            rank = _Rank.OPERATOR_PORT if isinstance(_origin(child), Operator) else _Rank.CHILD_PORT
            declared = SignalSet(signal for _, signal, _, _ in _declared(_origin(child)))
            pins = []
            for port in self._ports[child]:
                name = f"{instance}_{port.name}"
                pins.append(("io"[port.output], port.name, pin(port, name, rank, port.output)))
                if port.output or port.signal in declared:
                    names[port.signal] = None
            alone.add_subfragment(Instance(instance, *pins))
            children[instance] = self.convert(child, (*path, instance), self._ports[child])
        for name, signal, _, _ in _declared(_origin(fragment)):
            names[signal] = name
        pads = {
            port.name: (
                pin(port, port.name, _Rank.OWN_PORT, not port.output),
                _direction(port.output),
            )
            for port in ports
        }

        design = alone.prepare(ports=pads)
        info = design.fragments[design.fragment]
        labels: dict[str, Label] = {}
        for signal in sorted(info.signal_names, key=lambda signal: ranks.get(signal, _Rank.COPY)):
            rank = ranks.get(signal, _Rank.COPY)
            info.signal_names[signal] = code = f"signal${len(labels)}"
            own = rank in (_Rank.REGISTER, _Rank.COMPUTED, _Rank.COPY)
            labels[code] = Label(names.get(signal, signal.name) or "", own)
        module = parse(convert_fragment(design, emit_src=False)[0], labels, children)
        module.path, module.origin = path, _origin(fragment)
        module.ports = {port.name: module.ports[port.name] for port in ports}
        if path and (declared := SignalSet(signal for _, signal, _, _ in _declared(module.origin))):
            outputs = (port for port in ports if port.output)
            module.undeclared = {port.name for port in outputs if port.signal not in declared}
        return module


def _ranks(fragment: Fragment) -> SignalDict:
    ranks = SignalDict()
    for domain, statements in fragment.statements.items():
        for statement in statements:
            copy = isinstance(statement, Assign) and _is_wiring(statement.rhs)
            for signal in statement._lhs_signals():
                if domain != "comb":
                    ranks[signal] = _Rank.REGISTER
                elif not copy:
                    ranks[signal] = _Rank.COMPUTED
    return ranks


def _is_wiring(value: Value) -> bool:
    if isinstance(value, Concat):
        return all(map(_is_wiring, value.parts))
    return _is_wiring(value.value) if isinstance(value, Slice) else isinstance(value, Signal)


def _children(fragment: Fragment) -> Iterator[tuple[str, Fragment]]:
    """The submodules by name. One that has none is numbered among those of its kind."""
    counts: Counter[str] = Counter()
    for child, name, _ in fragment.subfragments:
        if isinstance(child, MemoryInstance):
            continue
        if name is None:
            kind = getattr(_origin(child), "kind", "part")
            name = f"{kind}_{counts[kind]}"
            counts[kind] += 1
        yield plain(name), child


def _origin(fragment: Fragment) -> object:
    return fragment.origins[0] if fragment.origins else None


def _declared(origin: object) -> Iterator[tuple[str, Signal, object, bool]]:
    """Each port in a component's signature: its name, signal, shape, and if it is an output."""
    if isinstance(origin, wiring.Component):
        for path, member, value in origin.signature.flatten(origin):
            if isinstance(signal := Value.cast(value), Signal):
                yield "_".join(map(str, path)), signal, member.shape, member.flow == wiring.Out


def _fields(name: str, shape: object) -> list[tuple[str, slice]]:
    """A structure has a port for each field, so that one which nothing reads can be left out."""
    if not isinstance(shape, data.StructLayout):
        return [(name, slice(None))]
    return [(f"{name}_{key}", slice(f.offset, f.offset + f.width)) for key, f in shape]


def _direction(output: bool) -> PortDirection:
    return PortDirection.Output if output else PortDirection.Input
