"""The encoder's arithmetic: each row's division by its generator polynomial."""

from __future__ import annotations

from functools import cached_property, partial, reduce
from operator import xor

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from irsfec import IRSCode
from irsfec.description import root_power, wire_bases
from irsfec.field import linear_map

from ..gf import Arithmetic, symbols
from ..rows import RowGroup
from ..stages.correction import BeatCounter, MarkedBeats
from ..streams import delay, lookup, masked, named, slid


class Division:
    """Puts each row's remainder after its message, one beat at each ``step``.

    The change of basis is folded into the taps, so a remainder is kept as on the wire. Shifting it
    out leaves it clear.
    """

    def __init__(
        self, m: Module, group: RowGroup, counter: BeatCounter | MarkedBeats, step: Value
    ) -> None:
        self._m, self._group, self._counter, self._step = m, group, counter, step
        self._gf = Arithmetic(m, group.code.field)
        self._taps: dict[int, list[Value]] = {}

    def encode(self, beat: Value) -> Value:
        """The frame's beat, given the message's. What lies past a row's message is ignored."""
        group, width = self._group, self._group.code.m
        given = symbols(beat, width)
        lane = self._cascade if group.parities and group.shape.columns == 1 else self._lane
        rows = [lane(i, Cat(given[i :: group.lanes])) for i in range(group.lanes)]
        return Cat(zip(*(symbols(row, width) for row in rows), strict=True))

    def _lane(self, lane: int, given: Value) -> Value:
        m, group, counter, code = self._m, self._group, self._counter, self._group.code
        rows, columns = group.in_lane(lane), group.shape.columns
        updated = Signal(
            max(code.parity[row] for row in rows) * code.m, name=f"lane{lane}_remainder"
        )
        # The division runs as if zeros before the message made it end with a beat.
        late = -code.k[lane] % columns * code.m
        shifts = self._lateness(lane)
        done = self._step & counter.last if late or shifts is not None else None
        remainder = delay(m, updated, group.shape.phases, self._step, done)
        aligned, early = given, len(given) - late
        if shifts is not None:
            before = delay(m, named(m, f"lane{lane}_carried", given), 1, self._step, done)
            aligned = slid(m, f"lane{lane}_aligned", Cat(before, given), shifts, code.m)
        elif late:
            carried = named(m, f"lane{lane}_carried", given[early:])
            aligned = Cat(delay(m, carried, 1, self._step, done), given[:early])

        in_message, leading = counter.in_message(lane), _fit(remainder, len(given))
        feedback = named(m, f"lane{lane}_feedback", Mux(in_message, aligned ^ leading, 0))
        generators = [(code.first_root[row], code.parity[row]) for row in rows]
        reduced = self._named_reduced if group.parities else self._reduced
        added = counter.phase.pick(generators, partial(reduced, feedback))
        m.d.comb += updated.eq(remainder[len(given) :] ^ added)
        if shifts is not None:
            both = Cat(leading, _fit(updated, len(given)))
            parity = slid(m, f"lane{lane}_parity", both, shifts, code.m, down=True)
            pairs = enumerate(zip(symbols(given, code.m), symbols(parity, code.m), strict=True))
            return Cat(Mux(counter.in_message(lane, i), a, b) for i, (a, b) in pairs)
        word = Mux(in_message, given[:early], leading[late:])
        if not late:
            return word
        still = counter.in_message(lane, columns - 1)
        return Cat(word, Mux(still, given[early:], _fit(updated, late)))

    def _cascade(self, lane: int, given: Value) -> Value:
        """A lane whose frames name their parity, with constant multipliers alone.

        It divides by one root's factor after another, so a weaker code only leaves out the last
        ones. After the message, the output is whatever makes the quotient 0. That clears them too.
        """
        m, gf, group, counter, code = (
            self._m,
            self._gf,
            self._group,
            self._counter,
            self._group.code,
        )
        updated = Signal(group.rounds * code.m, name=f"lane{lane}_quotients")
        quotients = delay(m, updated, group.shape.phases, self._step)

        def scaled(first: int) -> Value:
            roots = [root_power(code, first + i) for i in range(group.rounds)]
            return gf.constant_multiply(quotients, roots)

        sums = counter.phase.pick([code.first_root[row] for row in group.in_lane(lane)], scaled)
        for level in range((group.rounds - 1).bit_length()):  # Each gets those before it added.
            terms = symbols(named(m, f"lane{lane}_sums{level}", sums), code.m)
            sums = Cat(
                own ^ terms[(i >> level << level) - 1] if i >> level & 1 else own
                for i, own in enumerate(terms)
            )
        sums, (to_field, to_wire) = named(m, f"lane{lane}_sums", sums), wire_bases(code)
        in_message, parity = counter.in_message(lane), sums[-code.m :]
        sent = Mux(in_message, gf.linear(given, [to_field]) if code.dual_basis else given, parity)
        divided = sums ^ named(m, f"lane{lane}_sent", sent).replicate(group.rounds)
        m.d.comb += updated.eq(masked(divided, self._factors, code.m))
        return Mux(in_message, given, gf.linear(parity, [to_wire]) if code.dual_basis else parity)

    @cached_property
    def _factors(self) -> Value:
        """A flag for each root that the frame's code has."""
        counter, parities = self._counter, self._group.parities
        assert parities and isinstance(counter, MarkedBeats)
        more = Cat(counter.coming.parity > i for i in range(parities[0], parities[-1]))
        return Cat(Const(1).replicate(parities[0]), counter.register("factors", more))

    def _lateness(self, lane: int) -> Value | None:
        """Those zeros, in columns, if frames differ in them."""
        code, columns, counter = self._group.code, self._group.shape.columns, self._counter
        if columns == 1 or not isinstance(counter, MarkedBeats):
            return None
        less, name = max(code.k) - code.k[lane], f"lane{lane}_late"
        table = {k: (less - k) % columns for k in range(code.n)}
        return counter.register(name, lookup(self._m, name, counter.coming.k, table))

    def _reduced(self, feedback: Value, roots: tuple[int, int]) -> Value:
        """x^(n-k) times the feedback's polynomial, modulo the generator with these roots."""
        code, mul = self._group.code, self._group.code.field.mul
        to_field, to_wire = wire_bases(code)
        maps = [
            [[linear_map(to_wire, mul(tap, element)) for element in to_field] for tap in power]
            for power in self._powers(*roots)
        ]
        images = [
            sum(image << i * code.m for i, image in enumerate(bit))
            for column in maps
            for bit in zip(*column, strict=True)
        ]
        return self._gf.matrix(feedback, images, roots[1] * code.m)

    def _named_reduced(self, feedback: Value, roots: tuple[int, int]) -> Value:
        """The same for the parity that a frame names. A wide beat leaves no time for a cascade."""
        gf, code, (first, most) = self._gf, self._group.code, roots
        to_field, to_wire = wire_bases(code)
        if code.dual_basis:
            feedback = gf.linear(feedback, [to_field] * self._group.shape.columns)
        pairs = zip(symbols(feedback, code.m), self._named_taps(first), strict=True)
        added = reduce(xor, (gf.scale(symbol, taps) for symbol, taps in pairs))
        return gf.linear(added, [to_wire] * most) if code.dual_basis else added

    def _named_taps(self, first_root: int) -> list[Value]:
        """Registers with the frame's :meth:`_powers`. Less parity leaves their last terms 0."""
        group, counter, size = self._group, self._counter, self._group.code.m
        assert group.parities and isinstance(counter, MarkedBeats)
        if first_root not in self._taps:
            powers = {parity: self._powers(first_root, parity) for parity in group.parities}
            self._taps[first_root] = []
            for i in range(group.shape.columns):
                table = {
                    parity: sum(tap << j * size for j, tap in enumerate(own[i]))
                    for parity, own in powers.items()
                }
                name = f"taps{len(self._taps) - 1}_column{i}"
                taps = _fit(
                    lookup(self._m, name, counter.coming.parity, table), group.rounds * size
                )
                self._taps[first_root].append(counter.register(name, taps))
        return self._taps[first_root]

    def _powers(self, first_root: int, parity: int) -> list[list[int]]:
        """For each column of a beat, x^(n-k) times its power of x, modulo the generator."""
        mul, powers = (
            self._group.code.field.mul,
            [_generator_taps(self._group.code, first_root, parity)],
        )
        while len(powers) < self._group.shape.columns:
            top, *rest = powers[-1]
            powers.append([a ^ mul(top, b) for a, b in zip([*rest, 0], powers[0], strict=True)])
        return powers[::-1]


def _fit(value: Value, width: int) -> Value:
    return Cat(value, Const(0, width))[:width]


def _generator_taps(code: IRSCode, first_root: int, parity: int) -> list[int]:
    """g(x) below its leading 1, highest power first. Built here, apart from the model's."""
    taps: list[int] = []
    for i in range(parity):
        root = root_power(code, first_root + i)
        taps = [a ^ code.field.mul(root, b) for a, b in zip([*taps, 0], [1, *taps], strict=True)]
    return taps
