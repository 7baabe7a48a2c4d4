"""The cause of a mismatch in a user's core. Each one that is named was tried.

The failing trials are played again with one thing changed. No hint offers to compare less.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..devices.device import Exchange
from ..devices.scenarios import LINE_RATE, Trial
from ..interface import in_wire_order
from ..interface.interface import CHOICES, ORDERS
from .bench.frames import EASY, PLAIN, Frames
from .bench.trials import Run, Setup, in_order
from .bench.verdicts import HANG, IN_RESET, Judgement
from .codes import contrast, neighbours, other_code
from .readings.evidence import works
from .readings.guesses import LONG_RESET, MAX_FLUSH, Guesses
from .readings.outputs import places

#: Enough frames that no root is shared by chance.
_FRAMES = 8
#: Trying another code on a decoder takes a simulation.
_OTHER_CODES = 40


def another_code(failed: Run) -> Iterator[str]:
    """For a failure at line rate: the code or the mode that the core is right for."""
    setup, (judgement,) = failed.setup, failed.judgements
    interface, frames, code = setup.interface, setup.frames, setup.frames.code
    if not interface.decodes:
        if all(mismatch.stage == "parity" for mismatch in failed.mismatches):
            yield from _about_parity(setup)
        return
    for mode in ("independent", "hybrid", "collaborative") if code.depth > 1 else ():
        if mode != frames.policy.mode and "status" not in setup.wiring:
            other = Frames.of(
                code, "decoder", replace(frames.policy, mode=mode), frames.inputs, frames.erased
            )
            if not replace(judgement, frames=other).mismatches():
                yield f"The core gives exactly what the model does with --mode {mode}."
    easy = replace(setup, frames=Frames.easy(code, "decoder", frames.policy, EASY))
    if judgement.seen.whole and not works(easy.judge([in_order(PLAIN)])[0]):
        for code_tried in itertools.islice(neighbours(code), _OTHER_CODES):
            tried = replace(
                setup,
                interface=replace(interface, code=code_tried),
                frames=Frames.easy(code_tried, "decoder", frames.policy, EASY),
            )
            if all(tried.judge([in_order(count)])[0].score == 1 for count in (1, EASY)):
                yield f"The core corrects the frames of {contrast(code_tried, code)}."


def causes(failed: Run) -> Iterator[str]:
    """Sentences about a run that failed, the most certain first."""
    setup, scenario = failed.setup, failed.scenario if failed.batch is None else failed.traffic
    position = next(i for i, judgement in enumerate(failed.judgements) if judgement.mismatches())
    trials, judgement = failed.trials[: position + 1], failed.judgements[position]
    first = judgement.mismatches()[0]
    if scenario == LINE_RATE:
        yield from _about_the_reset(setup)
        yield from _about_noise(setup, [in_order(1 + (first.frame or 0))])
    elif IN_RESET not in first.what:
        yield from _about_the_traffic(setup, scenario, trials)
    if judgement.mismatches()[-1].what.startswith(HANG):
        yield from _about_a_hang(setup, scenario, trials, judgement)
    if scenario == LINE_RATE and first.frame and setup.passes([Trial([Exchange(first.frame)])]):
        yield f"Frame {first.frame} is right alone, so an earlier frame has spoilt it."


def _about_the_reset(setup: Setup) -> Iterator[str]:
    """The search has tried both polarities, unless the reset's name rules one out."""
    wiring, interface = setup.wiring, setup.interface
    if wiring.promises.get("reset_active") == interface.reset_active == "low":
        upside_down = replace(setup, interface=replace(interface, reset_active="high"))
        first = [in_order(1)]
        if upside_down.judge(first)[0].score == 1 > setup.judge(first)[0].score:
            yield f"{wiring.roles['reset'].name} resets the core while it is high, not low."


def _about_a_hang(
    setup: Setup, scenario: str, trials: Sequence[Trial], judgement: Judgement
) -> Iterator[str]:
    wiring, interface = setup.wiring, setup.interface
    pushed = judgement
    for flush in range(interface.flush + 1, interface.flush + 1 + MAX_FLUSH * wiring.can_pause):
        pushed = replace(setup, interface=replace(interface, flush=flush)).judge(trials)[-1]
        if pushed.mismatches():
            continue
        if "flush" in wiring.promises:
            yield "That is no hang: the core keeps a frame's end until a later frame pushes it out."
        else:
            yield f"That is no hang: later frames push the last one out, as --flush {flush} does."
    if not len(pushed.seen.leaving) and scenario == LINE_RATE:
        yield "Nothing came out with any timing that was tried. Check the ports' roles."
    if wiring.can_pause and pushed.seen.whole == judgement.seen.whole:
        yield f"The core hangs for good: {MAX_FLUSH} more frames push nothing out."


def _about_the_traffic(setup: Setup, scenario: str, trials: Sequence[Trial]) -> Iterator[str]:
    wiring, interface = setup.wiring, setup.interface
    names = {role: pins.name for role, pins in wiring.roles.items()}
    yield from _about_noise(setup, trials)
    if scenario == "gaps" and setup.passes([replace(trial, gaps=()) for trial in trials]):
        yield "The same frames are right with no pause between them."
    if scenario == "reset":
        longer = replace(setup, interface=replace(interface, reset_clocks=LONG_RESET))
        if longer.passes(trials):
            yield (
                f"Some state outlasts a reset of {interface.reset_clocks} clocks, "
                f"but not one of {LONG_RESET}."
            )
        if setup.passes(trials[-1:]):
            yield "The same frames are right after power-up, so the reset leaves some state behind."
    if "enable" in wiring and replace(setup, quiet=["enable"]).passes(trials):
        yield f"The same frames are right while {names['enable']} stays high."
    for change, role, state in (
        ({"backpressure": 0}, "out_ready", "stays high"),
        ({"idle": 0}, "in_valid", "does not pause within a frame"),
    ):
        calm = [replace(t, phases=[replace(p, **change) for p in t.phases]) for t in trials]
        if role in wiring and calm != list(trials) and setup.passes(calm):
            yield f"The same frames are right while {names[role]} {state}."


def _about_noise(setup: Setup, trials: Sequence[Trial]) -> Iterator[str]:
    roles = setup.wiring.roles
    noisy = [
        role for role in ("in_last", "in_end", "in_first", "in_erased", "in_data") if role in roles
    ]
    if (
        "in_valid" not in roles
        or not replace(setup, quiet=noisy).passes(trials)
        or setup.passes(trials)
    ):
        return
    alone = ([role] for role in noisy if replace(setup, quiet=[role]).passes(trials))
    culprits = " and ".join(roles[role].name for role in next(alone, noisy))
    yield f"The core acts on {culprits} while {roles['in_valid'].name} is low."


def _about_parity(setup: Setup) -> Iterator[str]:
    """With another code no order of symbols was right, so the search could not tell the layout."""
    own, code = setup.interface, setup.frames.code
    easy = Frames.easy(code, "encoder", setup.frames.policy, _FRAMES)
    if replace(setup, frames=easy).passes([in_order(_FRAMES)]):
        return
    orders = ORDERS if own.beat > 1 else [own.order]
    paddings = CHOICES["padding"] if own.input.symbols % own.beat else [own.padding]
    for order, padding in itertools.product(orders, paddings):
        shape = replace(own, order=order, padding=padding)
        (played,) = replace(setup, interface=shape, frames=easy).judge([in_order(_FRAMES)])
        words, tried = in_wire_order(easy.outputs).astype(int), set()
        for parity_order in ORDERS if own.parity_beat > 1 else [own.parity_order]:
            way = replace(shape, parity_order=parity_order)
            for place in (
                places(way, Guesses(setup.wiring, code, {})) if way.parity_beside else [way]
            ):
                seen = played.read_as(place).seen.symbols[0]
                if seen.min() >= 0 and seen.tobytes() not in tried:
                    tried.add(seen.tobytes())
                    words[:, -seen.shape[1] :] = seen
                    yield from other_code(
                        code, words.reshape(-1, code.n, code.depth).swapaxes(1, 2)
                    )
