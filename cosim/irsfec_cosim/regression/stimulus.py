"""Random frames that reach every outcome of a core, many at a time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from irsfec import ConcatenatedCode, IRSCode, channels
from irsfec.channels.patterns import places
from irsfec.concatenated import quantize
from irsfec.description import in_message
from irsfec.rules.policy import Policy

from ..interface.beats import Array, Beats
from .ports import Batch, Ports

#: The share of frames with a wrong ``tlast``, where that is allowed.
_MISFRAMED = 0.02
#: The codes in a batch. The model builds tables for each.
_CODES = 32


def random_batch(
    ports: Ports,
    rng: Generator,
    count: int,
    *,
    faults: bool,
    draw: Callable[[Ports, Generator, int], tuple[Array, Array | None]] | None = None,
) -> Batch:
    """Frames of any codes that the core has.

    :param faults: some have a wrong ``tlast`` or ``tkeep``, or name a code that is out of range.
    :param draw: in place of :func:`random_frames`.
    """

    def batch(own: Ports, size: int) -> Batch:
        frames, erased = (draw or random_frames)(own, rng, size)
        if not faults:
            return own.batch(frames, erased)
        port = own.interface.input
        flips = _random_flips(port, rng, size) if own.interface.tkeep else None
        return own.batch(frames, erased, random_ends(rng, size, port.count), flips)

    if not (codes := ports.interface.codes):
        return batch(ports, count)
    kinds = [codes.draw(lambda size: int(rng.integers(size))) for _ in range(_CODES)]
    wrong = codes.outside() if faults else []
    shares = np.array(
        [1 / len(kinds)] * len(kinds) + [_MISFRAMED / max(len(wrong), 1)] * len(wrong)
    )
    sizes = zip([*kinds, *wrong], rng.multinomial(count, shares / shares.sum()), strict=True)
    return Batch.mixed([batch(replace(ports, named=own), n) for own, n in sizes if n], rng)


def random_frames(ports: Ports, rng: Generator, count: int) -> tuple[Array, Array | None]:
    """Input for a core as the model takes it, and its erasure flags if it has any."""
    outer = ports.interface.outer
    messages = random_messages(outer, rng, count)
    if not ports.interface.decodes:
        return messages, None
    if isinstance(ports.code, ConcatenatedCode) and ports.core == "receiver":
        return _noisy(ports.code, ports.options.soft_width, messages, rng), None
    return damaged(outer, outer.encode(messages), ports.options.policy, ports.options.erasures, rng)


def random_messages(code: IRSCode, rng: Generator, count: int) -> Array:
    """``(frames, depth, max k)``, with zeros past a shorter row's k."""
    length = max(code.k)
    messages = rng.integers(0, 1 << code.m, (count, code.depth, length), code.dtype)
    return messages * in_message(code)


def damaged(
    outer: IRSCode, words: Array, policy: Policy, erasures: bool, rng: Generator
) -> tuple[Array, Array | None]:
    """These words with from no errors to too many, and their erasure flags if they have any."""
    count = len(words)
    share, erased = np.ones(count), None
    if erasures:
        # Erasures take a random share of the parity, and errors what that leaves.
        taken = rng.random(count) * rng.integers(0, 2, count)
        most = np.ceil(taken[:, None] * (np.array(outer.parity) + 1)).astype(int)
        erased = _in_each_row(outer, rng, np.maximum(*rng.integers(0, most + 1, (2, *most.shape))))
        words = words ^ erased * rng.integers(0, 1 << outer.m, words.shape, outer.dtype)
        share = 1 - 0.75 * taken
    return words ^ _errors(outer, rng, share, policy), erased


def random_ends(rng: Generator, count: int, beats: int) -> Array:
    """For each frame, the number of beats up to its ``tlast``: mostly the right one."""
    wrong = rng.integers(1, 2 * beats + 1, count)
    return np.where(rng.random(count) < _MISFRAMED, wrong, beats)


def _random_flips(port: Beats, rng: Generator, count: int) -> Array:
    """Now and then a wrong bit of ``tkeep``, mostly in the last beat."""
    flips = np.zeros((count, *port.keep.shape), bool)
    beat = np.where(rng.random(count) < 0.75, -1, rng.integers(0, port.count, count))
    flips[np.arange(count), beat, rng.integers(0, port.bytes, count)] = (
        rng.random(count) < _MISFRAMED
    )
    return flips


def _errors(code: IRSCode, rng: Generator, share: Array, policy: Policy) -> Array:
    """Whole bad columns, columns with gaps, scattered errors, and bursts with noise."""
    count = len(share)
    longest = policy.limit(code.t_max)
    weights = (rng.random(count) * (share * longest + 3)).astype(int)
    errors = channels.column_errors(code, rng, count, np.minimum(weights, code.n))
    kind = rng.integers(0, 5, count)
    sparse, scattered, bursts = kind == 0, kind == 1, kind == 2
    errors[sparse] *= rng.integers(0, 2, errors[sparse].shape, code.dtype)
    radii = share[scattered, None] * np.array(code.parity) / 2 + 1.5
    wrong = _in_each_row(code, rng, (rng.random(radii.shape) * radii).astype(int))
    errors[scattered] = wrong * rng.integers(1, 1 << code.m, wrong.shape, code.dtype)
    errors[bursts] = noisy_bursts(code, rng, share[bursts] * longest)
    return errors


def noisy_bursts(code: IRSCode, rng: Generator, columns: Array) -> Array:
    """A burst of nearly so many columns, with up to three stray errors: close calls for belief."""
    count, size = len(columns), code.depth * code.n
    lengths = ((columns - 4 * rng.random(count)) * code.depth)[:, None]
    offsets = np.arange(size) - rng.random((count, 1)) * (size - lengths)
    wrong = (offsets >= 0) & (offsets < lengths)
    wrong |= places(rng, count, size, np.minimum(rng.integers(0, 4, count), size), None)
    wire = wrong * rng.integers(0, 1 << code.m, wrong.shape, code.dtype)
    return wire.reshape(count, code.n, code.depth).swapaxes(1, 2)


def _in_each_row(code: IRSCode, rng: Generator, counts: Array) -> Array:
    """``(frames, depth, n)`` flags, with ``counts[frame, row]`` of them set in each row."""
    flags = places(rng, counts.size, code.n, np.minimum(counts, code.n).ravel(), None)
    return flags.reshape(*counts.shape, code.n)


def _noisy(code: ConcatenatedCode, width: int | None, messages: Array, rng: Generator) -> Array:
    """Frames from almost clean to hopeless. Strong signals saturate, and weak ones tie."""
    sent = 1.0 - 2.0 * code.encode(messages)
    sigma, gain = rng.uniform([0.3, 0.2], [0.9, 1.6], (len(sent), 1, 1, 2)).transpose(3, 0, 1, 2)
    values = gain * (sent + sigma * rng.standard_normal(sent.shape))
    if width is None:
        return (values < 0).astype(np.uint8)
    soft, largest = quantize(values, width), (1 << width - 1) - 1
    return soft - ((soft == -largest) & (rng.random(soft.shape) < 0.5))
