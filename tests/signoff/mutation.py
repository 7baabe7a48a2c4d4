"""Single faults in the gates of a core, against the exported vectors and their bench.

Yosys draws the faults: a gate's pin stuck at 0, stuck at 1 or inverted, clock pins apart.
They all go into one netlist, where a plusarg switches one on.
"""

import json
import re
from collections import deque
from dataclasses import dataclass
from functools import partial

import irsfec
from irsfec_cosim.bundle import write_bundle
from irsfec_hdl import HardwareOptions
from support.shell import shell

from .bundles import build, passes, yosys
from .netlist import TINY
from .section import Result, Section, describe, table
from .survivors import Reason, reason_for

TARGET = 0.98
_PROVED = Reason("Equivalent by SAT: no register or output can differ, in any state.", True)


@dataclass(frozen=True)
class Survivor:
    fault: str
    #: The nearest registers or outputs that the gate feeds.
    feeds: str
    reason: Reason | None


def section(full):
    c1 = irsfec.preset("c1-outer")
    plans = [(c1, "decoder", 240), (c1, "encoder", 40)] if full else [(TINY, "encoder", 10)]
    headings = "Code", "Core", "Tried", "Caught", "Equivalent"
    return Section("Mutation", headings, [partial(_run, *plan) for plan in plans], _conclude)


def _run(code, core, count, folder):
    manifest = write_bundle(code, folder, HardwareOptions())
    top = manifest["modules"][core]
    # Gates that do nothing, such as those of the probes, are dropped before faults are drawn.
    yosys(
        folder,
        f"read_verilog {top}.v; prep -flatten -top {top}; techmap; opt -full; opt_clean; "
        "rename -enumerate -pattern gate_% c:*; write_rtlil gates.il; write_json gates.json; "
        f"mutate -list {4 * count} -seed 1 -o faults.txt t:$_*",
    )
    lines = (folder / "faults.txt").read_text().splitlines()
    faults = [line for line in lines if re.search(r"-mode (inv|const)(?!.* -port C )", line)]
    faults = [re.sub(r" -(wire|wirebit|src) \S+", "", line) for line in faults[:count]]
    switched = "\n".join(f"{fault} -ctrl mutant 16 {i}" for i, fault in enumerate(faults, 1))
    yosys(
        folder,
        f"read_rtlil gates.il\n{switched}\n"
        f"splitnets; opt_clean -purge; delete -port w:mutant; write_verilog -noattr {top}.v",
    )
    netlist = folder / f"{top}.v"
    switch = 'reg [15:0] mutant;\n  initial if (!$value$plusargs("mutant=%d", mutant)) mutant = 0;'
    text, found = re.subn(r"wire \[15:0\] mutant;", switch, netlist.read_text())
    assert found == 1 and len(faults) == count
    netlist.write_text(f"`timescale 1ns / 1ps\n{text}")

    command = f"{build(manifest, 'verilator', folder)} +core={core}"
    sound = passes(shell(command, folder))
    alive = [
        f for i, f in enumerate(faults, 1) if not _caught(shell(f"{command} +mutant={i}", folder))
    ]
    gates = json.loads((folder / "gates.json").read_text())["modules"][top]
    survivors = []
    for fault, equivalent in zip(alive, _equivalent(folder, top, alive), strict=True):
        words = dict(re.findall(r"-(\w+) (\S+)", fault))
        feeds = _feeds(gates, words["cell"])
        name = f"{gates['cells'][words['cell']]['type']} pin {words['port']} {words['mode']}"
        survivors.append(Survivor(name, feeds, _PROVED if equivalent else reason_for(name, feeds)))
    equivalent = sum(bool(s.reason and s.reason.equivalent) for s in survivors)
    cells = describe(code), core, count, count - len(alive), equivalent
    return Result(sound, cells, survivors)


def _caught(run):
    """Only the bench's own verdict counts, not a crash."""
    failed, log = run
    return failed and "FAIL" in log


def _equivalent(folder, top, faults):
    """For each fault, whether no register, RAM port or output can tell. Their values are free."""
    cut = "expose -evert t:$_*DFF* t:$mem*"
    script = "".join(
        f"design -reset; read_rtlil gates.il; copy {top} good; {fault}; {cut}; "
        f"miter -equiv -flatten good {top} miter; hierarchy -top miter; opt -fast; "
        "sat -prove trigger 0 -timeout 60 miter\n"
        for fault in faults
    )
    verdicts = re.findall(r"SUCCESS!|FAIL!|TIMEOUT!", yosys(folder, script)) if faults else []
    return [verdict == "SUCCESS!" for verdict in verdicts]


def _feeds(gates, cell):
    """The name of the nearest register, RAM or port after a gate."""
    readers, names = {}, {}
    for name, other in gates["cells"].items():
        for bit in _bits(other, "input"):
            readers.setdefault(bit, []).append(name)
    for name, net in sorted(gates["netnames"].items(), key=lambda item: item[0].count(".")):
        if not re.search(r"\$|(^|\.)_\d+_$", name):
            names |= dict.fromkeys(net["bits"], name)
    frontier = deque([cell])
    while True:
        name = frontier.popleft()
        if gates["cells"][name]["type"].startswith("$mem"):
            return name
        for bit in _bits(gates["cells"][name], "output"):
            if "DFF" in gates["cells"][name]["type"] or bit not in readers:
                return names.get(bit, name)
            frontier += readers[bit]


def _bits(cell, direction):
    ports = (port for port, way in cell["port_directions"].items() if way == direction)
    return [bit for port in ports for bit in cell["connections"][port]]


def _conclude(results):
    tried, caught, equivalent = (sum(result.cells[i] for result in results) for i in (2, 3, 4))
    survivors = [survivor for result in results for survivor in result.detail]
    share = caught / (tried - equivalent)
    lines = [
        f"Mutants caught: {caught} of {tried} tried. {equivalent} are equivalent, so "
        f"{share:.1%} of the others are caught; {TARGET:.0%} are required."
    ]
    if survivors:
        rows = [(s.fault, s.feeds, s.reason.why if s.reason else "UNEXPLAINED") for s in survivors]
        lines += ["", *table(("Survivor", "It feeds", "Reason"), rows)]
    return share >= TARGET and all(survivor.reason for survivor in survivors), lines
