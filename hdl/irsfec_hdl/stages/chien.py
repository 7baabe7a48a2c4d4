"""Evaluation of polynomials at each column in turn (Chien's method)."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from irsfec import IRSCode
from irsfec.code import root_power, wire_bases

from ..gf import Arithmetic, invert, inverter_latency, symbols
from ..shape import COLUMN, Shape
from ..streams import Pass, Pipeline, Turn, delay, named, pick


class Sweep(Pass):
    """A pass over a frame's beats."""

    def __init__(self, m: Module, code: IRSCode, shape: Shape = COLUMN) -> None:
        super().__init__(m, shape.beats(code.n))
        self._code, self._shape, self._gf = code, shape, Arithmetic(m, code.field)
        #: The terms are those of this column of the beat: small powers make small multipliers.
        self._middle = shape.columns // 2
        moving = self._step & self.running
        #: Which rows are in the current beat.
        self.phase = Turn(m, "phase", shape.phases, moving)
        #: The next beat is in the first column, so the next move takes its rows' polynomials.
        self.filling = self.loading
        if shape.phases > 1:
            first = Signal(name="first_column")
            with m.If(self._step):
                more = first & (self.phase.index != shape.phases - 2)
                m.d.sync += first.eq(self.loading | more)
            self.filling = named(m, "filling", self.loading | first)

    def terms(
        self, name: str, polynomial: Value, offsets: Sequence[int], spacing: int = 1
    ) -> Signal:
        """The terms of x^offset p(x), for x the inverse of the locator of the beat's middle column.

        :param offsets: one for each phase.
        :param spacing: the polynomial is one in this power of x.
        """
        m, code, gf = self._m, self._code, self._gf
        terms = Signal(len(polynomial), name=name, reset_less=True)
        earlier = delay(m, terms, self._shape.phases - 1, self._step)

        def updated(offset: int) -> Value:
            powers = range(offset, offset + len(polynomial) // code.m * spacing, spacing)
            stride = [root_power(code, power * self._shape.columns) for power in powers]
            start = [root_power(code, power * (1 - code.n + self._middle)) for power in powers]
            if start == stride:  # A code of full length: loading can use the stepping multipliers.
                return gf.constant_multiply(Mux(self.filling, polynomial, earlier), stride)
            loaded = gf.constant_multiply(polynomial, start)
            return Mux(self.filling, loaded, gf.constant_multiply(earlier, stride))

        # The register is loaded for the next phase, which before a pass is the first.
        before = Mux(self.running, self.phase.index, len(offsets) - 1)
        value = pick(before, [*offsets[1:], offsets[0]], updated)
        with m.If(self._step):
            m.d.sync += terms.eq(value)
        return terms

    def sums(self, terms: Value, offset: int, spacing: int = 1) -> Value:
        """The sum of a polynomial's :meth:`terms`, at each column of the beat."""
        code, columns = self._code, range(-self._middle, self._shape.columns - self._middle)
        if len(columns) == 1:
            return self._gf.sum(terms)
        powers = range(offset, offset + len(terms) // code.m * spacing, spacing)
        weights = [[root_power(code, power * column) for column in columns] for power in powers]
        return self._gf.weighted_sums(terms, weights)

    def kept(self, name: str, value: Value) -> Signal:
        """For the rows of the current beat, the ``value`` that came with their polynomials."""
        if self._shape.phases == 1:
            return self.hold(name, value)
        kept = Signal(len(value), name=name, reset_less=True)
        earlier = delay(self._m, kept, self._shape.phases - 1, self._step)
        with self._m.If(self._step):
            self._m.d.sync += kept.eq(Mux(self.filling, value, earlier))
        return kept

    def roots_and_weights(
        self, pipeline: Pipeline, terms: Signal, offset: int
    ) -> tuple[Value, Value]:
        """Whether a locator is 0 at each column of the beat, two stages later, and the weights."""
        code, columns = self._code, self._shape.columns
        pipeline = pipeline.named(terms.name.removesuffix("terms"))
        # Any offset gives the same roots. The true one then costs a constant for each column.
        cheap = centre(len(terms) // code.m - 1)
        even, odd = (
            pipeline.register(name, self.sums(Cat(symbols(terms, code.m)[i::2]), cheap + i, 2))
            for i, name in enumerate(("even_sum", "odd_sum"))
        )
        roots = [a == b for a, b in zip(symbols(even, code.m), symbols(odd, code.m), strict=True)]
        if sent := code.n % columns:
            inside = pipeline.register("inside", ~self.loading)
            roots[sent:] = [root & inside for root in roots[sent:]]
        if columns > 1:
            powers = ((offset - cheap) * (column - self._middle) for column in range(columns))
            odd = self._gf.constant_multiply(odd, [root_power(code, power) for power in powers])
        return pipeline.register("root", Cat(roots)), self.weights(pipeline, odd, Cat(roots))

    def weights(self, pipeline: Pipeline, odd_sums: Value, roots: Value) -> Value:
        """For each column of the beat, the inverse of the odd terms' sum at a root, or else 0."""
        width, many = self._code.m, len(roots) > 1
        at_roots = zip(roots, symbols(odd_sums, width), strict=True)
        denominators = pipeline.register("denominator", Cat(Mux(*pair, 0) for pair in at_roots))
        return Cat(
            invert(pipeline.named(f"column{i}_" * many), self._gf, value)
            for i, value in enumerate(symbols(denominators, width))
        )


def centre(degree: int) -> int:
    """An offset for both sides of Forney's fraction: constants near 1 make small multipliers."""
    return -(degree // 2)


def weight_latency(m: int) -> int:
    """The stages that :meth:`Sweep.roots_and_weights` takes for the weight."""
    return 2 + inverter_latency(m)


def wire_errors(pipeline: Pipeline, gf: Arithmetic, code: IRSCode, errors: Value) -> Value:
    """Error values as on the wire: one stage later, or two for a dual-basis code."""
    errors = pipeline.register("errors", errors)
    if not code.dual_basis:
        return errors
    to_wire = [wire_bases(code)[1]] * (len(errors) // code.m)
    return pipeline.register("wire_errors", gf.linear(errors, to_wire))
