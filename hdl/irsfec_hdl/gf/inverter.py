"""Pipelined inversion in GF(2^m), in logic alone: a ROM would rely on power-up contents."""

from __future__ import annotations

from itertools import combinations

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from irsfec import Field

from ..streams import Pipeline, select
from .arithmetic import Arithmetic

#: Up to this many index bits, a table is smaller than the multipliers that would replace it.
_TABLE_BITS = 6


def inverter_latency(m: int) -> int:
    """The number of pipeline stages that :func:`invert` takes."""
    h = _subfield_degree(m)
    if h == m:
        return 1
    others = m // h - 1
    return others.bit_length() + others.bit_count() - 2 + (3 if h > 1 else 0)


def invert(pipeline: Pipeline, gf: Arithmetic, a: Value) -> Value:
    """1/a, or 0 for 0, after :func:`inverter_latency` stages of ``pipeline``."""
    inverter = Inverter(gf.field)
    gf.module.submodules += inverter
    gf.module.d.comb += [inverter.advance.eq(pipeline.advance), inverter.operand.eq(a)]
    return inverter.inverse


class Inverter(wiring.Component):
    """A pipeline that gives 1/a for the ``operand`` a, or 0 for 0, and moves on ``advance``.

    With h a divisor of m, the product of the conjugates a^(2^(h i)) is the norm, which lies in the
    subfield GF(2^h). So 1/a is the product of the *other* conjugates over the norm, and only the
    subfield needs a table (Itoh and Tsujii). For a prime m the norm is 1, and there is no table.
    """

    #: Names its instances.
    kind = "inverter"

    def __init__(self, field: Field) -> None:
        self._field = field
        super().__init__({"advance": In(1), "operand": In(field.m), "inverse": Out(field.m)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.inverse.eq(self._stages(Arithmetic(m, self._field)))
        return m

    def _stages(self, gf: Arithmetic) -> Value:
        def register(name: str, value: Value) -> Value:
            delayed = Signal(len(value), name=name, reset_less=True)
            with gf.module.If(self.advance):
                gf.module.d.sync += delayed.eq(value)
            return delayed

        field, a = self._field, self.operand
        h = _subfield_degree(field.m)
        if h == field.m:
            return register("inverse", _subfield_inverse(field, h, a))

        # `product` is that of the first `count` conjugates; doubling and adding reach all but one.
        product, count = a, 1
        for digit in f"{field.m // h - 1:b}"[1:]:
            for add_one in (False, True)[: 1 + int(digit)]:
                shifted = _frobenius(gf, product, h if add_one else h * count)
                count = count + 1 if add_one else 2 * count
                product = gf.scale(a if add_one else product, shifted)
                product = register(f"first{count}_conjugates", product)
                a = register(f"first{count}_operand", a)
        others = _frobenius(gf, product, h)
        if h == 1:
            return others

        norm = register("norm", gf.scale(a, others))
        norm_inverse = register("norm_inverse", _subfield_inverse(field, h, norm))
        others = register("later_conjugates", register("conjugates", others))
        return register("inverse", gf.scale(norm_inverse, others))


def _subfield_degree(m: int) -> int:
    return max(h for h in range(1, _TABLE_BITS + 1) if m % h == 0)


def _frobenius(gf: Arithmetic, a: Value, times: int) -> Value:
    """a^(2^times), which is linear over GF(2)."""
    return gf.linear(a, [[gf.field.exp(i << times) for i in range(gf.field.m)]])


def _subfield_inverse(field: Field, h: int, a: Value) -> Value:
    """Invert an element of GF(2^h) by a table, indexed by h bits that tell its elements apart."""
    elements = field.powers[:: field.order // ((1 << h) - 1)]
    for bits in combinations(range(field.m), h):
        table = {
            sum((element >> bit & 1) << i for i, bit in enumerate(bits)): field.inv(element)
            for element in elements
        }
        if len(table) == len(elements):
            break
    entries = [Const(table.get(i, 0), field.m) for i in range(1 << h)]
    return select(Cat(a[bit] for bit in bits), entries)
