"""The traffic that each device is put through. All of it follows from the seed."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from irsfec.common.draws import Draws

from ..episodes import AFTER_VALID, Episode, Phase
from .device import Exchange, Load

#: Every frame runs at line rate. Each other scenario takes about this many clocks' worth of
#: frames, and never fewer than it needs to make its point.
_CLOCKS = 1500
LINE_RATE = "line-rate"


@dataclass(frozen=True)
class Trial:
    """The frames and traffic from one reset to the next."""

    exchanges: Sequence[Exchange]
    phases: Sequence[Phase] = ()
    cut: int | None = None
    #: Whole frames go in back to back and nothing stalls, so the manifest's timing applies.
    timed: bool = False
    #: The idle clocks after each frame but the last.
    gaps: Sequence[int] = ()

    def episode(self, device: Load, seed: str) -> Episode:
        """The harness's instructions."""
        streams = self.exchanges[0].inputs
        packets = {name: [exchange.inputs[name] for exchange in self.exchanges] for name in streams}
        sizes = [device.beats(exchange) for exchange in self.exchanges]
        due = {name: sum(own[name] for own in sizes) for name in device.outputs}
        return Episode(seed, packets, due, self.phases, self.cut, self.gaps)


def line_rate(device: Load, draws: Draws) -> Iterator[Trial]:
    """Every frame in order, back to back."""
    yield Trial(device.exchanges, timed=device.framing is not None)


def gaps(device: Load, draws: Draws) -> Iterator[Trial]:
    """Whole frames with pauses between them, in which stages run dry."""
    through = device.latency + device.interval
    exchanges = _pick(device, draws, max(2, _CLOCKS // through))
    yield Trial(exchanges, gaps=[draws.between(1, through) for _ in exchanges[1:]])


def stalls(device: Load, draws: Draws) -> Iterator[Trial]:
    """Random idles and backpressure of changing density, with noise in the ignored bits."""
    exchanges = _pick(device, draws, max(_in_flight(device), _CLOCKS // (2 * device.interval)))
    if device.framing:
        exchanges = [
            _with_noise(item, device.framing.ignored(item.frame), draws) for item in exchanges
        ]
    yield Trial(exchanges, _random_phases(device, draws))
    # This receiver never relents, so a core whose tvalid waits for tready hangs.
    yield Trial(_pick(device, draws, 1), [Phase(1 << 30, idle=10, backpressure=AFTER_VALID)])


def full_buffers(device: Load, draws: Draws) -> Iterator[Trial]:
    """The output stops until every stage is full and the input stalls; then again a bit later."""
    # A core that paces its input still has room for frames with no gap between them.
    beats = max(device.framing.beats, *device.outputs.values()) if device.framing else None
    # Short frames take less of that room.
    beats = beats and min(beats, *(exchange.timing[1] for exchange in device.exchanges))
    # A queue's depth is rounded up to a power of two, and registers hold a few more beats.
    room = 2 * _unpaced_latency(device) + 32
    exchanges = _pick(device, draws, room // (beats or device.interval) + 3)
    stop = Phase(len(exchanges) * device.interval, backpressure=100)
    again = Phase(device.latency + device.interval, backpressure=100)
    yield Trial(exchanges, [stop, Phase(draws.between(1, device.interval)), again, Phase(1 << 30)])


def wrong_tlast(device: Load, draws: Draws) -> Iterator[Trial]:
    """Frames with each framing fault, next to each other and next to good ones."""
    if not (framing := device.framing):
        return

    def beats(kind: str, length: int) -> int:
        early = {"first": 1, "early": length - 1, "sooner": draws.between(1, max(length - 1, 1))}
        late = {
            "late": length + 1,
            "twice": 2 * length,
            "later": draws.between(1, length + 1) + length,
        }
        return (early | late).get(kind) or length

    for kinds, phases in (
        (["first", "right", "late", "early", "twice", "right"], ()),
        (["later", "sooner", "right"], _random_phases(device, draws)),
    ):
        exchanges = []
        for kind, exchange in zip(kinds, _pick(device, draws, len(kinds)), strict=True):
            (columns,) = exchange.inputs.values()
            sent = (columns * 3)[: beats(kind, len(columns))]
            exchanges.append(
                exchange if sent == columns else framing.misframed(exchange.frame, sent)
            )
        yield Trial(exchanges, phases)
    good, other = _pick(device, draws, 2)
    (columns,) = other.inputs.values()
    if spoiled := [framing.misframed(other.frame, own) for own in framing.spoiled(columns, draws)]:
        yield Trial([exchange for own in spoiled for exchange in (own, good)])


def reset(device: Load, draws: Draws) -> Iterator[Trial]:
    """Resets of one clock, spread over the time that a frame spends in the device.

    Each is followed by a whole good frame. The next reset then meets a pipeline full of frames.
    """
    through = device.latency + device.interval + 4
    count = max(3, 2 * _CLOCKS // (through + device.interval))
    timed = device.framing is not None
    frames = _in_flight(device) + 2
    yield Trial(_pick(device, draws, 1), cut=draws.between(2, device.interval), timed=timed)
    for i in range(count):
        offset = (i * device.interval + draws.below(device.interval)) // count
        # Every third reset comes while the output is stalled.
        phases = [Phase(through), Phase(through, backpressure=100)] if i % 3 == 1 else []
        yield Trial(_pick(device, draws, frames), phases, through + offset, timed and not phases)
    yield Trial(_pick(device, draws, 2), timed=timed)


SCENARIOS: dict[str, Callable[[Load, Draws], Iterator[Trial]]] = {
    LINE_RATE: line_rate,
    "gaps": gaps,
    "stalls": stalls,
    "full-buffers": full_buffers,
    "wrong-tlast": wrong_tlast,
    "reset": reset,
}
#: Enough for a user's frames: the other scenarios are about control, whatever the data.
DATA_SCENARIOS = (LINE_RATE, "stalls")


def _in_flight(device: Load) -> int:
    """How many frames are in the device at once at line rate."""
    return device.latency // device.interval + 2


def _unpaced_latency(device: Load) -> int:
    """The latency without the gaps between a frame's input beats, for which no buffer is kept."""
    gaps = device.framing.beats - 1 if device.framing else 0
    return device.latency - gaps * (device.pace - 1)


def _pick(device: Load, draws: Draws, count: int) -> list[Exchange]:
    """Frames in random order. None comes twice before all have come once."""
    indices: list[int] = []
    while len(indices) < count:
        indices += draws.sample(range(len(device.exchanges)), count - len(indices))
    return [device.exchanges[index] for index in indices]


def _random_phases(device: Load, draws: Draws) -> list[Phase]:
    kinds = [(i, b) for i in (0, 10, 60) for b in (0, 10, 60, AFTER_VALID)]
    order = [i for _ in range(4) for i in draws.sample(range(len(kinds)), len(kinds))]
    return [Phase(draws.between(8, 8 + device.interval), *kinds[i]) for i in order]


def _with_noise(exchange: Exchange, ignored: Sequence[int], draws: Draws) -> Exchange:
    inputs = {
        name: [
            beat | draws.bits(mask.bit_length()) & mask
            for beat, mask in zip(beats, ignored, strict=True)
        ]
        for name, beats in exchange.inputs.items()
    }
    return dataclasses.replace(exchange, inputs=inputs)
