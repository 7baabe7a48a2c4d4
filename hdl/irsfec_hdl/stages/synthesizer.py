"""Algorithm 1 in hardware: the twin of :func:`irsfec.reference.synthesize`."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from ..gf import Arithmetic, symbols
from ..streams import assign, named, select, sink, source
from .group import RowGroup
from .probe import Probe


class Synthesizer(wiring.Component):
    """Finds the shortest shift register for a group's syndromes, at two clocks a step.

    ``i`` takes a frame's :attr:`RowGroup.syndrome_column` beats, and ``o`` gives its
    :attr:`RowGroup.locator`. A step is Lambda <- Delta^(l) Lambda + Delta x^(m - m^(l)) Lambda^(l).
    Its first clock *scales* Lambda and its second *adjusts* it, on one row of multipliers.

    Summing the next Delta from the new Lambda would not fit in a clock. Since Delta is linear in
    Lambda, both of the step's polynomials are run against the *next* step's syndromes instead, and
    their sums are combined just as the polynomials are. An empty first step primes this.

    Each row's own state sits in a ring that turns once a step, so nothing is indexed by row.
    """

    def __init__(self, group: RowGroup) -> None:
        self._group = group
        #: From the first syndromes offered to the locator out.
        self.latency = self.frame_clocks(group) - 1
        # Lambda while scaling and when done; the shifted Lambda^(l) while adjusting.
        self._operand = Signal(group.locator["locator"].shape, name="operand", reset_less=True)
        self._length = Signal(group.locator["length"].shape, name="length", reset_less=True)
        self._used = Signal(group.code.m, name="last_discrepancy", reset_less=True)
        self.probe = Probe(
            "steps",
            Signal(name="stepped"),
            {"discrepancy": self._used, "length": self._length, "locator": self._operand},
        )
        super().__init__({"i": sink(group.syndrome_column), "o": source(group.locator)})

    @staticmethod
    def frame_clocks(group: RowGroup) -> int:
        """Clocks between frames: two a step with the empty one, one to start, one to hand over."""
        return 2 * (group.depth * group.rounds + 1) + 2

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, operand, length = self._group, self._operand, self._length
        gf, width = Arithmetic(m, group.code.field), group.code.m

        idle = Signal(init=1)
        scaling = Signal()
        adjusting = Signal()
        done = Signal()
        # The window is a step ahead, so it has nothing to fetch once it holds the last syndrome.
        exhausted = Signal(reset_less=True)
        final = Signal(reset_less=True)
        fetch = named(m, "fetch", idle | (adjusting & ~exhausted))
        commit = named(m, "commit", adjusting & (exhausted | self.i.valid))
        m.d.sync += [
            idle.eq((idle & ~self.i.valid) | (done & self.o.ready)),
            scaling.eq((idle & self.i.valid) | (commit & ~final)),
            adjusting.eq(scaling | (adjusting & ~commit)),
            done.eq((adjusting & final) | (done & ~self.o.ready)),
        ]
        window, next_usable = self._window(m, fetch, exhausted)
        usable = Signal(reset_less=True)
        primed = Signal(reset_less=True)

        state = data.StructLayout(
            {
                "locator": len(operand),  # x^(m - m^(l)) Lambda^(l)(x)
                "discrepancy": width,  # Delta^(l)
                "reach": range(group.rounds + 2),  # m - m^(l) + t^(l): t after lengthening
                "index": range(group.rounds + 1),  # the row's syndromes used so far
            }
        )
        ring = [Signal(state, name=f"auxiliary_{i}", reset_less=True) for i in range(group.depth)]
        auxiliary = ring[0]

        # Delta^(l) while scaling, and Delta while adjusting.
        factor = Signal(width, reset_less=True)
        product = named(m, "product", gf.scale(factor, operand))
        tick = named(m, "tick", scaling | commit)
        guard = named(m, "guard", usable & (auxiliary.index >= length))
        discrepancy = named(
            m, "discrepancy", Mux(guard, self._look_ahead(m, gf, factor, window, tick), 0)
        )
        locator = Signal.like(operand)
        scaled_locator = Signal.like(operand)
        would_lengthen = Signal(reset_less=True)
        with m.If(scaling):
            m.d.sync += [
                factor.eq(discrepancy),
                locator.eq(operand),
                scaled_locator.eq(product),
                would_lengthen.eq(auxiliary.reach > length),
            ]
        with m.If(tick):
            m.d.sync += operand.eq(Mux(scaling, auxiliary.locator, scaled_locator ^ product))

        lengthen = named(m, "lengthen", would_lengthen & factor.any())
        updated = Signal(state)
        m.d.comb += [
            updated.locator.eq(Cat(Const(0, width), Mux(lengthen, locator, operand)[:-width])),
            updated.discrepancy.eq(Mux(lengthen, factor, auxiliary.discrepancy)),
            updated.reach.eq(Mux(lengthen, length + 1, auxiliary.reach + usable)),
            updated.index.eq(auxiliary.index + usable),
        ]
        turned = [*ring[1:], updated]
        with m.If(commit):
            m.d.sync += [old.eq(new) for old, new in zip(ring, turned, strict=True)]
            m.d.sync += [factor.eq(turned[0].discrepancy), self._used.eq(factor)]
            m.d.sync += [usable.eq(next_usable), final.eq(exhausted), primed.eq(1)]
            with m.If(lengthen):
                m.d.sync += length.eq(auxiliary.reach)

        with m.If(idle):
            m.d.sync += [operand.eq(1), length.eq(0), factor.eq(1)]
            m.d.sync += [usable.eq(0), final.eq(0), primed.eq(0)]
            m.d.sync += [row.eq(state.const({"discrepancy": 1, "reach": 1})) for row in ring]

        m.d.sync += self.probe.valid.eq(commit & primed)
        m.d.comb += self.o.valid.eq(done)
        assign(m, self.o, locator=operand, length=length)
        return m

    def _look_ahead(
        self, m: Module, gf: Arithmetic, factor: Value, window: Value, tick: Value
    ) -> Value:
        """While scaling, this step's Delta, from the two clocks of the step before."""

        def earlier(name: str, value: Value) -> Signal:
            register = Signal(len(value), name=name, reset_less=True)
            with m.If(tick):
                m.d.sync += register.eq(value)
            return register

        operand_sum = gf.dot(self._operand, window, cut=lambda sums: earlier("partial_sums", sums))
        share = named(m, "share", gf.scale(earlier("previous_factor", factor), operand_sum))
        return earlier("previous_share", share) ^ share

    def _window(self, m: Module, fetch: Value, exhausted: Signal) -> tuple[Value, Value]:
        """The next step's latest syndromes, newest first, and whether the newest is usable.

        The rows' syndromes pass in turn through one shift register, tapped at every l-th place.
        It is never cleared: past the guard, what a frame left there meets only zero coefficients.
        """
        group, width = self._group, self._group.code.m
        history = Signal((group.degree * group.depth + 1) * width, reset_less=True)
        usable = Signal(name="next_usable", reset_less=True)
        row = Signal(max(group.depth - 1, 1).bit_length())
        last_row = Signal(init=group.depth == 1)
        column = self.i.payload
        m.d.comb += self.i.ready.eq(fetch & last_row)
        with m.If(fetch & self.i.valid):
            m.d.sync += [
                history.eq(Cat(select(row, symbols(column.symbols, width)), history[:-width])),
                usable.eq(select(row, list(column.usable))),
                exhausted.eq(column.last & last_row),
            ]
            if group.depth > 1:
                m.d.sync += [row.eq(Mux(last_row, 0, row + 1)), last_row.eq(row == group.depth - 2)]
        return named(m, "window", Cat(symbols(history, width)[:: group.depth])), usable
