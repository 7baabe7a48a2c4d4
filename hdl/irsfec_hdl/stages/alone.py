"""The collaborative decoder's stages with only streams for ports, for a bench to drive in any way.

Inside a decoder they rely on its schedule. Here each waits for what it needs.
"""

from __future__ import annotations

from amaranth.hdl import Module, Value
from amaranth.lib import data, stream, wiring

from irsfec import IRSCode

from ..plan import Schedule, SolverPlan
from ..rows import RowGroup
from ..streams import Credit, Fifo, fill, join, later, sink, source, transfer
from . import payloads
from .correction import Correction
from .engine import Engine
from .root_search import RootSearch
from .syndromes import Readout, Syndromes
from .synthesizer import Synthesizer
from .verdict import Verdict

#: The frames that a stage may hold, and the clocks after which one that has come is ready for use.
_FRAMES, _SETTLED = 8, 8


def stages_alone(code: IRSCode) -> dict[str, wiring.Component]:
    """The stages, by name."""
    group = RowGroup.whole(code)
    plan = SolverPlan(
        group=group,
        clocks=code.n,
        shortening=None,
        rule=None,
        schedule=Schedule.for_frames(group),
        synthesizers=1,
        queued=False,
        width=group.depth,
        columns=1,
        roots=group.degree,
        frames=_FRAMES,
    )
    return {
        "syndromes": SyndromeBeats(group),
        "synthesizer": Synthesizer(plan.schedule),
        "root_search": RootColumns(plan),
        "error_values": ErrorColumns(plan),
        "correction": CorrectedColumns(plan),
    }


class SyndromeBeats(wiring.Component):
    """Takes a frame's columns, and gives its syndromes round by round."""

    def __init__(self, group: RowGroup) -> None:
        self._group, self._stage = group, Syndromes(group)
        ports = {"i": sink(self._stage.i.payload.shape()), "o": source(group.syndrome_column)}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.syndromes = stage = self._stage
        m.submodules.readout = readout = Readout(self._group)
        wiring.connect(m, wiring.flipped(self.i), stage.i)
        wiring.connect(m, stage.o, readout.i)
        join(m, self.o, *readout.outputs)
        fill(m, self.o, *readout.outputs)
        return m


class RootColumns(wiring.Component):
    """Takes a locator, and gives each column's ``root`` flag. The last beat has the verdict.

    ``weight`` is 0: it only keeps the other fields in their places.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, group = plan, plan.group
        final = {**payloads.verdict(plan), "length": group.locator["length"].width, "last": 1}
        column = data.StructLayout({"root": 1, "weight": group.code.m, **final})
        super().__init__({"i": sink(group.locator), "o": source(column)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.root_search = search = RootSearch(plan)
        m.submodules.verdict = verdict = Verdict(plan)
        wiring.connect(m, search.found, verdict.i)
        ending = transfer(self.o) & self.o.payload.last
        room = Credit(m, "frames", _FRAMES, transfer(self.i), ending).room
        _pass_if(m, room, self.i, search.i)
        m.d.comb += search.freed.eq(search.found.valid)

        def queued(name: str, valid: Value, word: data.View, size: int) -> stream.Interface:
            m.submodules[name] = fifo = Fifo(word.shape(), _FRAMES * size)
            m.d.comb += [fifo.i.valid.eq(valid), fifo.i.payload.eq(word)]
            m.d.comb += fifo.o.ready.eq(transfer(self.o) if size > 1 else ending)
            return fifo.o

        marks = queued("marks", search.marks.valid, search.marks.payload, plan.group.code.n)
        verdicts = queued("verdicts", verdict.o.valid, verdict.o.payload, 1)
        locators = queued("locators", transfer(self.i), self.i.payload, 1)
        m.d.comb += self.o.valid.eq(marks.valid & verdicts.valid)
        fill(m, self.o, marks, verdicts, locators, weight=0)
        return m


class ErrorColumns(wiring.Component):
    """Takes a frame's ``syndromes`` and its ``locator``, and gives its errors with the verdict."""

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, group = plan, plan.group
        ports = {"syndromes": sink(group.syndrome_column), "locator": sink(group.locator)}
        super().__init__({**ports, "o": source(payloads.errors(plan))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.engine = engine = Engine(self._plan)
        join(m, engine.syndromes, self.syndromes)
        m.d.comb += engine.syndromes.payload.eq(self.syndromes.payload.symbols)
        whole = _whole(m, self.syndromes, transfer(self.locator), self._plan.value_tables)
        _pass_if(m, whole, self.locator, engine.locators)
        wiring.connect(m, engine.o, wiring.flipped(self.o))
        return m


class CorrectedColumns(wiring.Component):
    """Adds a frame's ``errors`` to what was ``received``, unless that had a framing fault."""

    def __init__(self, plan: SolverPlan) -> None:
        n = plan.group.code.n
        self._delay = 2 * n + _SETTLED
        self._stage = Correction(n, payloads.errors(plan), self._delay)
        super().__init__(dict(self._stage.signature.members))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.correction = stage = self._stage
        wiring.connect(m, wiring.flipped(self.received), stage.received)
        ending = transfer(self.errors) & self.errors.payload.last
        _pass_if(m, _whole(m, self.received, ending, self._delay), self.errors, stage.errors)
        wiring.connect(m, stage.o, wiring.flipped(self.o))
        return m


def _whole(m: Module, port: stream.Interface, used: Value, most: int) -> Value:
    """Whether a frame has come on ``port`` that is not yet ``used``."""
    came = later(m, "came", transfer(port) & port.payload.last, _SETTLED, flag=True)
    return Credit(m, "whole_frames", most + _FRAMES, came, used).some


def _pass_if(m: Module, allowed: Value, port: stream.Interface, taker: stream.Interface) -> None:
    m.d.comb += [
        taker.valid.eq(port.valid & allowed),
        taker.payload.eq(port.payload),
        port.ready.eq(taker.ready & allowed),
    ]
