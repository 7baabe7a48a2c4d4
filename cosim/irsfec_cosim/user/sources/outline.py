"""What Verilog files declare and use, read from their text with no preprocessor."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .file_lists import read_text

IDENTIFIER = r"[A-Za-z_][A-Za-z0-9_$]*"


@dataclass(frozen=True)
class Outline:
    """The names in one file."""

    modules: list[str]
    #: What seems to be instantiated outside its own module, and whether ever with parameters.
    instances: dict[str, bool]
    #: Modules with no ports, and what is instantiated outside them.
    benches: set[str]
    used: set[str]
    packages: set[str]
    imports: set[str]
    #: Names of files, with no folder.
    included: set[str]

    @classmethod
    def of(cls, file: Path) -> Outline:
        text = re.sub(
            r'(?s)(`include\s*"[^"\n]*")|"(?:\\.|[^"\\\n])*"|//[^\n]*|/\*.*?\*/',
            lambda match: match[1] or " ",
            read_text(file),
        )
        head = rf"\s+(?:automatic\s+|static\s+)?({IDENTIFIER})"
        parts = ["", *re.split(rf"\b(?:macro)?module{head}", text)]
        instances: dict[str, bool] = {}
        benches, used = set(), set()
        instance = rf"\b({IDENTIFIER})(?=\s*(#)|\s+(?:{IDENTIFIER}|\\\S+)\s*(?:\[[^\]]*\]\s*)?\()"
        for owner, body in zip(parts[::2], parts[1::2], strict=True):
            if re.match(r"\s*(#[^;]*\)\s*\(\s*\)|\(\s*\))?\s*;", body):
                benches.add(owner)
            for name, parameters in re.findall(instance, body):
                if name != owner:
                    instances[name] = instances.get(name, False) or bool(parameters)
                    if owner not in benches:
                        used.add(name)
        return cls(
            parts[2::2],
            instances,
            benches,
            used,
            set(re.findall(rf"\bpackage{head}\s*;", text)),
            set(re.findall(rf"\b({IDENTIFIER})\s*::", text)),
            {Path(name).name for name in re.findall(r'`include\s*"([^"]*)"', text)},
        )


def packages_first(outlines: Mapping[Path, Outline]) -> list[Path]:
    """The files in their order, but with each package moved up before its first user."""
    order: list[Path] = []
    seen: set[Path] = set()

    def place(file: Path) -> None:
        if file not in seen:
            seen.add(file)
            for other, outline in outlines.items():
                if outline.packages & (outlines[file].imports - outlines[file].packages):
                    place(other)
            order.append(file)

    for file in outlines:
        place(file)
    return order


def from_libraries(
    outlines: Mapping[Path, Outline],
    libraries: Sequence[Path],
    suffixes: Sequence[str],
    top: str | None,
) -> dict[Path, Outline]:
    """The library files, and those files of library folders that are named for a missing module.

    The simulators are not asked to search: Icarus would pass a folder's name through a shell.
    """
    found = {file: Outline.of(file) for file in libraries if file.is_file()}
    every = [*outlines.values(), *found.values()]
    known = {name for outline in every for name in outline.modules}
    wanted = [*([top] if top else []), *(name for outline in every for name in outline.instances)]
    while wanted:
        if (name := wanted.pop()) in known:
            continue
        known.add(name)
        paths = (folder / f"{name}{end}" for folder in libraries for end in suffixes)
        if file := next(filter(Path.is_file, paths), None):
            found[file] = Outline.of(file)
            known.update(found[file].modules)
            wanted += found[file].instances
    return {file: outline for file, outline in found.items() if file not in outlines}
