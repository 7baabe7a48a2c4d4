"""From a trial's frames and traffic to the pin values of every clock."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from irsfec.common.draws import Draws

from ...devices.scenarios import Trial
from ...episodes import AFTER_VALID, Phase
from ...interface import Interface, in_wire_order
from ...interface.beats import Array
from ..ports.wiring import Wiring
from .adapter import CHUNK_BITS, scripted
from .frames import Frames

#: The receiver's levels, as in ``adapter.v``.
_STOPPED, _READY, _AFTER_VALID, _FROZEN = b"0123"
#: Idle clocks after a reset. AXI4-Stream asks for one, and some cores need another.
_WAKING = 2
#: Clocks with noise after the last frame, before the inputs rest.
_AFTERMATH = 8
#: The most clocks that an output beat is found to last.
_LONGEST_BEAT = 64


@dataclass(frozen=True)
class Waits:
    """When an episode ends."""

    #: The longest silence while beats are owed, and the wait for surplus ones after the last.
    timeout: int
    patience: int
    #: How many beats make a frame is not known yet, so ``patience`` holds from the first one on.
    loose: bool = False


@dataclass(frozen=True)
class Script:
    """One episode for the adapter."""

    #: The frames in their order, without those that flush.
    numbers: Array
    #: For each frame, those too, the slot of each input beat.
    beat_slots: Array
    cut: bool
    #: Whether the receiver ends up waiting for valid.
    waits_for_valid: bool
    timeout: int
    text: bytes
    levels: bytes


def write_script(
    wiring: Wiring,
    interface: Interface,
    frames: Frames,
    trial: Trial,
    waits: Waits,
    seed: str,
    *,
    quiet: Collection[str] = (),
    reset_clocks: int | None = None,
) -> Script:
    """:param quiet: roles that get zeros in place of noise; with ``enable``, that stays high."""
    rng = np.random.Generator(np.random.PCG64(Draws(seed).bits(64)))
    numbers = np.array([exchange.frame for exchange in trial.exchanges])
    filler = np.zeros_like(frames.inputs[:1])
    inputs = np.concatenate([frames.inputs[numbers], *[filler] * interface.flush])
    erased = np.concatenate([frames.erased[numbers], *[filler < 0] * interface.flush])

    at = _beat_slots(wiring, interface, trial, len(inputs), rng)
    total = int(at[-1, -1]) + interface.pace + _AFTERMATH + 1
    if "out_valid" not in wiring:  # Nothing else would keep the episode going.
        total += waits.patience + interface.output_beats * interface.out_pace
    pins = {}
    for role, width in scripted(wiring).items():
        # Only what valid qualifies may have noise. Data is qualified by its place in time, too.
        free = role in ("in_data", "in_parity") or ("in_valid" in wiring and role != "in_valid")
        alone = role == "in_first" and (interface.lead > 0 or interface.start_pulse == "alone")
        # It is drawn in any case, so that making one role quiet changes no other.
        noise = rng.integers(0, 2, (total, width), np.uint8)
        pins[role] = noise * (free and role not in quiet and not alone)
        pins[role][-1] = 0
    # With no valid, a beat stays for all of its clocks.
    for clock in range(1 if "in_valid" in wiring else interface.pace):
        _place_beats(pins, at + clock, interface, inputs, erased, starts=not clock)
    offered = np.zeros((total, 1), np.uint8)
    offered[at] = 1

    levels = _levels(wiring, trial.phases, total + waits.patience, "enable" not in quiet, rng)
    per_frame = interface.output_beats * interface.out_pace
    if "out_valid" not in wiring:
        per_frame = int(interface.follows == "pulse")
    reset = (reset_clocks or interface.reset_clocks) * ("reset" in wiring)
    due, limit = len(numbers) * per_frame, len(inputs) * per_frame
    if waits.loose and "out_valid" in wiring:
        due, limit = 1, _LONGEST_BEAT * limit
    head = reset, total, len(levels), due, limit
    line = " ".join(map(str, (*head, waits.timeout, waits.patience, trial.cut or 0)))
    text = f"{line}\n".encode() + _lines(
        offered, np.hstack([bits[:, ::-1] for bits in pins.values()])
    )
    waiting = levels[-1] == _AFTER_VALID
    return Script(numbers, at, trial.cut is not None, waiting, waits.timeout, text, levels)


def _beat_slots(
    wiring: Wiring, interface: Interface, trial: Trial, count: int, rng: np.random.Generator
) -> Array:
    """Each beat's slot, as ``(frames, beats)``."""
    steps = np.full((count, interface.input_beats), interface.pace)
    if trial.phases and "in_valid" in wiring:
        idle = np.array([phase.idle for phase in trial.phases])[_phase_at(trial.phases, steps.size)]
        steps += rng.geometric(1 - idle / 100).reshape(steps.shape) - 1
    steps[1:, 0] += interface.gap
    steps[1 : 1 + len(trial.gaps), 0] += np.array(trial.gaps, int)
    steps[0, 0] = interface.lead + max(interface.gap, interface.wake, _WAKING) * wiring.can_pause
    return steps.cumsum().reshape(steps.shape)


def _place_beats(
    pins: dict[str, Array],
    at: Array,
    interface: Interface,
    inputs: Array,
    erased: Array,
    *,
    starts: bool,
) -> None:
    message = at[:, : interface.input.count]
    if interface.slots == "zeros":
        pins["in_data"][at] = 0
    pins["in_data"][message] = 0
    symbols, port = in_wire_order(inputs), interface.input
    pins["in_data"][message, : port.width] = port.bits(symbols[:, : port.symbols])
    if "in_parity" in pins:
        parity = interface.input_parity
        pins["in_parity"][at] = 0
        pins["in_parity"][at, : parity.width] = parity.bits(symbols[:, port.symbols :])
    if "in_erased" in pins:
        pins["in_erased"][at] = interface.flags.bits(in_wire_order(erased))
    ends = (message[:, -1], at[:, -1])[:: 1 if interface.last_on == "message" else -1]
    marks = {"in_valid": at, "in_first": at[:, 0] - interface.lead}
    for role, slots in (marks | dict(zip(("in_last", "in_end"), ends, strict=True))).items():
        if role in pins and starts:
            pins[role][at] = 0
            pins[role][slots] = 1


def _phase_at(phases: Sequence[Phase], clocks: int) -> Array:
    """The index of the phase at each clock. They repeat."""
    ends = np.cumsum([phase.clocks for phase in phases])
    return np.searchsorted(ends, np.arange(clocks) % ends[-1], side="right")


def _levels(
    wiring: Wiring, phases: Sequence[Phase], clocks: int, freezes: bool, rng: np.random.Generator
) -> bytes:
    """What the receiver and the clock enable do, for as long as they do anything."""
    freezes &= "enable" in wiring
    if not phases or not (wiring.can_stall or freezes):
        return bytes([_READY])
    finite = sum(phase.clocks for phase in phases if phase.clocks < 1 << 30)
    at = _phase_at(phases, 3 * clocks + finite)
    idle, pressure = np.array([(phase.idle, phase.backpressure) for phase in phases])[at].T
    levels = np.full(len(at), _READY, np.uint8)
    if wiring.can_stall:
        levels[rng.integers(0, 100, len(at)) < pressure] = _STOPPED
        levels[pressure == AFTER_VALID] = _AFTER_VALID
    levels[freezes & (rng.integers(0, 100, len(at)) < np.maximum(idle, pressure // 2))] = _FROZEN
    relentless = wiring.can_stall and [phase.backpressure for phase in phases] == [AFTER_VALID]
    return levels.tobytes() + bytes([_AFTER_VALID if relentless else _READY])


def _lines(offered: Array, bits: Array) -> bytes:
    space, end = (np.full((len(bits), 1), ord(c), np.uint8) for c in " \n")
    chunks = np.hsplit(bits + ord("0"), range(CHUNK_BITS, bits.shape[1], CHUNK_BITS))
    parts = [part for chunk in chunks for part in (space, chunk)]
    return np.hstack([offered + ord("0"), *parts, end]).tobytes()
