"""Algorithm 1 in hardware: the twin of :func:`irsfec.reference.synthesize`."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ...gf import Arithmetic, symbols
from ...plan import Schedule
from ...probe import Probe
from ...streams import assign, delay, named, pick, select, sink, source
from .control import Control, Opening


class Synthesizer(wiring.Component):
    """Finds the shortest shift register for a group's syndromes.

    ``i`` takes a frame's :attr:`RowGroup.syndrome_column` beats, and ``o`` gives its
    :attr:`Schedule.result`. A step is Lambda <- Delta^(l) Lambda + Delta x^(m - m^(l)) Lambda^(l).
    Its first half *scales* Lambda and its second *adjusts* it, on one row of multipliers. A half
    has a clock for each of :attr:`Schedule.slices`: the polynomials shift through the multipliers
    a slice at a time, the lowest powers first.

    Summing the next Delta from the new Lambda would not fit in a clock. Since Delta is linear in
    Lambda, both of the step's polynomials are run against the *next* step's syndromes instead, and
    their sums are combined just as the polynomials are. An empty first step primes this.

    Each row's own state sits in a ring that turns once a step, so nothing is indexed by row.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._slices = schedule, schedule.slices
        self._group = group = schedule.group
        width = group.code.m
        self._slice_bits = -(-(group.degree + 1) // self._slices) * width
        # Lambda while scaling and when done; the shifted Lambda^(l) while adjusting.
        self._operand = self._polynomial("operand")
        self._length = Signal(group.locator["length"].shape, name="length", reset_less=True)
        self._used = Signal(width, name="last_discrepancy", reset_less=True)
        self.probe = Probe(
            "steps",
            Signal(name="stepped"),
            {"discrepancy": self._used, "length": self._length, "locator": self._operand},
            skipped=group.depth * schedule.opening,
        )
        super().__init__({"i": sink(schedule.beat), "o": source(schedule.result)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, operand, length = self._group, self._operand, self._length
        gf, width, bits = Arithmetic(m, group.code.field), group.code.m, self._slice_bits
        offered = Signal()
        at = Control(m, self._slices, offered, self.o.ready)
        opening = Opening(m, self.i, at) if self._schedule.opening else None
        m.d.comb += offered.eq(self.i.valid & opening.taken if opening else self.i.valid)
        window, next_usable = self._window(m, at, opening)
        usable = Signal(reset_less=True)
        primed = Signal(reset_less=True)

        state = data.StructLayout(
            {
                "discrepancy": width,  # Delta^(l)
                "reach": range(group.rounds + 2),  # m - m^(l) + t^(l): t after lengthening
                "index": range(group.rounds + 1),  # the row's syndromes used so far
                "begun": 1,  # Until then Lambda^(l) is 0, whatever the ring holds.
            }
        )
        fresh = {"discrepancy": 1, "reach": 1}
        row = Signal(state, init=fresh, reset_less=True)

        # Delta^(l) while scaling, and Delta while adjusting.
        factor = Signal(width, reset_less=True)
        product = named(m, "product", gf.scale(factor, operand[:bits]))
        guard = named(m, "guard", usable & (row.index >= length))
        discrepancy = named(
            m, "discrepancy", Mux(guard, self._look_ahead(m, gf, factor, window, at), 0)
        )
        would_lengthen = Signal(reset_less=True)
        with m.If(at.scaling & at.slice.last):
            m.d.sync += [factor.eq(discrepancy), would_lengthen.eq(row.reach > length)]
        lengthen = named(m, "lengthen", would_lengthen & factor.any())

        # A row leaves Lambda behind if it lengthens the register, and else what it adjusted with.
        kept, scaled = self._polynomial("kept"), self._polynomial("scaled_locator")
        stored = self._a_round_later(m, "auxiliary", kept[:bits], at.scaling)
        auxiliary = self._times_x(m, stored, at, at.adjusting) & self._kept_terms(m, at)
        forgotten = named(m, "forgotten", at.scaling & ~row.begun)
        taken = Mux(forgotten, 0, Mux(at.scaling, auxiliary, scaled[:bits] ^ product))
        if opening:
            taken |= opening.auxiliary(at) << width
        with m.If(at.tick | at.idle):
            m.d.sync += operand.eq(Mux(at.idle, 1, Cat(operand[bits:], taken[:bits])))
        with m.If(at.moving(at.scaling)):
            m.d.sync += _shift(scaled, product)
        with m.If(at.scaling | (at.moving(at.adjusting) & ~lengthen)):
            m.d.sync += _shift(kept, operand[:bits])

        updated = Signal(state, init=fresh, reset_less=True)
        m.d.comb += [
            updated.discrepancy.eq(Mux(lengthen, factor, row.discrepancy)),
            updated.reach.eq(Mux(lengthen, length + 1, row.reach + usable)),
            updated.index.eq(row.index + usable),
            updated.begun.eq(row.begun | usable),
        ]
        following = state(delay(m, updated.as_value(), group.depth - 1, at.commit, at.idle))
        if opening:  # Round 1 finds the ring fresh, and the row's first syndrome in the window.
            fields = opening.state(window[width : 2 * width])
            opened = Signal(state)
            m.d.comb += [opened[key].eq(value) for key, value in fields.items()]
            following = state(Mux(opening.usable, opened.as_value(), following.as_value()))
        with m.If(at.commit):
            m.d.sync += [row.eq(following), factor.eq(following.discrepancy), self._used.eq(factor)]
            m.d.sync += [usable.eq(next_usable), primed.eq(1)]
            with m.If(lengthen):
                m.d.sync += length.eq(row.reach)

        with m.If(at.idle):
            m.d.sync += [factor.eq(1), usable.eq(0), primed.eq(0)]
            m.d.sync += length.eq(opening.length if opening else 0)
            m.d.sync += row.eq(state.const(fresh))

        m.d.sync += self.probe.valid.eq(at.commit & primed)
        m.d.comb += self.o.valid.eq(at.done)
        assign(m, self.o, locator=operand, length=length)
        if self._schedule.gives_syndromes:
            assign(m, self.o, syndromes=window)
        return m

    def _polynomial(self, name: str) -> Signal:
        return Signal(self._slices * self._slice_bits, name=name, reset_less=True)

    def _kept_terms(self, m: Module, at: Control) -> Value:
        """The bits of the current slice that are not above the highest power."""
        width, bits = self._group.code.m, self._slice_bits

        def mask(degree: int) -> Value:
            ones = (1 << (degree + 1) * width) - 1
            masks = [ones >> i * bits & (1 << bits) - 1 for i in range(self._slices)]
            return at.slice.pick(masks, lambda own: Const(own, bits))

        if len(degrees := self._schedule.degrees) < 2:
            return mask(self._group.degree)
        kind = Signal(range(len(degrees)), reset_less=True)
        with m.If(at.idle):
            m.d.sync += kind.eq(self.i.payload.kind)
        return pick(kind, degrees, mask)

    def _a_round_later(self, m: Module, name: str, value: Value, step: Value) -> Signal:
        """The slices that come out when those of all other rows have gone in after them."""
        given = Signal(len(value), name=name, reset_less=True)
        m.d.comb += given.eq(value)
        return delay(m, given, (self._group.depth - 1) * self._slices, step)

    def _times_x(self, m: Module, value: Signal, at: Control, idle: Value) -> Value:
        """The slices of x p(x) from those of p(x), in the half of a step that is not ``idle``."""
        width = self._group.code.m
        if self._slices == 1:
            return Cat(Const(0, width), value[:-width])
        carried = Signal(width, name=f"{value.name}_carried", reset_less=True)
        with m.If(at.tick):
            m.d.sync += carried.eq(Mux(idle, 0, value[-width:]))
        return Cat(carried, value[:-width])

    def _look_ahead(
        self, m: Module, gf: Arithmetic, factor: Value, window: Value, at: Control
    ) -> Value:
        """At the end of scaling, this step's Delta, from the two halves of the step before."""
        first = at.slice.index == 0

        def accumulated(sums: Value) -> Signal:
            total = Signal(len(sums), name="partial_sums", reset_less=True)
            with m.If(at.tick):
                m.d.sync += total.eq(sums ^ Mux(first, 0, total))
            return total

        bits = self._slice_bits
        operand_sum = gf.dot(self._operand[:bits], window[:bits], cut=accumulated)
        previous_factor = Signal(len(factor), reset_less=True)
        previous_share = Signal(len(factor), reset_less=True)
        share = named(m, "share", gf.scale(previous_factor, operand_sum))
        whole, sliced = previous_share ^ share, self._slices > 1
        with m.If(at.tick):
            m.d.sync += previous_factor.eq(factor)
        with m.If(at.tick & first):
            m.d.sync += previous_share.eq(Mux(at.scaling & sliced, whole, share))
        return previous_share if sliced else whole

    def _window(self, m: Module, at: Control, opening: Opening | None) -> tuple[Value, Value]:
        """The next step's latest syndromes, newest first, and whether the newest is usable.

        The rows' older syndromes are never cleared: past the guard, what a frame left there meets
        only zero coefficients.
        """
        group, width, beat = self._group, self._group.code.m, self.i.payload
        window = self._polynomial("window")
        current = window[: self._slice_bits]
        older = named(
            m,
            "older",
            self._a_round_later(m, "history", current, at.adjusting & at.moving(at.commit)),
        )
        raised = self._times_x(m, older, at, at.scaling)
        spent = at.exhausted if self._schedule.gives_syndromes else 0
        with m.If(at.moving(at.commit & ~Value.cast(spent))):
            turning = (at.scaling | spent) & (self._slices > 1)
            m.d.sync += _shift(window, Mux(turning, current, raised))

        # A frame's first beat may start with rounds that the group does not have.
        count, first = len(beat.usable), -group.rounds % group.shape.rounds * group.depth
        place = Signal(max(count - 1, 1).bit_length(), init=first)
        last_place = Signal(init=first == count - 1)
        usable = Signal(name="next_usable", reset_less=True)
        ready, fetching = at.fetch & last_place, at.fetch & self.i.valid
        if opening:
            ready, fetching = Mux(opening.taken, ready, at.idle), fetching & opening.taken
        m.d.comb += self.i.ready.eq(ready)
        with m.If(fetching):
            if opening:
                opening.fetch(place, last_place, window[width : 2 * width])
            m.d.sync += [
                window[:width].eq(select(place, symbols(beat.symbols, width))),
                usable.eq(select(place, list(beat.usable))),
                at.exhausted.eq(beat.last & last_place),
            ]
            if count > 1:
                m.d.sync += place.eq(Mux(last_place, 0, place + 1))
                m.d.sync += last_place.eq(place == count - 2)
            if first:
                with m.If(beat.last & last_place):
                    m.d.sync += [place.eq(first), last_place.eq(last_place.init)]
        return window, usable


def _shift(polynomial: Signal, top: Value) -> object:
    """Drop the lowest slice, and take a new highest one."""
    return polynomial.eq(Cat(polynomial[len(top) :], top))
