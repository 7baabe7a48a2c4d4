"""The field operators, against shift-and-add multiplication that uses no tables."""

import random

import pytest
from amaranth.hdl import Module, Signal
from amaranth.lib import stream
from amaranth.sim import Simulator

from irsfec import Field
from irsfec_hdl.gf import Arithmetic, invert, inverter_latency
from irsfec_hdl.streams import Pipeline

POLYS = [0xB, 0x13, 0x25, 0x43, 0x89, 0x11D, 0x187, 0x211, 0x409, 0x805, 0x1053]
fields = pytest.mark.parametrize("field", [Field(p.bit_length() - 1, p) for p in POLYS], ids=str)


def multiply(field, a, b):
    product = 0
    for i in reversed(range(field.m)):
        product = (product << 1) ^ (field.poly * (product >> field.m - 1)) ^ (a * (b >> i & 1))
    return product


def pack(field, values):
    return sum(value << i * field.m for i, value in enumerate(values))


def simulate(module, bench, clocked=False):
    simulator = Simulator(module)
    if clocked:
        simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


@fields
def test_products(field):
    rng, count = random.Random(field.poly), 5
    m = Module()
    gf = Arithmetic(m, field)
    a, b = Signal(count * field.m), Signal(count * field.m)
    constants = [1, *(rng.randint(2, field.order) for _ in range(count - 1))]
    outputs = [
        gf.scale(a[: field.m], b),
        gf.constant_multiply(b, constants),
        gf.constant_multiply(b, constants, a) ^ a,
        gf.dot(a, b),
    ]

    async def bench(ctx):
        for _ in range(60):
            xs, ys = ([rng.randint(0, field.order) for _ in range(count)] for _ in "xy")
            ctx.set(a, pack(field, xs))
            ctx.set(b, pack(field, ys))
            total = 0
            for x, y in zip(xs, ys, strict=True):
                total ^= multiply(field, x, y)
            assert [ctx.get(output) for output in outputs] == [
                pack(field, [multiply(field, xs[0], y) for y in ys]),
                *[pack(field, map(multiply, [field] * count, constants, ys))] * 2,
                total,
            ]

    simulate(m, bench)


@fields
def test_inverse_of_every_element(field):
    m = Module()
    a = Signal(field.m)
    inverse = invert(Pipeline(m, stream.Signature(1).create()), Arithmetic(m, field), a)
    latency = inverter_latency(field.m)

    async def bench(ctx):
        results = []
        for value in [*range(1 << field.m), *[0] * (latency - 1)]:
            ctx.set(a, value)
            await ctx.tick()
            results.append(ctx.get(inverse))
        zero, *others = results[latency - 1 :]
        assert zero == 0
        assert [multiply(field, x, y) for x, y in enumerate(others, 1)] == [1] * field.order

    simulate(m, bench, clocked=True)
