"""What a user says about a core, and a file that holds it for the next run."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from irsfec.codefile import from_table, load_code
from irsfec.common import checks, storage
from irsfec.common.text import read_document

from ..interface import Interface
from ..interface.interface import CHOICES
from ..judge.compare import ON_FAILURE
from ..vectors.vectorset import DECODING, UNSTATED
from .ports.wiring import DATA, VERDICTS, Wiring
from .sources.top import nearest

FORMAT = "irsfec-core/1"
OPTIONAL_SCENARIOS = ("gaps", "stalls", "full-buffers", "reset")
_MAX_CLOCKS, _MAX_CHARACTERS = 10_000_000, 1 << 20
#: The fields of an interface that are found unless they are given: the least of each number.
NUMBERS = {"reset_clocks": 1, "pace": 1, "lead": 0, "gap": 0, "flush": 0, "out_pace": 1}
NUMBERS |= {"wake": 0, "latency": 0, "enable_lag": 0, "status_delay": -_MAX_CLOCKS}
PINS = ("beat", *NUMBERS, *(name for name in CHOICES if name != "core"))
_MOST = {"flush": 64, "enable_lag": 64, "pace": 4096, "out_pace": 4096}
_PATHS = ("rtl", "include")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Under the names of the command's options."""

    rtl: Sequence[Path]
    top: str | None = None
    include: Sequence[Path] = ()
    define: Mapping[str, str] = field(default_factory=dict)
    parameter: Mapping[str, str] = field(default_factory=dict)
    core: str | None = None
    port: Mapping[str, str] = field(default_factory=dict)
    tie: Mapping[str, str] = field(default_factory=dict)
    on_failure: str | None = None
    timeout: int = 20_000
    skip: Sequence[str] = ()
    #: Those of :data:`PINS` that were given.
    pins: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Settings:
        """Check the options. One that is None was not given."""
        given = {name: value for name, value in options.items() if value is not None}
        if unknown := sorted(given.keys() - {*OPTIONS}):
            raise ValueError(f"there is no option {unknown[0]!r}{nearest(unknown[0], OPTIONS)}")
        choices = CHOICES | {"core": CHOICES["core"][:2], "on_failure": ON_FAILURE}
        for name, value in given.items():
            flag = "--" + name.replace("_", "-")
            if name in _PATHS or name == "skip":
                items = [value] if isinstance(value, str | os.PathLike) else value
                if not isinstance(items, Sequence) or not all(
                    isinstance(x, str | os.PathLike) for x in items
                ):
                    raise ValueError(f"{flag} takes a list of names, not {value!r}")
                given[name] = [Path(item) if name in _PATHS else item for item in items]
            elif name in ("define", "parameter", "port", "tie"):
                if not isinstance(value, Mapping):
                    raise ValueError(f"{flag} takes a table of names and values, not {value!r}")
                given[name] = {key: str(item) for key, item in value.items()}
            elif name in NUMBERS or name == "timeout":
                checks.integer(flag, value, NUMBERS.get(name, 100), _MOST.get(name, _MAX_CLOCKS))
            elif name in ("top", "beat") and not isinstance(
                value, str | int if name == "beat" else str
            ):
                raise ValueError(f"{flag} cannot be {value!r}")
            elif name in choices and value not in choices[name]:
                raise ValueError(f"{flag} must be one of {', '.join(choices[name])}, not {value!r}")
        if wrong := [name for name in given.get("skip", ()) if name not in OPTIONAL_SCENARIOS]:
            raise ValueError(f"--skip takes {', '.join(OPTIONAL_SCENARIOS)}, not {wrong[0]!r}")
        if not given.get("rtl"):
            raise ValueError("--rtl needs at least one file")
        pins = {name: given.pop(name) for name in PINS if name in given}
        return cls(**given, pins=pins)


#: All that describe a user's core.
OPTIONS = (*(item.name for item in fields(Settings) if item.name != "pins"), *PINS)


def pins_of(wiring: Wiring, interface: Interface) -> dict[str, Any]:
    """The values that pin an interface: each that these ports leave open."""
    has_verdict = wiring.verdict in ("failed", "ok") or "count" in wiring or interface.parity_beside
    clocked = wiring.clocked
    unready = clocked and "in_ready" not in wiring
    applies = {
        "beat": True,
        "order": max(interface.beat, interface.out_beat) > 1,
        "padding": any(port.symbols % port.lanes for port in (interface.input, interface.output)),
        "parity_order": interface.parity_beat > 1 or interface.parity_in,
        "message_only": interface.message_only,
        "reset_active": "reset" in wiring,
        "reset_clocks": "reset" in wiring,
        "slots": clocked and not interface.decodes,
        "last_on": interface.slots != "message" and ("in_last" in wiring or "in_end" in wiring),
        "pace": unready or interface.pace > 1,
        "lead": clocked and ("in_first" in wiring or "in_valid" not in wiring),
        "start_pulse": wiring.qualifies_start,
        "enable_lag": "enable" in wiring,
        "gap": unready or interface.gap,
        "wake": interface.wake,
        "flush": "in_valid" in wiring or interface.flush,
        "out_pace": interface.out_pace > 1,
        "follows": "out_valid" not in wiring,
        "latency": "out_valid" not in wiring,
        "status_beat": has_verdict,
        "status_delay": has_verdict and interface.status_delay,
        "count": "count" in wiring,
    }
    return {name: getattr(interface, name) for name, wanted in applies.items() if wanted}


def as_options(values: Mapping[str, Any]) -> str:
    """These values as the command takes them."""
    flags = {"--" + name.replace("_", "-"): value for name, value in values.items()}
    return " ".join(flag if value is True else f"{flag} {value}" for flag, value in flags.items())


def read_settings(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The options in a file from ``--save-settings``, as arguments for :func:`check_core`.

    Its paths count from the file's own folder.
    """
    file = Path(path)
    table = read_document(file, tomllib.loads, _MAX_CHARACTERS)
    table = {key.replace("-", "_"): value for key, value in table.items()}
    try:
        if (found := table.pop("format", FORMAT)) != FORMAT:
            raise ValueError(f"it has the format {found!r}, but {FORMAT!r} is needed here")
        if isinstance(table.get("code"), Mapping):
            table["code"] = from_table(table["code"])
        elif "code" in table:
            if not isinstance(name := table["code"], str):
                raise ValueError(f"code takes a table, a preset or a file, not {name!r}")
            table["code"] = load_code(
                file.parent / name if (file.parent / name).is_file() else name
            )
        others = {key: table.pop(key) for key in ("code", *DECODING) if key in table}
        if others.get("mode") == "hybrid":
            others.setdefault("risk", UNSTATED["risk"])
        settings = Settings.of({"rtl": ["-"]} | table)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    own = {key: getattr(settings, key) for key in table.keys() - {*PINS}}
    if settings.port.keys() & {*DATA} and not settings.port.keys() & {*VERDICTS}:
        own["port"] = {**settings.port, "failed": ""}  # All roles were saved, so none is added.
    paths = {key: [file.parent / item for item in own[key]] for key in _PATHS if key in own}
    return {**others, **own, **settings.pins, **paths}


def write_settings(path: Path, options: Mapping[str, Any]) -> None:
    """Write options as TOML, whole or not at all."""
    lines, tables = [f"format = {_toml(FORMAT)}"], []
    for name, value in options.items():
        if name in _PATHS:
            value = [os.path.relpath(item, path.parent) for item in value]
        if isinstance(value, Mapping):
            pairs = [f"{_toml(key)} = {_toml(item)}" for key, item in value.items()]
            tables += ["", f"[{name}]", *pairs] * bool(pairs)
        elif value not in (None, [], ()):
            lines.append(f"{name} = {_toml(value)}")
    storage.write_text(path, "\n".join([*lines, *tables, ""]))


def _toml(value: Any) -> str:
    """These values are spelt alike in JSON and TOML, but for the control character 127."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
