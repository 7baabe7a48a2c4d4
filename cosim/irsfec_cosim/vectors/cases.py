"""The directed cases. A change here changes the bits of every vector set."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from irsfec import IRSCode, Reason

from .patterns import Pattern, Patterns


@dataclass(frozen=True)
class Case:
    """A recipe for one frame."""

    name: str
    errors: Callable[[Patterns], Pattern]
    #: The errors are drawn again until decoding ends in one of these. By default, any will do.
    reasons: frozenset[Reason] = frozenset(Reason)
    #: The value of every message symbol. By default they are random.
    fill: int | None = None


_SUCCESS = frozenset({Reason.NONE})
_FAILURE = frozenset(Reason) - _SUCCESS


def directed_cases(code: IRSCode) -> list[Case]:
    """Every case that exists for this code."""
    return [*_by_weight(code), *_by_place(code), *_by_algebra(code)]


def random_case(code: IRSCode) -> Case:
    """A frame with any weight up to just past t_max."""
    return Case("random", lambda p: p.uniform(p.draws.between(0, code.t_max + 1)))


def _by_weight(code: IRSCode) -> Iterator[Case]:
    yield Case("clean", Patterns.none)
    yield Case("all-zeros", Patterns.none, fill=0)
    yield Case("all-ones", Patterns.none, fill=code.field.order)
    for weight in range(1, code.t_max + 1):
        yield Case("weight", partial(Patterns.uniform, weight=weight), _SUCCESS)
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
            yield Case("rare-failure", partial(Patterns.singular, weight=weight), _FAILURE)
    yield Case("miscorrection", Patterns.toward_codeword, _SUCCESS)
    if t_g > 1:
        yield Case("leading-zero-syndromes", lambda p: p.vanishing(range(t_g - 1)))
    if parity > 1:
        yield Case("only-first-syndrome", lambda p: p.vanishing(range(1, parity)))
        yield Case("only-last-syndrome", lambda p: p.vanishing(range(parity - 1)))
    if code.n < code.field.order // math.gcd(code.root_step, code.field.order):
        yield Case("omitted-position", Patterns.omitted_position)
