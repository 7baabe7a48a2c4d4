"""Whole batches of frames as the bytes that the bench reads and writes, and what is due."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, DecodeResult, IRSCode, Reason
from irsfec.result import Mode
from irsfec_hdl import HardwareOptions, status

from ..interface import Interface, Named, frame_timing, in_wire_order, status_type, to_bits
from ..interface.beats import Array
from ..vectors.channel import Channel
from ..vectors.layout import COUNTS

_COUNT_BYTES = 4


@dataclass(frozen=True)
class Batch:
    """Frames for one core."""

    #: As the model takes them, with their erasure flags if there are any.
    frames: Array | Sequence[Array]
    erased: Array | Sequence[Array] | None
    #: All frames' input beats, one row of bytes each: ``tdata``, what is beside it, ``tlast``.
    stimulus: NDArray[np.uint8]
    #: ``(frames, beats, bytes)``. A shorter frame has zeros after its last beat.
    expected: NDArray[np.uint8]
    #: Each frame's status, with the flags of all rows; for an encoder, its last ``m_axis_tuser``.
    status: Array
    #: Each frame's beats in, and the ports as it has them.
    ends: Array
    ports: Sequence[Ports]

    @classmethod
    def mixed(cls, batches: Sequence[Batch], rng: Generator) -> Batch:
        """The frames of all these, in a random order."""
        order = rng.permutation(sum(len(batch.ends) for batch in batches))
        longest = max(batch.expected.shape[1] for batch in batches)

        def each(part: Callable[[Batch], Any]) -> list[Any]:
            items = [item for batch in batches for item in part(batch)]
            return [items[i] for i in order]

        def padded(batch: Batch) -> Array:
            return np.pad(batch.expected, ((0, 0), (0, longest - batch.expected.shape[1]), (0, 0)))

        return cls(
            each(lambda batch: batch.frames),
            None if batches[0].erased is None else each(lambda batch: batch.erased),
            np.concatenate(each(lambda batch: np.split(batch.stimulus, batch.ends.cumsum()[:-1]))),
            np.array(each(padded)),
            np.concatenate([batch.status for batch in batches])[order],
            np.concatenate([batch.ends for batch in batches])[order],
            each(lambda batch: batch.ports),
        )

    @cached_property
    def places(self) -> tuple[Array, ...]:
        """Each output beat's frame, and its number in that."""
        lengths = self.expected[..., -1].argmax(axis=1) + 1
        return np.nonzero(np.arange(self.expected.shape[1]) < lengths[:, None])

    def clocks(self, timing: Mapping[str, Any]) -> Array:
        """When each output beat is due after the first beat in, if neither side waits."""
        latency, interval = np.array([frame_timing(timing, own.n) for own in self.ports]).T
        frame, beat = self.places
        return (interval.cumsum() - interval + np.maximum.accumulate(latency))[frame] + beat


@dataclass(frozen=True)
class Ports:
    """One of our cores' streams, with the model as the judge of what goes through them."""

    core: str
    code: IRSCode | ConcatenatedCode
    options: HardwareOptions
    #: The n and n - k that the frames name, if not the code's own. They may be out of range.
    named: Named | None = None

    @cached_property
    def interface(self) -> Interface:
        """How its frames become beats."""
        return Interface.ours(self.core, self.code, self.options).naming(self.named)

    @cached_property
    def n(self) -> int:
        """That of the frames."""
        return self.interface.outer.n

    @property
    def keep_bytes(self) -> int:
        """Those of ``m_axis_tkeep``, which follows the counts."""
        return -(-self.interface.output.bytes // 8) * self.interface.tkeep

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

    def batch(
        self,
        frames: Array,
        erased: Array | None = None,
        ends: Array | None = None,
        flips: Array | None = None,
    ) -> Batch:
        """The beats for frames as the model takes them, and the model's answer.

        :param ends: for each frame, the number of beats up to its ``tlast``, if not all are right.
        :param flips: ``(frames, beats, bytes)``: the bits of ``tkeep`` that are wrong.
        """
        interface, length = self.interface, self.interface.input_beats
        ends = np.full(len(frames), length) if ends is None else ends
        keep = interface.input.keep ^ (
            np.zeros((len(frames), 1, 1), bool) if flips is None else flips
        )
        stimulus = self._stimulus(frames, erased, ends, keep)

        # A frame that ends early is padded with zeros, and so is a byte that is not kept.
        frames = frames * (self._in_shape(interface.input.places[0], frames) < ends[:, None, None])
        early, late = ends < length, ends > length
        if flips is not None:
            kept = self._in_shape(interface.input.kept(keep), frames)
            sign = (1 << interface.soft_bits - 1) * (
                self.core == "receiver" and interface.soft_bits > 1
            )
            frames = ((frames & kept ^ sign) - sign).astype(frames.dtype)
            early, late = early | (flips & ~keep).any(axis=(1, 2)), late | flips.any(axis=(1, 2))
        unknown = bool(interface.codes and self.named and not interface.codes.has(*self.named))
        reasons = Reason.CODE_OUT_OF_RANGE, Reason.EARLY_TLAST, Reason.LATE_TLAST
        fault = np.select([np.full(len(ends), unknown), early, late], reasons)

        last = np.zeros((len(frames), interface.output_beats), np.uint8)
        last[:, -1] = 1
        if interface.decodes:
            symbols, verdicts, counts = self._decoded(frames, erased, fault)
            words = interface.statuses(verdicts)
        else:
            symbols, verdicts = self._encoded(frames), (fault != 0).astype(np.uint32) + 2 * unknown
            words = last * verdicts[:, None]
        user = [(words >> 8 * i & 255).astype(np.uint8) for i in range(self.status_bytes)]
        if self.count_bytes:
            held = counts.astype(f"<u{_COUNT_BYTES}").view(np.uint8)
            user += [np.broadcast_to(byte[:, None], last.shape) for byte in held.T]
        marks = np.packbits(interface.output.keep, axis=-1, bitorder="little")[:, : self.keep_bytes]
        user += [np.broadcast_to(byte, last.shape) for byte in marks.T]
        fields = [interface.output.packed(symbols), np.stack([*user, last], axis=-1)]
        expected = np.concatenate(fields, axis=2)
        return Batch(frames, erased, stimulus, expected, verdicts, ends, [self] * len(ends))

    def _stimulus(self, frames: Array, erased: Array | None, ends: Array, keep: Array) -> Array:
        """A frame that ends late goes on with itself. Later beats name any code."""
        interface = self.interface
        frame = np.repeat(np.arange(len(frames)), ends)
        beat = np.arange(len(frame)) - np.repeat(np.cumsum(ends) - ends, ends)
        at = frame, beat % interface.input_beats
        data = interface.input.packed(self._sent(frames))[at]
        bits = [] if erased is None else [interface.flags.bits(in_wire_order(erased))[at]]
        bits += [keep[at]] * interface.tkeep
        if codes := interface.codes:
            for key, value in zip(("n", "parity"), self.named or codes.longest, strict=True):
                values = np.where(beat, frame * 89 + beat * 37, value)
                bits.append(to_bits(values[:, None], codes.widths.get(key, 0)))
        beside = [np.packbits(np.hstack(bits), axis=-1, bitorder="little")] if bits else []
        return np.column_stack([data, *beside, beat == ends[frame] - 1])

    def place(self, beat: int) -> str:
        """Where in its frame an output beat starts."""
        return _named(self.interface.beat_place(beat))

    def difference(self, beat: int, seen: NDArray[np.uint8], due: NDArray[np.uint8]) -> str:
        """What is wrong with this output beat of a frame, of which ``due`` has all the beats."""
        port, due = self.interface.output, due[: self.interface.output_beats]
        got = due.copy()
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
        fields[f"{at}, tkeep"] = [
            hex(_number(s[beat, end + self.count_bytes : -1])) for s in (got, due)
        ]
        fields[f"{at}, tlast"] = [str(side[beat, -1]) for side in (got, due)]
        return next(f"{name} is {a}, expected {b}" for name, (a, b) in fields.items() if a != b)

    def _user(self, word: int) -> str:
        return f"{word:#x} ({status.describe(word)})" if self.interface.decodes else str(word)

    def _sent(self, frames: Array) -> Array:
        """The input's symbols in wire order. The model holds inner words in that order."""
        return frames.reshape(len(frames), -1) if self.core == "receiver" else in_wire_order(frames)

    def _in_shape(self, symbols: Array, frames: Array) -> Array:
        """The inverse of :meth:`_sent`, for any leading axes."""
        (order,) = self._sent(np.arange(frames[0].size).reshape(1, *frames[0].shape))
        return symbols[..., np.argsort(order)].reshape(*symbols.shape[:-1], *frames[0].shape)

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
    """Our decoder's status for each frame. ``fault`` is 0, or the reason for a framing fault."""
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
