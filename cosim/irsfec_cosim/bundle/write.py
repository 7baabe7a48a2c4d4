"""Putting a bundle together."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Any

from irsfec import ConcatenatedCode, IRSCode
from irsfec.common import storage
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.export.design import FORMAT as RTL_FORMAT
from irsfec_hdl.options import check_beat

from .. import dpi
from ..devices.cores import CORES
from ..vectors import FORMAT as VECTORS_FORMAT
from ..vectors import exported_set, write_set
from . import verilog
from .contents import Bundle, Core
from .datasheet import datasheet
from .tools import commands, example_command, power_ups, tool_files


def write_bundle(
    code: IRSCode | ConcatenatedCode, folder: Path, options: HardwareOptions, seed: int = 0
) -> dict[str, Any]:
    """Write the RTL and all that goes with it, and return the manifest."""
    check_beat(outer_of(code), options)
    plans = _vector_plans(code, options)
    storage.check_destination(folder, RTL_FORMAT)
    for name in plans:
        storage.check_destination(folder / name, VECTORS_FORMAT)
    sets = {name: exported_set(c, seed, o) for name, (c, o) in plans.items()}

    rtl = generate(code, folder, options)
    cores = [
        Core(
            CORES[core](folder, rtl, vectors), vectors, name, rtl["cores"][core], rtl["ports"][core]
        )
        for name, vectors in sets.items()
        for core in vectors.cores
    ]
    bundle = Bundle(rtl, cores)
    sheet, benches = f"{bundle.prefix}_datasheet.md", (verilog.checker, verilog.bench)
    model = _model(bundle, code, options)
    files = {
        **{f"{core.top}.v": verilog.top(bundle, core) for core in cores},
        **{core.framing_file: verilog.framing(core, seed) for core in cores},
        **{path: text(bundle) for path, text in zip(bundle.bench_files, benches, strict=True)},
        **model,
        **tool_files(bundle),
        sheet: datasheet(bundle),
    }
    for name, vectors in sets.items():
        write_set(vectors, folder / name)
    for path, text in files.items():
        storage.write_text(folder / path, text)
    manifest = rtl | {
        "files": bundle.rtl_files,
        "tops": {core.name: core.top for core in cores},
        "datasheet": sheet,
        "model": {"files": list(model), "command": example_command(bundle)},
        "bench": {
            "top": bundle.bench_top,
            "files": bundle.bench_files,
            "vectors": {core.name: core.folder for core in cores},
            "commands": commands(bundle),
            "power_ups": power_ups(bundle),
        },
    }
    storage.write_json(folder / storage.MANIFEST, manifest)
    return manifest


def _model(
    bundle: Bundle, code: IRSCode | ConcatenatedCode, options: HardwareOptions
) -> dict[str, str]:
    """The C model with its package, and the example bench."""
    decoder = bundle.decoder
    ports = {port.name: port.width for port in decoder.ports}
    patience = decoder.timing["latency"] + 2 * decoder.timing["frame_interval"] + 100
    bench = dpi.example(bundle.prefix, ports, patience, example_command(bundle))
    files = {f"model/{name}": text for name, text in dpi.model_files(code, options).items()}
    return files | {bundle.example_files[-1]: bench}


def _vector_plans(
    code: IRSCode | ConcatenatedCode, options: HardwareOptions
) -> dict[str, tuple[IRSCode | ConcatenatedCode, HardwareOptions]]:
    """The code and options of each set, by its folder."""
    if isinstance(code, IRSCode):
        return {"vectors": (code, options)}
    # The outer cores get their own directed cases, and only they take erasures.
    outer = dataclasses.replace(
        options, inner="soft", soft_bits=None, positions=None, word_clocks=None
    )
    return {
        "outer_vectors": (code.outer, outer),
        "vectors": (code, dataclasses.replace(options, erasures=False)),
    }
