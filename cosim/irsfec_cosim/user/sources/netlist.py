"""Repairs to the Verilog that ``ghdl --synth`` writes.

GHDL 2.0 drops the ``when others`` of every selection, writes wide constants as strings, divides
and shifts signed numbers as unsigned ones, leaves some operators in VHDL, and loses registers that
are written at a variable index. Each repair matches only the faulty form. GHDL's VHDL netlist,
whose nets have the same names, supplies what is lost.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection
from functools import cache

from ...simulators import SimulatorError

#: Those of Verilog-2005 that VHDL allows as names. GHDL would write them as they are.
KEYWORDS = frozenset(
    re.findall(
        r"\w+",
        """always assign automatic buf bufif0 bufif1 casex casez cell cmos config deassign default
        defparam design disable edge endcase endconfig endfunction endgenerate endmodule
        endprimitive endspecify endtable endtask event force forever fork genvar highz0 highz1
        ifnone incdir include initial inout input instance join large liblist localparam macromodule
        medium module negedge nmos noshowcancelled notif0 notif1 output parameter pmos posedge
        primitive pull0 pull1 pulldown pullup rcmos realtime reg release repeat rnmos rpmos rtran
        rtranif0 rtranif1 scalared showcancelled small specify specparam strong0 strong1 supply0
        supply1 table task tran tranif0 tranif1 tri tri0 tri1 triand trior trireg uwire vectored
        wand weak0 weak1 wire wor""",
    )
) - {"inout"}
DISGUISE = "_irsfec_name"

_VALUE = r"[\w']+"
_REPAIRS = (
    # An assertion would fire on the glitches of a netlist.
    (r"  always @\*\n +if \(.*\)\n +\$fatal.*\n", ""),
    (rf"(= \$signed\({_VALUE}\)) >> ", r"\1 >>> "),
    (rf"= ({_VALUE}) ([/%]) ({_VALUE}); // s(?:div|rem)", r"= $signed(\1) \2 $signed(\3);"),
    (
        rf"= ({_VALUE}) % ({_VALUE}); // smod",
        r"= $signed(\1) % $signed(\2) + ($signed(\1) % $signed(\2) != 0 && "
        r"($signed(\1) < 0) != ($signed(\2) < 0) ? $signed(\2) : 1'sb0);",
    ),
    (
        rf"(\w+) <= std_logic_vector\(abs \$signed\(({_VALUE})\)\);",
        r"assign \1 = $signed(\2) < 0 ? -\2 : \2;",
    ),
    (rf"(\w+) <= ({_VALUE}) when (.*) else ({_VALUE});", r"assign \1 = \3 ? \2 : \4;"),
)


def disguise(name: str, reserved: Collection[str]) -> str:
    """A name to give GHDL in place of a keyword. :func:`repair` restores it, escaped."""
    return name + DISGUISE if name.lower() in reserved else name


def repair(verilog: str, vhdl: str, top: str) -> str:
    """A netlist that behaves as the design does, with ``top`` as the name of its last module."""
    modules = re.findall(r"(?ms)^module (\w+)(.*?^endmodule)", verilog)
    if not modules:
        raise SimulatorError("this GHDL wrote no Verilog; version 2.0 or later is needed")
    twins = {
        name.lower(): body
        for name, body in re.findall(r"(?ms)^architecture rtl of (\w+) is(.*?)^end rtl;", vhdl)
    }
    # Two netlists in one design may each have a copy of an entity.
    names = {name: f"{top}_{name}" for name, _ in modules} | {modules[-1][0]: top + DISGUISE}
    text = "".join(
        f"module {names[name]}{_module(body, twins.get(name.lower(), ''))}\n"
        for name, body in modules
    )
    text = re.sub(r"(?m)^  (\w+)(?= \w+ \($)", lambda m: f"  {names.get(m[1], m[1])}", text)
    text = re.sub(rf"\b(\w+){DISGUISE}\b", r"\\\1 ", text)
    return f'`begin_keywords "1364-2005"\n{text}`end_keywords\n'


def _module(text: str, twin: str) -> str:
    text = re.sub(r'"([01XZ]+)"', lambda bits: f"{len(bits[1])}'b{bits[1]}", text)
    for pattern, replacement in _REPAIRS:
        text = re.sub(pattern, replacement, text)
    others = dict(
        re.findall(r"select (\w+) <=\n(?:.* when [\"'].*\n)* *(.*) when others;", twin),
    )
    declared = re.findall(r"\b(?:input|output|inout|wire|reg|localparam) +(?:\[.*?\] )?(\w+)", text)
    nets = {name.lower(): name for name in declared}

    def complete(match: re.Match[str]) -> str:
        head, arms, net = match[1], match[2].replace(" <= ", " = "), match[3]
        if "default:" not in arms:
            arms += f"      default: {net} = {_value(others.get(net, ''), nets)};\n"
        return head + arms

    text = re.sub(r"(always @\*\n +case .*\n)((?: +\S+: (\w+) <= .*\n)+)", complete, text)
    for edge, way in re.findall(r"assign (\w+) = 1'b0; // (posedge|negedge)", text):
        clock = re.search(rf"\b{edge} <= '1' when \w+_edge \((\w+)\)", twin)
        text = _restore_registers(text, edge, f"{way} {_value(clock[1] if clock else '', nets)}")
    return _initial_values(_rotations(re.sub(r"(?m)^ */\*.*\*/ *\n", "", text)))


def _value(vhdl: str, nets: dict[str, str]) -> str:
    """A constant or a net of the VHDL netlist, in Verilog."""
    if bits := re.fullmatch(r"""["']([01XZ]+)["']""", vhdl):
        return f"{len(bits[1])}'b{bits[1]}"
    if same := re.fullmatch(r"\((\d+) downto 0 => '([01XZ])'\)", vhdl):
        return f"{{{int(same[1]) + 1}{{1'b{same[2]}}}}}"
    if net := nets.get(vhdl.lower()) or nets.get(vhdl.lower().removeprefix("wrap_")):
        return net
    raise SimulatorError(f"its Verilog lacks a value that cannot be restored ({vhdl!r})")


def _rotations(text: str) -> str:
    """A rotation is written as two shifts, which are wrong for more than a whole turn."""
    widths = {net: int(top) + 1 for top, net in re.findall(r"wire \[(\d+):0\] (\w+);", text)}

    def turn(match: re.Match[str]) -> str:
        width = widths.get(match["net"], 1)
        word, places = match["word"], f"({match['places']} % {width})"
        both = f"{word} {match['way']} {places} | {word} {match['back']} ({width} - {places})"
        return f"{match['shifts']}  assign {match['net']} = {both};"

    return re.sub(
        r"(?P<shifts>  assign (?P<one>\w+) = (?P<word>\S+) (?P<way><<|>>) (?P<places>\S+);\n"
        r"(?:.*// trunc\n)?  assign (?P<rest>\w+) = \d'b\d+ - \S+;\n"
        r"  assign (?P<two>\w+) = (?P=word) (?P<back><<|>>) (?P=rest);\n)"
        r"  assign (?P<net>\w+) = (?P=one) \| (?P=two);",
        turn,
        text,
    )


def _initial_values(text: str) -> str:
    """Give a signal's initial value to its register: on the signal, it would race with that."""
    pattern = r"  always @\*\n +(\w+) = (\S+); // \(isignal\)\n +initial\n +\1 <?= (\S+);\n"
    signals = set()
    registers = set(re.findall(r"initial\n +(\w+) <?= ", text))

    def move(match: re.Match[str]) -> str:
        signal, source, value = match.groups()
        signals.add(signal)
        lacks = re.fullmatch(r"n\d+_q", source) and source not in registers
        return f"  assign {signal} = {source};\n" + f"  initial {source} = {value};\n" * bool(lacks)

    text = re.sub(pattern, move, text)
    return re.sub(
        r"(?m)^  reg ((?:\[.*?\] )?(\w+);)",
        lambda match: f"  wire {match[1]}" if match[2] in signals else match[0],
        text,
    )


def _restore_registers(text: str, edge: str, event: str) -> str:
    """Make a register of each signal that feeds back to itself but for the net ``edge``.

    GHDL writes that net, which stands for a clock's edge, as a constant 0.
    """
    drivers = dict(re.findall(r"assign (n\d+_o) = (.*?);", text))
    readers = defaultdict(list)
    for net, value in drivers.items():
        for name in re.findall(r"\w+", value):
            readers[name].append(net)
    reached, queue = {edge}, [edge]
    while queue:
        new = set(readers[queue.pop()]) - reached
        reached |= new
        queue += new
    if reached == {edge}:
        return text

    @cache
    def low(net: str) -> bool:
        """Whether it is 0 between edges."""
        both = re.fullmatch(r"(\w+) & (\w+)", drivers.get(net, ""))
        return net == edge or (both is not None and any(map(low, both.groups())))

    @cache
    def holds(net: str, signal: str) -> bool:
        """Whether it is made only of the signal's own bits between edges."""
        value = drivers.get(net, "")
        if choice := re.fullmatch(r"(\w+) \? \S+ : (\w+)", value):
            return low(choice[1]) and holds(choice[2], signal)
        if parts := re.fullmatch(r"\{([\w, ]+)\}|(\w+)\[[\d:]+\]", value):
            return all(holds(part, signal) for part in (parts[1] or parts[2]).split(", "))
        return net == signal

    registers = {}
    for signal, net in re.findall(r"(\w+) = (\w+); // \(i?signal\)", text):
        if net in reached:
            reset = re.fullmatch(r"(\w+) \? (\d+'b\w+) : (\w+)", drivers[net])
            if holds(net, signal):
                registers[net] = event
            elif reset and reset[1] not in reached and holds(reset[3], signal):
                registers[net] = f"{event} or posedge {reset[1]}"
    others = re.sub(r"assign n\d+_o = .*|wire .*", "", text)
    uses = [name for name in re.findall(r"\w+", others) if name in reached]
    if sorted(uses) != sorted(registers):
        use = re.search(rf"assign \w+ = .*\b{edge}\b", text)
        places = re.findall(r"/\* (.+:\d+):\d+ +\*/", text[: use.start() if use else 0])
        near = f" near {places[-1]}" if places else ""
        raise SimulatorError(f"it loses the clock of a write to a variable index{near}")
    for net, events in registers.items():
        register = net.replace("_o", "_q")
        text = re.sub(rf"  wire (.*){net};\n", rf"\g<0>  reg \1{register};\n", text)
        text = re.sub(rf"= {net}(; // \(i?signal\))", rf"= {register}\1", text)
        process = f"  always @({events})\n    {register} <= {drivers[net]};\n"
        text = text.removesuffix("endmodule") + process + "endmodule"
    return text.replace(f"assign {edge} = 1'b0;", f"assign {edge} = 1'b1;")
