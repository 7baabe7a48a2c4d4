"""A code from a preset's name, a TOML file, or the ``code`` entry of a manifest."""

from __future__ import annotations

import difflib
import inspect
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .code import IRSCode
from .files import read_document
from .presets import preset, preset_names

_MAX_CHARACTERS = 1 << 16
_PARAMETERS = inspect.signature(IRSCode).parameters


def load_code(source: str | os.PathLike[str]) -> IRSCode:
    """The preset with this name, or else the code in this TOML file.

    The file's keys are the arguments of :class:`irsfec.IRSCode`.
    """
    path = Path(source)
    if isinstance(source, str):
        names_a_file = path.exists() or path.suffix or len(path.parts) > 1
        if source.strip().lower() in preset_names() or not source or not names_a_file:
            return preset(source)
    table = read_document(path, tomllib.loads, _MAX_CHARACTERS)
    try:
        return from_table(table)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def from_table(table: Mapping[str, Any]) -> IRSCode:
    """The code with these arguments. Keys may be in any case, and numbers may be quoted."""
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key not in _PARAMETERS:
            nearest = difflib.get_close_matches(key, _PARAMETERS, n=1, cutoff=0.5)
            hint = f"did you mean {nearest[0]}?" if nearest else "use " + ", ".join(_PARAMETERS)
            raise ValueError(f"unknown key {written!r}; {hint}")
        if key in values:
            raise ValueError(f"{key} is given twice")
        values[key] = list(map(_unquote, value)) if isinstance(value, list) else _unquote(value)
    required = [key for key, item in _PARAMETERS.items() if item.default is item.empty]
    if missing := [key for key in required if key not in values]:
        raise ValueError(f"no value for {', '.join(missing)}")
    return IRSCode(**values)


def _unquote(value: Any) -> Any:
    """A quoted number or boolean as what it spells. Anything else is left for IRSCode to refuse."""
    if not isinstance(value, str):
        return value
    try:
        return int(value, 0)
    except ValueError:
        return {"true": True, "false": False}.get(value.strip().lower(), value)
