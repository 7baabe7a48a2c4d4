"""The cocotb test that runs every core and block. It drives and records, and checks the protocol.

cocotbext-axi drives the streams at rising edges. Everything is sampled half a clock earlier,
which is free of races in every simulator and finds an x before a driver trips over it.
A source first offers a beat after a rising edge with ``aresetn`` high, as AXI4-Stream demands.
"""

from __future__ import annotations

import itertools
import logging
import os
import pickle
from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from irsfec.common.draws import Draws

from ..episodes import (
    AFTER_VALID,
    BESIDE,
    CLOCK_NS,
    FOLDER_VARIABLE,
    PLAN_FILE,
    RECORDS_FILE,
    Episode,
    Phase,
    Plan,
    Record,
)

#: Of the resets that cut one episode after another, every fourth is long. All others are one clock.
_LONG_RESET_EVERY, _LONG_RESET_CLOCKS = 4, 4


class _ProtocolError(Exception):
    """The design broke a rule of the interface."""


def _high(wire: Any) -> bool:
    level = str(wire.value)
    if level not in "01":
        raise _ProtocolError(f"{wire._name} is {level.lower()}")
    return level == "1"


def _sample(wires: Sequence[Any]) -> list[int | None]:
    texts = [str(wire.value) for wire in wires]
    return [None if text.strip("01") else int(text, 2) for text in texts]


class _Joined:
    """Several inputs as one ``tuser``, the first in the lowest bits."""

    def __init__(self, wires: Sequence[Any]) -> None:
        self._wires = wires

    def __len__(self) -> int:
        return sum(map(len, self._wires))

    @property
    def value(self) -> str:
        return "".join(str(wire.value) for wire in reversed(self._wires))

    @value.setter
    def value(self, word: Any) -> None:
        for wire in self._wires:
            word, wire.value = divmod(word, 1 << len(wire))

    def setimmediatevalue(self, _: object) -> None:
        """The driver starts with x, which an input has anyway."""


class _Stream:
    """One AXI4-Stream port. A beat is one word, however many bytes it has."""

    def __init__(self, dut: Any, prefix: str, driver: type) -> None:
        bus = AxiStreamBus.from_prefix(dut, prefix, case_insensitive=False)
        self.prefix = prefix
        self.valid, self.ready = bus.tvalid, bus.tready
        own = (f"{prefix}_{name}" for name in ("tdata", "tlast", "tuser", "tkeep"))
        names = ("symbols", "bits", "n", "parity")
        beside = (prefix.replace("axis", f"frame_{name}") for name in names if "axis" in prefix)
        self.payload = [dut[name] for name in (*own, *beside) if hasattr(dut, name)]
        vars(bus).pop("tkeep", None)  # The driver would take it for the beat's size.
        if prefix == "s_axis" and (wires := [dut[name] for name in BESIDE if hasattr(dut, name)]):
            bus.tuser = _Joined(wires)
        self.driver = driver(bus, dut.aclk, byte_lanes=1)
        #: The payload of an output's beat that has been offered and not yet taken.
        self.held: list[int | None] | None = None
        #: An input's packets that are held back, each with the idle clocks before it.
        self._later: deque[tuple[int, Sequence[int]]] = deque()
        self._idle = 0

    def start(self, packets: Sequence[Sequence[int]], gaps: Sequence[int]) -> None:
        """Give an input its packets. With no ``gaps`` between them, all are queued at once."""
        self._later, self._idle = deque(zip(gaps, packets[1:], strict=False)), 0
        for packet in packets[: len(packets) - len(self._later)]:
            self._send(packet)

    def in_gap(self) -> bool:
        """Count this clock if it is one of a gap, and queue the packet that ends the gap."""
        if not (self._later and self.driver.idle()):
            return False
        self._idle += 1
        if self._idle >= self._later[0][0]:
            self._idle = 0
            self._send(self._later.popleft()[1])
        return True

    def scramble(self, noise: Draws) -> None:
        """Put noise on an input's payload. The driver replaces it when it offers a beat."""
        for wire in self.payload:
            wire.value = noise.bits(len(wire))

    def _send(self, packet: Sequence[int]) -> None:
        """Queue a packet on an input. The bits of a beat above ``tdata`` go to ``tuser``."""
        tuser, tdata = zip(*(divmod(b, 1 << len(self.payload[0])) for b in packet), strict=True)
        self.driver.send_nowait(AxiStreamFrame(tdata, tuser=list(tuser)))


class Harness:
    """Runs episodes on a design with ``aclk``, ``aresetn`` and any number of streams."""

    def __init__(self, dut: Any, plan: Plan) -> None:
        # The drivers would otherwise format every frame for the log.
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        self._dut = dut
        self._patience, self._last_clock = plan.patience, plan.last_clock
        self._inputs = [_Stream(dut, name, AxiStreamSource) for name in plan.episodes[0].packets]
        self._outputs = [_Stream(dut, name, AxiStreamSink) for name in plan.episodes[0].beats_due]
        self._probes = [
            (dut[valid], [dut[wire] for wire in wires]) for valid, wires in plan.probes.items()
        ]
        self._rising, self._falling = RisingEdge(dut.aclk), FallingEdge(dut.aclk)
        #: The number of the coming rising edge.
        self._clock = 0
        #: How many episodes in a row have had a cut.
        self._cuts = 0
        dut.aresetn.value = 0
        Clock(dut.aclk, CLOCK_NS, "ns", impl="gpi").start(start_high=False)

    async def run(self, episode: Episode) -> Record:
        """Reset the design, then play the episode."""
        long = self._cuts and not self._cuts % _LONG_RESET_EVERY
        self._cuts = 0 if episode.cut is None else self._cuts + 1
        clocks, noise = _LONG_RESET_CLOCKS if long else 1, Draws(episode.seed, "noise")
        record = Record(start=self._clock + clocks)
        record.clocks = {stream.prefix: [] for stream in self._inputs + self._outputs}
        try:
            await self._reset(clocks, noise)
            for stream in self._inputs:
                stream.start(episode.packets[stream.prefix], episode.gaps)
            await self._play(episode, record, noise)
        except _ProtocolError as error:
            record.fault = str(error)
        record.end = self._clock
        return record

    def stopped(self) -> bool:
        """Whether the plan's last clock has come."""
        return self._last_clock is not None and self._clock >= self._last_clock

    async def _reset(self, clocks: int, noise: Draws) -> None:
        """Outputs are checked from the first edge on, so that the reset may be synchronous."""
        self._dut.aresetn.value = 0
        for stream in self._inputs + self._outputs:
            stream.driver.assert_reset(True)
            stream.driver.clear()
            stream.driver.pause = False
            stream.held = None
        for _ in range(clocks):
            for stream in self._inputs:
                stream.scramble(noise)
            await self._rising
            await self._falling
            self._clock += 1
            for stream in self._outputs:
                if _high(stream.valid):
                    raise _ProtocolError(f"{stream.valid._name} is high in reset")
        self._dut.aresetn.value = 1
        for stream in self._inputs + self._outputs:
            stream.driver.assert_reset(False)

    async def _play(self, episode: Episode, record: Record, noise: Draws) -> None:
        due = {name: sum(map(len, packets)) for name, packets in episode.packets.items()}
        due.update(episode.beats_due)
        remaining = sum(due.values())
        phases, draws = _each_clock(episode.phases), Draws(episode.seed)
        silence = 0
        while self._clock - record.start != episode.cut and not self.stopped():
            self._sample_probes(record)
            moved = [stream for stream in self._inputs if self._input_moves(stream, record, noise)]
            moved += [stream for stream in self._outputs if self._output_moves(stream, record)]
            for stream in moved:
                record.clocks[stream.prefix].append(self._clock)
                if len(record.clocks[stream.prefix]) > due[stream.prefix]:
                    raise _ProtocolError(f"{stream.prefix} gave a beat after the last frame")
            remaining -= len(moved)

            phase = next(phases, None) if remaining else Phase(1)
            if phase:
                self._pause(phase, draws)
            gaps = [stream for stream in self._inputs if stream.in_gap()]
            silence = 0 if moved or gaps or (phase and phase.backpressure == 100) else silence + 1
            # A wait ends a good episode too: it leaves time for a surplus beat to show.
            if silence > self._patience:
                if not remaining:
                    return
                message = f"timeout: no beat moved for {self._patience} clocks"
                if phase and phase.backpressure == AFTER_VALID:
                    message += "; the output's valid must not wait for its ready"
                raise _ProtocolError(message)
            await self._falling
            self._clock += 1
        record.cut = True

    def _pause(self, phase: Phase, draws: Draws) -> None:
        for stream in self._inputs:
            stream.driver.pause = draws.below(100) < phase.idle
        for stream in self._outputs:
            if phase.backpressure == AFTER_VALID:
                stream.driver.pause = stream.held is None
            else:
                stream.driver.pause = draws.below(100) < phase.backpressure

    def _sample_probes(self, record: Record) -> None:
        for valid, wires in self._probes:
            if _high(valid):
                record.clocks.setdefault(valid._name, []).append(self._clock)
                _keep(record, wires, _sample(wires))

    def _input_moves(self, stream: _Stream, record: Record, noise: Draws) -> bool:
        ready, valid = _high(stream.ready), _high(stream.valid)
        if not valid:
            stream.scramble(noise)
        record.stalls += valid and not ready
        return valid and ready

    def _output_moves(self, stream: _Stream, record: Record) -> bool:
        if not _high(stream.valid):
            if stream.held is not None:
                raise _ProtocolError(f"{stream.valid._name} fell before its beat was taken")
            return False
        payload = _sample(stream.payload)
        for wire, value, held in zip(stream.payload, payload, stream.held or payload, strict=True):
            if value is None:
                raise _ProtocolError(f"{wire._name} has x or z bits while it is valid")
            if value != held:
                raise _ProtocolError(f"{wire._name} changed while it was stalled")
        if not _high(stream.ready):
            stream.held = payload
            return False
        stream.held = None
        _keep(record, stream.payload, payload)
        return True


def _keep(record: Record, wires: Sequence[Any], values: Sequence[int | None]) -> None:
    for wire, value in zip(wires, values, strict=True):
        record.values.setdefault(wire._name, []).append(value)


def _each_clock(phases: Sequence[Phase]) -> Iterator[Phase]:
    for phase in itertools.cycle(phases):
        yield from itertools.repeat(phase, phase.clocks)


@cocotb.test()
async def run_plan(dut: Any) -> None:
    """Play every episode. The records exist only if the simulation came to its end."""
    folder = Path(os.environ[FOLDER_VARIABLE])
    plan: Plan = pickle.loads((folder / PLAN_FILE).read_bytes())
    harness = Harness(dut, plan)
    records = []
    for episode in plan.episodes:
        records.append(await harness.run(episode))
        if harness.stopped():
            break
    (folder / RECORDS_FILE).write_bytes(pickle.dumps(records))
