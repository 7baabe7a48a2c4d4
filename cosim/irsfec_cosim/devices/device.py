"""A core or block as a bench sees it: what goes in, and where each stage's words show."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from irsfec.common.draws import Draws

from ..episodes import Record
from ..interface import Interface
from ..simulators import Design
from ..vectors.layout import Layout, join

#: The clock at which a word was seen, and the word, or None if it had an x or z bit.
Seen = tuple[int, int | None]


@dataclass(frozen=True)
class Exchange:
    """One frame's way through a device."""

    #: Its index in the vector set.
    frame: int
    #: The beats for each input stream. What goes beside ``tdata`` lies above the whole of it.
    inputs: Mapping[str, list[int]] = field(default_factory=dict)
    #: The words due at each tap. A tap that is left out is not compared for this frame.
    expected: Mapping[str, list[int]] = field(default_factory=dict)
    #: For each of a tap's words, the bits that may be anything. They are read as 0.
    ignored: Mapping[str, Sequence[int]] = field(default_factory=dict)
    #: For a frame that names its code: its words at the output streams and taps where that counts.
    sizes: Mapping[str, int] = field(default_factory=dict)
    #: For our cores: its own latency and interval.
    timing: tuple[int, int] = (0, 0)


@dataclass(frozen=True)
class Source:
    """Wires that give words whenever a stream has a beat or a probe is valid."""

    #: The stream's prefix, or the probe's valid wire.
    event: str
    #: For each word of an event, its wires and the bit at which each one lies in the word.
    words: Sequence[Mapping[str, int]]
    #: The events that make one word, lowest bits first, and the bits that each gives.
    parts: tuple[int, int] = (1, 0)

    def read(self, record: Record, events: range) -> Iterator[Seen]:
        """The words of those of these events that are in the record."""
        seen, (count, width) = self._events(record, events), self.parts
        if count == 1:
            yield from seen
            return
        for parts in zip(*[seen] * count, strict=False):
            known = [value for _, value in parts if value is not None]
            yield parts[-1][0], join(known, width) if len(known) == count else None

    def _events(self, record: Record, events: range) -> Iterator[Seen]:
        clocks = record.clocks.get(self.event, ())
        for index in range(events.start, min(events.stop, len(clocks)), events.step):
            for wires in self.words:
                parts = [(record.values[wire][index], low) for wire, low in wires.items()]
                known = [value << low for value, low in parts if value is not None]
                yield clocks[index], sum(known) if len(known) == len(parts) else None


@dataclass(frozen=True)
class Tap:
    """A place where one stage's words can be compared."""

    layout: Layout
    #: They take the frames in turn, or the runs.
    sources: Sequence[Source]
    #: Where several solutions share the stage: this one's turn, and their number.
    turn: tuple[int, int] = (0, 1)
    #: The events in a turn. If a run has more than the solution, its own are the last.
    run: int = 1
    #: The frame's first words that the stage does not show, and the words that it shows before.
    skipped: int = 0
    padding: int = 0

    def size(self, exchange: Exchange) -> int:
        """The words that a frame has here."""
        sizes = exchange.sizes
        return sizes.get(self.sources[0].event, sizes.get(self.layout.stage, self.layout.words))

    def frames(self, record: Record, exchanges: Sequence[Exchange]) -> list[list[Seen]]:
        """The words seen for each of these frames, which are the first after the reset."""
        (turn, turns), frames, start = self.turn, [], 0
        for frame, exchange in enumerate(exchanges):
            size = self.size(exchange) - self.skipped
            events = -(-size // len(self.sources[0].words)) * self.sources[0].parts[0]
            if self.run > 1 or len(self.sources) > 1:
                done, source = divmod(frame * turns + turn, len(self.sources))
                end = (done + 1) * max(self.run, events)
                own = range(end - events, end)
            else:
                source, own = 0, range(start + turn, start + events * turns, turns)
                start += events * turns
            words = list(self.sources[source].read(record, own))
            frames.append(words[self.padding : self.padding + size])
        return frames


@dataclass(frozen=True)
class Framing:
    """How a core takes the liberties that its input stream allows."""

    #: The input beats of the longest frame.
    beats: int
    #: For each input beat of one of the set's frames, the bits that must be ignored.
    ignored: Callable[[int], Sequence[int]]
    #: The exchange for one of them whose ``tlast`` is on the last of these beats, early or late.
    #: They may also have a wrong ``tkeep``, or name a code that is out of range.
    misframed: Callable[[int, list[int]], Exchange]
    #: For a frame's beats, those with each such other fault.
    spoiled: Callable[[list[int], Draws], Iterator[list[int]]]


@dataclass(frozen=True, kw_only=True)
class Load:
    """What the scenarios know of a design: its frames, and how long they take."""

    name: str
    #: For each output stream, its beats in the longest frame.
    outputs: Mapping[str, int]
    exchanges: Sequence[Exchange]
    #: Clocks from a frame's first beat in to its first beat out, and from one frame to the next.
    latency: int
    interval: int
    #: Only for our cores. They have one stream each way, and their timing is exact, not a limit.
    framing: Framing | None = None
    #: Clocks between a frame's input beats.
    pace: int = 1

    def beats(self, exchange: Exchange) -> dict[str, int]:
        """A frame's beats on each output stream."""
        return {name: exchange.sizes.get(name, beats) for name, beats in self.outputs.items()}


@dataclass(frozen=True, kw_only=True)
class Device(Load):
    """A design with AXI4-Stream ports, and a vector set's frames for it."""

    design: Design
    #: In the order of the stages.
    taps: Mapping[str, Tap]
    #: Only for cores.
    interface: Interface | None = None

    @property
    def probes(self) -> dict[str, list[str]]:
        """For each probe's valid wire, the wires to sample."""
        probes: dict[str, list[str]] = {}
        for source in (source for tap in self.taps.values() for source in tap.sources):
            if source.event not in self.outputs:
                known = probes.setdefault(source.event, [])
                known += [wire for wires in source.words for wire in wires if wire not in known]
        return probes


def port_tap(prefix: str, signal: str, layout: Layout) -> Tap:
    """One signal of an output stream."""
    return Tap(layout, [Source(prefix, [{f"{prefix}_{signal}": 0}])])


def probe_tap(probes: Sequence[Mapping[str, Any]], layout: Layout) -> Tap:
    """A stage inside a core, from the manifest's probes for one solution's stage."""
    # An inner stage shows its whole word.
    offsets = {"word": 0} | {name: bits.low for name, bits in layout.fields.items()}
    sources = []
    for probe in sorted(probes, key=lambda probe: probe["engine"]):
        wires = [[w] if isinstance(w, str) else w for w in probe["fields"].values()]
        lows = [offsets[name] for name in probe["fields"]]
        words = [dict(zip(word, lows, strict=True)) for word in zip(*wires, strict=True)]
        beats = probe.get("beats", 1)
        sources.append(Source(probe["valid"], words, (beats, layout.width // beats)))
    first = probes[0]
    solutions = first.get("solutions", [layout.solution])
    turn = solutions.index(layout.solution), len(solutions)
    timing = {key: first[key] for key in ("run", "skipped", "padding") if key in first}
    return Tap(layout, sources, turn, **timing)


def last_flags(beats: int) -> list[int]:
    """1 on the last beat."""
    return [0] * (beats - 1) + [1]
