import random

import pytest
from amaranth.hdl import Value
from amaranth.sim import Simulator

from irsfec import Reason
from irsfec_hdl.streams import BankedFifo, Fifo, Framer, Framing, Shelf, SkidBuffer, Table


def exchange(block, beats, clocks, offer=1.0, accept=1.0):
    """Drive ``beats`` in; return the (clock, payload) of each transfer on either side."""
    rng = random.Random(clocks)
    taken, given = [], []

    async def bench(ctx):
        valid = False
        for clock in range(clocks):
            valid = len(taken) < len(beats) and (valid or rng.random() < offer)
            ctx.set(block.i.valid, valid)
            ctx.set(Value.cast(block.i.payload), beats[len(taken)] if valid else rng.getrandbits(8))
            ctx.set(block.o.ready, rng.random() < accept)
            if valid and ctx.get(block.i.ready):
                taken.append((clock, beats[len(taken)]))
                valid = False
            if ctx.get(block.o.valid & block.o.ready):
                given.append((clock, ctx.get(Value.cast(block.o.payload))))
            await ctx.tick()

    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return taken, given


buffers = pytest.mark.parametrize(
    "build",
    [lambda: SkidBuffer(8), lambda: Fifo(8, 2), lambda: Fifo(8, 13), lambda: BankedFifo(8, 20, 8)],
)


@buffers
@pytest.mark.parametrize(("offer", "accept"), [(1, 0.3), (0.3, 1), (0.6, 0.6)])
def test_stalls_lose_nothing(build, offer, accept):
    beats = list(range(200))
    _, given = exchange(build(), beats, 1200, offer, accept)
    assert [beat for _, beat in given] == beats


@buffers
def test_full_rate_at_the_stated_latency(build):
    block = build()
    _, given = exchange(block, list(range(50)), 60)
    assert given == [(beat + block.latency, beat) for beat in range(50)]


@pytest.mark.parametrize("depth", [1, 2, 5, 16, 17])
def test_fifo_holds_its_depth(depth):
    taken, _ = exchange(Fifo(8, depth), list(range(100)), 100, accept=0)
    assert depth <= len(taken) < 100


@pytest.mark.parametrize("places", [1, 2, 3])
def test_a_shelf_holds_its_places_and_loses_nothing(places):
    beats = list(range(100))
    assert len(exchange(Shelf(8, places), beats, 20, accept=0)[0]) == places
    assert exchange(Shelf(8, places), beats, 20)[1][0] == (places, 0)
    assert [beat for _, beat in exchange(Shelf(8, places), beats, 900, 0.6, 0.6)[1]] == beats


def test_a_table_repeats_each_run():
    def table():
        return Table(8, lines=2, places=3, repeats=2, frames=2)

    _, given = exchange(table(), list(range(24)), 400, 0.7, 0.6)
    due = [2 * run + line for run in range(12) for line in (0, 1) * 2]
    assert [word & 255 for _, word in given] == due
    clocks = [clock - 5 - Table.latency for clock, _ in exchange(table(), [1] * 6, 40)[1]]
    assert clocks == list(range(12))


def test_banks_hold_their_depth():
    taken, _ = exchange(BankedFifo(8, 44, 16), list(range(100)), 100, accept=0)
    assert 44 <= len(taken) <= 3 * 16 + 16


@pytest.mark.parametrize("length", [1, 2, 5])
@pytest.mark.parametrize("pause", [0, 3])
def test_framer_gives_one_whole_frame_for_each_frame(length, pause):
    rng = random.Random(length)
    frames = [[rng.randint(1, 127) for _ in range(rng.randint(1, 7))] for _ in range(40)]
    beats = [x | (i == len(f) - 1) << 7 for f in frames for i, x in enumerate(f)]
    _, given = exchange(Framer(Framing(7, length, pause)), beats, 1200, 0.7, 0.7)
    out = [beat for _, beat in given]

    assert [beat & 127 for beat in out] == [x for f in frames for x in (f + [0] * length)[:length]]
    assert [beat >> 7 & 1 for beat in out] == ([0] * (length - 1) + [1]) * len(frames)
    assert [beat >> 8 for beat in out[length - 1 :: length]] == [
        Reason.EARLY_TLAST if len(f) < length else Reason.LATE_TLAST if len(f) > length else 0
        for f in frames
    ]
