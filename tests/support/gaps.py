"""Streams with awkward markers, and gaps of any length between their frames."""

from dataclasses import dataclass

import numpy as np

from irsfec.codefile import load_code
from irsfec.files import Stream, to_wire

from .captures import sequence_bits
from .codes import random_messages

#: All but the first two resemble their own shifts.
MARKERS = (
    *("1ACFFC1D", "EB90", "AAAAAAAAAAAA2DD4", "00FFFFFFFFFFFFFFFFFFFF00", "55555555555555D5"),
    *("AAAAAAAA", "7E7E7E7E", "00000001", "F6F6F6282828", "FF00FF00", "0123012301230123"),
)
CODES = ("dvb,n=255,k=223", "dvb", "ccsds-i2", "dvb,n=40,k=32,depth=3", "dvb,n=26,k=24,depth=86")


@dataclass(frozen=True)
class Gapped:
    name: str
    stream: Stream
    messages: np.ndarray
    bits: np.ndarray
    #: The frames with no error, in themselves or in their markers.
    clean: list[int]
    #: The bit at which each marker starts.
    starts: list[int]

    @classmethod
    def random(cls, rng, invert=True, count=8):
        def pick(*values):
            return values[rng.integers(len(values))]

        name, unit = pick(*CODES), rng.bytes(int(rng.integers(1, 4)))
        marker = pick(*map(bytes.fromhex, MARKERS), unit * int(rng.integers(2, 8)) + rng.bytes(1))
        code, noisy = load_code(name), rng.random() < 0.3
        stream = Stream(code, marker=marker, sequence=pick("none", "255"))
        messages, marker_bits = random_messages(code, rng, count), _bits(marker)
        pieces, clean = [], []
        gaps, sizes = pick(0.2, 0.5, 1), pick(4, 24, 300, 12 * stream.period)

        def gap():
            size = int(rng.integers(1, sizes + 1)) * pick(8, 8, 8, 1) * (rng.random() < gaps)
            fill = pick(b"\0", b"\0", b"\xff", rng.bytes(size // 8 + 1))
            # A gap of what the marker is made of might be a frame, or a part of one.
            fill = rng.bytes(size // 8 + 1) if set(marker) == set(fill) else fill
            return np.resize(_bits(fill), size)

        for i, frame in enumerate(to_wire(code.encode(messages)).reshape(count, -1)):
            frame = _bits(frame)
            frame ^= np.resize(sequence_bits(stream.sequence), len(frame))
            cadu = np.concatenate([marker_bits, frame])
            if noisy and rng.random() < 0.5:
                cadu[rng.integers(len(marker_bits))] ^= rng.random() < 0.5
                cadu[rng.integers(len(marker_bits), len(cadu), max(code.parity) // 2)] ^= 1
            else:
                clean.append(i)
            pieces += [gap(), cadu]
        bits = np.concatenate([*pieces, gap()]) ^ (invert and rng.random() < 0.2)
        starts = np.cumsum([len(piece) for piece in pieces])[::2].tolist()
        return cls(name, stream, messages, bits, clean, starts)


def _bits(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))
