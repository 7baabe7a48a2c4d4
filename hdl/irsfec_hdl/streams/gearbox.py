"""Between a bus and stages whose beats are wider. On both sides a frame starts on a new beat."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from .delay import Turn
from .fifo import Fifo
from .framer import framed
from .handshake import Pipeline, assign, fork, named, sink, source, transfer

#: More beats than the stages before a :class:`Scatter` have registers for. They are then clear of
#: one frame when the next one comes, however slowly the bus takes it, and the latency is fixed.
_SLACK = 16


def spills(symbols: int, narrow: int, wide: int) -> bool:
    """Whether a frame's last narrow beat both completes one wide beat and starts another."""
    return (-(-symbols // narrow) - 1) * narrow // wide < -(-symbols // wide) - 1


class Gather(wiring.Component):
    """From beats of ``narrow`` symbols to beats of ``wide``, for frames of ``symbols``.

    A beat has one vector for each of ``sizes``, with that many bits for each symbol. What lies
    above a frame's last symbol must be zero.

    :param facts: fields that go with the beats. Where frames may be shorter, one is ``spills``.
    """

    #: From the last beat in to the last beat out, unless that one spills.
    latency = 1

    def __init__(
        self, sizes: Sequence[int], symbols: int, narrow: int, wide: int, facts: Mapping[str, int]
    ) -> None:
        self._sizes, self._narrow, self._wide, self._facts = sizes, narrow, wide, facts
        self._beats, self._words = -(-symbols // narrow), -(-symbols // wide)
        self._spills = spills(symbols, narrow, wide)
        i, o = (framed(count * sum(sizes), facts) for count in (narrow, wide))
        super().__init__({"i": sink(i), "o": source(o)})

    def clock_of(self, word: int) -> int:
        """The clocks from a frame's first beat in to this wide beat out."""
        if word == self._words - 1:
            return self._beats + self._spills
        return -(-(word + 1) * self._wide // self._narrow)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        narrow, wide, beat = self._narrow, self._wide, self.i.payload
        unit, pipeline = math.gcd(narrow, wide), Pipeline(m, self.o)
        level = Signal(range(wide // unit))
        complete = named(m, "complete", beat.last | (level >= (wide - narrow) // unit))
        take = named(m, "take", transfer(self.i))
        m.d.comb += self.i.ready.eq(pipeline.advance)
        with m.If(take):
            passed = Mux(complete, level - (wide - narrow) // unit, level + narrow // unit)
            m.d.sync += level.eq(Mux(beat.last, 0, passed))

        fields, spilling = {key: beat[key] for key in ("last", "fault", *self._facts)}, Const(0)
        if self._facts:
            spills = beat.spills if "spills" in self._facts else Const(self._spills)
            spilling = pipeline.register("spilling", self.i.valid & beat.last & spills, flag=True)
            before = {key: pipeline.register(f"spilled_{key}", own) for key, own in fields.items()}
            fields["last"] = beat.last & ~spills
            fields = {key: Mux(spilling, before[key], own) for key, own in fields.items()}
        elif self._spills:
            spilling = pipeline.register("spilling", self.i.valid & beat.last, flag=True)
            fields = {"last": spilling, "fault": pipeline.register("spilled_fault", beat.fault)}
        vectors: list[Value] = []
        low = 0
        for size in self._sizes:
            held = Signal(wide * size, name=f"held{len(vectors) or ''}")
            kept = Mux(spilling, 0, held)
            moved = _shifted(beat.data[low : low + narrow * size], level, unit * size)
            merged = named(m, f"merged{len(vectors) or ''}", kept | moved)
            with m.If(take):
                m.d.sync += held.eq(Mux(complete, merged[len(held) :], merged))
            with m.Elif(pipeline.advance):
                m.d.sync += held.eq(kept)
            vectors.append(Mux(spilling, held, merged[: len(held)]))
            low += narrow * size

        offered = spilling | (self.i.valid & complete)
        m.d.comb += self.o.valid.eq(pipeline.register("valid", offered, flag=True))
        fields = {"data": Cat(vectors), **fields}
        assign(m, self.o, **{key: pipeline.register(key, value) for key, value in fields.items()})
        return m


class Scatter(wiring.Component):
    """From beats of ``wide`` symbols to beats of ``narrow``, for frames of ``symbols``.

    ``status`` is that of the latest wide beat.

    :param ahead: a frame leaves only once its second wide beat is there too. One that comes from a
        :class:`Gather` then leaves without a gap.
    :param varies: a frame has ``skipped_beats`` fewer.
    """

    #: From that first or second beat in to the first beat out.
    latency = Fifo.latency + 1

    def __init__(
        self,
        size: int,
        symbols: int,
        wide: int,
        narrow: int,
        status: int,
        *,
        ahead: bool = False,
        varies: bool = False,
    ) -> None:
        self._size, self._narrow, self._wide, self._ahead = size, narrow, wide, ahead
        self._beats, self._words = -(-symbols // narrow), -(-symbols // wide)
        i, o = ({"data": count * size, "status": status, "last": 1} for count in (wide, narrow))
        self._varies = varies
        i |= {"skipped_beats": self._beats.bit_length()} if varies else {}
        super().__init__({"i": sink(data.StructLayout(i)), "o": source(data.StructLayout(o))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        narrow, wide, size = self._narrow, self._wide, self._size
        unit, pipeline, words = math.gcd(narrow, wide), Pipeline(m, self.o), self._queue(m)
        level = Signal(range(wide // unit))
        held = Signal((wide - unit) * size)
        ended = Signal()
        needy = named(m, "needy", ~ended & (level < narrow // unit))
        offered = named(m, "offered", words.valid | ~needy)
        step = named(m, "step", pipeline.advance & offered)
        skipped = None
        if self._varies:
            skipped = Signal(len(words.payload.skipped_beats))
            with m.If(step & needy):
                m.d.sync += skipped.eq(words.payload.skipped_beats)
        beat = Turn(m, "beat", self._beats, step, skipped)

        steps = level[: (narrow // unit - 1).bit_length()]
        moved = _shifted(Mux(needy, words.payload.data, 0), steps, unit * size)
        merged = named(m, "merged", held | moved)
        status = Signal(len(words.payload.status), reset_less=True)
        with m.If(step):
            left = Mux(needy, level + (wide - narrow) // unit, level - narrow // unit)
            m.d.sync += [
                held.eq(merged[narrow * size :]),
                level.eq(Mux(beat.last, 0, left)),
                ended.eq(~beat.last & (ended | (needy & words.payload.last))),
            ]
        with m.If(pipeline.advance & needy):
            m.d.sync += status.eq(words.payload.status)
        m.d.comb += [
            words.ready.eq(pipeline.advance & needy),
            self.o.valid.eq(pipeline.register("valid", offered, flag=True)),
        ]
        assign(
            m,
            self.o,
            data=pipeline.register("data", merged[: narrow * size]),
            status=status,
            last=pipeline.register("last", beat.last),
        )
        return m

    def _queue(self, m: Module) -> stream.Interface:
        """The wide beats, once they may leave."""
        m.submodules.queue = queue = Fifo(self.i.payload.shape(), _SLACK)
        if not self._ahead:
            wiring.connect(m, wiring.flipped(self.i), queue.i)
            return queue.o
        m.submodules.start_queue = starts = Fifo(1, _SLACK)
        arriving = Turn(m, "arriving", self._words, transfer(self.i))
        if self._varies:
            with m.If(transfer(self.i) & self.i.payload.last):
                m.d.sync += [arriving.index.eq(0), arriving.last.eq(0)]
        fork(m, self.i, (queue.i, 1), (starts.i, arriving.index == 1))
        words = stream.Signature(self.i.payload.shape()).create(path=("words",))
        m.d.comb += [
            queue.i.payload.eq(self.i.payload),
            words.payload.eq(queue.o.payload),
            words.valid.eq(queue.o.valid & starts.o.valid),
            queue.o.ready.eq(words.ready & starts.o.valid),
            starts.o.ready.eq(transfer(words) & words.payload.last),
        ]
        return words


def _shifted(value: Value, steps: Value, bits: int) -> Value:
    """``value << steps * bits``."""
    for i in range(len(steps)):
        value = Mux(steps[i], value.shift_left(bits << i), value)
    return value
