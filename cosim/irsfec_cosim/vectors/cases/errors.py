"""Cases with errors alone, which every set has.

They are the same frames whatever the options. What is said of their outcome holds for collaborative
decoding, and t_g is ``t_guaranteed``. Their errors are:

- ``clean``, ``all-zeros``, ``all-ones``: none, in a random and two constant messages.
- ``weight``: each number of bad columns from 1 to t_max, all decodable.
- ``past-t-max``, ``noise``: t_max + 1, t_max + 2, and all n columns.
- ``one-bit``: one bit.
- ``first-column``, ``last-column``, ``both-edges``: the frame's edges.
- ``parity-boundary``, ``parity-only``: the last message column and the first parity column; t_max
  parity columns.
- ``burst``, ``burst-first``, ``burst-last``: consecutive wire symbols over t_max columns: anywhere,
  at the start, at the end.
- ``one-row``, ``one-row-past-t-g``: t_g symbols in the first row, and in the last; t_g + 1 in one
  row.
- ``rows-in-turn``: t_g columns with one bad symbol each.
- ``scattered``: t_g symbols in every row, all in different columns: only independent decoding can
  mend it, if that is more than t_max columns.
- ``rare-failure``: t_g + 1 and t_max columns that fail. They are built to make the key equations
  singular, since chance would rarely find one.
- ``miscorrection``: part of a lightest codeword, so that the decoder reports success with the wrong
  frame.
- ``leading-zero-syndromes``: t_g columns whose first t_g - 1 syndromes are 0.
- ``only-first-syndrome``, ``only-last-syndrome``: a locator whose degree is under its length; a
  length that jumps in the last round.
- ``omitted-position``: for a shortened code, a locator whose root is a position that is not sent.
- ``too-few-roots``: locators whose length and number of roots differ in one bit, for each bit.
- ``too-long``: a register of each length past t_max.
- ``random``: mostly t_max or one fewer columns; also any weight, gaps in the columns and missing
  roots. With ``--erasures`` and the other modes, their kinds of errors too, near the limits.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

from irsfec import IRSCode, Reason

from ..patterns import Pattern, Patterns
from .case import FAILURE, SUCCESS, Case


def error_cases(code: IRSCode) -> list[Case]:
    """By the number of errors, by their place, and by what they do to the key equations."""
    return [*_by_weight(code), *_by_place(code), *_by_algebra(code), *_by_verdict(code)]


def random_errors(p: Patterns) -> Pattern:
    """Any weight, or one at the limit; errors with gaps; a locator that lacks roots."""
    code, draws = p.code, p.draws
    weight = draws.between(0, code.t_max + 1)
    match draws.below(6):
        case 0:
            return p.uniform(weight)
        case 1:
            return p.in_rows(
                [draws.between(0, weight) for _ in code.k], draws.sample(range(code.n), weight)
            )
        case 2:
            return p.missing_roots(draws.between(0, weight), draws.between(1, weight + 1))
        case _:
            return p.uniform(max(code.t_max - draws.below(2), 0))


def _by_weight(code: IRSCode) -> Iterator[Case]:
    yield Case("clean", Patterns.none)
    yield Case("all-zeros", Patterns.none, fill=0)
    yield Case("all-ones", Patterns.none, fill=code.field.order)
    for weight in range(1, code.t_max + 1):
        yield Case("weight", partial(Patterns.uniform, weight=weight), SUCCESS)
    for weight in range(code.t_max + 1, min(code.t_max + 2, code.n) + 1):
        yield Case("past-t-max", partial(Patterns.uniform, weight=weight))
    yield Case("noise", lambda p: p.uniform(code.n))


def _by_place(code: IRSCode) -> Iterator[Case]:
    n, k, depth = code.n, max(code.k), code.depth
    # A code that only detects errors still gets one in each place.
    most, guaranteed = max(code.t_max, 1), max(code.t_guaranteed, 1)
    yield Case("one-bit", Patterns.bit)
    yield Case("first-column", lambda p: p.at([0]))
    yield Case("last-column", lambda p: p.at([n - 1]))
    yield Case("both-edges", lambda p: p.at([0, n - 1]))
    yield Case("parity-boundary", lambda p: p.at([k - 1, k]))
    yield Case("parity-only", lambda p: p.uniform(most, range(k, n)))
    yield Case("burst-first", lambda p: p.at(range(most)))
    yield Case("burst-last", lambda p: p.at(range(n - most, n)))
    yield Case("burst", lambda p: p.burst(most))
    if depth > 1:
        for row in (0, depth - 1):
            yield Case("one-row", partial(Patterns.symbols, rows=[row] * guaranteed))
        yield Case("one-row-past-t-g", lambda p: p.symbols([depth // 2] * (guaranteed + 1)))
        yield Case("rows-in-turn", lambda p: p.symbols([i % depth for i in range(guaranteed)]))
        yield Case("scattered", lambda p: p.symbols(list(range(depth)) * guaranteed))


def _by_algebra(code: IRSCode) -> Iterator[Case]:
    parity, t_g = min(code.parity), code.t_guaranteed
    if code.t_max > t_g:
        for weight in sorted({t_g + 1, code.t_max}):
            yield Case("rare-failure", partial(Patterns.singular, weight=weight), FAILURE)
    yield Case("miscorrection", Patterns.toward_codeword, SUCCESS)
    if t_g > 1:
        yield Case("leading-zero-syndromes", lambda p: p.vanishing(range(t_g - 1)))
    if parity > 1:
        yield Case("only-first-syndrome", lambda p: p.vanishing(range(1, parity)))
        yield Case("only-last-syndrome", lambda p: p.vanishing(range(parity - 1)))
    if code.n < code.field.order // math.gcd(code.root_step, code.field.order):
        yield Case("omitted-position", Patterns.omitted_position)


def _by_verdict(code: IRSCode) -> Iterator[Case]:
    """Frames that one bit of a comparison is all that rejects."""
    for bit in range(code.t_max.bit_length()):
        roots = next(r for r in range(code.t_max - (1 << bit), -1, -1) if not r >> bit & 1)
        errors = partial(Patterns.missing_roots, roots=roots, missing=1 << bit)
        yield Case("too-few-roots", errors, {Reason.INVALID_LOCATOR})
    for length in range(code.t_max + 1, max(code.parity) + 1):
        errors = partial(Patterns.syndromes_only, indices=range(length - 1, length))
        yield Case("too-long", errors, {Reason.TOO_MANY_ERRORS})
