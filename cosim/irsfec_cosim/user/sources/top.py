"""A user's source files: compiling them once, to learn the top module's ports."""

from __future__ import annotations

import codecs
import dataclasses
import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...simulators import Design, Port, Simulator, SimulatorError
from .file_lists import VHDL, Sources
from .outline import IDENTIFIER, Outline, from_libraries, packages_first
from .vhdl import Vhdl, find_ghdl


@dataclass(frozen=True)
class Module:
    """A top module that compiles."""

    design: Design
    #: Verilog literals for the instance. None for VHDL, whose generics are in the design already.
    parameters: Mapping[str, str]
    #: In the order of their declaration.
    ports: Mapping[str, Port]
    #: The top as its owner spells it.
    name: str
    #: Sentences that a verdict must mention.
    notes: Sequence[str] = ()
    vhdl: bool = False

    def find_port(self, name: str) -> str | None:
        """The port of this name, in any case if the top is VHDL."""
        if self.vhdl:
            return next((port for port in self.ports if port.lower() == name.lower()), None)
        return name if name in self.ports else None


def compile_top(
    files: Sequence[Path],
    top: str | None,
    parameters: Mapping[str, str],
    simulator: Simulator,
    folder: Path,
    *,
    includes: Sequence[Path] = (),
    defines: Mapping[str, str] = {},
) -> Module:
    """Compile Verilog, VHDL and file lists in ``folder``, which the result goes on using.

    Verilog is read as SystemVerilog, or else as Verilog-2005. Parameters are as typed. With no
    ``top``, it is the one that a list names, or else the only one that nothing instantiates.
    """
    sources = _gather(files, includes, defines)
    top = top or sources.top
    for name in (*([top] if top else []), *parameters, *sources.defines):
        if not re.fullmatch(IDENTIFIER, name):
            raise ValueError(f"{name!r} is not a Verilog name")
    vhdl = Vhdl([file for file in sources.files if file.suffix.lower() in VHDL], folder)
    own = {file: Outline.of(file) for file in sources.files if file.suffix.lower() not in VHDL}
    outlines = own | from_libraries(own, sources.libraries, sources.suffixes or (".v", ".sv"), top)
    modules = [name for outline in outlines.values() for name in outline.modules]
    top = top or _only_root(own, outlines, vhdl)
    notes = []
    if sources.ignored:
        notes.append(f"Ignored in the file list: {_some(sources.ignored, ' ')}.")

    if top not in modules and (entity := vhdl.entities.get(top.lower())):
        find_ghdl()
        generics = {
            name: _generic(name, text, vhdl.generic_type(entity, name))
            for name, text in parameters.items()
        }
        design = Design(entity, [vhdl.synthesise(entity, generics, entity)], workdir=Path.cwd())
        notes.append(_synthesised([entity]))
        return Module(design, {}, simulator.ports(design, {}, folder), entity, notes, vhdl=True)

    literals = {name: _literal(name, text) for name, text in parameters.items()}
    netlists = _entities_below(outlines, modules, vhdl)
    notes += [_synthesised(netlists)] if netlists else []
    paths = [
        _unmarked(file, folder / f"copy-{n}") for n, file in enumerate(packages_first(outlines))
    ]
    paths += netlists.values()
    folders = dict.fromkeys([*sources.includes, *(path.parent for path in outlines), Path.cwd()])
    design = Design(top, paths, list(folders), Path.cwd(), defines=sources.defines)
    known = [*modules, *vhdl.entities.values()]
    missing = ValueError(
        f"there is no module {top}{nearest(top, known)}; the files have {_some(known) or 'none'}"
    )
    if not paths:
        raise missing
    errors = []
    for attempt in _readings(design, outlines):
        try:
            return Module(attempt, literals, simulator.ports(attempt, literals, folder), top, notes)
        except SimulatorError as error:
            errors.append(error)
    if known and top not in modules and top in str(errors[0]).replace(str(Path.cwd()), ""):
        raise missing
    raise errors[0]


def _gather(files: Sequence[Path], includes: Sequence[Path], defines: Mapping[str, str]) -> Sources:
    """Read the lists. What is given beside them has precedence."""
    for path in includes:
        if not path.is_dir():
            raise ValueError(f"{path} is not a folder of included files")
    sources = Sources(includes=[path.absolute() for path in includes])
    for file in files:
        sources.add(file)
    once: dict[Path, Path] = {}
    for file in sources.files:
        once.setdefault(file.resolve(), file)
    sources.files = list(once.values())
    if not sources.files and not sources.libraries:
        raise ValueError(f"no source file is named in {_some([str(file) for file in files])}")
    sources.defines.update(defines)
    # Icarus hands these on in a file, one to a line.
    for text in (*sources.defines.values(), *map(str, (*sources.files, *sources.includes))):
        if re.search(r"[\n\r\0]", text):
            raise ValueError(f"a macro or a path must be one line, not {text!r}")
    return sources


def _only_root(own: Mapping[Path, Outline], every: Mapping[Path, Outline], vhdl: Vhdl) -> str:
    used = {name for outline in every.values() for name in outline.used | outline.benches}
    in_any_case = vhdl.instances | {name.lower() for name in used}
    modules = dict.fromkeys(name for outline in own.values() for name in outline.modules)
    roots = [name for name in modules if name not in used and name.lower() not in vhdl.instances]
    roots += [name for key, name in vhdl.entities.items() if key not in in_any_case]
    if len(roots) == 1:
        return roots[0]
    if candidates := roots or [*modules, *vhdl.entities.values()]:
        raise ValueError(f"--rtl needs --top to choose among {_some(candidates)}")
    raise ValueError("the files have no module or entity")


def _entities_below(
    outlines: Mapping[Path, Outline], modules: Collection[str], vhdl: Vhdl
) -> dict[str, Path]:
    """A netlist for each entity that the Verilog instantiates."""
    netlists = {}
    for file, outline in outlines.items():
        for name, has_parameters in outline.instances.items():
            if name not in modules and (entity := vhdl.entities.get(name.lower())):
                if has_parameters:
                    raise ValueError(
                        f"{file}: Verilog cannot set the generics of the VHDL entity {entity}; "
                        "make them its defaults, or set them in a VHDL entity around it"
                    )
                if name not in netlists:
                    find_ghdl()
                    netlists[name] = vhdl.synthesise(entity, {}, name)
    return netlists


def _unmarked(file: Path, folder: Path) -> Path:
    """The file, or a copy with no byte-order mark, which Icarus cannot read."""
    data = file.read_bytes()
    if not data.startswith(codecs.BOM_UTF8):
        return file
    folder.mkdir(exist_ok=True)
    (folder / file.name).write_bytes(data.removeprefix(codecs.BOM_UTF8))
    return folder.absolute() / file.name


def _readings(design: Design, outlines: Mapping[Path, Outline]) -> list[Design]:
    """Ways to read the files. A list may name headers that only compile where they are included."""
    included = {name for outline in outlines.values() for name in outline.included}
    rest = [file for file in design.files if file.name not in included]
    choices = [design.files, *([rest] if 0 < len(rest) < len(design.files) else [])]
    return [
        dataclasses.replace(design, files=files, legacy=legacy)
        for files in choices
        for legacy in (False, True)
    ]


def _synthesised(entities: Collection[str]) -> str:
    return f"The VHDL of {_some(entities)} was synthesised by GHDL, and not simulated as written."


def _some(names: Collection[str], separator: str = ", ") -> str:
    return separator.join([*list(names)[:20], *["..."] * (len(names) > 20)])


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


def _generic(name: str, text: str, kind: str) -> str:
    """A generic's value as GHDL takes it for this type."""
    value = number(text)
    if kind == "boolean" and value in (0, 1):
        return "true" if value else "false"
    if kind in ("bit", "std_logic", "std_ulogic") and value in (0, 1):
        return f"'{value}'"
    if kind.endswith(("_vector", "signed")):
        if size := re.match(r"([1-9][0-9]{0,3})'", text):
            if value is not None:
                return f"{value:0{size[1]}b}"
        elif re.fullmatch(r'"?[01]+"?', text):
            return text.strip('"')
        raise ValueError(f"generic {name} needs all its bits, as 0101 or 4'h5, not {text!r}")
    if value is not None:
        return str(value)
    return text if re.fullmatch(IDENTIFIER, text) else _literal(name, text).strip('"')
