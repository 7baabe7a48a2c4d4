"""The encoder and decoder cores, as devices fed from a vector set."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from irsfec import Reason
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
from .vectors.layout import Layout, beats, delivered, join, message_bits

INPUT, OUTPUT = "s_axis", "m_axis"


def encoder(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The encoder in a folder of generated RTL."""
    code, layout = vectors.code, vectors.layouts
    length, column = max(code.k), layout["encoder_in"].fields["symbols"]

    def exchange(frame: int, message: list[int], codeword: list[int], flagged: bool) -> Exchange:
        flags = [last & flagged for last in last_flags(code.n)]
        expected = {"tdata": codeword, "tuser": flags, "tlast": last_flags(code.n)}
        return Exchange(frame, {INPUT: message}, expected)

    def misframed(frame: int, message: list[int]) -> Exchange:
        rows = list(zip(*map(column.split, _fit(message, length)), strict=True))
        return exchange(frame, message, beats(code.encode(rows).tolist(), code.m), True)

    pairs = zip(vectors.tables["encoder_in"], vectors.tables["encoder_out"], strict=True)
    unused = [_tdata_mask(column.width) ^ bits for bits in message_bits(code)]
    return _core(
        "encoder",
        folder,
        manifest,
        taps={
            "tdata": port_tap(OUTPUT, "tdata", layout["encoder_out"]),
            "tuser": port_tap(OUTPUT, "tuser", flag_layout("status", "wrong tlast", code.n)),
        },
        exchanges=[exchange(frame, *pair, False) for frame, pair in enumerate(pairs)],
        framing=Framing(unused, misframed),
    )


def decoder(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The decoder in a folder of generated RTL, with a tap at each of its probes."""
    code, options, tables, layout = vectors.code, vectors.options, vectors.tables, vectors.layouts
    n, length, width = code.n, layout["decoder_out"].words, layout["decoder_in"].width
    tdata = _tdata_mask(width)
    wires: dict[tuple[str, int], list[Mapping[str, Any]]] = {}
    for probe in manifest["probes"]["decoder"]:
        wires.setdefault((probe["stage"], probe["solution"]), []).append(probe)
    probes = {
        name: probe_tap(found, table)
        for name, table in layout.items()
        if (found := wires.get((table.stage, table.solution)))
    }

    def ports(columns: list[int], frame_status: int) -> dict[str, list[int]]:
        return {"tdata": columns, "tuser": [frame_status] * length, "tlast": last_flags(length)}

    def exchange(frame: int) -> Exchange:
        expected = {name: tables[name][frame] for name in probes}
        expected |= ports(tables["decoder_out"][frame], *tables["status"][frame])
        columns, ignored = tables["decoder_in"][frame], {}
        if options.erasures:
            pairs = zip(columns, tables["erasures"][frame], strict=True)
            columns = [column | flags << tdata.bit_length() for column, flags in pairs]
            ignored["sequences"] = _unusable(layout["sequences"], tables["sequences"][frame])
        return Exchange(frame, {INPUT: columns}, expected, ignored)

    def misframed(frame: int, columns: list[int]) -> Exchange:
        reason = Reason.EARLY_TLAST if len(columns) < n else Reason.LATE_TLAST
        row_failed = [True] * code.depth if options.mode != "collaborative" else []
        unchanged = delivered(code, options, [column & tdata for column in _fit(columns, n)])
        expected = ports(unchanged, status.pack(reason, 0, row_failed))
        return Exchange(frame, {INPUT: columns}, expected)

    return _core(
        "decoder",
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


CORES = {"encoder": encoder, "decoder": decoder}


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
