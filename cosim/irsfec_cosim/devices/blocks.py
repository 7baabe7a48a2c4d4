"""The decoder's blocks, each as a device of its own that is fed from a vector set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from irsfec import Reason

from ..simulators import Design
from ..vectors import VectorSet
from ..vectors.layout import Bits, Layout, by_round
from .device import Device, Exchange, last_flags, port_tap

#: For each field of a stream, its value on every beat of a frame. None may be anything.
_Payloads = Mapping[str, Sequence[int | None]]
_OUTPUT = "o"
_LANES = {"symbols": "row", "errors": "row", "locator": "coefficient"}


def block(name: str, folder: Path, manifest: Mapping[str, Any], vectors: VectorSet) -> Device:
    """One block in a folder that was generated with ``blocks=True``."""
    code, entry = vectors.outer, manifest["blocks"][name]
    fields = {
        port: {
            field: Bits(low, code.m, width // code.m, _LANES[field])
            if field in _LANES
            else Bits(low, width)
            for field, (low, width) in stream["fields"].items()
        }
        for port, stream in entry["streams"].items()
    }
    frames = [_payloads(vectors, frame)[name] for frame in range(len(vectors))]
    open_bits = {
        field: [((1 << bits.width) - 1) * (value is None) for value in frames[0][_OUTPUT][field]]
        for field, bits in fields[_OUTPUT].items()
    }
    ignored = _words(fields[_OUTPUT], open_bits)
    exchanges = []
    for index, frame in enumerate(frames):
        words = {port: _words(fields[port], frame[port]) for port in fields}
        expected = {"tdata": words.pop(_OUTPUT)}
        exchanges.append(Exchange(index, words, expected, {"tdata": ignored}))

    axes = {"syndromes": {"round": len(ignored)}, "synthesizer": {}}.get(name, {"column": code.n})
    tap = port_tap(_OUTPUT, "tdata", Layout(name, axes, fields[_OUTPUT]))
    # No block is slower than the whole decoder, or than one synthesizer at two clocks a step.
    solving = 2 * vectors.layouts["steps"].words if name == "synthesizer" else 0
    return Device(
        name=name,
        design=Design(entry["module"], [folder.absolute() / entry["file"]]),
        outputs={_OUTPUT: len(ignored)},
        taps={"tdata": tap},
        exchanges=exchanges,
        latency=manifest["cores"]["decoder"]["latency"],
        interval=max(code.n, solving),
    )


def _words(fields: Mapping[str, Bits], payloads: _Payloads) -> list[int]:
    """Each beat's ``tdata``. Every field of the stream must be given."""
    placed = ([(value or 0) << bits.low for value in payloads[f]] for f, bits in fields.items())
    return [sum(beat) for beat in zip(*placed, strict=True)]


def _payloads(vectors: VectorSet, frame: int) -> dict[str, dict[str, _Payloads]]:
    """For each block and stream, one frame's beats."""
    code, layout = vectors.outer, vectors.layouts
    n, rounds, last = code.n, max(code.parity), last_flags(code.n)
    table = {name: frames[frame] for name, frames in vectors.tables.items()}
    locator, status = (
        {field: [bits.of(*table[name])] for field, bits in layout[name].fields.items()}
        for name in ("locator", "status")
    )
    sequences = [
        layout["syndromes"].fields["syndromes"].split(word)[:parity]
        for word, parity in zip(table["syndromes"], code.parity, strict=True)
    ]
    syndromes = {**by_round(sequences, rounds, code.m), "last": last_flags(rounds)}
    verdict = {field: status[field] * n for field in ("reason", "count")}
    errors = {"errors": table["error_values"], **verdict, "last": last}
    unknown: list[int | None] = [None] * n
    search: _Payloads = {
        "root": table["positions"],
        "weight": unknown,
        **{field: [*unknown[1:], *status[field]] for field in verdict},
        "length": [*unknown[1:], *locator["length"]],
        "last": last,
    }
    # Every fourth frame reaches the correction with a framing fault, which overrides its verdict.
    fault = Reason.LATE_TLAST if frame % 4 == 3 else Reason.NONE
    received = {"symbols": table["decoder_in"], "last": last, "fault": [fault * x for x in last]}
    corrected = {"symbols": table["decoder_out"], **verdict, "last": last}
    if fault:
        corrected |= {"symbols": table["decoder_in"], "reason": [fault] * n, "count": [0] * n}
    return {
        "syndromes": {"i": received, "o": syndromes},
        "synthesizer": {"i": syndromes, "o": locator},
        "root_search": {"i": locator, "o": search},
        "error_values": {"syndromes": syndromes, "locator": locator, "o": errors},
        "correction": {"received": received, "errors": errors, "o": corrected},
    }
