"""The decoding modes: which locator each row is corrected with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from ..gf import symbols
from ..streams import (
    Fifo,
    Pipeline,
    SkidBuffer,
    Stamp,
    Turn,
    assign,
    named,
    select,
    sink,
    source,
)
from .group import RowGroup


@dataclass(frozen=True)
class Candidate:
    """One way to correct a frame, and the clocks at which it is known."""

    group: RowGroup
    #: The fields of its beats of weights, and of its verdict.
    weight: Mapping[str, int]
    verdict: Mapping[str, int]
    #: When its first weights come, and when its verdict does.
    start: int
    end: int


class Choice(wiring.Component):
    """Keeps each candidate's weights until all verdicts are in, and gives the chosen ones.

    The candidates are the rows' own locators, the shared one, or both in that order. With both,
    the shared one *saves* a frame if a row failed alone and it did not. Where rows have their own,
    ``saved`` tells that once a frame, two clocks before its first beat. ``o`` has the verdict on
    every beat, and no weights in a row that failed alone.

    :param wait: the most clocks by which a lone shared locator's weights are taken late.
    :param all_rows: give every row's flag on each beat, not only those of the beat's rows.
    """

    def __init__(
        self, candidates: Sequence[Candidate], *, wait: int = 0, all_rows: bool = False
    ) -> None:
        self._group = group = candidates[0].group
        self._all_rows = all_rows
        latest = max(max(own.end, own.start) for own in candidates) + Fifo.latency + wait
        #: For each candidate's name, the queues that take its ``beats`` and its ``verdict``.
        self._stamps = {
            own.group.name: Stamp(
                own.weight,
                own.verdict,
                delay=own.end - own.start,
                wait=latest - own.end,
                period=group.beats,
                pace=group.shape.phases // own.group.turns,
            )
            for own in candidates
        }
        #: The clock at which the choice is made, and that of the first beat out.
        self.decided = max(own.start + self._stamps[own.group.name].latency for own in candidates)
        self.start, chosen = self.decided, self._stamps[group.name].o.payload.shape()
        if not group.shared:
            rows = group.depth if all_rows else group.lanes
            chosen = data.StructLayout({**group.weight, "reason": 3, "rows": rows, "last": 1})
            self.start += 1 + SkidBuffer.latency
        ports = {"o": source(chosen), **({} if group.shared else {"saved": source(1)})}
        for name, stamp in self._stamps.items():
            ports[f"{name}_weights"] = sink(stamp.beats.payload.shape())
            ports[f"{name}_verdict"] = sink(stamp.verdict.payload.shape())
        super().__init__(ports)

    def ports(self, group: RowGroup) -> tuple[stream.Interface, stream.Interface]:
        """The streams for a candidate's weights and for its verdict."""
        return getattr(self, f"{group.name}_weights"), getattr(self, f"{group.name}_verdict")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, stamp in self._stamps.items():
            m.submodules[name] = stamp
            wiring.connect(m, wiring.flipped(getattr(self, f"{name}_weights")), stamp.beats)
            wiring.connect(m, wiring.flipped(getattr(self, f"{name}_verdict")), stamp.verdict)
        if self._group.shared:
            wiring.connect(m, self._stamps["shared"].o, wiring.flipped(self.o))
        else:
            self._choose(m)
        return m

    def _choose(self, m: Module) -> None:
        group, width = self._group, self._group.code.m
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        pipeline, ports = Pipeline(m, skid.i), [stamp.o for stamp in self._stamps.values()]
        present = named(m, "present", Cat(port.valid for port in ports).all())
        step = Signal()
        phase = Turn(m, "phase", group.shape.phases, step)
        alone = ports[0].payload
        failed = named(m, "failed", select(phase.index, symbols(alone.rows, group.lanes)))
        weights = symbols(alone.weight, width)
        chosen: dict[str, Value] = {
            "weight": Cat(Mux(failed[i % group.lanes], 0, w) for i, w in enumerate(weights)),
            "reason": alone.reason,
            "rows": alone.rows if self._all_rows else failed,
        }
        if len(ports) > 1:
            shared = ports[1].payload
            saved = named(m, "use_shared", alone.reason.any() & ~shared.reason.any())
            copies = len(alone.weight) // len(shared.weight)
            weight = Cat(w.replicate(copies) for w in symbols(shared.weight, width))
            chosen = {k: Mux(saved, weight if k == "weight" else 0, v) for k, v in chosen.items()}
            m.d.comb += [self.saved.payload.eq(saved), ports[1].ready.eq(step & phase.last)]

        first = Signal(init=1)
        with m.If(step):
            m.d.sync += first.eq(alone.last)
        passing = named(m, "passing", present & (self.saved.ready | ~first))
        m.d.comb += [
            self.saved.valid.eq(present & first & pipeline.advance),
            step.eq(passing & pipeline.advance),
            ports[0].ready.eq(step),
            skid.i.valid.eq(pipeline.register("valid", passing, flag=True)),
        ]
        chosen["last"] = alone.last
        assign(
            m,
            skid.i,
            **{key: pipeline.register(f"chosen_{key}", value) for key, value in chosen.items()},
        )
