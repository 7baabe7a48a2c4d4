"""File lists (``.f``), as simulators take them. Only paths and macros are drawn from one."""

from __future__ import annotations

import codecs
import glob
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

LISTS = (".f", ".flist", ".vc")
VHDL = (".vhd", ".vhdl")
_SOURCES = (".v", ".sv", ".vh", ".svh", *VHDL, *LISTS)
_FOR_OTHER_TOOLS = (".c", ".cc", ".cpp", ".o", ".so", ".vlt", ".sdc", ".xdc", ".tcl")
_WORD = re.compile(
    r"""(?://|\#)[^\n]* | /\*.*?\*/ | \\(?=\s) | '(?P<quoted>[^'\n]*)'
    | (?P<word> (?: \\["\ ] | "(?:\\"|[^"\n])*" | (?!//\s)[^\s"] )+ ) | (?P<open>")""",
    re.VERBOSE | re.DOTALL,
)
_WITH_VALUE = ("-f", "-F", "-v", "-y", "-I", "-D", "-incdir", "-define", "-top", "--top-module")


@dataclass
class Sources:
    """Files and settings, from a command line and its lists. Paths are absolute."""

    files: list[Path] = field(default_factory=list)
    includes: list[Path] = field(default_factory=list)
    defines: dict[str, str] = field(default_factory=dict)
    #: Files (``-v``) and folders (``-y``) whose modules count only where they are used.
    libraries: list[Path] = field(default_factory=list)
    #: The endings of the files in those folders.
    suffixes: list[str] = field(default_factory=list)
    top: str | None = None
    ignored: list[str] = field(default_factory=list)

    def add(self, file: Path, *, beside: bool = False, within: tuple[Path, ...] = ()) -> None:
        """Take a source file, or all that a list names."""
        if file.suffix.lower() in LISTS:
            self._read(file, beside, within)
        else:
            file.open("rb").close()
            self.files.append(file.absolute())

    def _read(self, file: Path, beside: bool, within: tuple[Path, ...]) -> None:
        if file.resolve() in within:
            raise ValueError(f"{file} lists itself")
        within = (*within, file.resolve())
        folders = [Path.cwd(), file.absolute().parent][:: -1 if beside else 1]
        words, after_ignored = _words(file), False
        for line, word in words:
            where = f"{file}:{line}"
            option, values = _split(word)
            if option in _WITH_VALUE and not values:
                if (following := next(words, None)) is None:
                    raise ValueError(f"{where}: {option} needs a value")
                values = [following[1]]
            suffix = Path(word).suffix.lower()
            its_value, after_ignored = after_ignored and suffix not in _SOURCES, False
            if option in ("+incdir+", "-I", "-incdir"):
                for value in values:
                    # Simulators pass over an include folder that is not there.
                    found = _find(value, folders, where)
                    self.includes += found
                    self.ignored += [] if found else [f"the missing folder {value}"]
            elif option in ("+define+", "-D", "-define"):
                for value in values:
                    name, equals, text = _expand(value, where, strict=False).partition("=")
                    self.defines[name] = text if equals else "1"
            elif option == "+libext+":
                self.suffixes += values
            elif option in ("-v", "-y"):
                self.libraries += _require(values[0], folders, where)
            elif option in ("-f", "-F"):
                for path in _require(values[0], folders, where):
                    self._read(path, option == "-F", within)
            elif option in ("-top", "--top-module"):
                self.top = values[0]
            elif re.match(r"-[gGP][\w.]+=|-pvalue\+|\+parameter\+|-defparam", word):
                raise ValueError(f"{where}: give {word} with --parameter, not in a list")
            elif option or its_value or suffix in _FOR_OTHER_TOOLS:
                self.ignored.append(word)
                after_ignored = word.startswith("-")
            else:
                for path in _require(word, folders, where):
                    self.add(path, within=within)


def read_text(file: Path) -> str:
    """A file's text, with or without a byte-order mark. Bytes that are not UTF-8 are kept."""
    data = file.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    else:
        text = data.decode("utf-8-sig", "surrogateescape")
    return re.sub(r"\r\n?", "\n", text)


def _words(file: Path) -> Iterator[tuple[int, str]]:
    """Each word with its line's number, less quotes and comments."""
    text = read_text(file).rstrip("\x1a")
    if "\0" in text:
        raise ValueError(f"{file} is not a text file in UTF-8")
    for match in _WORD.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        if match["open"]:
            raise ValueError(f"{file}:{line}: a quote is not closed")
        if word := match["quoted"] or re.sub(r'\\([" ])|"', r"\1", match["word"] or ""):
            yield line, word


def _split(word: str) -> tuple[str, list[str]]:
    """The option that a word starts with, if any, and the values that are joined to it."""
    if plus := re.match(r"\+(incdir|define|libext)\+", word):
        return plus[0], [value for value in word[plus.end() :].split("+") if value]
    if word.startswith(("-I", "-D")) and word[2:]:
        return word[:2], [word[2:]]
    return word if word.startswith(("-", "+")) else "", []


def _expand(text: str, where: str, *, strict: bool = True) -> str:
    """Fill in environment variables. Unless strict, a bare name such as ``$clog2`` may stay."""

    def value(match: re.Match[str]) -> str:
        name = match[1] or match[2] or match[3]
        if name not in os.environ and (strict or not match[1]):
            raise ValueError(f"{where}: the environment variable {name} is not set")
        return os.environ.get(name, match[0])

    return re.sub(r"\$(?:(\w+)|\{(\w+)\}|\((\w+)\))", value, text)


def _find(word: str, folders: list[Path], where: str) -> list[Path]:
    """What a path or a pattern names, in the first folder where it names anything."""
    name = os.path.expanduser(_expand(word, where))
    for folder in folders:
        for spelling in (name, name.replace("\\", "/")):
            if os.path.exists(folder / spelling):
                return [folder / spelling]
            if found := sorted(glob.glob(spelling, root_dir=folder)):
                return [folder / path for path in found]
    return []


def _require(word: str, folders: list[Path], where: str) -> list[Path]:
    if found := _find(word, folders, where):
        return found
    raise ValueError(f"{where}: {word!r} was not found, from the current folder or the list's")
