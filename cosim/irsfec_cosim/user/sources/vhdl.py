"""VHDL, synthesised by GHDL into Verilog that both simulators run."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...simulators import SimulatorError, find_tool
from . import netlist
from .file_lists import read_text

_STANDARDS = ("08", "93c")
_LENIENT = ("-fsynopsys", "-fexplicit", "-frelaxed", "--mb-comments")
_SECONDS = 600


def find_ghdl() -> str:
    """The path of GHDL, or a refusal that says how to install it."""
    return find_tool("ghdl", "ghdl", "brew install ghdl")


class Vhdl:
    """Files in any order, all in one library. GHDL reads copies, which keep their line numbers."""

    def __init__(self, files: Sequence[Path], folder: Path) -> None:
        self._folder = folder.absolute()
        self._texts = {file: read_text(file) for file in files}
        self._code = re.sub(
            r"""(?s)'.'|"[^"\n]*"|--[^\n]*|/\*.*?\*/""", " ", "\n".join(self._texts.values())
        )
        #: As they are declared, by their names in lower case.
        self.entities = {name.lower(): name for name in self._all(r"\bentity\s+(\w+)\s+is\b")}
        instance = (
            r":\s*(?:entity\s+(?:\w+\.)?|component\s+)?(\w+)\s*(?:\(\s*\w+\s*\)\s*)?"
            r"(?:generic|port)\s+map\b"
        )
        #: In lower case.
        self.instances = {name.lower() for name in self._all(instance)}

    def _all(self, pattern: str) -> list[str]:
        return re.findall(pattern, self._code, re.IGNORECASE)

    def synthesise(self, entity: str, generics: Mapping[str, str], module: str) -> Path:
        """Write an entity as the Verilog module ``module``. The generics are as GHDL takes them."""
        folder = self._folder / f"vhdl-{entity.lower()}"
        folder.mkdir(parents=True, exist_ok=True)
        copies = {folder / f"{index}.vhd": file for index, file in enumerate(self._texts)}
        for copy, text in zip(copies, self._portable(), strict=True):
            copy.write_text(text, "utf-8", "surrogateescape")
        unit = netlist.disguise(entity, self._reserved())
        settings = [f"-g{netlist.disguise(n, self._reserved())}={v}" for n, v in generics.items()]
        errors = []
        for standard in _STANDARDS:
            options = [f"--std={standard}", *_LENIENT]
            try:
                # GHDL gives the order only of files that it knows by relative names.
                _ghdl("-i", *options, *(copy.name for copy in copies), folder=folder)
                names = _ghdl("--elab-order", *options, unit, folder=folder).split()
                order = [str(folder / name) for name in names]
                verilog, vhdl = (
                    _ghdl("--synth", *options, *settings, f"--out={form}", *order, "-e", unit)
                    for form in ("verilog", "vhdl")
                )
                text = netlist.repair(verilog, vhdl, module)
            except SimulatorError as error:
                errors.append(str(error).replace(netlist.DISGUISE, ""))
                continue
            (folder / "netlist.v").write_text(text)
            return folder / "netlist.v"
        # An error about the language's version says less than one that comes after analysis.
        message = min(errors, key=lambda error: bool(re.search(r"\.vhd:\d+:\d+: ", error)))
        if unknown := re.search(r'no generic "(\w+)"', message):
            name = next((name for name in generics if name.lower() == unknown[1]), unknown[1])
            raise SimulatorError(f"{entity} has no parameter {name}")
        message = re.sub(
            rf"(?:{re.escape(str(folder))}/)?(\d+\.vhd)(?=:)",
            lambda match: str(copies.get(folder / match[1], match[0])),
            message,
        )
        raise SimulatorError(f"GHDL cannot synthesise {entity}: {message}")

    def generic_type(self, entity: str, name: str) -> str:
        """The name of a generic's type in lower case, or nothing if it is not found."""
        found = self._all(
            rf"(?s)\bentity\s+{entity}\s+is\b.*?[(;,]\s*(?:constant\s+)?{re.escape(name)}"
            r"\s*(?:,\s*\w+\s*)*:\s*(?:in\s+)?(\w+)"
        )
        if found and (base := self._all(rf"\bsubtype\s+{found[0]}\s+is\s+(\w+)")):
            found = base
        return found[0].lower() if found else ""

    def _reserved(self) -> set[str]:
        """The names declared here that Verilog keeps for itself."""
        names = self._all(r"\b(\w+)(?=\s*(?:,\s*\w+\s*)*:(?!=))")
        return {name.lower() for name in (*names, *self.entities)} & netlist.KEYWORDS

    def _portable(self) -> list[str]:
        """The files with their own libraries called ``work``, and no keyword of Verilog's."""
        packages = {name.lower() for name in self._all(r"\bpackage\s+(\w+)\s+is\b")}
        clauses = " ".join(self._all(r"\blibrary\s+([\w\s,]+);")).lower()
        libraries = set(re.findall(r"\w+", clauses)) - {"ieee", "std"}
        reserved = self._reserved()

        def word(match: re.Match[str]) -> str:
            use, name, dot = match[1] or "", match[2], match[3] or ""
            if name is None:
                return match[0]
            if name.lower() in libraries and dot:
                name = "work"
            elif use and name.lower() in packages:
                # Some tools find a package with no library before its name.
                name = f"work.{name}"
            return use + netlist.disguise(name, reserved) + dot

        def clause(match: re.Match[str]) -> str:
            return re.sub(r"\w+", lambda n: "work" if n[0].lower() in libraries else n[0], match[0])

        words = r"""(?i)--[^\n]*|'.'|"[^"\n]*"|'\w+|\b(use\s+)?(\w+)(\.)?"""
        return [
            re.sub(words, word, re.sub(r"(?i)\blibrary\s+[\w\s,]+;", clause, text))
            for text in self._texts.values()
        ]


def _ghdl(*arguments: str, folder: Path | None = None) -> str:
    """GHDL's standard output. By default it runs here, where a design may read files."""
    try:
        done = subprocess.run(
            [find_ghdl(), *arguments],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
            timeout=_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise SimulatorError(f"it was stopped after {_SECONDS} s") from None
    # GHDL only warns of a component with no entity, and leaves its outputs open.
    if unbound := re.search(r"(?m)^(.*):warning: (instance .* is not bound)", done.stderr):
        raise SimulatorError(f"{unbound[1]}: {unbound[2]}; it needs an entity in VHDL")
    if done.returncode:
        lines = re.findall(r"(?m)^\S.*(?::\d+:\d+: |ghdl[\w-]*: |: cannot handle).*", done.stderr)
        causes = [line for line in lines if not re.search(r":(warning|note):", line)]
        raise SimulatorError(causes[0] if causes else "GHDL itself failed on this design")
    return done.stdout
