"""The cores, as devices fed from a vector set."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from irsfec import ConcatenatedCode, IRSCode, Reason
from irsfec_hdl import status

from ..interface import Interface, in_wire_order
from ..simulators import Design
from ..vectors import VectorSet
from ..vectors.channel import Channel
from ..vectors.layout import COUNTS, Bits, Layout, join
from ..vectors.record import stages_again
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
from .feed import OUTPUT, Feed, output_beats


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
    tables, layout, output = vectors.tables, vectors.layouts, f"{name}_out"
    probes = _probe_taps(manifest["probes"][name], layout)
    feed = Feed(Interface.ours(name, code, vectors.options), vectors, manifest["cores"][name])

    def ports(own: Interface, words: list[int], fault: Reason) -> dict[str, list[int]]:
        flags = bool(fault) + 2 * (fault == Reason.CODE_OUT_OF_RANGE)
        return output_beats(own, words, [flags * flag for flag in last_flags(own.output_beats)])

    def exchange(frame: int) -> Exchange:
        own, beats = feed.frame(frame, tables["encoder_in"][frame])
        expected = {table: tables[table][frame] for table in probes}
        return feed.exchange(
            frame, own, beats, expected | ports(own, tables[output][frame], Reason.NONE)
        )

    def misframed(frame: int, beats: list[int]) -> Exchange:
        own, symbols, fault = feed.taken(beats)
        rows = np.reshape(symbols, (-1, own.outer.depth)).T
        sent = own.code.encode(rows)
        words = own.output.words(in_wire_order(sent) if name == "encoder" else sent.ravel())
        return feed.exchange(frame, own, beats, ports(own, words, fault))

    flags = {"wrong tlast": Bits(0, 1)}
    if feed.interface.codes:
        flags = {"flagged": Bits(0, 1), "out_of_range": Bits(1, 1)}
    return _core(
        feed,
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout[output]),
            "tuser": port_tap(OUTPUT, "tuser", Layout("status", layout[output].axes, flags)),
        },
        exchanges=[exchange(frame) for frame in range(len(vectors))],
        misframed=misframed,
    )


def _corrector(
    name: str,
    folder: Path,
    manifest: Mapping[str, Any],
    vectors: VectorSet,
    channel: Channel | None,
) -> Device:
    options, tables, layout = vectors.options, vectors.tables, vectors.layouts
    feed = Feed(Interface.ours(name, vectors.code, options), vectors, manifest["cores"][name])
    if feed.skips:  # Its stages number the columns of whole beats.
        columns = {"column": feed.columns(vectors.outer.n)}
        layout = layout | {
            table: replace(own, axes=columns)
            for table, own in layout.items()
            if own.stage in ("positions", "error_values")
        }
    probes = _probe_taps(manifest["probes"][name], layout)
    unchosen = any(probe.get("unchosen") for probe in manifest["probes"][name])
    counting = {"counts": _counts_tap(layout["decoder_out"])} if options.counts else {}

    def ports(
        own: Interface, words: list[int], verdict: int, counts: int = 0
    ) -> dict[str, list[int]]:
        beside = {name: [counts] * own.output_beats for name in counting}
        return output_beats(own, words, own.statuses(verdict).tolist()) | beside

    def exchange(frame: int) -> Exchange:
        flags = tables["erasures"][frame] if feed.interface.erasures else None
        own, beats = feed.frame(frame, tables[f"{name}_in"][frame], flags)
        unused = [] if unchosen else _passed_over(vectors, frame)
        expected = {table: tables[table][frame] for table in probes if table not in unused}
        if feed.skips:
            length = feed.columns(own.outer.n)
            again = stages_again(vectors, frame, layout, feed.columns(vectors.outer.n) - length)
            expected = {k: again[k][: length if "error" in k else None] for k in expected}
        verdicts = (tables[table][frame][0] for table in ("status", *counting))
        expected |= ports(own, tables["decoder_out"][frame], *verdicts)
        ignored = {}
        if flags:
            ignored["sequences"] = _unusable(layout["sequences"], tables["sequences"][frame])
        return replace(feed.exchange(frame, own, beats, expected), ignored=ignored)

    def misframed(frame: int, beats: list[int]) -> Exchange:
        own, symbols, fault = feed.taken(beats)
        depth = own.outer.depth
        rows = (
            np.reshape(symbols, (-1, depth)).T
            if not channel
            else channel.received(channel.from_lanes(symbols))
        )
        verdict = status.pack(fault, 0, [True] * depth if options.mode != "collaborative" else [])
        expected = ports(own, own.output.words(own.delivered(rows)), verdict)
        return feed.exchange(frame, own, beats, expected)

    return _core(
        feed,
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout["decoder_out"]),
            "tuser": port_tap(OUTPUT, "tuser", _on_beats(layout["status"], layout["decoder_out"])),
            **counting,
        },
        exchanges=[exchange(frame) for frame in range(len(vectors))],
        misframed=misframed,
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


def _probe_taps(
    probes: Sequence[Mapping[str, Any]], layouts: Mapping[str, Layout]
) -> dict[str, Tap]:
    """A tap for each table whose stage a core shows."""
    wires: dict[tuple[str, int], list[Mapping[str, Any]]] = {}
    for probe in probes:
        for solution in {*probe.get("solutions", [probe["solution"]])}:
            wires.setdefault((probe["stage"], solution), []).append(probe)
    return {
        name: probe_tap(found, table)
        for name, table in layouts.items()
        if (found := wires.get((table.stage, table.solution)))
    }


def _core(
    feed: Feed,
    folder: Path,
    manifest: Mapping[str, Any],
    taps: dict[str, Tap],
    exchanges: list[Exchange],
    misframed: Callable[[int, list[int]], Exchange],
) -> Device:
    interface, timing, axes = feed.interface, feed.timing, taps["tdata"].layout.axes
    marks = {"tkeep": interface.output.bytes} if interface.tkeep else {}
    for signal, bits in (marks | {"tlast": 1}).items():
        taps[signal] = port_tap(OUTPUT, signal, Layout("framing", axes, {signal: Bits(0, bits)}))
    return Device(
        name=interface.core,
        design=Design(
            manifest["modules"][interface.core], [folder.absolute() / f for f in manifest["files"]]
        ),
        outputs={OUTPUT: interface.roomiest.output_beats},
        taps=taps,
        exchanges=exchanges,
        latency=timing["latency"],
        interval=timing["frame_interval"],
        framing=Framing(interface.roomiest.input_beats, feed.ignored, misframed, feed.spoiled),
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
