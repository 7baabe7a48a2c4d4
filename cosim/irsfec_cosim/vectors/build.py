"""Choosing a vector set's frames: the directed cases, those of a channel, or a user's."""

from __future__ import annotations

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from irsfec import ConcatenatedCode, IRSCode
from irsfec.channels import noise_sigma
from irsfec.channels.links import Replay, channel_of
from irsfec.common import checks
from irsfec.common.draws import Draws
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions

from .cases import (
    Case,
    chain_frames,
    channel_case,
    directed_cases,
    jump_cases,
    limit_frame,
    noisy_frame,
    random_case,
)
from .cases.case import codeword
from .channel import Channel
from .patterns import Errata, Patterns
from .recipe import Recipe, in_memory
from .record import record
from .vectorset import Frame, VectorSet, check_decoding

MAX_FRAMES = 100_000
#: The size of a set at one Eb/N0, unless another is asked for.
NOISY_FRAMES = 16
#: An exported set is filled up to this size. It weighs the faults that are caught, which
#: docs/signoff.md gives, against the time that a bundle's bench takes in Icarus.
_EXPORTED_SYMBOLS, _EXPORTED_FRAMES = 1 << 15, 512
#: The frames of random length in a set of mixed codes.
_LENGTHS = 32
_PLAIN = HardwareOptions()


def directed_recipe(
    code: IRSCode | ConcatenatedCode,
    seed: int = 0,
    frames: int | None = None,
    options: HardwareOptions = _PLAIN,
    ebn0_db: float | None = None,
) -> Recipe:
    """One frame for each directed case.

    :param frames: with fewer than there are cases, an even spread of them; with more, random
        frames follow.
    :param ebn0_db: for a concatenated code, only random frames with this much noise.
    """
    _check(code, options, ebn0_db)
    if frames is not None:
        frames = checks.integer("frames", frames, 1, MAX_FRAMES)
    directed = _directed(code, options, seed) if ebn0_db is None else []
    count = frames or len(directed) or NOISY_FRAMES
    return _filled(code, options, seed, _sample(directed, count), count, ebn0_db)


def exported_recipe(
    code: IRSCode | ConcatenatedCode, seed: int = 0, options: HardwareOptions = _PLAIN
) -> Recipe:
    """The directed cases and then random frames, for a bench that sees only a core's ports."""
    _check(code, options, None)
    frames, count = _directed(code, options, seed), _exported_frames(code, options)
    jumps = _drawn(jump_cases(outer_of(code)), outer_of(code), seed)
    if isinstance(code, IRSCode):
        frames += jumps
    else:
        # The outer code's cases come too, if they leave most of the room to the inner decoder's.
        cases = _directed(code.outer, options, seed) + jumps
        channel = Channel(code, options)
        if 2 * len(cases) < count - len(frames):
            frames += [_across(channel, frame, Draws(), None) for frame in cases]
    filled = _filled(code, options, seed, frames, count, None)
    if not _hides_decisions(code, options):
        return filled

    def draw(index: int) -> Frame:
        if index < len(frames) or index % 3 == 0:
            return filled.draw(index)
        draws = Draws(seed, "limit", index - len(frames))
        own = _any_code(code, options, draws) if isinstance(code, IRSCode) else code
        return limit_frame(own, options, draws)

    return dataclasses.replace(filled, draw=draw)


def channel_recipe(
    code: IRSCode | ConcatenatedCode,
    channel: str,
    weights: Sequence[int],
    seed: int = 0,
    frames: int | None = None,
    options: HardwareOptions = _PLAIN,
    ebn0_db: float | None = None,
) -> Recipe:
    """Random frames that take the weights in turn; by default one for each.

    With a concatenated code they then cross the inner channel, which has noise at ``ebn0_db``.
    """
    _check(code, options, ebn0_db)
    if channel == "erasures" and not options.erasures:
        raise ValueError("the erasures channel needs a decoder with erasures")
    outer = outer_of(code)
    cases = [channel_case(outer, channel, weight) for weight in weights]
    count = len(cases) if frames is None else frames
    checks.integer(f"frames, for {len(cases)} weights,", count, len(cases), MAX_FRAMES)

    def draw(index: int) -> Frame:
        draws = Draws(seed, channel, index)
        case = partial(channel_case, channel=channel, weight=weights[index % len(cases)])
        own = _any_code(outer, options, draws, case)
        frame = _unconditional(case(own), own, draws)
        if isinstance(code, ConcatenatedCode):
            return _across(Channel(code, options), frame, draws, ebn0_db)
        return frame

    return Recipe(code, options, seed, count, draw)


def link_recipe(
    code: IRSCode,
    point: float | None,
    seed: int = 0,
    frames: int | None = None,
    options: HardwareOptions = _PLAIN,
    *,
    channel: str | None = None,
    burst_length: float | None = None,
    errors: NDArray[np.integer] | None = None,
    noise: float | None = None,
) -> Recipe:
    """Random frames across a link, as :func:`irsfec.simulation.simulate` describes it."""
    _check(code, options, None)
    link, level = channel_of(code, channel, burst_length, errors, noise), point or 0.0
    link.check(code, level)
    most = min(len(link.patterns), MAX_FRAMES) if isinstance(link, Replay) else MAX_FRAMES
    default = most if isinstance(link, Replay) else NOISY_FRAMES
    count = checks.integer("frames", default if frames is None else frames, 1, most)
    name = link.name + ("" if point is None else f" {point:g}")

    def draw(index: int) -> Frame:
        draws = Draws(seed, link.name, index)
        own = code
        if not isinstance(link, Replay):
            own = _any_code(code, options, draws, lambda own: link.check(own, level))
        sent, rng = codeword(own, draws), np.random.Generator(np.random.PCG64(draws.bits(128)))
        (wrong,) = link.part(index, 1).errors(own, rng, 1, level)
        return Frame(name, sent, sent ^ wrong, np.zeros(sent.shape, np.bool_), code=own)

    return Recipe(code, options, seed, count, draw)


directed_set = in_memory(directed_recipe)
exported_set = in_memory(exported_recipe)
channel_set = in_memory(channel_recipe)


def captured_set(
    code: IRSCode | ConcatenatedCode,
    captured: NDArray[np.integer],
    inject: int = 0,
    seed: int = 0,
    options: HardwareOptions = _PLAIN,
    ebn0_db: float | None = None,
) -> VectorSet:
    """A user's ``(frames, depth, n)`` frames, each with ``inject`` more bad columns.

    What was sent is taken to be the model's correction of the captured frame. Nothing is erased.
    With a concatenated code the frames then cross the channel, which has noise at ``ebn0_db``.
    """
    _check(code, options, ebn0_db)
    outer = outer_of(code)
    checks.integer("the number of frames", len(captured), 1, MAX_FRAMES)
    checks.integer("the number of columns to inject", inject, 0, outer.n)
    result = outer.decode(captured, mode="hybrid")
    frames = []
    for i, word in enumerate(captured):
        draws = Draws(seed, "inject", i)
        errors, erased = Errata.unflagged(Patterns(outer, draws).uniform(inject))
        if result.ok[i]:
            case = "captured-with-errors" if result.error_count[i] else "captured"
            frame = Frame(case, result.codeword[i], word ^ errors, erased)
        else:
            sent = outer.encode(result.message[i])
            frame = Frame("captured-uncorrectable", sent, word ^ errors, erased, False)
        if isinstance(code, ConcatenatedCode):
            frame = _across(Channel(code, options), frame, draws, ebn0_db)
        frames.append(frame)
    return record(code, options, seed, frames)


def spread(available: int, count: int) -> list[int]:
    """``count`` indices below ``available``, evenly spaced."""
    return [(2 * i + 1) * available // (2 * count) for i in range(count)]


def _sample(frames: list[Frame], count: int) -> list[Frame]:
    """An even spread of them. Codes take turns, so a fixed stride could meet only one."""
    chosen, used = list[Frame](), Counter[IRSCode | None]()
    starts = spread(len(frames), min(count, len(frames)))
    for start, end in itertools.pairwise([*starts, len(frames)]):
        chosen.append(min(frames[start:end], key=lambda frame: used[frame.code]))
        used[chosen[-1].code] += 1
    return chosen


def _check(
    code: IRSCode | ConcatenatedCode, options: HardwareOptions, ebn0_db: float | None
) -> None:
    check_decoding(code, options)
    if ebn0_db is not None:
        if isinstance(code, IRSCode):
            raise ValueError("Eb/N0 is for a concatenated code; this has no inner one")
        noise_sigma(ebn0_db, code.rate)  # refuses what is no Eb/N0


def _exported_frames(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> int:
    outer = outer_of(code)
    per_column = outer.depth
    if isinstance(code, ConcatenatedCode) and options.inner == "soft":
        per_column = -(-code.inner.n // 8)  # It is slow, but a fault shows only in a close call.
    most = _EXPORTED_FRAMES * (2 if _hides_decisions(code, options) else 1)
    return min(_EXPORTED_SYMBOLS // (per_column * outer.n), most)


def _hides_decisions(code: IRSCode | ConcatenatedCode, options: HardwareOptions) -> bool:
    """Whether the core has logic that shows at its ports only in frames on the edge."""
    if isinstance(code, ConcatenatedCode):
        return options.inner != "hard"
    return options.erasures or options.mode != "collaborative"


def _directed(code: IRSCode | ConcatenatedCode, options: HardwareOptions, seed: int) -> list[Frame]:
    if isinstance(code, ConcatenatedCode):
        return list(chain_frames(Channel(code, options), seed))
    corners = options.codes(code).corners
    if len(corners) == 1:
        return _drawn(directed_cases(code, options), code, seed)
    lists = []
    for n, parity in corners:
        own = options.codes(code).code_of(n, parity)
        frames = _drawn(directed_cases(own, options), own, seed)
        lists.append(
            [dataclasses.replace(f, case=f"{f.case}, RS({n},{n - parity})") for f in frames]
        )
    return _interleaved(lists) + _between(code, options, seed)


def _between(code: IRSCode, options: HardwareOptions, seed: int) -> list[Frame]:
    """Each parity, at random lengths, with the most errors. The corners leave most bits untried."""
    codes, frames = options.codes(code), []
    for i in range(max(len(codes.parities), min(len(codes.lengths), _LENGTHS))):
        draws, parity = Draws(seed, "between", i), codes.parities[i % len(codes.parities)]
        lengths = codes.lengths_for(parity)
        own = codes.code_of(lengths[draws.below(len(lengths))], parity)
        frame = _unconditional(channel_case(own, "columns", own.t_max), own, draws)
        frames.append(dataclasses.replace(frame, case=f"between, RS({own.n},{own.n - parity})"))
    return frames


def _interleaved(lists: Sequence[Sequence[Frame]]) -> list[Frame]:
    """All these frames, in an order in which one of each list follows one of every other."""
    pairs = [i for pair in itertools.combinations(range(len(lists)), 2) for i in (*pair, pair[0])]
    frames, taken = list[Frame](), [0] * len(lists)
    for i in itertools.chain(pairs, *itertools.repeat(range(len(lists)), max(map(len, lists)))):
        if len(frames) < len(pairs) or taken[i] < len(lists[i]):
            frames.append(lists[i][taken[i] % len(lists[i])])
            taken[i] += 1
    return frames


def _drawn(cases: Sequence[Case], code: IRSCode, seed: int) -> list[Frame]:
    drawn = (case.draw(code, Draws(seed, case.name, repeat)) for case, repeat in _numbered(cases))
    return [frame for frame in drawn if frame]


def _filled(
    code: IRSCode | ConcatenatedCode,
    options: HardwareOptions,
    seed: int,
    frames: list[Frame],
    count: int,
    ebn0_db: float | None,
) -> Recipe:
    """The frames, and as many random ones as make ``count``."""

    def draw(index: int) -> Frame:
        if index < len(frames):
            return frames[index]
        draws = Draws(seed, "random", index - len(frames))
        if isinstance(code, ConcatenatedCode):
            return noisy_frame(Channel(code, options), draws, ebn0_db)
        return _unconditional(random_case(options), _any_code(code, options, draws), draws)

    return Recipe(code, options, seed, max(count, len(frames)), draw)


def _any_code(
    code: IRSCode,
    options: HardwareOptions,
    draws: Draws,
    check: Callable[[IRSCode], object] = lambda code: None,
) -> IRSCode:
    """A random one that a frame may name. If ``check`` refuses that, it is the code itself."""
    if codes := options.codes(code):
        with suppress(ValueError):
            check(own := codes.code_of(*codes.draw(draws.below)))
            return own
    return code


def _unconditional(case: Case, code: IRSCode, draws: Draws) -> Frame:
    frame = case.draw(code, draws)
    assert frame, "a case with no conditions is always met"
    return frame


def _across(channel: Channel, frame: Frame, draws: Draws, ebn0_db: float | None) -> Frame:
    """The frame after its received word has crossed the channel."""
    if ebn0_db is None:
        inputs = channel.noiseless(frame.received)
    else:
        inputs = channel.awgn(frame.received, channel.noise(draws), ebn0_db)
    return dataclasses.replace(frame, received=channel.received(inputs), inputs=inputs)


def _numbered(cases: Sequence[Case]) -> list[tuple[Case, int]]:
    """Each case with the number of earlier ones of its name, so that a new case moves no other."""
    names = [case.name for case in cases]
    return [(case, names[:i].count(case.name)) for i, case in enumerate(cases)]
