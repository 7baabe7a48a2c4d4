"""A code from a preset's name, a TOML file, or the ``code`` entry of a manifest."""

from __future__ import annotations

import difflib
import inspect
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .code import IRSCode
from .common import checks
from .common.text import read_document
from .concatenated import ConcatenatedCode, InnerCode, inner_preset
from .concatenated.linear import generator_strings
from .description import MAX_DEPTH, arguments
from .presets import preset, preset_names

_MAX_CHARACTERS = 1 << 19  # room for the largest generator matrix, as lists of numbers
_MAX_MESSAGE = 300
#: TOML also nests by dotted keys, which take its parser quadratic time and memory.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|'[^'\n]*+'|"(?:[^"\\\n]|\\.)*+")[ \t]*+){16}""")
_CHANGES = re.compile(r"(?:,[\w-]++=[\w/-]++)++\Z")
_PARAMETERS = inspect.signature(IRSCode).parameters


def load_code(source: str | os.PathLike[str]) -> IRSCode | ConcatenatedCode:
    """The preset with this name, or else the code in this TOML file.

    The file's keys are the arguments of :class:`irsfec.IRSCode`, and for a concatenated code
    also ``inner`` and, if wanted, ``randomizer_seed``. Changes may follow the name, as in
    ``dvb,first_root=1,depth=4``.
    """
    path = Path(source)
    if isinstance(source, str) and not path.exists() and (changes := _CHANGES.search(source)):
        try:
            return _changed(load_code(source[: changes.start()]), changes[0])
        except ValueError as error:
            raise ValueError(f"{source[:_MAX_MESSAGE]}: {error}") from None
    if isinstance(source, str):
        names_a_file = path.exists() or path.suffix or len(path.parts) > 1
        if source.strip().lower() in preset_names() or not source or not names_a_file:
            return preset(source)
    table = read_document(path, _parse, _MAX_CHARACTERS)
    try:
        return from_table(table)
    except ValueError as error:
        cause = str(error)  # It may quote a value of any size.
        cause = cause if len(cause) <= _MAX_MESSAGE else cause[:_MAX_MESSAGE] + "..."
        raise ValueError(f"{path}: {cause}") from None


def require_outer(code: IRSCode | ConcatenatedCode) -> IRSCode:
    """Refuse a concatenated code, for work that covers only the outer code."""
    if isinstance(code, IRSCode):
        return code
    names = [name for name in preset_names() if preset(name) == code.outer]
    advice = f"use the preset {names[0]}" if names else "leave out the key inner"
    raise ValueError(f"this covers only the outer code of a concatenated one: {advice}")


def to_table(code: IRSCode | ConcatenatedCode) -> dict[str, Any]:
    """The code as JSON or TOML data, such that ``from_table(to_table(code)) == code``."""
    if isinstance(code, IRSCode):
        return arguments(code)
    seed = {} if code.randomizer_seed is None else {"randomizer_seed": code.randomizer_seed}
    return arguments(code.outer) | seed | {"inner": {"generator": generator_strings(code.inner)}}


def from_table(table: Mapping[str, Any]) -> IRSCode | ConcatenatedCode:
    """The code with these arguments. Keys may be in any case, and numbers may be quoted."""
    values = _known_keys(table, [*_PARAMETERS, "inner", "randomizer_seed"])
    inner, seed = values.pop("inner", None), _unquote(values.pop("randomizer_seed", None))
    required = [key for key, item in _PARAMETERS.items() if item.default is item.empty]
    if missing := [key for key in required if key not in values]:
        raise ValueError(f"no value for {', '.join(missing)}")
    for key, value in values.items():
        values[key] = list(map(_unquote, value)) if isinstance(value, list) else _unquote(value)
    outer = IRSCode(**values)
    if inner is not None:
        return ConcatenatedCode(outer=outer, inner=_inner_code(inner), randomizer_seed=seed)
    if seed is not None:
        raise ValueError("randomizer_seed needs an inner code")
    return outer


def _changed(code: IRSCode | ConcatenatedCode, text: str) -> IRSCode | ConcatenatedCode:
    """The code with changes such as ``,k=51/47,n=60``. One value stands for all rows."""
    pairs = dict(item.split("=") for item in text.split(",")[1:])
    changes, table = _known_keys(pairs, [*_PARAMETERS, "depth"]), to_table(code)
    depth = _unquote(changes.pop("depth", len(table["k"])))
    table |= {key: value.split("/") if "/" in value else value for key, value in changes.items()}
    rows = {
        key: value if isinstance(value := table[key], list) else [value]
        for key in ("k", "first_root")
    }
    if "depth" not in pairs and len(rows["k"]) > 1:
        depth = len(rows["k"])
    depth = checks.integer("depth", depth, 1, MAX_DEPTH)
    for key, values in rows.items():
        if len(set(values)) > 1 and len(values) != depth:
            raise ValueError(f"{key} has {len(values)} different rows, but the depth is {depth}")
        table[key] = (values * depth)[:depth]
    return from_table(table)


def _parse(text: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise ValueError("a dotted key is nested too deeply")
    return tomllib.loads(text)


def _inner_code(value: Any) -> InnerCode:
    if isinstance(value, str):
        return inner_preset(value)
    if not isinstance(value, Mapping) or not value:
        raise ValueError("inner must be an inner code's name, or a table with the key generator")
    try:
        values = _known_keys(value, ["generator"])
    except ValueError as error:
        raise ValueError(f"in [inner], which holds only generator and goes last: {error}") from None
    return InnerCode(**values)


def _known_keys(table: Mapping[str, Any], known: Sequence[str]) -> dict[str, Any]:
    """The table with its keys spelt as in ``known``."""
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key not in known:
            nearest = difflib.get_close_matches(key, known, n=1, cutoff=0.5)
            hint = f"did you mean {nearest[0]}?" if nearest else "use " + ", ".join(known)
            raise ValueError(f"unknown key {written!r}; {hint}")
        if key in values:
            raise ValueError(f"{key} is given twice")
        values[key] = value
    return values


def _unquote(value: Any) -> Any:
    """A quoted number or boolean as what it spells. Anything else is left for IRSCode to refuse."""
    if not isinstance(value, str):
        return value
    try:
        return int(value, 0)
    except ValueError:
        return {"true": True, "false": False}.get(value.strip().lower(), value)
