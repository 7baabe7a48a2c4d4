"""Evaluation of a polynomial at each column in turn (Chien's method)."""

from __future__ import annotations

from amaranth.hdl import Module, Mux, Signal, Value

from irsfec import IRSCode
from irsfec.code import root_power

from ..gf import Arithmetic


def chien_terms(
    m: Module, name: str, code: IRSCode, polynomial: Value, offset: int, load: Value, step: Value
) -> Signal:
    """Registers that hold the terms of x^offset p(x), for x the inverse of a column's locator.

    ``step`` moves on one column or, with ``load``, to column 0 of a new polynomial.
    """
    gf = Arithmetic(m, code.field)
    powers = range(offset, offset + len(polynomial) // code.m)
    stride = [root_power(code, power) for power in powers]
    start = [root_power(code, power * (1 - code.n)) for power in powers]
    terms = Signal(len(polynomial), name=name, reset_less=True)
    if start == stride:  # A code of full length: loading can use the stepping multipliers.
        updated = gf.constant_multiply(Mux(load, polynomial, terms), stride)
    else:
        updated = Mux(
            load,
            gf.constant_multiply(polynomial, start),
            gf.constant_multiply(terms, stride),
        )
    with m.If(step):
        m.d.sync += terms.eq(updated)
    return terms


def centre(degree: int) -> int:
    """An offset for both sides of Forney's fraction: constants near 1 make small multipliers."""
    return -(degree // 2)
