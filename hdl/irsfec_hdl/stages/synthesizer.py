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
    Its first clock *measures* Delta and forms the first product. Its second *adjusts* Lambda by
    the second product, on the same multipliers.

    Each row's own state sits in a ring that turns once a step, so nothing is indexed by row.
    """

    def __init__(self, group: RowGroup) -> None:
        self._group = group
        #: From the first syndromes offered to the locator out.
        self.latency = self.frame_clocks(group) - 1
        # Lambda while measuring and when done; the shifted Lambda^(l) while adjusting.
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
        """Clocks between frames: two for each step, one to start and one to hand over."""
        return 2 * group.depth * group.rounds + 2

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, operand, length = self._group, self._operand, self._length
        gf, width = Arithmetic(m, group.code.field), group.code.m

        idle, measuring, adjusting, done = Signal(init=1), Signal(), Signal(), Signal()
        final = Signal(reset_less=True)  # The step under way is the frame's last.
        fetch = named(m, "fetch", idle | (adjusting & ~final))
        commit = named(m, "commit", adjusting & (final | self.i.valid))
        m.d.sync += [
            idle.eq((idle & ~self.i.valid) | (done & self.o.ready)),
            measuring.eq(fetch & self.i.valid),
            adjusting.eq(measuring | (adjusting & ~commit)),
            done.eq((adjusting & final) | (done & ~self.o.ready)),
        ]
        window, usable = self._window(m, fetch, final)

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

        # Delta^(l) while measuring, and Delta while adjusting.
        factor = Signal(width, reset_less=True)
        product = named(m, "product", gf.scale(factor, operand))
        guard = named(m, "guard", usable & (auxiliary.index >= length))
        discrepancy = named(m, "discrepancy", Mux(guard, gf.dot(operand, window), 0))
        locator = Signal.like(operand)
        scaled_locator = Signal.like(operand)
        would_lengthen = Signal(reset_less=True)
        with m.If(measuring):
            m.d.sync += [
                factor.eq(discrepancy),
                locator.eq(operand),
                scaled_locator.eq(product),
                would_lengthen.eq(auxiliary.reach > length),
            ]
        with m.If(measuring | commit):
            m.d.sync += operand.eq(Mux(measuring, auxiliary.locator, scaled_locator ^ product))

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
            with m.If(lengthen):
                m.d.sync += length.eq(auxiliary.reach)

        with m.If(idle):
            m.d.sync += [operand.eq(1), length.eq(0), factor.eq(1)]
            m.d.sync += [row.eq(state.const({"discrepancy": 1, "reach": 1})) for row in ring]

        m.d.sync += self.probe.valid.eq(commit)
        m.d.comb += self.o.valid.eq(done)
        assign(m, self.o, locator=operand, length=length)
        return m

    def _window(self, m: Module, fetch: Value, final: Signal) -> tuple[Value, Value]:
        """The current row's latest syndromes, newest first, and whether the newest is usable.

        The rows' syndromes pass in turn through one shift register, tapped at every l-th place.
        It is never cleared: past the guard, what a frame left there meets only zero coefficients.
        """
        group, width = self._group, self._group.code.m
        history = Signal((group.degree * group.depth + 1) * width, reset_less=True)
        usable = Signal(reset_less=True)
        row = Signal(max(group.depth - 1, 1).bit_length())
        last_row = Signal(init=group.depth == 1)
        column = self.i.payload
        m.d.comb += self.i.ready.eq(fetch & last_row)
        with m.If(fetch & self.i.valid):
            m.d.sync += [
                history.eq(Cat(select(row, symbols(column.symbols, width)), history[:-width])),
                usable.eq(select(row, list(column.usable))),
                final.eq(column.last & last_row),
            ]
            if group.depth > 1:
                m.d.sync += [row.eq(Mux(last_row, 0, row + 1)), last_row.eq(row == group.depth - 2)]
        return named(m, "window", Cat(symbols(history, width)[:: group.depth])), usable
