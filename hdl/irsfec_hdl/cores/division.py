"""The encoder's arithmetic: each row's division by its generator polynomial."""

from __future__ import annotations

from functools import partial

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases
from irsfec.field import linear_map

from ..gf import Arithmetic, symbols
from ..rows import RowGroup
from ..stages.correction import BeatCounter
from ..streams import delay, named


class Division:
    """Puts each row's remainder after its message, one beat at each ``step``.

    The change of basis is folded into the taps, so a remainder is kept as on the wire. Shifting it
    out leaves it clear.
    """

    def __init__(self, m: Module, group: RowGroup, counter: BeatCounter, step: Value) -> None:
        self._m, self._group, self._counter, self._step = m, group, counter, step
        self._gf = Arithmetic(m, group.code.field)

    def encode(self, beat: Value) -> Value:
        """The frame's beat, given the message's. What lies past a row's message is ignored."""
        group, width = self._group, self._group.code.m
        given = symbols(beat, width)
        rows = [self._lane(i, Cat(given[i :: group.lanes])) for i in range(group.lanes)]
        return Cat(zip(*(symbols(row, width) for row in rows), strict=True))

    def _lane(self, lane: int, given: Value) -> Value:
        m, group, counter, code = self._m, self._group, self._counter, self._group.code
        rows, columns = group.in_lane(lane), group.shape.columns
        updated = Signal(
            max(code.parity[row] for row in rows) * code.m, name=f"lane{lane}_remainder"
        )
        # The division runs as if zeros before the message made it end with a beat.
        late = -code.k[lane] % columns * code.m
        done = self._step & counter.last if late else None
        remainder = delay(m, updated, group.shape.phases, self._step, done)
        aligned, early = given, len(given) - late
        if late:
            carried = named(m, f"lane{lane}_carried", given[early:])
            aligned = Cat(delay(m, carried, 1, self._step, done), given[:early])

        in_message, leading = counter.in_message(lane), _fit(remainder, len(given))
        feedback = named(m, f"lane{lane}_feedback", Mux(in_message, aligned ^ leading, 0))
        generators = [(code.first_root[row], code.parity[row]) for row in rows]
        added = counter.phase.pick(generators, partial(self._reduced, feedback))
        m.d.comb += updated.eq(remainder[len(given) :] ^ added)
        word = Mux(in_message, given[:early], leading[late:])
        if not late:
            return word
        still = counter.in_message(lane, columns - 1)
        return Cat(word, Mux(still, given[early:], _fit(updated, late)))

    def _reduced(self, feedback: Value, roots: tuple[int, int]) -> Value:
        """x^(n-k) times the feedback's polynomial, modulo the generator with these roots."""
        code, mul = self._group.code, self._group.code.field.mul
        to_field, to_wire = wire_bases(code)
        powers = [taps := _generator_taps(code, *roots)]
        while len(powers) < self._group.shape.columns:
            top, *rest = powers[-1]
            powers.append([a ^ mul(top, b) for a, b in zip([*rest, 0], taps, strict=True)])
        maps = [
            [[linear_map(to_wire, mul(tap, element)) for element in to_field] for tap in power]
            for power in reversed(powers)
        ]
        images = [
            sum(image << i * code.m for i, image in enumerate(bit))
            for column in maps
            for bit in zip(*column, strict=True)
        ]
        return self._gf.matrix(feedback, images, len(taps) * code.m)


def _fit(value: Value, width: int) -> Value:
    return Cat(value, Const(0, width))[:width]


def _generator_taps(code: IRSCode, first_root: int, parity: int) -> list[int]:
    """g(x) below its leading 1, highest power first. Built here, apart from the model's."""
    taps: list[int] = []
    for i in range(parity):
        root = root_power(code, first_root + i)
        taps = [a ^ code.field.mul(root, b) for a, b in zip([*taps, 0], [1, *taps], strict=True)]
    return taps
