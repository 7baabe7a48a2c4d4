"""Builds the tables and the plot of docs/synthesis.md: `python tests/bench/synthesis.py [row ...]`.

A row is named by its first column, and all rows take some hours. Results are kept under
build/synth with the hash of their Verilog, so only a core that changed is built again.
"""

import hashlib
import json
import sys
from concurrent.futures import ProcessPoolExecutor
from os import cpu_count
from pathlib import Path

from irsfec.codefile import load_code
from irsfec.common import storage
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.synthesis import measure

ROOT = Path(__file__).parents[2]
HEADINGS = (
    *("Core", "t_max", "kGE", "Latency", "LUTs", "FFs", "RAMs", "Depth", "Fmax, MHz", "Gb/s"),
    "Mb/s per LUT",
)
FAMILY = "dvb,n=255,k=223,depth=4"
#: A name is a preset, then any options, then the core unless it is the decoder.
ROWS = (
    *("c2-outer", "c2-outer hybrid", "c2-outer hybrid within 600", "c2-outer erasures"),
    *("c1-outer", "ccsds-i1", "ccsds-i1 within 400", "ccsds-i4", "ccsds-i5"),
    *("ccsds-i5 beat 1", "ccsds-i5 beat 1 hybrid", "dvb", "dvd-po beat 1", "otn", "otn hybrid"),
    *("kp4-x2 beat 1", "kp4-x2 beat 2", "kp4-x2 beat 8", "kp4-x2 beat 8 hybrid"),
    *("kp4-x2 beat 32", "kp4-x2 beat 136", "10gbase-t1-x4 hybrid"),
    *("c2-outer encoder", "ccsds-i5 beat 1 encoder", "dvd-po beat 1 encoder"),
    *("kp4-x2 beat 8 encoder", "kp4-x2 beat 32 encoder"),
    *("c1 chase receiver", "c1 soft receiver", "c1 hard receiver"),
    *("c2 chase receiver", "c2 soft receiver", "c2 transmitter"),
    *(f"{FAMILY} {words}" for words in ("hybrid", "hybrid named", "hybrid named from 128")),
    *(f"{FAMILY} {words}" for words in ("encoder", "named encoder")),
)
PLOTTED = {"kp4-x2": ("#0072B2", "o"), "ccsds-i5": ("#D55E00", "s")}
#: From this beat on, a core has more pins than the package, and cannot be placed.
TOO_WIDE = 32
#: These are packed but not placed, to save time.
UNPLACED = ("c2-outer hybrid within 600", "otn hybrid", "kp4-x2 beat 8 hybrid")
UNPLACED += (f"{FAMILY} hybrid", f"{FAMILY} hybrid named from 128")


def settings(name):
    """The code, the core and the options that a row's name stands for."""
    code, *words = name.split()
    core, options = "decoder", {}
    while words:
        match words.pop(0):
            case "beat":
                options["beat"] = int(words.pop(0))
            case "within":
                options["max_latency"] = int(words.pop(0))
            case "hybrid":
                options["mode"] = "hybrid"
            case "named":
                options |= {"min_n": 64, "min_parity": 4, "counts": True}
            case "from":
                options["line_rate_n"] = int(words.pop(0))
            case "erasures":
                options["erasures"] = True
            case "chase" | "soft" | "hard" as inner:
                options["inner"] = inner
            case core:
                pass
    return load_code(code), core, HardwareOptions(**options)


def figures(name, targets=("asic", "ecp5")):
    (code, core, options), folder = settings(name), ROOT / "build/synth" / name.replace(" ", "_")
    top = generate(code, folder, options, cores=[core])["modules"][core]
    digest = hashlib.sha256((folder / f"{top}.v").read_bytes()).hexdigest()
    seeds, found = [1] * (options.symbols(outer_of(code)) < TOO_WIDE and name not in UNPLACED), {}
    for target in targets:
        kept = folder / f"{target}_{digest[:16]}.json"
        if not kept.exists():
            own = measure(code, folder, options, core=core, seeds=seeds, target=target)
            storage.write_json(kept, own)
        found |= json.loads(kept.read_text())
    return found


def line(name, found):
    def routed(key, digits):
        return f"{found[key]:.{digits}f}" if key in found else ""

    cells = [
        name,
        outer_of(settings(name)[0]).t_max,
        f"{found['ge'] / 1000:,.0f}",
        *(f"{found[key]:,}" for key in ("latency", "luts", "ffs", "rams", "logic_depth")),
        routed("fmax_mhz", 0),
        routed("gbps", 2),
        routed("mbps_per_lut", 3),
    ]
    return "| " + " | ".join(map(str, cells)) + " |"


def draw(results, path):
    """The collaborative decoders' area and throughput against the beat."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), dpi=110, layout="constrained")
    panels = (("luts", "LUTs", (4000, 16000, 64000)), ("gbps", "Gb/s, routed", (1, 2, 4, 8)))
    for axes, (key, label, ticks) in zip(figure.subplots(1, 2), panels, strict=True):
        for family, (colour, marker) in PLOTTED.items():
            points = sorted(
                (options.symbols(code), found[key])
                for name, found in results.items()
                for code, core, options in [settings(name)]
                if name.startswith(family) and key in found
                if (core, options.mode) == ("decoder", "collaborative")
            )
            axes.loglog(*zip(*points, strict=True), color=colour, marker=marker, label=family)
        beats = [1, 2, 4, 8, 32, 136]
        axes.set(xlabel="symbols in a beat", ylabel=label)
        axes.set_xticks(beats, map(str, beats))
        axes.set_yticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.minorticks_off()
        axes.grid(color="0.88", linewidth=0.6)
    axes.legend(frameon=False, loc="lower right")
    figure.suptitle("Collaborative decoders on an ECP5", fontsize=11)
    with storage.replacing(path) as file:
        figure.savefig(file, format="png")


if __name__ == "__main__":
    names = sys.argv[1:] or list(ROWS)
    if unknown := [name for name in names if name not in ROWS]:
        sys.exit(f"there is no row {unknown[0]!r}; try one of {list(ROWS)}")
    print("| " + " | ".join(HEADINGS) + " |\n" + "|---" * len(HEADINGS) + "|")
    results = {}
    with ProcessPoolExecutor(cpu_count()) as pool:
        for name, found in zip(names, pool.map(figures, names), strict=True):
            results[name] = found
            print(line(name, found), flush=True)
    if len(results) == len(ROWS):
        draw(results, ROOT / "docs/figures/beats.png")
