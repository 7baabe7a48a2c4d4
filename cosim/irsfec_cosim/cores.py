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
from .vectors.layout import join, layouts
from .vectors.vectorset import beats

INPUT, OUTPUT = "s_axis", "m_axis"


def encoder(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The encoder in a folder of generated RTL."""
    code, layout = vectors.code, layouts(vectors.code)
    length, column = max(code.k), layout["encoder_in"].fields["symbols"]

    def exchange(frame: int, message: list[int], codeword: list[int], flagged: bool) -> Exchange:
        flags = [last & flagged for last in last_flags(code.n)]
        expected = {"tdata": codeword, "tuser": flags, "tlast": last_flags(code.n)}
        return Exchange(frame, {INPUT: message}, expected)

    def misframed(frame: int, message: list[int]) -> Exchange:
        rows = list(zip(*map(column.split, _fit(message, length)), strict=True))
        return exchange(frame, message, beats(code.encode(rows).tolist(), code.m), True)

    pairs = zip(vectors.tables["encoder_in"], vectors.tables["encoder_out"], strict=True)
    used = [join((code.field.order * (i < k) for k in code.k), code.m) for i in range(length)]
    return _core(
        "encoder",
        folder,
        manifest,
        taps={
            "tdata": port_tap(OUTPUT, "tdata", layout["encoder_out"]),
            "tuser": port_tap(OUTPUT, "tuser", flag_layout("status", "wrong tlast", code.n)),
        },
        exchanges=[exchange(frame, *pair, False) for frame, pair in enumerate(pairs)],
        framing=Framing([_tdata_mask(column.width) ^ bits for bits in used], misframed),
    )


def decoder(folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """The decoder in a folder of generated RTL, with a tap at each of its probes."""
    n, tables, layout = vectors.code.n, vectors.tables, layouts(vectors.code)
    probes = {
        stage: probe_tap(found, layout[stage])
        for stage in layout
        if (found := [probe for probe in manifest["probes"] if probe["stage"] == stage])
    }

    def ports(columns: list[int], frame_status: int) -> dict[str, list[int]]:
        return {"tdata": columns, "tuser": [frame_status] * n, "tlast": last_flags(n)}

    def exchange(frame: int) -> Exchange:
        expected = {stage: tables[stage][frame] for stage in probes}
        expected |= ports(tables["decoder_out"][frame], *tables["status"][frame])
        return Exchange(frame, {INPUT: tables["decoder_in"][frame]}, expected)

    def misframed(frame: int, columns: list[int]) -> Exchange:
        reason = Reason.EARLY_TLAST if len(columns) < n else Reason.LATE_TLAST
        return Exchange(frame, {INPUT: columns}, ports(_fit(columns, n), status.pack(reason, 0)))

    width = layout["decoder_in"].width
    return _core(
        "decoder",
        folder,
        manifest,
        taps={
            **probes,
            "tdata": port_tap(OUTPUT, "tdata", layout["decoder_out"]),
            "tuser": port_tap(OUTPUT, "tuser", per_column(layout["status"], n)),
        },
        exchanges=[exchange(frame) for frame in range(len(vectors))],
        framing=Framing([_tdata_mask(width) >> width << width] * n, misframed),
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


def _fit(columns: list[int], length: int) -> list[int]:
    """Pad with zero columns, or cut."""
    return (columns + [0] * length)[:length]


def _tdata_mask(width: int) -> int:
    """All bits of the whole bytes that hold ``width`` bits."""
    return (1 << width + -width % 8) - 1
