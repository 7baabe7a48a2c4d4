"""Algorithm 2 and the modes, a stage at a time over many frames."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..description import Description
from ..result import DecodeResult, Mode, Reason
from ..rules.belief import Rule
from ..rules.policy import Policy
from .error_values import correct
from .iterative import iterate
from .kernel import Array, chunks, plain
from .linear import TABLE_BYTES, LinearMap, RowMaps, vandermonde
from .synthesizer import shorten, synthesize
from .tables import CACHED_CODES, tables_of


def decode(
    code: Description, word: Array, erasures: Array | None, mode: Mode | Policy
) -> DecodeResult:
    """Decode frames of shape ``(..., depth, n)``."""
    policy = Policy.of(mode)
    received = word.reshape(-1, code.depth, code.n)
    erased = None if erasures is None else erasures.reshape(received.shape)
    policy = replace(policy, risk=policy.risk_for(code))  # Trials on some rows keep the code's.
    fields = _decode(code, policy, received, erased, together=policy.mode == "collaborative")
    if policy.weighs:
        failed = np.flatnonzero(~fields["ok"])
        for chunk in chunks(code, len(failed)):
            frames = failed[chunk]
            flags = None if erased is None else erased[frames]
            second = _decode(code, policy, received[frames], flags, together=True)
            for name, values in second.items():
                fields[name][frames[second["ok"]]] = values[second["ok"]]
    reasons = fields.pop("row_reasons")
    if policy.mode == "iterative":
        failed = np.flatnonzero(~fields["ok"])
        for chunk in chunks(code, len(failed)):
            _iterate(code, policy, received, erased, failed[chunk], fields, reasons)

    fields["message"] = message = fields["codeword"][..., : max(code.k)].copy()
    for row, k in enumerate(code.k):
        message[:, row, k:] = 0
    axes = word.shape[:-2]
    return DecodeResult(**{name: a.reshape(axes + a.shape[1:]) for name, a in fields.items()})


def _iterate(
    code: Description,
    policy: Policy,
    received: Array,
    erased: Array | None,
    frames: Array,
    fields: dict[str, Array],
    reasons: Array,
) -> None:
    """Bring the ``fields`` of these frames, which hybrid mode has lost, up to date."""

    def solve(part: Description, words: Array, flags: Array) -> tuple[Array, Array]:
        found = _decode(part, policy, words, flags, together=True)
        return found["codeword"], found["ok"]

    words, codeword, solved = received[frames], fields["codeword"][frames], fields["row_ok"][frames]
    flags = np.zeros(words.shape, np.bool_) if erased is None else erased[frames]
    iterate(code, policy, words.astype(code.dtype), flags, codeword, solved, solve)
    changed, ok = codeword != words, solved.all(axis=1)
    for name, values in (
        ("ok", ok),
        ("codeword", codeword),
        ("error_columns", changed.any(axis=1)),
        ("error_count", changed.any(axis=1).sum(axis=1)),
        ("row_error_count", changed.sum(axis=2)),
        ("bit_error_count", _bits(codeword, words)),
        ("row_ok", solved),
        ("reason", reasons[frames, solved.argmin(axis=1)] * ~ok),
    ):
        fields[name][frames] = values


def _decode(
    code: Description, policy: Policy, received: Array, erased: Array | None, *, together: bool
) -> dict[str, Array]:
    """The fields of the result but the message, with all rows solved together or each alone."""
    frames, rule = len(received), policy.rule(code, erased is not None) if together else None
    codeword = np.empty(received.shape, code.dtype)
    error_columns = np.zeros((frames, code.n), np.bool_)
    error_count, bit_error_count = np.zeros((2, frames), np.int32)
    row_error_count = np.zeros((frames, code.depth), np.int32)
    reasons = np.empty((frames, code.depth), np.uint8)
    for chunk in chunks(code, frames):
        codeword[chunk] = received[chunk]
        reasons[chunk] = _decoder_of(code).solve(
            code.depth if together else 1,
            policy.limit(code.n),
            rule,
            codeword[chunk],
            None if erased is None else erased[chunk],
            error_columns[chunk],
            row_error_count[chunk],
        )
        if row_error_count[chunk].any():
            error_count[chunk] = error_columns[chunk].sum(axis=1, dtype=np.uint16)
            bit_error_count[chunk] = _bits(codeword[chunk], received[chunk])
    row_ok = reasons == 0
    reason = reasons[np.arange(frames), row_ok.argmin(axis=1)]
    ok = reason == 0
    return {
        "ok": ok,
        "codeword": codeword,
        "error_columns": error_columns,
        "error_count": error_count,
        "row_error_count": row_error_count,
        "bit_error_count": bit_error_count,
        "row_ok": row_ok,
        "reason": reason,
        "row_reasons": reasons,
        "collaborative": ok & together,
    }


def _bits(codeword: Array, received: Array) -> Array:
    """The bits in which each frame differs, counted eight bytes at a time."""
    frames, size = len(codeword), codeword[0].size
    flipped = np.zeros((frames, -(-size // 8) * 8), codeword.dtype)
    flipped[:, :size] = received.reshape(frames, size)
    flipped[:, :size] ^= codeword.reshape(frames, size)
    return np.asarray(np.bitwise_count(flipped.view(np.uint64)).sum(axis=1, dtype=np.int32))


class _Decoder:
    """The constants of one code's stages. It holds no state, so threads can share it."""

    def __init__(self, code: Description) -> None:
        self._code = code
        self._tables = tables = tables_of(code)
        self._parity = np.array(code.parity, np.int64)
        self._first_root = np.array([root % tables.order for root in code.first_root], np.int64)
        self._syndromes = RowMaps(code, _syndrome_map)
        self._terms = max(code.t_max, max(code.parity) // 2) + 1
        # Lambda_i adds Lambda_i beta^(i (column + 1 - n)) to each column.
        steps = np.arange(self._terms) * (code.root_step % tables.order)
        self._root_search = vandermonde(code, steps * (1 - code.n), steps, code.n, TABLE_BYTES)

    def solve(
        self,
        rows: int,
        radius: int,
        rule: Rule | None,
        frames: Array,
        erasures: Array | None,
        error_columns: Array,
        row_error_count: Array,
    ) -> Array:
        """Correct ``frames`` in place, in groups of this many rows. Return each group's reason.

        A result that the ``rule`` refuses counts as an invalid locator.
        """
        code, tables = self._code, self._tables
        syndromes = np.zeros((*frames.shape[:2], self._parity.max()), code.dtype)
        self._syndromes.apply(frames, syndromes)
        syndromes = syndromes.reshape(-1, rows, syndromes.shape[-1])
        reasons = np.zeros(len(syndromes), np.uint8)

        # From here on, only groups that need work go on to the next stage.
        dirty = syndromes.any(axis=(1, 2))
        sizes = np.tile(self._parity, len(frames)).reshape(-1, rows)
        erased = np.zeros((0, rows, code.n), np.bool_)
        if erasures is not None and erasures.any():
            erased = plain(erasures, np.bool_).reshape(-1, rows, code.n)
            sizes -= erased.sum(axis=2, dtype=np.uint16)
            reasons[(sizes < 0).any(axis=1)] = Reason.TOO_MANY_ERASURES
            dirty &= reasons == 0
        groups = np.flatnonzero(dirty)
        if len(groups):
            sequences, sizes = syndromes[groups], sizes[groups]
            if len(erased):
                shorten(tables.log, tables.exp, tables.columns, erased[groups], sequences)
            radii = np.minimum(sizes.sum(axis=1) // (rows + 1), sizes.min(axis=1))  # (10)
            np.minimum(radii, radius, out=radii)
            locators = np.zeros((len(groups), self._terms), code.dtype)
            lengths = np.empty(len(groups), np.int64)
            synthesize(tables.log, tables.exp, sequences, sizes, radii, locators, lengths)
            short = lengths <= radii
            reasons[groups[~short]] = Reason.TOO_MANY_ERRORS

            groups, lengths = groups[short], lengths[short]
            locators = plain(locators[short, : lengths.max(initial=0) + 1], code.dtype)
            valid = np.empty(len(groups), np.bool_)
            correct(
                tables.log,
                tables.exp,
                tables.columns,
                tables.to_wire,
                self._parity,
                self._first_root,
                *_limits(rule),
                groups,
                locators,
                lengths,
                plain(self._root_search(locators), code.dtype),
                syndromes,
                erased,
                frames.reshape(-1, rows, code.n),
                error_columns,
                row_error_count.reshape(-1, rows),
                valid,
            )
            reasons[groups[~valid]] = Reason.INVALID_LOCATOR
        return reasons.reshape(len(frames), -1)


_decoder_of = lru_cache(maxsize=CACHED_CODES)(_Decoder)


@lru_cache(maxsize=CACHED_CODES)
def _limits(rule: Rule | None) -> tuple[Array, Array, int]:
    """A rule as the kernel takes it. No rule has no ``zeros``."""
    rule = rule or Rule((), (), (), 0)
    needs = np.array([rule.scattered, rule.adjoining], np.int64)
    return np.array(rule.zeros, np.int64), needs, rule.row


def _syndrome_map(code: Description, row: int, budget: int) -> LinearMap:
    tables = tables_of(code)
    starts = tables.columns * (code.first_root[row] % tables.order)
    return vandermonde(code, starts, tables.columns, code.parity[row], budget, from_wire=True)
