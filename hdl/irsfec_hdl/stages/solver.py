"""Algorithm 2 after the syndromes: the twin of :func:`irsfec.reference.decoder.solve`."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import data, stream, wiring

from ..gf import symbols
from ..plan import SolverPlan
from ..probe import Probe, words
from ..streams import (
    Pipeline,
    Table,
    Turn,
    assign,
    deal,
    fill,
    fork,
    gather,
    join,
    pick,
    queue,
    select,
    sink,
    source,
    transfer,
)
from . import payloads
from .engine import Engine
from .syndromes import syndrome_beat
from .synthesizer import SynthesizerBank


class Solver(wiring.Component):
    """Finds a frame's errors, with one locator for all rows or with one for each.

    It does so for every frame, so its timing does not depend on the errors. ``i`` takes the
    syndromes from a readout, in its :attr:`order`. In a core with erasures, ``shortened`` takes the
    same after the shortening, and ``erasures`` the flags.

    :param solution: the number of its first solution in the model's trace.
    """

    def __init__(self, plan: SolverPlan, solution: int = 0) -> None:
        self._plan, group, self.name = plan, plan.group, plan.group.name
        self._banks = [
            SynthesizerBank(plan.schedule, plan.synthesizers, queued=plan.queued)
            for _ in range(plan.locators)
        ]
        self._engines = [Engine(plan) for _ in range(plan.engines)]

        def solutions(rows: list[int]) -> tuple[int, ...]:
            return (solution,) if group.shared else tuple(rows)

        self.probes: list[Probe] = []
        self._locator_probes, self._error_probes = [], []
        for i, bank in enumerate(self._banks):
            own, stem = solutions([rows[i] for rows in plan.rows]), f"{group.name}{i}"
            wires = {key: Signal(field.width, name=f"{stem}_{key}") for key, field in group.locator}
            self._locator_probes.append(
                Probe("locator", Signal(name=f"{stem}_located"), wires, own)
            )
            steps = [
                replace(p, solutions=own, run=1 if group.shared else group.rounds)
                for p in bank.probes
            ]
            self.probes += [*steps, self._locator_probes[-1]]
            self.probes += [
                replace(engine.probes[i], solutions=own, engine=number, engines=plan.engines)
                for number, engine in enumerate(self._engines)
            ]
        for lane in range(1 if group.shared else group.lanes):
            bits, stem = group.column_bits if group.shared else group.code.m, f"{group.name}{lane}"
            self._error_probes.append(
                Probe(
                    "error_values",
                    Signal(name=f"{stem}_valued"),
                    {"errors": words(f"{stem}_errors", bits, group.shape.columns)},
                    solutions([*group.in_lane(lane)]),
                    beats=group.shape.phases if group.shared else 1,
                    unchosen=True,
                )
            )
        self.probes += self._error_probes

        self.order = None if group.shared or plan.erasures else plan.turns
        ports = {"i": sink(syndrome_beat(group, self.order)), "o": source(payloads.errors(plan))}
        if plan.erasures:
            ports["shortened"] = sink(group.syndrome_column)
            ports["erasures"] = sink(group.erasure_column)
        ports |= {key: sink(layout) for key, layout in group.frame_code.items()}
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, group, engines = self._plan, self._plan.group, self._engines
        for number, bank in enumerate(self._banks):
            m.submodules["synthesizer" + f"_{number}" * (not group.shared)] = bank
        for number, engine in enumerate(engines):
            m.submodules[f"engine_{number}"] = engine
        syndromes = stream.Signature(group.shape.rounds * group.column_bits).create(
            path=("syndromes",)
        )
        locators = stream.Signature(payloads.locators(plan)).create(path=("locators",))

        # A synthesizer reads a beat's steps before it takes the beat, so a fork can have only one.
        # The others keep in step with the first, as their timing does not depend on the data.
        takers = [(self._banks[0].i, 1)]
        m.d.comb += [bank.i.valid.eq(self._banks[0].i.valid) for bank in self._banks[1:]]
        if plan.erasures:
            raw, beats = self.i, self.shortened if group.shared else self._row_by_row(m)
            join(m, syndromes, raw)
            flags = self.erasures
            deal(m, "flags", flags, [engine.erasures for engine in engines], flags.payload.last)
        else:
            raw = beats = self.i
            takers += [(syndromes, 1)] * (not plan.schedule.gives_syndromes)
        fork(m, beats, *takers)
        for number, bank in enumerate(self._banks):
            fill(m, bank.i, beats, **({} if group.shared else self._own(beats.payload, number)))
        if not plan.schedule.gives_syndromes:
            m.d.comb += syndromes.payload.eq(raw.payload.symbols)
            deal(m, "syndromes", syndromes, [e.syndromes for e in engines], raw.payload.last)

        found = [bank.o.payload for bank in self._banks]
        join(m, locators, *(bank.o for bank in self._banks))
        assign(m, locators, **{k: Cat(own[k] for own in found) for k in found[0].shape().members})
        if group.codes:
            m.submodules.code_queue = codes = queue(self.code.payload.shape(), plan.waiting_codes)
            wiring.connect(m, wiring.flipped(self.code), codes.i)
            job = Turn(m, "job", 1 if group.shared else plan.jobs, transfer(locators))
            m.d.comb += codes.o.ready.eq(transfer(locators) & job.last)
            assign(m, locators, code=codes.o.payload)
        deal(m, "locators", locators, [engine.locators for engine in engines], Const(1))
        gather(m, "errors", [engine.o for engine in engines], self.o, self.o.payload.last)

        for probe, own in zip(self._locator_probes, found, strict=True):
            probe.watch(m, transfer(locators), locator=own.locator, length=own.length)
        count = len(self._error_probes)
        errors = symbols(self.o.payload.errors, group.column_bits // count)
        for lane, probe in enumerate(self._error_probes):
            probe.watch(m, transfer(self.o), errors=Cat(errors[lane::count]))
        return m

    def _own(self, beat: data.View, number: int) -> dict[str, Value]:
        """One synthesizer's part of a beat that has a job's rows."""
        plan, degrees = self._plan, self._plan.schedule.degrees
        sizes = {"symbols": plan.group.code.m, "usable": 1}
        fields = {key: Cat(symbols(beat[key], n)[number :: plan.width]) for key, n in sizes.items()}
        if len(degrees) > 1:
            kinds = [degrees.index(plan.group.degree_of(rows[number])) for rows in plan.rows]
            count = len(plan.turns)
            by_phase = [tuple(kinds[i : i + count]) for i in range(0, len(kinds), count)]
            fields["kind"] = pick(
                beat.phase, by_phase, lambda own: pick(beat.turn, own, Value.cast)
            )
        return fields

    def _row_by_row(self, m: Module) -> stream.Interface:
        """The shortened syndromes, as a readout would give them for each job."""
        plan, group, given = self._plan, self._plan.group, self.shortened
        sizes = {"symbols": group.code.m, "usable": 1}
        word = data.StructLayout({key: len(given.payload[key]) for key in sizes})
        frames = -(-(group.lines + Table.latency + plan.reading + 1) // plan.clocks)
        m.submodules.table = table = Table(word, group.lines, 1, plan.jobs, frames)
        join(m, table.i, given)
        fill(m, table.i, given)

        beats = stream.Signature(syndrome_beat(group, plan.turns)).create(path=("rows",))
        pipeline, read = Pipeline(m, beats), table.o.payload
        fields = {"last": read.last, "turn": read.repeat}
        for key, size in sizes.items():
            items, rounds = symbols(read.word[key], size), range(group.shape.rounds)
            jobs = [
                Cat(items[i * group.lanes + n] for i in rounds for n in own) for own in plan.turns
            ]
            fields[key] = select(read.repeat, jobs)
        m.d.comb += [
            table.o.ready.eq(pipeline.advance),
            beats.valid.eq(pipeline.register("row_valid", table.o.valid, flag=True)),
        ]
        assign(m, beats, **{key: pipeline.register(f"row_{key}", x) for key, x in fields.items()})
        return beats
