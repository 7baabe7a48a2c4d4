"""Evaluation of polynomials at each column in turn (Chien's method)."""

from __future__ import annotations

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases

from ..gf import Arithmetic, invert, inverter_latency, symbols
from ..streams import Pass, Pipeline


class Sweep(Pass):
    """A pass over a frame's n columns."""

    def __init__(self, m: Module, code: IRSCode) -> None:
        super().__init__(m, code.n)
        self._code = code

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
