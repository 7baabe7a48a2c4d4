"""The model as a scoreboard in a user's own test."""

from __future__ import annotations

from collections.abc import Iterator
from typing import SupportsInt

import numpy as np

from irsfec import IRSCode, reference
from irsfec.common import checks
from irsfec.result import Mode
from irsfec.rules.policy import Policy
from irsfec_hdl import HardwareOptions

from ..interface import Interface, beat_symbols
from .compare import ON_FAILURE, Mismatch, compares, data_stage

_SHOWN = 5
#: In place of a flag, on a beat that came without one.
_NO_FLAG = -1


class Scoreboard:
    """Compares what leaves an encoder or a decoder with what the model makes of its input.

    Frames are found by counting beats, so give it every beat that moved, and use a new scoreboard
    after a reset. A value is an integer or a cocotb signal's ``value``.

    :param core: ``encoder`` or ``decoder``.
    :param beat: the symbols in a beat, with the earliest in the lowest bits: a number, ``symbol``,
        ``column`` or ``word``.
    :param mode: with ``risk`` and ``radius``, as for :meth:`irsfec.IRSCode.decode`.
    :param message_only: the decoder gives only the first max k columns.
    :param on_failure: what is compared on a frame that the model cannot correct: ``nothing``, the
        ``flag``, or the ``data`` too.
    """

    def __init__(
        self,
        code: IRSCode,
        core: str,
        *,
        beat: int | str = "column",
        mode: Mode = "collaborative",
        risk: float | None = None,
        radius: int | None = None,
        message_only: bool = False,
        on_failure: str = "flag",
    ) -> None:
        if not isinstance(code, IRSCode):
            raise ValueError(f"code must be an IRSCode, such as irsfec.preset('dvb'), not {code!r}")
        for name, value, choices in (
            ("core", core, ("encoder", "decoder")),
            ("on_failure", on_failure, ON_FAILURE),
        ):
            if value not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        HardwareOptions(mode=mode, message_only=message_only)  # refuses what it does not know
        lanes = beat_symbols(beat, code, code.depth * code.n)
        self._interface = Interface(
            code=code, core=core, message_only=message_only, beat=lanes, out_beat=lanes
        )
        self._policy, self._on_failure = Policy(mode, risk, radius), on_failure
        self._inputs: list[tuple[int, int]] = []
        self._outputs: list[tuple[int | None, int | None]] = []

    def input(self, data: SupportsInt, erased: SupportsInt = 0) -> None:
        """A beat went in. Bit r of ``erased`` erases its symbol r."""
        flags = checks.integer("erased", int(erased), 0, (1 << self._interface.beat) - 1)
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
        interface, size = self._interface, self._interface.output_beats
        compared, found = 0, []
        for frame, (due, failed) in enumerate(self._expected()):
            seen = self._outputs[frame * size : (frame + 1) * size]
            mismatch = None
            if compares(self._on_failure, "data", failed) and seen:
                compared += 1
                mismatch = next(self._wrong_symbols(frame, due, [word for word, _ in seen]), None)
            if compares(self._on_failure, "flag", failed) and not mismatch:
                mismatch = next(self._wrong_flags(frame, failed, [flag for _, flag in seen]), None)
            if mismatch:
                found.append(f"frame {frame}, {mismatch}")

        frames, partial = divmod(len(self._inputs), interface.input_beats)
        if partial:
            found.append(f"frame {frames}: only {partial} of {interface.input_beats} beats went in")
        elif len(self._outputs) != frames * size:
            found.append(
                f"{len(self._outputs)} beats came out, but {frames} frames make {frames * size}"
            )
        return compared, found if compared else [*found, "no frame's data was compared"]

    def _wrong_symbols(
        self, frame: int, due: list[int], words: list[int | None]
    ) -> Iterator[Mismatch]:
        interface, port = self._interface, self._interface.output
        symbols = port.symbols_in([word or 0 for word in words] + [0] * port.count)
        for index, beat in enumerate(port.places[0].tolist()):
            if beat >= len(words) or (words[beat] is not None and symbols[index] == due[index]):
                continue
            place = interface.place(index)
            stage = data_stage(interface, place)
            if words[beat] is None:
                word = hex(port.words(due[: port.symbols])[beat])
                yield Mismatch(frame, stage, "the word", 0, interface.beat_place(beat), word, "x")
            else:
                yield Mismatch(
                    frame, stage, "the symbol", 0, place, hex(due[index]), hex(symbols[index])
                )

    def _wrong_flags(self, frame: int, failed: bool, flags: list[int | None]) -> Iterator[Mismatch]:
        for beat, flag in enumerate(flags):
            if flag not in (_NO_FLAG, failed):
                place, observed = (
                    self._interface.beat_place(beat),
                    "x" if flag is None else hex(flag),
                )
                yield Mismatch(frame, "status", "failed", 0, place, hex(failed), observed)

    def _expected(self) -> Iterator[tuple[list[int], bool]]:
        """For each whole frame that went in, the symbols that are due and whether it fails.

        The reference path is quick beside a simulator, and spares it from loading Numba.
        """
        interface, code, size = self._interface, self._interface.outer, self._interface.input_beats
        for end in range(size, len(self._inputs) + 1, size):
            data, flags = zip(*self._inputs[end - size : end], strict=True)
            rows = np.reshape(interface.input.symbols_in(data), (-1, code.depth)).T
            if interface.decodes:
                erased = np.reshape(interface.flags.symbols_in(flags), (-1, code.depth)).T
                trace = code.trace(rows, erased, **self._policy.keywords)
                word, failed = trace.codeword, not trace.ok
            else:
                word, failed = reference.encode(code, rows.tolist()), False
            yield interface.delivered(np.array(word)).tolist(), failed


def _known(value: SupportsInt) -> int | None:
    """None for a value with an x or z bit."""
    return int(value) if getattr(value, "is_resolvable", True) else None
