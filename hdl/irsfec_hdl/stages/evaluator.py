"""Each row's error evaluator, computed while the root search runs."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring

from ..gf import Arithmetic, symbols
from ..streams import assign, named, select, sink, source, transfer
from .group import RowGroup


def evaluator_clocks(degree: int, lanes: int) -> int:
    """The clocks of multiplying that an :class:`Evaluator` needs for a frame."""
    return degree * -(-degree // lanes)


class Evaluator(wiring.Component):
    """Computes the terms of Lambda(x) S(x) from x^(n-k) up: the high-order evaluator.

    Those are what a filter with the taps Lambda still holds after the last syndrome, and only the
    last ``degree`` syndromes reach them. Each syndrome updates ``lanes`` terms a clock.

    ``locator`` takes Lambda, ``syndromes`` the last ``degree`` rounds, and ``o`` gives ``degree``
    columns of coefficients, the lowest power first.
    """

    def __init__(self, group: RowGroup, lanes: int) -> None:
        self._group, self._lanes = group, lanes
        #: From the locator in to the evaluator out, and also between frames.
        self.latency = evaluator_clocks(group.degree, lanes) + 2
        super().__init__(
            {
                "locator": sink(group.locator),
                "syndromes": sink(data.StructLayout({"symbols": group.column_bits, "last": 1})),
                "o": source(data.StructLayout({"evaluator": group.degree * group.column_bits})),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        group, lanes, width = self._group, self._lanes, self._group.code.m
        gf = Arithmetic(m, group.code.field)
        slices = -(-group.degree // lanes)
        taps = Signal(group.degree * width, reset_less=True)
        loaded = Signal()
        full = Signal()
        m.d.comb += self.locator.ready.eq(~loaded)
        with m.If(~loaded):
            m.d.sync += [
                taps.eq(self.locator.payload.locator[width:]),
                loaded.eq(self.locator.valid),
            ]

        number = Signal(max(slices - 1, 1).bit_length())
        last_slice = named(m, "last_slice", number == slices - 1)
        issue = named(m, "issue", loaded & ~full & self.syndromes.valid)
        m.d.comb += self.syndromes.ready.eq(loaded & ~full & last_slice)
        finish = named(m, "finish", transfer(self.syndromes) & self.syndromes.payload.last)
        with m.If(issue):
            m.d.sync += number.eq(Mux(last_slice, 0, number + 1))
        with m.If(finish):
            m.d.sync += loaded.eq(0)

        padded = Cat(taps, Const(0, (slices * lanes - group.degree) * width))
        factors = Signal(lanes * width, reset_less=True)
        column = Signal(group.column_bits, reset_less=True)
        issued = Signal()
        at_top = Signal(reset_less=True)
        finished = Signal()
        m.d.sync += [
            factors.eq(select(number, symbols(padded, lanes * width))),
            column.eq(self.syndromes.payload.symbols),
            issued.eq(issue),
            at_top.eq(last_slice),
            finished.eq(finish),
            full.eq(finished | (full & ~self.o.ready)),
        ]

        # The terms circle through the multipliers, dropping one power a turn. A zero enters at
        # the top, so the last frame's terms are gone after `degree` turns without being cleared.
        terms = Signal(slices * lanes * group.column_bits, reset_less=True)
        above = [*symbols(terms, group.column_bits)[1:], Const(0, group.column_bits)][:lanes]
        top = (group.degree - 1) % lanes
        above[top] = Mux(at_top, 0, above[top])
        updated = [
            term ^ gf.scale(factor, column)
            for term, factor in zip(above, symbols(factors, width), strict=True)
        ]
        with m.If(issued):
            m.d.sync += terms.eq(Cat(terms[lanes * group.column_bits :], *updated))
        m.d.comb += self.o.valid.eq(full)
        assign(m, self.o, evaluator=terms[: group.degree * group.column_bits])
        return m
