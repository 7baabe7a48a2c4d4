"""The Verilog around a user's core: ``adapter.v``, with the core's instance filled in.

It depends only on the roles of the inputs and the handshake. The timing is in the script, the
polarities are plusargs, and every output is written down, so one build serves most readings.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from importlib import resources

from ...interface import Interface
from ..ports.wiring import ROLES, Pins, Wiring, width_of

TOP = "irsfec_adapter"
#: The inputs that a script drives, from the highest bits of a slot down.
SCRIPTED = ("in_valid", "in_first", "in_last", "in_end", "in_erased", "in_parity", "in_data")
#: What each line of a trace starts with. The outputs follow.
STATES = ("in_reset", "enable", "live", "out_ready", "advances", "offered")
#: Verilator reads and writes only so many bits at once.
CHUNK_BITS = 1024
#: The bits of ``active_low``.
_POLAR = ("reset", "enable", "out_ready", "in_ready", "giving", *SCRIPTED[:5])


def scripted(wiring: Wiring) -> dict[str, int]:
    """The width of each role in a slot."""
    return {role: wiring.roles[role].width for role in SCRIPTED if role in wiring.roles}


def outputs(wiring: Wiring) -> dict[str, int]:
    """The width of each output port. They follow the states in a line of the trace."""
    ports = wiring.module.ports
    return {n: width_of(wiring.module, n) for n in ports if ports[n].direction == "output"}


def plusargs(wiring: Wiring, interface: Interface) -> list[str]:
    """What the adapter must be told of a reading."""
    low = {role: pins.inverted for role, pins in wiring.roles.items()}
    low |= {"reset": interface.reset_active == "low", "giving": low.get(_giver(wiring), False)}
    return [
        f"+active_low={sum(low.get(role, 0) << bit for bit, role in enumerate(_POLAR))}",
        f"+enable_lag={interface.enable_lag}",
        f"+start_alone={int(interface.start_pulse == 'alone')}",
    ]


def adapter(wiring: Wiring) -> str:
    """The module's text."""
    width = sum(scripted(wiring).values())
    reads = [
        line
        for high, low in _chunks(width)
        for line in (
            'got = $fscanf(script, "%b", chunk);',
            f"slot[{high}:{low}] = chunk[{high - low}:0];",
        )
    ]
    writes = [
        f'$fwrite(trace, "%b", {_wire(wiring, port)}[{high}:{low}]);'
        for port, bits in outputs(wiring).items()
        for high, low in _chunks(bits)
    ]
    core = [f"reg [{min(width, CHUNK_BITS) - 1}:0] chunk;", *_roles(wiring), *_instance(wiring)]
    core += [f"wire taking = {_active(wiring, 'in_ready', 'in_ready', 1)};"]
    core += [f"wire giving = {_active(wiring, _giver(wiring), 'giving', 0)};"]
    text = resources.files(__package__).joinpath("adapter.v").read_text()
    # The user's names come last, so that none of them can pass for a mark.
    for mark, indent, lines in (
        ("SCRIPTED", 0, [str(width)]),
        ("READ", 6, reads),
        ("WRITE", 6, writes),
        ("CORE", 2, core),
    ):
        text = text.replace(f"@{mark}@", "\n".join(" " * indent + line for line in lines))
    return text


def _chunks(width: int) -> list[tuple[int, int]]:
    return [(high - 1, max(0, high - CHUNK_BITS)) for high in range(width, 0, -CHUNK_BITS)]


def _giver(wiring: Wiring) -> str:
    """The role that shows when something comes out."""
    return wiring.pulse or "out_valid"


def _wire(wiring: Wiring, port: str) -> str:
    return f"port_{list(wiring.module.ports).index(port)}"


def _active(wiring: Wiring, role: str, polarity: str, absent: int) -> str:
    if not (pins := wiring.roles.get(role)):
        return f"1'b{absent}"
    return f"{_wire(wiring, pins.port)}[{pins.low}] ^ active_low[{_POLAR.index(polarity)}]"


def _roles(wiring: Wiring) -> Iterator[str]:
    low = sum(scripted(wiring).values())
    for role, width in scripted(wiring).items():
        low -= width
        gate = " && (enable || !start_alone)" * (role == "in_first")
        yield f"wire [{width - 1}:0] {role} = pins[{low} +: {width}]{gate};"
    yield "wire clock_n = !clock, reset = in_reset;"


def _driver(role: str, pins: Pins) -> str:
    if role in _POLAR:
        return f"({role} ^ {{{pins.width}{{active_low[{_POLAR.index(role)}]}}}})"
    return {"clock": "clock_n", "clock_n": "clock"}[role] if pins.inverted else role


def _instance(wiring: Wiring) -> Iterator[str]:
    """The core, with a wire for each port. Every name of the user's is an escaped identifier."""
    module = wiring.module
    drivers = {pins: f"{pins.width}'h{value:x}" for pins, value in wiring.ties.items()}
    inputs = {role: pins for role, pins in wiring.roles.items() if ROLES[role][0] == "input"}
    drivers |= {pins: _driver(role, pins) for role, pins in inputs.items()}
    connections = []
    for name, port in module.ports.items():
        wire, width = _wire(wiring, name), width_of(module, name)
        own = [(pins, source) for pins, source in drivers.items() if pins.port == name]
        # A clock must reach the core by a plain wire, or Verilator may order its edge too late.
        parts = [
            source if pins.width == width else f"{source} << {pins.low}" for pins, source in own
        ]
        yield f"wire [{width - 1}:0] {wire}{' = ' * bool(parts)}{' | '.join(parts)};"
        connections.append(f".\\{name} ({wire}{'_array' * bool(port.elements)})")
        if not port.elements:
            continue
        ranges = "".join(f"[0:{size - 1}]" for size in port.elements)
        yield f"wire [{port.width - 1}:0] {wire}_array {ranges};"
        for i, index in enumerate(itertools.product(*map(range, port.elements))):
            element = f"{wire}_array{''.join(f'[{j}]' for j in index)}"
            sides = [element, f"{wire}[{i * port.width} +: {port.width}]"]
            yield "assign {} = {};".format(*sides[:: 1 if port.direction == "input" else -1])
    settings = ", ".join(f".\\{name} ({value})" for name, value in module.parameters.items())
    overrides = f"#({settings}) " if settings else ""
    yield f"\\{module.design.top} {overrides}core ({', '.join(connections)});"
