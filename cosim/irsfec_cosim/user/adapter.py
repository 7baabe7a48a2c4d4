"""A Verilog module that gives a user's core the ports which the harness drives.

Each role is a wire of that name in the adapter, so that it can be found in a waveform.
"""

from __future__ import annotations

from dataclasses import dataclass

from .contract import Contract
from .wiring import ROLES, Wiring

TOP = "irsfec_adapter"
#: High when a beat leaves. The outputs are read as probes, in which an x is a value, not a fault.
LEAVING = "leaving"
#: The harness's receiver is not ready at once after a reset, and some cores cannot wait for it.
_WAKING = 2

_TEMPLATE = """\
module {top} (
    input wire aclk, aresetn, s_axis_tvalid, s_axis_tlast, m_axis_tready,
    input wire [{input_bits}-1:0] s_axis_tdata,
    output wire s_axis_tready, m_axis_tvalid, m_axis_tlast,
    output wire [{bits}-1:0] m_axis_tdata
);
    reg [31:0] resetting, pause;
    reg at_start;
    wire in_reset = !aresetn || resetting != 0;
    wire offering = !in_reset && pause == 0;
    always @(posedge aclk)
        if (!aresetn) begin
            resetting <= {reset_clocks} - 1;
            pause <= {first_gap};
            at_start <= 1;
        end else if (resetting != 0) resetting <= resetting - 1;
        else if (pause != 0) pause <= pause - 1;
        else if (s_axis_tvalid && s_axis_tready) begin
            at_start <= s_axis_tlast;
            if (s_axis_tlast) pause <= {gap};
        end

    wire clock = aclk;
    wire reset = {reset};
    wire in_valid = offering && s_axis_tvalid;
    wire [{bits}-1:0] in_data = in_valid ? s_axis_tdata[{bits}-1:0] : {{{bits}{{1'b1}}}};
    wire [{lanes}-1:0] in_erased = in_valid ? s_axis_tdata[{bits} +: {lanes}] : 0;
    wire in_first = in_valid && at_start;
    wire in_last = in_valid && s_axis_tlast;
    wire out_ready = m_axis_tready;

{core}

    assign s_axis_tready = offering && {ready};
    assign m_axis_tvalid = !in_reset && out_valid;
    assign m_axis_tdata = ^out_data === 1'bx ? 0 : out_data;
    assign m_axis_tlast = 0;
    wire {leaving} = (m_axis_tvalid && m_axis_tready) === 1'b1;
endmodule
"""


@dataclass(frozen=True)
class Pacing:
    """How a core wants its reset and its frames."""

    reset_active_low: bool
    reset_clocks: int
    #: Idle clocks after a reset and after each frame.
    gap: int


def adapter(wiring: Wiring, contract: Contract, pacing: Pacing) -> str:
    """The module's text. A beat's erasure flags lie above its symbols in ``s_axis_tdata``."""
    bits = contract.code.m * contract.lanes
    return _TEMPLATE.format(
        top=TOP,
        leaving=LEAVING,
        bits=bits,
        lanes=contract.lanes,
        input_bits=bits + contract.lanes,
        reset="!in_reset" if pacing.reset_active_low else "in_reset",
        reset_clocks=pacing.reset_clocks,
        gap=pacing.gap,
        first_gap=max(pacing.gap, _WAKING),
        ready="in_ready" if "in_ready" in wiring.roles else "1'b1",
        core="\n".join(f"    {line}" for line in _instance(wiring, bits)),
    )


def _instance(wiring: Wiring, bits: int) -> list[str]:
    """The core, with a wire for each port. Every name of the user's is an escaped identifier."""
    module = wiring.module
    wires = {name: f"port_{index}" for index, name in enumerate(module.ports)}
    drivers = {pins: f"{pins.width}'h{value:x}" for pins, value in wiring.ties.items()}
    drivers |= {pins: role for role, pins in wiring.roles.items() if ROLES[role][0] == "input"}
    lines = []
    for name, port in module.ports.items():
        parts = [f"{source} << {pins.low}" for pins, source in drivers.items() if pins.port == name]
        value = f" = {' | '.join(parts)}" if parts else ""
        lines.append(f"wire [{port.width - 1}:0] {wires[name]}{value};")
    for role, pins in wiring.roles.items():
        if ROLES[role][0] == "output":
            # The bits that pad the symbols to whole bytes are not compared.
            width = bits if role == "out_data" else pins.width
            lines.append(
                f"wire [{width - 1}:0] {role} = {wires[pins.port]}[{pins.low} +: {width}];"
            )
    settings = ", ".join(f".\\{name} ({value})" for name, value in module.parameters.items())
    connections = ", ".join(f".\\{name} ({wire})" for name, wire in wires.items())
    overrides = f"#({settings}) " if settings else ""
    return [*lines, f"\\{module.design.top} {overrides}core ({connections});"]
