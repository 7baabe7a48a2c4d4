"""A power of a field element, from the bits of its exponent."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Const, Value

from ..streams import later, select
from .arithmetic import Arithmetic

#: Up to this many bits, one table is smaller than two and a multiplier.
_TABLE_BITS = 6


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
