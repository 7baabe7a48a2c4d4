"""A user's Verilog files: compiling them once, to learn the top module's ports."""

from __future__ import annotations

import dataclasses
import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..simulators import Design, Port, Simulator, SimulatorError

IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_$]*"


@dataclass(frozen=True)
class Module:
    """A top module that compiles."""

    design: Design
    #: Verilog literals.
    parameters: Mapping[str, str]
    ports: Mapping[str, Port]


def compile_top(
    files: Sequence[Path],
    top: str,
    parameters: Mapping[str, str],
    simulator: Simulator,
    folder: Path,
) -> Module:
    """Compile in ``folder``: as SystemVerilog, or else as Verilog-2005. Parameters are as typed."""
    for name in (top, *parameters):
        if not re.fullmatch(IDENTIFIER, name):
            raise ValueError(f"{name!r} is not a Verilog name")
    literals = {name: _literal(name, text) for name, text in parameters.items()}
    if vhdl := [file for file in files if file.suffix.lower() in (".vhd", ".vhdl")]:
        raise ValueError(f"{vhdl[0]}: the simulators take Verilog and SystemVerilog, not VHDL")
    text = "\n".join(file.read_text(errors="replace") for file in files)

    paths = list(dict.fromkeys(file.absolute() for file in files))
    includes = list(dict.fromkeys([*(path.parent for path in paths), Path.cwd()]))
    design = Design(top, paths, includes, Path.cwd())
    errors = []
    for attempt in (design, dataclasses.replace(design, legacy=True)):
        try:
            return Module(attempt, literals, simulator.ports(attempt, literals, folder))
        except SimulatorError as error:
            errors.append(error)
    modules = re.findall(rf"(?m)^\s*module\s+({IDENTIFIER})", text)
    if modules and top not in modules and top in str(errors[0]).replace(str(Path.cwd()), ""):
        raise ValueError(
            f"there is no module {top}{nearest(top, modules)}; "
            f"the files have {', '.join(modules[:20])}{', ...' * (len(modules) > 20)}"
        )
    raise errors[0]


def nearest(name: str, known: Collection[str]) -> str:
    """A remark with the most similar name, if there is one."""
    by_lower = {other.lower(): other for other in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1, cutoff=0.5)
    return f" (the nearest is {by_lower[close[0]]})" if close else ""


def number(text: str) -> int | None:
    """The value of ``42``, ``0x2A``, ``0b101010`` or ``8'h2A``; None for anything else."""
    based = re.fullmatch(r"\d*'([bodh])(\w+)", text.lower())
    try:
        if based:
            return int(based[2], {"b": 2, "o": 8, "d": 10, "h": 16}[based[1]])
        return int(text, 10 if text.isdigit() else 0)
    except ValueError:
        return None


def _literal(name: str, text: str) -> str:
    """A parameter's value as Verilog, which cannot be read as anything but a number or a string."""
    value = number(text)
    if value is None:
        if re.fullmatch(r'"[\w ./+-]*"', text, re.ASCII):
            return text
        raise ValueError(
            f"parameter {name} must be an integer, or letters, digits, spaces and _./+- "
            f"in double quotes, not {text!r}"
        )
    if size := re.match(r"([1-9][0-9]{0,3})'", text):
        return f"{size[1]}'h{value:x}"
    return str(value) if value < 1 << 31 else f"{value.bit_length()}'h{value:x}"
