"""Whole batches of frames as the bytes that the bench reads and writes, and what is due."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, DecodeResult, IRSCode, Reason
from irsfec.result import Mode
from irsfec_hdl import HardwareOptions, status

from ..interface import Interface, in_wire_order, status_type
from ..interface.beats import Array
from ..vectors.channel import Channel
from ..vectors.layout import COUNTS

_COUNT_BYTES = 4


@dataclass(frozen=True)
class Batch:
    """Frames for one core."""

    #: As the model takes them, with their erasure flags if there are any.
    frames: Array
    erased: Array | None
    #: The input beats of all frames, one row of bytes each: ``tdata``, ``tuser``, and ``tlast``.
    stimulus: NDArray[np.uint8]
    #: ``(frames, beats, bytes)``.
    expected: NDArray[np.uint8]
    #: Each frame's status, with the flags of all rows; for an encoder, whether it is flagged.
    status: Array


@dataclass(frozen=True)
class Ports:
    """One of our cores' streams, with the model as the judge of what goes through them."""

    core: str
    code: IRSCode | ConcatenatedCode
    options: HardwareOptions

    @cached_property
    def interface(self) -> Interface:
        """How its frames become beats."""
        return Interface.ours(self.core, self.code, self.options)

    @property
    def status_bytes(self) -> int:
        """The whole bytes that hold ``m_axis_tuser``."""
        interface, by_row = self.interface, self.options.mode != "collaborative"
        rows = min(interface.outer.depth, interface.out_beat) * by_row
        return -(-(status.ROW_FAILED + rows) // 8) if interface.decodes else 1

    @property
    def count_bytes(self) -> int:
        """Those of ``m_frame_symbols`` and ``m_frame_bits``, which follow it."""
        return 2 * _COUNT_BYTES * (self.options.counts and self.interface.decodes)

    def batch(self, frames: Array, erased: Array | None = None, ends: Array | None = None) -> Batch:
        """The beats for frames as the model takes them, and the model's answer.

        :param ends: for each frame, the number of beats up to its ``tlast``, if not all are right.
        """
        interface = self.interface
        parts = [interface.input.packed(self._sent(frames))]
        if erased is not None:
            parts.append(interface.flags.packed(in_wire_order(erased)))
        beats, length = np.concatenate(parts, axis=2), interface.input_beats
        ends = np.full(len(frames), length) if ends is None else ends

        # A frame that ends early is padded with zeros. One that ends late goes on with itself.
        frames = frames * (self._beat_of_each(frames[0]) < ends[:, None, None])
        frame = np.repeat(np.arange(len(frames)), ends)
        beat = np.arange(len(frame)) - np.repeat(np.cumsum(ends) - ends, ends)
        stimulus = np.column_stack([beats[frame, beat % length], beat == ends[frame] - 1])
        fault = np.select([ends < length, ends > length], [Reason.EARLY_TLAST, Reason.LATE_TLAST])

        last = np.zeros((len(frames), interface.output_beats), np.uint8)
        last[:, -1] = 1
        if interface.decodes:
            symbols, verdicts, counts = self._decoded(frames, erased, fault)
            words = interface.statuses(verdicts)
        else:
            symbols, verdicts = self._encoded(frames), (fault != 0).astype(np.uint32)
            words = last * verdicts[:, None]
        user = [(words >> 8 * i & 255).astype(np.uint8) for i in range(self.status_bytes)]
        if self.count_bytes:
            held = counts.astype(f"<u{_COUNT_BYTES}").view(np.uint8)
            user += [np.broadcast_to(byte[:, None], last.shape) for byte in held.T]
        fields = [interface.output.packed(symbols), np.stack([*user, last], axis=-1)]
        return Batch(frames, erased, stimulus, np.concatenate(fields, axis=2), verdicts)

    def place(self, beat: int) -> str:
        """Where in its frame an output beat starts."""
        return _named(self.interface.beat_place(beat))

    def difference(self, beat: int, seen: NDArray[np.uint8], due: NDArray[np.uint8]) -> str:
        """What is wrong with this output beat of a frame, of which ``due`` has all the beats."""
        port, got = self.interface.output, due.copy()
        got[beat] = seen
        data = [[_number(row[: port.bytes]) for row in side] for side in (got, due)]
        end = port.bytes + self.status_bytes
        user = [self._user(_number(side[beat, port.bytes : end])) for side in (got, due)]
        at = self.place(beat)
        fields = {f"{at}, tuser": user}
        if self.core != "transmitter":
            for symbol, pair in enumerate(zip(*map(port.symbols_in, data), strict=True)):
                fields[_named(self.interface.place(symbol))] = [hex(value) for value in pair]
        fields[f"{at}, tdata"] = [hex(words[beat]) for words in data]
        for name, low in zip(
            COUNTS, range(end, end + self.count_bytes, _COUNT_BYTES), strict=False
        ):
            own = (side[beat, low : low + _COUNT_BYTES] for side in (got, due))
            fields[f"{at}, m_frame_{name}"] = [str(_number(count)) for count in own]
        fields[f"{at}, tlast"] = [str(side[beat, -1]) for side in (got, due)]
        return next(f"{name} is {a}, expected {b}" for name, (a, b) in fields.items() if a != b)

    def _user(self, word: int) -> str:
        return f"{word:#x} ({status.describe(word)})" if self.interface.decodes else str(word)

    def _sent(self, frames: Array) -> Array:
        """The input's symbols in wire order. The model holds inner words in that order."""
        return frames.reshape(len(frames), -1) if self.core == "receiver" else in_wire_order(frames)

    def _beat_of_each(self, frame: Array) -> Array:
        """In the shape of a frame, the input beat that carries each symbol."""
        (order,) = self._sent(np.arange(frame.size).reshape(1, *frame.shape))
        return self.interface.input.places[0][np.argsort(order)].reshape(frame.shape)

    def _encoded(self, messages: Array) -> Array:
        if self.core == "transmitter":
            return self.code.encode(messages).reshape(len(messages), -1)
        return self.interface.delivered(self.interface.outer.encode(messages))

    def _decoded(self, frames: Array, erased: Array | None, fault: Array) -> tuple[Array, ...]:
        options = self.options
        if isinstance(self.code, ConcatenatedCode) and self.core == "receiver":
            frames = Channel(self.code, options).received(frames)
        result = self.interface.outer.decode(frames, erased, **options.policy.keywords)
        words = np.where(fault[:, None, None] != 0, frames, result.codeword)
        verdicts = status_words(result, options.mode, fault)
        counts = np.column_stack([result.row_error_count.sum(axis=1), result.bit_error_count])
        return self.interface.delivered(words), verdicts, counts * (fault == 0)[:, None]


def status_words(result: DecodeResult, mode: Mode, fault: Array) -> Array:
    """Our decoder's status for each frame. ``fault`` is 0, or the reason for a wrong ``tlast``."""
    reason = np.where(fault, fault, result.reason)
    fields = {"failed": reason != 0, "reason": reason, "count": result.error_count * (fault == 0)}
    word = np.zeros(len(fault), np.int64)
    for name, (low, _) in status.FIELDS.items():
        word |= fields[name].astype(np.int64) << low
    if mode != "collaborative":
        failed = ~result.row_ok | (fault != 0)[:, None]
        depth = failed.shape[1]
        bits = [1 << status.ROW_FAILED + row for row in range(depth)]
        word = word | failed @ np.array(bits, status_type(depth))
    return word


def _number(row: NDArray[np.uint8]) -> int:
    return int.from_bytes(row.tobytes(), "little")


def _named(place: dict[str, int]) -> str:
    return ", ".join(f"{axis} {index}" for axis, index in place.items())
