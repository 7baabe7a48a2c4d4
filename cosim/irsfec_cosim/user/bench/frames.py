"""Frames for a user's core, with what the model makes of them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from irsfec import IRSCode, channels
from irsfec.description import in_message
from irsfec.rules.policy import Policy
from irsfec_hdl import status

from ...interface.beats import Array
from ...judge.compare import Errata
from ...regression.ports import status_words
from ...vectors import VectorSet

#: The easy frames of a decoder: 1 bad column, none, t_g of them, or hopeless.
_KINDS = "111h0thht11"
#: The first that many have one bad column; all of them show where the verdict is.
PLAIN, EASY = 3, len(_KINDS)


@dataclass(frozen=True)
class Frames:
    """Each array has the frames on its first axis, and then rows and columns if it has any."""

    code: IRSCode
    policy: Policy
    #: Messages or received words.
    inputs: Array
    erased: Array
    #: Codewords, or what a decoder makes of the received words.
    outputs: Array
    #: As our decoder gives it; 0 for an encoder.
    status: Array
    #: The bits that the model flips in each symbol.
    flipped: Array
    #: The symbols that differ from those sent, as far as that is known.
    spoilt: Array

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def failed(self) -> Array:
        """The frames that the model cannot correct."""
        return np.asarray(self.status >> status.FIELDS["failed"][0] & 1, np.bool_)

    @cached_property
    def changed(self) -> Array:
        """The symbols that the model changes."""
        return np.asarray(self.flipped != 0)

    @cached_property
    def counts(self) -> dict[str, Array]:
        """By unit, the two counts that a frame may have: an erasure that was right may count."""
        both = np.stack([self.changed, self.changed | self.erased])
        bits = np.bitwise_count(self.flipped).sum(axis=(1, 2), dtype=int)
        symbols, columns = both.sum(axis=(2, 3)), both.any(axis=2).sum(axis=2)
        return {"symbols": symbols, "columns": columns, "bits": np.stack([bits, bits])}

    def errata(self, frame: int) -> Errata | None:
        """What is wrong with a decoder's frame, if that is known."""
        erased = self.erased[frame]
        errors = self.spoilt[frame] & ~erased
        if self.failed[frame] and not (errors | erased).any():
            return None
        columns = np.flatnonzero(errors.any(axis=0)).tolist()
        return Errata(int(errors.sum()), columns, int(erased.sum()))

    @classmethod
    def of(
        cls,
        code: IRSCode,
        core: str,
        policy: Policy,
        inputs: Array,
        erased: Array | None = None,
        sent: Array | None = None,
    ) -> Frames:
        """Run the model on these inputs."""
        flags = np.zeros(inputs.shape, np.bool_) if erased is None else erased
        if core == "encoder":
            words = code.encode(inputs)
            none = np.zeros(words.shape, np.bool_)
            return cls(code, policy, inputs, flags, words, np.zeros(len(words), int), none, none)
        result = code.decode(inputs, erased, **policy.keywords)
        words = status_words(result, policy.mode, np.zeros(len(inputs), int))
        flipped = result.codeword ^ inputs
        spoilt = inputs != (result.codeword if sent is None else sent)
        return cls(code, policy, inputs, flags, result.codeword, words, flipped, spoilt)

    @classmethod
    def of_set(cls, vectors: VectorSet, core: str) -> Frames:
        """A vector set's. What is due is taken from its tables, which a user may have edited."""
        code, policy, decodes = vectors.outer, vectors.options.policy, core == "decoder"
        inputs, outputs = vectors.symbols(f"{core}_in"), vectors.symbols(f"{core}_out")
        if not decodes:
            return replace(cls.of(code, core, policy, inputs), outputs=outputs)
        known = np.array([label.weight is not None for label in vectors.labels])
        sent = np.where(known[:, None, None], vectors.symbols("encoder_out"), inputs)
        own = cls.of(code, core, policy, inputs, vectors.erased, sent)
        return replace(own, outputs=outputs, status=np.array(vectors.tables["status"])[:, 0])

    @classmethod
    def easy(cls, code: IRSCode, core: str, policy: Policy, count: int) -> Frames:
        """The same plain frames for every run. The first few have one error, in the message.

        Then come clean frames, full ones and hopeless ones, in an order that no shift repeats.
        """
        rng, length = np.random.default_rng(0), max(code.k)
        messages = rng.integers(1, 1 << code.m, (count, code.depth, length), code.dtype)
        messages *= in_message(code)
        if core == "encoder":
            return cls.of(code, core, policy, messages)
        words, radius = code.encode(messages), policy.limit(code.t_guaranteed)
        noise = rng.integers(0, 1 << code.m, (64, code.depth, code.n), code.dtype)
        hopeless = list(noise[~code.decode(noise, mode="hybrid", risk=1).ok])
        for i, word in enumerate(words):
            kind = _KINDS[i % len(_KINDS)]
            if kind == "h" and hopeless:
                word[:] = hopeless.pop()
            elif kind == "t":
                word ^= channels.column_errors(code, rng, 1, radius)[0]
            elif kind == "1" and radius:
                word[:, (i + 1) % min(code.k)] ^= 1 + i % code.field.order
        return cls.of(code, core, policy, words)
