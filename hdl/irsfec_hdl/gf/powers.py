"""A power of a field element, from the bits of its exponent."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Mux, Value

from ..streams import later, select, summed
from .arithmetic import Arithmetic

#: Up to this many bits, one table is smaller than two and a multiplier.
_TABLE_BITS = 6
#: The partial products that are added on one clock.
_ADDED = 3


def power_latency(bits: int) -> int:
    """The clocks that :func:`power` takes."""
    return 1 + (bits > _TABLE_BITS)


def power(gf: Arithmetic, name: str, bits: Value, weights: Sequence[int], start: int) -> Value:
    """alpha to the power of ``start`` plus the ``weights`` of the bits that are set."""

    def table(label: str, low: int, high: int, offset: int) -> Value:
        exponents = [offset]
        for weight in weights[low:high]:
            exponents += [exponent + weight for exponent in exponents]
        entries = [Const(gf.field.exp(exponent), gf.field.m) for exponent in exponents]
        return later(gf.module, label, select(bits[low:high], entries))

    if power_latency(len(bits)) == 1:
        return table(name, 0, len(bits), start)
    half = len(bits) // 2
    low, high = table(f"{name}_low", 0, half, start), table(f"{name}_high", half, len(bits), 0)
    return later(gf.module, name, gf.scale(low, high))


def product_power_latency(m: int) -> int:
    """The clocks that :func:`product_power` takes."""
    return 3 + power_latency(m + 2)


def product_power(gf: Arithmetic, name: str, a: Value, b: Value, weight: int) -> Value:
    """alpha to the power of ``weight`` times a times b, for numbers of up to m + 1 bits."""
    m, size = gf.module, gf.field.m
    parts = [Mux(bit, a, 0).shift_left(i % _ADDED) for i, bit in enumerate(b)]
    sums = [
        later(m, f"{name}_part{i}", summed(parts[i : i + _ADDED])).shift_left(i)
        for i in range(0, len(parts), _ADDED)
    ]
    product = later(m, f"{name}_product", summed(sums)[: len(a) + len(b)])
    # Exponents count modulo 2^m - 1, in which 2^m is 1.
    folded = summed([product[i : i + size] for i in range(0, len(product), size)])
    exponent = Cat(later(m, f"{name}_exponent", folded), Const(0, size + 2))[: size + 2]
    return power(gf, name, exponent, [weight << i for i in range(size + 2)], 0)
