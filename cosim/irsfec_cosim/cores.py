"""The cores, as devices fed from a vector set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode, Reason
from irsfec.concatenated.binary import to_rows
from irsfec_hdl import status

from .devices import (
    Device,
    Exchange,
    Framing,
    Tap,
    flag_layout,
    last_flags,
    per_column,
    port_tap,
    probe_tap,
)
from .simulators import Design
from .vectors import VectorSet
from .vectors.channel import Channel
from .vectors.layout import Layout, beats, delivered, join, message_bits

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
    channel = Channel(_concatenated(vectors), vectors.options.soft_width)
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
    n, length, column = outer.n, max(outer.k), layout["encoder_in"].fields["symbols"]
    probes, output = _probe_taps(manifest["probes"][name], vectors), f"{name}_out"

    def ports(words: list[int], flagged: bool) -> dict[str, list[int]]:
        flags = [last & flagged for last in last_flags(n)]
        return {"tdata": words, "tuser": flags, "tlast": last_flags(n)}

    def exchange(frame: int) -> Exchange:
        expected = {table: tables[table][frame] for table in probes}
        expected |= ports(tables[output][frame], False)
        return Exchange(frame, {INPUT: tables["encoder_in"][frame]}, expected)

    def misframed(frame: int, message: list[int]) -> Exchange:
        rows = list(zip(*map(column.split, _fit(message, length)), strict=True))
        if isinstance(code, IRSCode):
            words = beats(code.encode(rows).tolist(), code.m)
        else:
            words = list(to_rows(code.encode(rows)))
        return Exchange(frame, {INPUT: message}, ports(words, True))

    unused = [_tdata_mask(column.width) ^ bits for bits in message_bits(outer)]
    return _core(
        name,
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout[output]),
            "tuser": port_tap(OUTPUT, "tuser", flag_layout("status", "wrong tlast", n)),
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
    n, length, width = code.n, layout["decoder_out"].words, layout[f"{name}_in"].width
    tdata, probes = _tdata_mask(width), _probe_taps(manifest["probes"][name], vectors)

    def ports(columns: list[int], frame_status: int) -> dict[str, list[int]]:
        return {"tdata": columns, "tuser": [frame_status] * length, "tlast": last_flags(length)}

    def exchange(frame: int) -> Exchange:
        expected = {table: tables[table][frame] for table in probes}
        expected |= ports(tables["decoder_out"][frame], *tables["status"][frame])
        words, ignored = tables[f"{name}_in"][frame], {}
        if options.erasures:
            pairs = zip(words, tables["erasures"][frame], strict=True)
            words = [column | flags << tdata.bit_length() for column, flags in pairs]
            ignored["sequences"] = _unusable(layout["sequences"], tables["sequences"][frame])
        return Exchange(frame, {INPUT: words}, expected, ignored)

    def misframed(frame: int, words: list[int]) -> Exchange:
        reason = Reason.EARLY_TLAST if len(words) < n else Reason.LATE_TLAST
        row_failed = [True] * code.depth if options.mode != "collaborative" else []
        columns = [word & tdata for word in _fit(words, n)]
        if channel:
            columns = beats(channel.received(channel.from_words(columns)).tolist(), code.m)
        expected = ports(delivered(code, options, columns), status.pack(reason, 0, row_failed))
        return Exchange(frame, {INPUT: words}, expected)

    return _core(
        name,
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout["decoder_out"]),
            "tuser": port_tap(OUTPUT, "tuser", per_column(layout["status"], length)),
        },
        exchanges=[exchange(frame) for frame in range(len(vectors))],
        framing=Framing([tdata >> width << width] * n, misframed),
    )


def _probe_taps(probes: Sequence[Mapping[str, Any]], vectors: VectorSet) -> dict[str, Tap]:
    """A tap for each table whose stage a core shows."""
    wires: dict[tuple[str, int], list[Mapping[str, Any]]] = {}
    for probe in probes:
        wires.setdefault((probe["stage"], probe["solution"]), []).append(probe)
    return {
        name: probe_tap(found, table)
        for name, table in vectors.layouts.items()
        if (found := wires.get((table.stage, table.solution)))
    }


def _core(
    name: str,
    folder: Path,
    manifest: Mapping[str, Any],
    taps: dict[str, Tap],
    exchanges: list[Exchange],
    framing: Framing,
) -> Device:
    timing, n = manifest["cores"][name], taps["tdata"].layout.words
    return Device(
        name=name,
        design=Design(
            manifest["modules"][name], [folder.absolute() / f for f in manifest["files"]]
        ),
        outputs={OUTPUT: n},
        taps=taps | {"tlast": port_tap(OUTPUT, "tlast", flag_layout("framing", "tlast", n))},
        exchanges=exchanges,
        latency=timing["latency"],
        interval=timing["frame_interval"],
        framing=framing,
        pace=timing["beat_interval"],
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
    """Pad with zero columns, or cut."""
    return (columns + [0] * length)[:length]


def _tdata_mask(width: int) -> int:
    """All bits of the whole bytes that hold ``width`` bits."""
    return (1 << width + -width % 8) - 1
