"""Tables that a pipeline with no stalls reads several times, a few lanes at a time."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .delay import Turn
from .handshake import named, select, sink
from .ram import is_macro
from .table import Store
from .timed import later


class Replay(wiring.Component):
    """Keeps the last ``length`` items of each sequence in a table, and gives them at each ``step``.

    ``i`` takes a table as ``lines`` of ``places`` words. A word has ``stride`` items for each of
    ``lanes`` sequences. They are given place by place, and within a place for each entry of
    ``turns``, which lists the lanes that ``o`` then has. Each run is given ``repeats`` times.
    A table must be whole before its first step.

    :param size: the bits in an item.
    :param latency: from a step to its items.
    """

    #: The least ``latency`` that suits any size.
    latency = Store.latency + 2

    def __init__(
        self,
        *,
        size: int,
        lanes: int,
        lines: int,
        length: int,
        turns: Sequence[Sequence[int]],
        tables: int,
        latency: int,
        stride: int = 1,
        places: int = 1,
        repeats: int = 1,
    ) -> None:
        self._size, self._lanes, self._stride, self._turns = size, lanes, stride, turns
        self._lines, self._kept, self._length = lines, -(-length // stride), length
        self._places, self._repeats, self._tables, self.latency = places, repeats, tables, latency
        word = stride * lanes * size
        super().__init__({"i": sink(word), "step": In(1), "o": Out(len(turns[0]) * size)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        places, stride, words = self._places, self._stride, self._kept * self._places
        store = Store(m, self.i, words, self._tables, (self._lines - self._kept) * places)
        slow = int(is_macro(words * self._tables, len(self.i.payload)))
        chooses = int(stride * len(self._turns) > 1)
        wait = self.latency - Store.latency - slow - chooses
        step = later(m, "reading", self.step, wait, flag=True)

        item = Turn(m, "item", self._length, step)
        repeat = Turn(m, "repeat", self._repeats, step & item.last)
        turned = named(m, "turned", step & item.last & repeat.last)
        turn = Turn(m, "turn", len(self._turns), turned)
        place = Turn(m, "place", places, turned & turn.last)
        address, within = item.index, None
        if stride * places > 1:
            address = Signal(range(max(words, 2)), name="address")
            within = Signal(range(max(stride, 2)), name="within", init=-self._length % stride)
            moves_on = Mux(place.last, 0, place.index + 1)
            with m.If(step & item.last):
                m.d.sync += address.eq(Mux(repeat.last & turn.last, moves_on, place.index))
                m.d.sync += within.eq(within.init)
            with m.Elif(step & (within == stride - 1 if stride > 1 else 1)):
                m.d.sync += [address.eq(address + places), within.eq(0)]
            with m.Elif(step):
                m.d.sync += within.eq(within + 1)
        word = later(m, "head", store.read(1, address, turned & turn.last & place.last), slow)

        def part(value: Value, index: int, bits: int) -> Value:
            return value[index * bits : (index + 1) * bits]

        if within is not None and stride > 1:
            items = [part(word, i, self._lanes * self._size) for i in range(stride)]
            word = select(later(m, "read_within", within, Store.latency + slow), items)
        picks = [Cat(part(word, lane, self._size) for lane in lanes) for lanes in self._turns]
        if len(picks) > 1:
            picks = [select(later(m, "read_turn", turn.index, Store.latency + slow), picks)]
        m.d.comb += self.o.eq(later(m, "items", picks[0], chooses))
        return m
