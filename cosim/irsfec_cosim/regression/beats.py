"""Whole batches of frames as the bytes that the bench reads and writes, and what is due."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, DecodeResult, IRSCode, Reason
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions, status

STATUS_BYTES = 4
Array = NDArray[Any]


@dataclass(frozen=True)
class Batch:
    """Frames for one core."""

    #: As the model takes them, with their erasure flags if there are any.
    frames: Array
    erased: Array | None
    #: The input beats of all frames, one row of bytes each.
    stimulus: NDArray[np.uint8]
    #: ``(frames, beats, bytes)``.
    expected: NDArray[np.uint8]
    #: ``m_axis_tuser`` on each frame's last beat.
    status: NDArray[np.uint32]


@dataclass(frozen=True)
class Ports:
    """One core's streams, with the model as the judge of what goes through them."""

    core: str
    code: IRSCode | ConcatenatedCode
    options: HardwareOptions

    @property
    def decodes(self) -> bool:
        """Whether this is the decoder or the receiver."""
        return self.core in ("decoder", "receiver")

    @property
    def input_bytes(self) -> int:
        """The width of ``s_axis_tdata``."""
        return self._bytes("receiver", self.options.soft_width or 1)

    @property
    def output_bytes(self) -> int:
        """The width of ``m_axis_tdata``."""
        return self._bytes("transmitter", 1)

    @property
    def flag_bytes(self) -> int:
        """The bytes that hold ``s_axis_tuser``."""
        has_flags = self.core == "decoder" and self.options.erasures
        return -(-outer_of(self.code).depth // 8) if has_flags else 0

    def batch(self, frames: Array, erased: Array | None = None, ends: Array | None = None) -> Batch:
        """The beats for frames as the model takes them, and the model's answer.

        :param ends: for each frame, the number of beats up to its ``tlast``, if not all are right.
        """
        outer = outer_of(self.code)
        if self.core == "receiver":
            width = self.options.soft_width or 1
            bits = frames.astype(np.uint8)[..., None] >> np.arange(width, dtype=np.uint8) & 1
            parts = [_pack(bits.reshape(*frames.shape[:2], -1))]
        else:
            parts = [_columns(outer, frames)]
        if erased is not None:
            parts.append(_pack(erased.swapaxes(1, 2)))
        beats = np.concatenate(parts, axis=2)
        count, length = beats.shape[:2]
        ends = np.full(count, length) if ends is None else ends

        # A frame that ends early is padded with zeros. One that ends late goes on with itself.
        kept = np.arange(length) < ends[:, None]
        frames = frames * (kept[:, :, None] if self.core == "receiver" else kept[:, None, :])
        frame = np.repeat(np.arange(count), ends)
        beat = np.arange(len(frame)) - np.repeat(np.cumsum(ends) - ends, ends)
        stimulus = np.column_stack([beats[frame, beat % length], beat == ends[frame] - 1])
        fault = np.select([ends < length, ends > length], [Reason.EARLY_TLAST, Reason.LATE_TLAST])
        data, user = (
            self._decoded(frames, erased, fault) if self.decodes else self._encoded(frames, fault)
        )
        last = np.zeros((*user.shape, 1), np.uint8)
        last[:, -1] = 1
        user_bytes = user.astype("<u4", order="C")[..., None].view(np.uint8)
        expected = np.concatenate([data, user_bytes, last], axis=2)
        return Batch(frames, erased, stimulus, expected, user[:, -1])

    def _bytes(self, inner_core: str, bits_each: int) -> int:
        outer = outer_of(self.code)
        if isinstance(self.code, ConcatenatedCode) and self.core == inner_core:
            return -(-self.code.inner.n * bits_each // 8)
        return -(-outer.depth * outer.m // 8)

    def _encoded(self, messages: Array, fault: Array) -> tuple[Array, Array]:
        outer = outer_of(self.code)
        flags = np.zeros((len(messages), outer.n), np.uint32)
        flags[:, -1] = fault != 0
        if self.core == "transmitter":
            return _pack(self.code.encode(messages)), flags
        return _columns(outer, outer.encode(messages)), flags

    def _decoded(self, frames: Array, erased: Array | None, fault: Array) -> tuple[Array, Array]:
        outer, options = outer_of(self.code), self.options
        if isinstance(self.code, ConcatenatedCode) and self.core == "receiver":
            width = options.soft_width
            frames = self.code.decode_inner(
                frames, inner="fixed" if width else "hard", soft_bits=width
            )
        result = outer.decode(frames, erased, options.mode)
        words = np.where(fault[:, None, None] != 0, frames, result.codeword)
        if options.message_only:
            length = max(outer.k)
            words = words[..., :length] * (np.arange(length) < np.array(outer.k)[:, None])
        user = _status(result, fault, row_status=options.mode != "collaborative")
        return _columns(outer, words), np.repeat(user[:, None], words.shape[2], axis=1)


def _status(result: DecodeResult, fault: Array, row_status: bool) -> NDArray[np.uint32]:
    reason = np.where(fault, fault, result.reason)
    fields = {"failed": reason != 0, "reason": reason, "count": result.error_count * (fault == 0)}
    word = np.zeros(len(fault), np.int64)
    for name, (low, _) in status.FIELDS.items():
        word |= fields[name].astype(np.int64) << low
    if row_status:
        failed = ~result.row_ok | (fault != 0)[:, None]
        word |= failed @ (1 << status.ROW_FAILED + np.arange(failed.shape[1]))
    return word.astype(np.uint32)


def _columns(code: IRSCode, frames: Array) -> NDArray[np.uint8]:
    """From ``(frames, depth, beats)`` symbols to ``(frames, beats, bytes)``."""
    columns = frames.swapaxes(1, 2)
    if code.m == 8:
        return columns.astype(np.uint8)
    bits = columns[..., None] >> np.arange(code.m, dtype=code.dtype) & 1
    return _pack(bits.reshape(*columns.shape[:2], -1))


def _pack(bits: Array) -> NDArray[np.uint8]:
    return np.packbits(bits, axis=-1, bitorder="little")
