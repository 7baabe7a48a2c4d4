"""One core as gates, with single faults that can be switched on one at a time.

Yosys draws the faults, spread over the design's wires and source lines: a gate's pin stuck at 0,
stuck at 1 or inverted, clock pins apart. They all go into one netlist, so it is compiled once.
"""

import json
import re
from collections import deque
from dataclasses import dataclass

from irsfec_hdl.synthesis.netlist import port_bits

from .bundles import yosys

_SWITCH = """reg [15:0] switch[0:0];
  reg [15:0] mutant;
  initial begin
    $readmemh("mutant.hex", switch);
    mutant = switch[0];
  end"""


@dataclass(frozen=True)
class Fault:
    #: From 1. Number 0 is the design with no fault.
    number: int
    command: str
    #: The kind of gate, the pin, and what is done to it.
    name: str
    #: The nearest register, RAM or port after the gate.
    feeds: str

    def __str__(self):
        return f"{self.name} before {self.feeds}"


class Mutants:
    """Replaces ``top``.v in ``folder`` with the netlist that has ``count`` faults in it."""

    def __init__(self, folder, top, count, seed):
        self._folder, self._top = folder, top
        # Gates that do nothing, such as those of the probes, are dropped before faults are drawn.
        yosys(
            folder,
            f"read_verilog {top}.v; prep -flatten -top {top}; techmap; opt -full; opt_clean; "
            "rename -enumerate -pattern gate_% c:*; write_rtlil gates.il; write_json gates.json; "
            f"mutate -list {2 * count} -seed {seed} -o faults.txt t:$_*",
        )
        gates = _Gates(json.loads((folder / "gates.json").read_text())["modules"][top])
        drawn = re.findall(
            r"^(mutate -mode (inv|const.) -module \S+ -cell (\S+) -port ([^C]) -portbit 0)",
            (folder / "faults.txt").read_text(),
            re.M,
        )
        self.faults = [
            Fault(number, command, f"{gates.kind(cell)} {pin} {mode}", gates.feeds(cell))
            for number, (command, mode, cell, pin) in enumerate(drawn[:count], 1)
        ]
        assert len(self.faults) == count

        switched = "\n".join(f"{f.command} -ctrl mutant 16 {f.number}" for f in self.faults)
        yosys(
            folder,
            f"read_rtlil gates.il\n{switched}\n"
            f"splitnets; opt_clean -purge; delete -port w:mutant; write_verilog -noattr {top}.v",
        )
        netlist = folder / f"{top}.v"
        text, found = re.subn(r"wire \[15:0\] mutant;", _SWITCH, netlist.read_text())
        assert found == 1
        netlist.write_text(f"`timescale 1ns / 1ps\n{text}")
        self.switch_on(None)

    def switch_on(self, fault):
        """Choose the fault, or none, for the simulations that start in the folder from now on."""
        (self._folder / "mutant.hex").write_text(f"{fault.number if fault else 0:x}\n")

    def invisible(self, faults):
        """Those that SAT shows no register, RAM port or output to see, in any state."""
        top, cut = self._top, "expose -evert t:$_*DFF* t:$mem*"
        script = "".join(
            f"design -reset; read_rtlil gates.il; copy {top} good; {fault.command}; {cut}; "
            f"miter -equiv -flatten good {top} miter; hierarchy -top miter; opt -fast; "
            "sat -prove trigger 0 -timeout 60 miter\n"
            for fault in faults
        )
        verdicts = re.findall(r"SUCCESS!|FAIL!|TIMEOUT!", yosys(self._folder, script))
        return [f for f, verdict in zip(faults, verdicts, strict=True) if verdict == "SUCCESS!"]


class _Gates:
    """A module of Yosys's JSON."""

    def __init__(self, module):
        self._cells, self._readers, self._names = module["cells"], {}, {}
        for name, cell in self._cells.items():
            for bit in port_bits(cell, "input"):
                self._readers.setdefault(bit, []).append(name)
        for name, net in sorted(module["netnames"].items(), key=lambda item: item[0].count(".")):
            if not re.search(r"\$|(^|\.)_\d+_$", name):
                for i, bit in enumerate(net["bits"]):
                    self._names[bit] = f"{name}[{i}]" if len(net["bits"]) > 1 else name

    def kind(self, cell):
        return self._cells[cell]["type"].strip("$_").split("_")[0]

    def feeds(self, cell):
        frontier = deque([cell])
        while True:
            name = frontier.popleft()
            if self.kind(name) == "mem":
                return name
            for bit in port_bits(self._cells[name], "output"):
                if "DFF" in self.kind(name) or bit not in self._readers:
                    return self._names.get(bit, name)
                frontier += self._readers[bit]
