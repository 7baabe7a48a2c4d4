"""Algorithm 2 after the syndromes: the twin of :func:`irsfec.reference.decoder.solve`."""

from __future__ import annotations

from dataclasses import replace

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring

from ..gf import symbols
from ..options import HardwareOptions
from ..streams import broadcast, sink, source, transfer
from .errata_values import ErrataValues
from .error_values import ErrorValues, locator_port
from .group import RowGroup
from .probe import Probe, words
from .row_synthesizers import RowSynthesizers
from .shortening import Shortening
from .synthesizer_bank import SynthesizerBank, line_rate_engines
from .synthesizer_control import Schedule


class Solver(wiring.Component):
    """Turns a frame's syndrome columns into its beats of ``errors``, each with the verdict.

    A mode is a list of candidates: the rows' own locators, the shared one, or both. All are found
    for every frame, so the timing does not depend on the errors.

    :param clocks: the clocks between frames that it should keep up with.
    :param flag_lead: for a core with erasures, the clocks from a frame's first flags, on the
        stream ``erasures``, to its first syndromes.
    :param all_rows: give every row's flag on each beat, not only those of the beat's rows.
    """

    def __init__(
        self,
        whole: RowGroup,
        options: HardwareOptions,
        clocks: int,
        flag_lead: int | None,
        *,
        all_rows: bool,
    ) -> None:
        self._whole = whole
        self._finders: dict[RowGroup, RowSynthesizers | SynthesizerBank] = {}
        if options.mode != "collaborative":
            rows = replace(whole, shared=False)
            self._finders[rows] = RowSynthesizers(rows, clocks, options.engines)
        if options.mode != "independent":
            engines = options.engines or line_rate_engines(whole, clocks)
            self._finders[whole] = SynthesizerBank(
                Schedule.for_frames(whole), engines, queued=options.mode == "hybrid"
            )
        self.engines = max(finder.engines for finder in self._finders.values())

        self._shortening = None if flag_lead is None else Shortening(whole)
        before = [self._shortening] if self._shortening else []
        start = sum(stage.latency for stage in before)
        leads = {group: start + finder.latency for group, finder in self._finders.items()}
        self._values: ErrorValues | ErrataValues
        if flag_lead is None:
            self._values = ErrorValues(leads, all_rows=all_rows)
        else:
            self._values = ErrataValues(leads, flag_lead, all_rows=all_rows)
        #: From the first syndromes offered to column 0 out.
        self.latency = self._values.latency
        #: Clocks between frames.
        self.interval = max(s.interval for s in (*before, *self._finders.values(), self._values))

        self._watched: list[tuple[Probe, stream.Interface, dict[str, Value]]] = []
        self.probes = [stage.probe for stage in before]
        for group, finder in self._finders.items():
            probes = [*finder.probes, *self._values.probes[group], *self._watch(group)]
            if group.shared:  # In the model's trace it follows the rows' solutions.
                solution = whole.depth * (options.mode == "hybrid")
                probes = [replace(probe, solutions=(solution,)) for probe in probes]
            self.probes += probes
        ports = {"i": sink(whole.syndrome_column), "o": source(self._values.o.payload.shape())}
        super().__init__(ports | ({"erasures": sink(whole.erasure_column)} if before else {}))

    def _watch(self, group: RowGroup) -> list[Probe]:
        """Probes on a group's locators, and on the error values, whichever candidate gave them."""
        located, evaluated, probes = self._finders[group].o, self._values.o, []
        errors = symbols(evaluated.payload.errors, group.column_bits // group.locators)
        for lane in range(group.locators):
            stem = f"{group.name}{lane}"
            result = {
                key: symbols(located.payload[key], field.width // group.locators)[lane]
                for key, field in group.locator
            }
            own = {"errors": Cat(errors[lane :: group.locators])}
            for stage, port, fields, count, beats in (
                ("locator", located, result, 1, 1),
                ("error_values", evaluated, own, group.shape.columns, group.shape.phases),
            ):
                wires = {k: words(f"{stem}_{k}", len(v) // count, count) for k, v in fields.items()}
                probe = Probe(stage, Signal(name=f"{stem}_{stage}_valid"), wires)
                probe = replace(
                    probe, solutions=group.solutions(lane), beats=beats if group.shared else 1
                )
                self._watched.append((probe, port, fields))
                probes.append(probe)
        return probes

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.error_values = values = self._values
        takers = [finder.i for finder in self._finders.values()]
        if self._shortening:
            m.submodules.shortening = shortening = self._shortening
            broadcast(m, self.erasures, shortening.erasures, values.erasures)
            broadcast(m, shortening.o, *takers)
            takers = [shortening.i]
        broadcast(m, self.i, *takers, values.syndromes)
        for group, finder in self._finders.items():
            m.submodules["synthesizer" if group.shared else "row_synthesizers"] = finder
            wiring.connect(m, finder.o, getattr(values, locator_port(group)))
        wiring.connect(m, values.o, wiring.flipped(self.o))
        for probe, port, fields in self._watched:
            probe.watch(m, transfer(port), **fields)
        return m
