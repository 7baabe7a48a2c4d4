"""What a decoder returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

Mode = Literal["collaborative", "independent", "hybrid", "iterative"]
ALL_MODES: tuple[Mode, ...] = get_args(Mode)
#: Those that the hardware has too.
MODES = ALL_MODES[:3]


class Reason(IntEnum):
    """Why a frame failed. The decoder core puts the same numbers in its status."""

    NONE = 0
    #: The shortest register that generates the syndromes is longer than t_max.
    TOO_MANY_ERRORS = 1
    #: The locator is not t-valid (Definition 4): it describes no pattern of errors in this frame.
    INVALID_LOCATOR = 2
    #: A row has more erasures than parity symbols.
    TOO_MANY_ERASURES = 3
    #: Hardware only: ``tlast`` came before the frame's last column.
    EARLY_TLAST = 4
    #: Hardware only: the frame's last column had no ``tlast``.
    LATE_TLAST = 5
    #: Hardware only: ``s_frame_n`` or ``s_frame_parity`` named no code that the core has.
    CODE_OUT_OF_RANGE = 6


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """The outcome for each frame. ``...`` stands for the batch axes of the received word.

    Positions and counts always describe what the decoder *changed*: an erased symbol that was
    right anyway is not listed, and neither is anything in a frame that came back unchanged.
    """

    #: ``(...)``: the frame is now a codeword.
    ok: NDArray[np.bool_]
    #: ``(..., depth, n)``: the corrected frame. Failed rows are as received.
    codeword: NDArray[np.unsignedinteger]
    #: ``(..., depth, max k)``: the message part of ``codeword``, with unused entries 0.
    message: NDArray[np.unsignedinteger]
    #: ``(..., n)``: the columns in which ``codeword`` differs from the received word.
    error_columns: NDArray[np.bool_]
    #: ``(...)``: the number of such columns.
    error_count: NDArray[np.int32]
    #: ``(..., depth)``: the number of symbols changed in each row.
    row_error_count: NDArray[np.int32]
    #: ``(..., depth)``: the row is now a codeword. Collaborative decoding gives all or none.
    row_ok: NDArray[np.bool_]
    #: ``(...)``: a :class:`Reason`; where rows are decoded alone, that of the first failed row.
    reason: NDArray[np.uint8]
    #: ``(...)``: the frame is ok, and Algorithm 2 on all rows produced it. In hybrid mode these
    #: are the frames that only collaborative decoding saved.
    collaborative: NDArray[np.bool_]
    #: ``(...)``: the number of bits changed, as they are on the wire.
    bit_error_count: NDArray[np.int32] = field(default_factory=lambda: np.zeros((), np.int32))


def check_mode(mode: object) -> None:
    """Refuse anything but the name of a decoding mode."""
    if not isinstance(mode, str) or mode not in ALL_MODES:
        raise ValueError(f"mode must be one of {', '.join(ALL_MODES)}, not {mode!r}")
