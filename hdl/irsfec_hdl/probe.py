"""Signals at which a bench can watch a stage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth.hdl import Cat, Module, Signal, Value


@dataclass(frozen=True)
class Probe:
    """While ``valid`` is high, ``fields`` hold the next of the stage's values in the model's trace.

    Nothing reads a probe but a bench, so synthesis removes whatever only it needs.
    """

    stage: str
    valid: Signal
    fields: Mapping[str, Signal | list[Signal]]
    #: The row groups that take turns at the stage, as in :attr:`irsfec.reference.Trace.solutions`.
    solutions: tuple[int, ...] = (0,)
    #: The events in one turn. If that is more than a solution has, its own are the last.
    run: int = 1
    #: The probe sees the frames, or the turns, whose number is ``engine`` modulo ``engines``.
    engine: int = 0
    engines: int = 1
    #: The words at the start of each frame that the stage does not go through.
    skipped: int = 0
    #: The words before a frame's first, which fill its first event.
    padding: int = 0
    #: The beats that one of the trace's words comes in, lowest bits first.
    beats: int = 1
    #: Error values that show even where hybrid mode does not choose them.
    unchosen: bool = False

    def watch(self, m: Module, valid: Value, **fields: Value) -> None:
        """Drive the probe from values that have no signal of their own."""
        m.d.comb += self.valid.eq(valid)
        m.d.comb += [Cat(self.fields[name]).eq(value) for name, value in fields.items()]


def words(name: str, width: int, count: int) -> Signal | list[Signal]:
    """A probe's field with ``count`` of the trace's words at a time."""
    if count == 1:
        return Signal(width, name=name)
    return [Signal(width, name=f"{name}_word{i}") for i in range(count)]


class ProbeWires:
    """Copies of probes as plain wires in a top module, where any simulator can find them."""

    def __init__(self, probes: Sequence[Probe]) -> None:
        self._copies: list[tuple[Signal, Signal]] = []
        #: The manifest's description of the wires.
        self.manifest = [self._describe(probe) for probe in probes]

    def drive(self, m: Module) -> None:
        """Put the wires in ``m``."""
        m.d.comb += [wire.eq(signal) for wire, signal in self._copies]

    def _describe(self, probe: Probe) -> dict[str, object]:
        stem = f"probe_{probe.stage}_{probe.solutions[0]}_{probe.engine}"
        return {
            "stage": probe.stage,
            "solution": probe.solutions[0],
            **({"solutions": list(probe.solutions)} if len(probe.solutions) > 1 else {}),
            "engine": probe.engine,
            "engines": probe.engines,
            **{
                key: value
                for key in ("run", "skipped", "padding", "beats", "unchosen")
                if (value := getattr(probe, key)) != getattr(Probe, key)
            },
            "valid": self._wire(f"{stem}_valid", probe.valid),
            "fields": {
                name: [self._wire(f"{stem}_{name}_{i}", item) for i, item in enumerate(field)]
                if isinstance(field, list)
                else self._wire(f"{stem}_{name}", field)
                for name, field in probe.fields.items()
            },
        }

    def _wire(self, name: str, signal: Signal) -> str:
        self._copies.append((Signal(len(signal), name=name), signal))
        return name
