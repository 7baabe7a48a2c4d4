"""The model as a scoreboard in a user's own test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import SupportsInt

import numpy as np

from irsfec import IRSCode, checks, reference
from irsfec.result import Mode
from irsfec_hdl import HardwareOptions

from ..scoreboard import compare
from ..vectors.layout import Bits, beats, delivered
from .contract import Contract

_SHOWN = 5
#: In place of a flag, on a beat that came without one.
_NO_FLAG = -1


class Scoreboard:
    """Compares what leaves an encoder or a decoder with what the model makes of its input.

    Frames are found by counting beats, so give it every beat that moved, and use a new scoreboard
    after a reset. A value is an integer or a cocotb signal's ``value``.

    :param core: ``encoder`` or ``decoder``.
    :param beat: ``column``, with row r in bits ``[r*m +: m]``, or ``symbol``, in wire order.
    :param mode: as for :meth:`irsfec.IRSCode.decode`.
    :param message_only: the decoder gives only the first max k columns.
    :param on_failure: what is compared on a frame that the model cannot correct: ``nothing``, the
        ``flag``, or the ``data`` too.
    """

    def __init__(
        self,
        code: IRSCode,
        core: str,
        *,
        beat: str = "column",
        mode: Mode = "collaborative",
        message_only: bool = False,
        on_failure: str = "flag",
    ) -> None:
        if not isinstance(code, IRSCode):
            raise ValueError(f"code must be an IRSCode, such as irsfec.preset('dvb'), not {code!r}")
        self._contract = Contract(code, core, beat, message_only, on_failure)
        self._options = HardwareOptions(mode=mode, message_only=message_only)
        self._inputs: list[tuple[int, int]] = []
        self._outputs: list[tuple[int | None, int | None]] = []

    def input(self, data: SupportsInt, erased: SupportsInt = 0) -> None:
        """A beat went in. Bit r of ``erased`` erases its symbol r."""
        flags = checks.integer("erased", int(erased), 0, (1 << self._contract.lanes) - 1)
        self._inputs.append((checks.integer("data", int(data), 0), flags))

    def output(self, data: SupportsInt, failed: SupportsInt | None = None) -> None:
        """A beat came out. Give the decoder's ``failed`` flag on the beats where it is valid."""
        flag = _NO_FLAG if failed is None else _known(failed) and 1
        self._outputs.append((_known(data), flag))

    def mismatches(self) -> list[str]:
        """The first difference in each frame, and any beats that are missing or surplus."""
        return self._compare()[1]

    def check(self) -> int:
        """Raise ``AssertionError`` on any mismatch. Returns how many frames' data was compared."""
        compared, found = self._compare()
        if found:
            more = [f"and {len(found) - _SHOWN} more"] if len(found) > _SHOWN else []
            raise AssertionError("\n".join(found[:_SHOWN] + more))
        return compared

    def _compare(self) -> tuple[int, list[str]]:
        contract, size = self._contract, self._contract.output_beats
        data = contract.data_layout("the symbol")
        flag = contract.layout("status", {"failed": Bits(0, 1)})
        compared, found = 0, []
        for frame, (due, failed) in enumerate(self._expected()):
            seen = self._outputs[frame * size : (frame + 1) * size]
            mismatch = None
            if contract.compares("data", failed) and seen:
                compared += 1
                words = [(0, word and word & (1 << data.width) - 1) for word, _ in seen]
                mismatch = compare(data, frame, due, words)
            if contract.compares("flag", failed) and not mismatch:
                words = [(0, int(failed) if word == _NO_FLAG else word) for _, word in seen]
                mismatch = compare(flag, frame, [int(failed)] * size, words)
            if mismatch:
                found.append(f"frame {frame}, {contract.located(mismatch)}")

        frames, partial = divmod(len(self._inputs), contract.input_beats)
        if partial:
            found.append(f"frame {frames}: only {partial} of {contract.input_beats} beats went in")
        elif len(self._outputs) != frames * size:
            found.append(
                f"{len(self._outputs)} beats came out, but {frames} frames make {frames * size}"
            )
        return compared, found if compared else [*found, "no frame's data was compared"]

    def _expected(self) -> Iterator[tuple[list[int], bool]]:
        """For each whole frame that went in, its output beats and whether it fails.

        The reference path is quick beside a simulator, and spares it from loading Numba.
        """
        contract, code = self._contract, self._contract.code
        for end in range(contract.input_beats, len(self._inputs) + 1, contract.input_beats):
            data, flags = zip(*self._inputs[end - contract.input_beats : end], strict=True)
            rows = contract.rows(data, code.m)
            if contract.core == "encoder":
                yield contract.cut(beats(reference.encode(code, rows), code.m), code.m), False
            else:
                trace = code.trace(
                    rows, np.array(contract.rows(flags, 1), bool), self._options.mode
                )
                columns = delivered(code, self._options, beats(trace.codeword, code.m))
                yield contract.cut(columns, code.m), not trace.ok


def _known(value: SupportsInt) -> int | None:
    """None for a value with an x or z bit."""
    return int(value) if getattr(value, "is_resolvable", True) else None
