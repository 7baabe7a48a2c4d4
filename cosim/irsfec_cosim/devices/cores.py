"""The cores, as devices fed from a vector set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode, Reason
from irsfec_hdl import status

from ..interface import Beats, Interface
from ..simulators import Design
from ..vectors import VectorSet
from ..vectors.channel import Channel
from ..vectors.layout import COUNTS, Bits, Layout, beats, delivered, join, message_bits
from .device import (
    Device,
    Exchange,
    Framing,
    Source,
    Tap,
    last_flags,
    port_tap,
    probe_tap,
)

INPUT, OUTPUT = "s_axis", "m_axis"


def encoder(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The encoder in a folder of generated RTL."""
    return _sender("encoder", folder, manifest, vectors, vectors.outer)


def transmitter(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The transmitter, with a tap behind each stage."""
    return _sender("transmitter", folder, manifest, vectors, _concatenated(vectors))


def decoder(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The decoder, with a tap at each of its probes."""
    return _corrector("decoder", folder, manifest, vectors, None)


def receiver(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The receiver, with the decoder's taps and one behind each inner stage."""
    channel = Channel(_concatenated(vectors), vectors.options)
    return _corrector("receiver", folder, manifest, vectors, channel)


#: :attr:`VectorSet.cores` names the two that cover a set's whole chain.
CORES = {"encoder": encoder, "decoder": decoder, "transmitter": transmitter, "receiver": receiver}


def _concatenated(vectors: VectorSet) -> ConcatenatedCode:
    if not isinstance(vectors.code, ConcatenatedCode):
        raise ValueError("only a concatenated code has a transmitter and a receiver")
    return vectors.code


def _sender(
    name: str,
    folder: Path,
    manifest: Mapping[str, Any],
    vectors: VectorSet,
    code: IRSCode | ConcatenatedCode,
) -> Device:
    outer, tables, layout = vectors.outer, vectors.tables, vectors.layouts
    probes, output = _probe_taps(manifest["probes"][name], vectors), f"{name}_out"
    interface = Interface.ours(name, code, vectors.options)

    def ports(words: list[int], flagged: bool) -> dict[str, list[int]]:
        last = last_flags(interface.output_beats)
        return {"tdata": words, "tuser": [flag & flagged for flag in last], "tlast": last}

    def exchange(frame: int) -> Exchange:
        expected = {table: tables[table][frame] for table in probes}
        expected |= ports(tables[output][frame], False)
        return Exchange(frame, {INPUT: tables["encoder_in"][frame]}, expected)

    def misframed(frame: int, message: list[int]) -> Exchange:
        symbols = interface.input.symbols_in(_fit(message, interface.input_beats))
        rows = [symbols[row :: outer.depth] for row in range(outer.depth)]
        if isinstance(code, IRSCode):
            words = interface.output.recut(beats(code.encode(rows).tolist(), code.m), code.depth)
        else:
            words = interface.output.words(code.encode(rows).ravel())
        return Exchange(frame, {INPUT: message}, ports(words, True))

    used = interface.input.recut(message_bits(outer), outer.depth)
    unused = [_tdata_mask(interface.input) ^ bits for bits in used]
    return _core(
        interface,
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout[output]),
            "tuser": _flag_tap("tuser", "status", "wrong tlast", layout[output]),
        },
        exchanges=[exchange(frame) for frame in range(len(vectors))],
        framing=Framing(unused, misframed),
    )


def _corrector(
    name: str,
    folder: Path,
    manifest: Mapping[str, Any],
    vectors: VectorSet,
    channel: Channel | None,
) -> Device:
    code, options, tables, layout = vectors.outer, vectors.options, vectors.tables, vectors.layouts
    interface = Interface.ours(name, vectors.code, options)
    n, length = interface.input_beats, interface.output_beats
    tdata, probes = _tdata_mask(interface.input), _probe_taps(manifest["probes"][name], vectors)

    unchosen = any(probe.get("unchosen") for probe in manifest["probes"][name])

    counting = {"counts": _counts_tap(layout["decoder_out"])} if options.counts else {}

    def ports(words: list[int], verdict: int, counts: int = 0) -> dict[str, list[int]]:
        user = interface.statuses(verdict).tolist()
        beside = {name: [counts] * length for name in counting}
        return {"tdata": words, "tuser": user, **beside, "tlast": last_flags(length)}

    def exchange(frame: int) -> Exchange:
        unused = [] if unchosen else _passed_over(vectors, frame)
        expected = {table: tables[table][frame] for table in probes if table not in unused}
        verdicts = (tables[table][frame][0] for table in ("status", *counting))
        expected |= ports(tables["decoder_out"][frame], *verdicts)
        words, ignored = tables[f"{name}_in"][frame], {}
        if interface.erasures:
            pairs = zip(words, tables["erasures"][frame], strict=True)
            words = [data | user << tdata.bit_length() for data, user in pairs]
            ignored["sequences"] = _unusable(layout["sequences"], tables["sequences"][frame])
        return Exchange(frame, {INPUT: words}, expected, ignored)

    def misframed(frame: int, words: list[int]) -> Exchange:
        reason = Reason.EARLY_TLAST if len(words) < n else Reason.LATE_TLAST
        row_failed = [True] * code.depth if options.mode != "collaborative" else []
        symbols = interface.input.symbols_in(_fit(words, n))
        if channel:
            inputs = channel.from_lanes(symbols)
            columns = beats(channel.received(inputs).tolist(), code.m)
        else:
            columns = replace(interface.input, lanes=code.depth).words(symbols)
        out = interface.output.recut(delivered(code, options, columns), code.depth)
        expected = ports(out, status.pack(reason, 0, row_failed))
        return Exchange(frame, {INPUT: words}, expected)

    used = interface.input.words([(1 << interface.input.size) - 1] * interface.input.symbols)
    return _core(
        interface,
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout["decoder_out"]),
            "tuser": port_tap(OUTPUT, "tuser", _on_beats(layout["status"], layout["decoder_out"])),
            **counting,
        },
        exchanges=[exchange(frame) for frame in range(len(vectors))],
        framing=Framing([tdata ^ bits for bits in used], misframed),
    )


def _passed_over(vectors: VectorSet, frame: int) -> list[str]:
    """The tables of the error values that hybrid mode does not choose. Older cores lack them."""
    if vectors.options.mode != "hybrid":
        return []
    tables, rows = vectors.tables, [f"error_values_row{row}" for row in range(vectors.outer.depth)]
    # A row that needs a correction and has none has failed alone.
    alone = zip(rows, tables["syndromes"][frame], strict=True)
    failed = any(syndromes and not any(tables[row][frame]) for row, syndromes in alone)
    (verdict,) = tables["status"][frame]
    return rows if failed and not status.unpack(verdict)["failed"] else ["error_values"]


def _probe_taps(probes: Sequence[Mapping[str, Any]], vectors: VectorSet) -> dict[str, Tap]:
    """A tap for each table whose stage a core shows."""
    wires: dict[tuple[str, int], list[Mapping[str, Any]]] = {}
    for probe in probes:
        for solution in {*probe.get("solutions", [probe["solution"]])}:
            wires.setdefault((probe["stage"], solution), []).append(probe)
    return {
        name: probe_tap(found, table)
        for name, table in vectors.layouts.items()
        if (found := wires.get((table.stage, table.solution)))
    }


def _core(
    interface: Interface,
    folder: Path,
    manifest: Mapping[str, Any],
    taps: dict[str, Tap],
    exchanges: list[Exchange],
    framing: Framing,
) -> Device:
    name, n = interface.core, interface.output_beats
    timing = manifest["cores"][name]
    return Device(
        name=name,
        design=Design(
            manifest["modules"][name], [folder.absolute() / f for f in manifest["files"]]
        ),
        outputs={OUTPUT: n},
        taps=taps | {"tlast": _flag_tap("tlast", "framing", "tlast", taps["tdata"].layout)},
        exchanges=exchanges,
        latency=timing["latency"],
        interval=timing["frame_interval"],
        framing=framing,
        pace=timing["beat_interval"],
        interface=interface,
    )


def _unusable(layout: Layout, sequences: list[int]) -> list[int]:
    """In each round, the bits of the symbols that no synthesizer reads."""
    usable, size = layout.fields["usable"], layout.fields["symbols"].size
    ones = (1 << size) - 1
    return [
        layout.word(symbols=join((0 if flag else ones for flag in usable.split(word)), size))
        for word in sequences
    ]


def _fit(columns: list[int], length: int) -> list[int]:
    """Pad with beats of zeros, or cut."""
    return (columns + [0] * length)[:length]


def _on_beats(verdict: Layout, data: Layout) -> Layout:
    """A frame's status as it is on each beat. Flags of rows go by their lanes."""
    fields = dict(verdict.fields)
    if data.frame and (rows := fields.get("row_failed")):
        fields["row_failed"] = replace(rows, lanes=min(rows.lanes, data.beats.lanes), lane="symbol")
    return replace(verdict, axes=data.axes, fields=fields)


def _counts_tap(data: Layout) -> Tap:
    """A frame's counts, beside each word of the data."""
    wires = {f"m_frame_{name}": bits.low for name, bits in COUNTS.items()}
    return Tap(Layout("counts", data.axes, COUNTS), [Source(OUTPUT, [wires])])


def _flag_tap(signal: str, stage: str, name: str, data: Layout) -> Tap:
    """One bit beside each word of the data."""
    return port_tap(OUTPUT, signal, Layout(stage, data.axes, {name: Bits(0, 1)}))


def _tdata_mask(port: Beats) -> int:
    """All bits of the whole bytes that hold a beat."""
    return (1 << 8 * port.bytes) - 1
