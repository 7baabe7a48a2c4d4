"""Edits to Amaranth's RTLIL that make Yosys write clean, portable Verilog from it."""

from __future__ import annotations

import re
from collections.abc import Sequence

_MODULE = re.compile(r"^module \\(\S+)\n(.*?)^end\n", re.M | re.S)
_CELL = re.compile(r"^  cell (\S+) (\S+)\n(.*?)^  end\n", re.M | re.S)
_WIRE = re.compile(r"^  wire (?:.* )?\\(\S+)$", re.M)
_PORT = re.compile(r"^(  wire .*(?:input|output)) \d+( +\\(\S+))$", re.M)
_COMPARISONS = {"$eq", "$ne", "$lt", "$le", "$gt", "$ge"}
_OPERATORS = {"$add", "$sub", "$and", "$or", "$xor", "$not", *_COMPARISONS}


def tidy(rtlil: str, top: str, ports: Sequence[str]) -> str:
    """Give plain names, the listed order of ports, operands of one width, and no power-up values.

    Without power-up values, a simulator shows X wherever the design would depend on them.
    """
    rtlil = re.sub(r"^ *attribute \\init .*\n", "", rtlil, flags=re.M)
    bodies = {match[1]: match[2] for match in _MODULE.finditer(rtlil)}
    names = {module: _plain_names(body) for module, body in bodies.items()}

    def cell(match: re.Match[str], own: dict[str, str]) -> str:
        kind, instance, body = match.groups()
        if kind == "$meminit_v2":
            return ""
        if kind in _OPERATORS:
            body = _equal_widths(kind, body)
        # A submodule's ports go by the submodule's names; a primitive's keep theirs.
        inner = names.get(kind[1:], {})
        body = re.sub(
            r"^    connect \\(\S+) (.*)",
            lambda port: f"    connect \\{inner.get(port[1], port[1])} {_rename(port[2], own)}",
            body,
            flags=re.M,
        )
        return f"  cell {kind.replace('.', '_')} {instance}\n{body}  end\n"

    modules = []
    for module, body in bodies.items():
        own = names[module]
        cells = "".join(cell(match, own) for match in _CELL.finditer(body))
        rest = _rename(_CELL.sub("", body), own)
        if module == top:
            rest = _PORT.sub(lambda port: f"{port[1]} {ports.index(port[3]) + 1}{port[2]}", rest)
        modules.append(f"module \\{module.replace('.', '_')}\n{rest}{cells}end\n")
    return "".join(modules)


def _plain_names(body: str) -> dict[str, str]:
    """New names that need no escaping, and have no double underscore for Verilator to mangle."""
    wires = _WIRE.findall(body)
    taken = {*wires, *(instance[1:] for _, instance, _ in _CELL.findall(body))}
    names = {}
    for wire in wires:
        stem = name = re.sub(r"[\W_]+", "_", re.sub(r"\$\d+", "", wire)).strip("_")
        if name != wire:
            copy = 1
            while name in taken:
                copy += 1
                name = f"{stem}_{copy}"
            taken.add(name)
            names[wire] = name
    return names


def _rename(text: str, names: dict[str, str]) -> str:
    return re.sub(r"\\(\S+)", lambda match: "\\" + names.get(match[1], match[1]), text)


def _equal_widths(kind: str, body: str) -> str:
    """Write out the zero extension that Verilog would imply and lint would warn of."""
    if re.search(r"_SIGNED 1", body):
        raise NotImplementedError(f"{kind} has a signed operand; the cores use only unsigned ones")
    widths = {port: int(width) for port, width in re.findall(r"\\([ABY])_WIDTH (\d+)", body)}
    result = widths.pop("Y")
    target = max(*widths.values(), 1) if kind in _COMPARISONS else result
    for port, width in widths.items():
        if width < target:
            zeros = f"{target - width}'{'0' * (target - width)}"
            body = body.replace(f"\\{port}_WIDTH {width}\n", f"\\{port}_WIDTH {target}\n")
            body = re.sub(rf"(connect \\{port}) (.*)", rf"\1 {{ {zeros} \2 }}", body)
    return body
