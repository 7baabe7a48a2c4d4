"""Which code a core was built for, when it is not the one that was given."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from irsfec import IRSCode
from irsfec.description import arguments, wire_bases
from irsfec.field import CCSDS_POLY, is_primitive, linear_map

#: Above this m, trying every primitive polynomial would take more than a moment.
_MAX_M_FOR_OTHER_FIELDS = 10


def other_code(code: IRSCode, words: NDArray[np.integer]) -> Iterator[str]:
    """Say which code an encoder's words belong to, if it has the same n and k."""
    turned = words.copy()
    for row, k in enumerate(code.k):
        turned[:, row, k:] = words[:, row, : k - 1 : -1]
    if _fit(code, turned) == code:
        yield "The parity symbols are right, but in reverse order."
    for other in filter(None, (_fit(field, words) for field in _fields(code))):
        if other != code:
            yield f"The core's parity is that of {contrast(other, code)}."


def neighbours(code: IRSCode) -> Iterator[IRSCode]:
    """Codes that a decoder is often built for instead, the likeliest first."""
    own = code.first_root[0]
    roots = dict.fromkeys((own, 0, 1, own + 1, own - 1))
    for field in dict.fromkeys([code, dataclasses.replace(code, dual_basis=False), *_fields(code)]):
        for root in roots if field.poly == code.poly else list(roots)[:3]:
            first_root = tuple(first - own + root for first in code.first_root)
            if (other := dataclasses.replace(field, first_root=first_root)) != code:
                yield other


def contrast(other: IRSCode, code: IRSCode) -> str:
    """Words for how the core's code differs from the given one."""
    ours = arguments(code)
    changed = {key: value for key, value in arguments(other).items() if value != ours[key]}
    theirs = ", ".join(_setting(key, value) for key, value in changed.items())
    due = ", ".join(_setting(key, ours[key]) for key in changed)
    return f"a code with {theirs}, but --code has {due}"


def _setting(key: str, value: int | list[int]) -> str:
    """As in a code file."""
    if isinstance(value, list) and len(set(value)) == 1:
        value = value[0]
    return f"{key} = {value:#x}" if key == "poly" else f"{key} = {value}".lower()


def _fields(code: IRSCode) -> Iterator[IRSCode]:
    """The code over its own field and basis, and then over the others."""
    yield code
    if code.m == 8:
        yield dataclasses.replace(code, poly=CCSDS_POLY, dual_basis=True)
    if code.m <= _MAX_M_FOR_OTHER_FIELDS:
        for poly in range((1 << code.m) + 1, 2 << code.m, 2):
            if is_primitive(code.m, poly):
                yield dataclasses.replace(code, poly=poly, dual_basis=False)


def _fit(code: IRSCode, words: NDArray[np.integer]) -> IRSCode | None:
    """The code over this field whose roots are exactly those that the words share."""
    order, roots = code.field.order, []
    for row, parity in enumerate(code.parity):
        roots.append(_shared_roots(code, words[:, row]))
        if len(roots[-1]) != parity:
            return None
    for step in (code.root_step, *(s for s in range(1, order) if math.gcd(s, order) == 1)):
        firsts = []
        for given, found in zip(code.first_root, roots, strict=True):
            starts = (given, *(i for i in range(order) if step * i % order in found))
            runs = (
                i for i in starts if {step * (i + j) % order for j in range(len(found))} == found
            )
            if (first := next(runs, None)) is None:
                break
            firsts.append(first)
        else:
            return dataclasses.replace(code, first_root=tuple(firsts), root_step=step)
    return None


def _shared_roots(code: IRSCode, words: NDArray[np.integer]) -> set[int]:
    """Every i for which alpha^i is a root of all these words."""
    field, (to_field, _) = code.field, wire_bases(code)
    powers, roots = np.array(field.powers, np.uint16), np.arange(field.order)
    for word in words.tolist():
        values = np.zeros(len(roots), np.uint16)
        for degree, symbol in enumerate(reversed(word)):
            if symbol:
                log = field.log(linear_map(to_field, symbol))
                values ^= powers[(log + degree * roots) % field.order]
        roots = roots[values == 0]
        if not len(roots):
            break
    return set(roots.tolist())
