"""Evaluation of polynomials at each column in turn (Chien's method)."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases

from ..gf import Arithmetic, invert, inverter_latency, symbols
from ..streams import Pipeline, named


class Sweep:
    """A pass over a frame's n columns, which the next frame's pass follows without a gap.

    Once :meth:`run` has said when to move, :meth:`terms` and :meth:`hold` add what moves along.
    """

    def __init__(self, m: Module, code: IRSCode) -> None:
        self._m, self._code = m, code
        #: The registers stand at a column.
        self.running = Signal(name="running")
        #: They stand at the last column, or at none: the next step starts a frame.
        self.loading = Signal(name="loading", init=1)
        self._step = Signal(name="step")

    def run(self, step: Value, offered: Value) -> Value:
        """Move at each ``step``. Returns the ``ready`` for a frame that is ``offered``."""
        m = self._m
        column = Signal(range(self._code.n), name="column", reset_less=True)
        m.d.comb += self._step.eq(step)
        with m.If(self._step & self.loading):
            m.d.sync += [self.running.eq(offered), self.loading.eq(~offered), column.eq(0)]
        with m.Elif(self._step):
            m.d.sync += [column.eq(column + 1), self.loading.eq(column == self._code.n - 2)]
        return named(m, "load", self._step & self.loading)

    def hold(self, name: str, value: Value) -> Signal:
        """A register that takes ``value`` at the start of a frame."""
        held = Signal(len(value), name=name, reset_less=True)
        with self._m.If(self._step & self.loading):
            self._m.d.sync += held.eq(value)
        return held

    def terms(self, name: str, polynomial: Value, offset: int) -> Signal:
        """The terms of x^offset p(x), for x the inverse of the current column's locator."""
        code, gf = self._code, Arithmetic(self._m, self._code.field)
        powers = range(offset, offset + len(polynomial) // code.m)
        stride = [root_power(code, power) for power in powers]
        start = [root_power(code, power * (1 - code.n)) for power in powers]
        terms = Signal(len(polynomial), name=name, reset_less=True)
        if start == stride:  # A code of full length: loading can use the stepping multipliers.
            updated = gf.constant_multiply(Mux(self.loading, polynomial, terms), stride)
        else:
            loaded = gf.constant_multiply(polynomial, start)
            updated = Mux(self.loading, loaded, gf.constant_multiply(terms, stride))
        with self._m.If(self._step):
            self._m.d.sync += terms.eq(updated)
        return terms


def centre(degree: int) -> int:
    """An offset for both sides of Forney's fraction: constants near 1 make small multipliers."""
    return -(degree // 2)


def weight_latency(m: int) -> int:
    """The stages that :func:`root_and_weight` takes for the weight."""
    return 2 + inverter_latency(m)


def root_and_weight(pipeline: Pipeline, gf: Arithmetic, terms: Value) -> tuple[Value, Value]:
    """Whether a locator's terms sum to 0, two stages later, and the column's weight.

    The weight is the inverse of the odd terms' sum at a root, and 0 elsewhere.
    """
    even, odd = (
        pipeline.register(name, gf.sum(Cat(symbols(terms, gf.field.m)[i::2])))
        for i, name in enumerate(("even_sum", "odd_sum"))
    )
    denominator = pipeline.register("denominator", Mux(even == odd, odd, 0))
    return pipeline.register("root", even == odd), invert(pipeline, gf, denominator)


def wire_errors(pipeline: Pipeline, gf: Arithmetic, code: IRSCode, errors: Value) -> Value:
    """Error values as on the wire: one stage later, or two for a dual-basis code."""
    errors = pipeline.register("errors", errors)
    if not code.dual_basis:
        return errors
    to_wire = [wire_bases(code)[1]] * (len(errors) // code.m)
    return pipeline.register("wire_errors", gf.linear(errors, to_wire))
