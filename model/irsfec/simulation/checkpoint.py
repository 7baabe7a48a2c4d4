"""The counts so far, and the file from which an interrupted run takes them up again."""

from __future__ import annotations

import json
import time
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..common import checks, storage
from ..common.text import read_document
from .trials import Counts

#: The version changes with anything that changes the counts for the same settings.
FORMAT = "irsfec-checkpoint/1"
_OPTIONAL = ("channel", "burst_length", "errors", "positions", "noise", "radius", "risk")
_ADVICE = "delete it to start afresh"
_SAVE_SECONDS = 2.0
_MAX_CHARACTERS = 1 << 30


@dataclass(frozen=True)
class Tally:
    """The sum of an experiment's first chunks, and the wall-clock time that they took."""

    counts: Counts = field(default_factory=Counter)
    seconds: float = 0.0


class Checkpoint:
    """A tally for each experiment, by name. With no path it is only kept in memory."""

    def __init__(self, path: Path | None, settings: dict[str, Any]) -> None:
        self._path, self._settings = path, settings
        self._tallies = _read(path, settings) if path and path.exists() else {}
        self._saved = time.monotonic()

    def __getitem__(self, name: str) -> Tally:
        return self._tallies.get(name, Tally())

    def __setitem__(self, name: str, tally: Tally) -> None:
        # One assignment, so that an interrupt never leaves half a chunk counted.
        self._tallies[name] = tally
        if time.monotonic() - self._saved >= _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        """Write the file, whole or not at all."""
        if self._path:
            tallies = {name: vars(tally) for name, tally in self._tallies.items()}
            document = {"format": FORMAT, "settings": self._settings, "tallies": tallies}
            storage.write_json(self._path, document)
        self._saved = time.monotonic()


def believes_all(path: Path) -> bool:
    """Whether there is a checkpoint that names no risk, and so was made with a risk of 1."""
    settings = _document(path).get("settings") if path.exists() else None
    return isinstance(settings, dict) and "risk" not in settings


def _document(path: Path) -> dict[str, Any]:
    try:
        document = read_document(path, json.loads, _MAX_CHARACTERS)
    except ValueError as error:
        raise ValueError(f"{error}; it is no checkpoint, so {_ADVICE}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f"{path} is not in the format {FORMAT!r}; {_ADVICE}")
    return document


def _read(path: Path, settings: dict[str, Any]) -> dict[str, Tally]:
    document = _document(path)
    try:
        # Settings that only some runs have are left out of the others.
        stored = dict.fromkeys(_OPTIONAL) | document["settings"]
        wanted = dict.fromkeys(_OPTIONAL) | settings
        other = [key for key, value in wanted.items() if stored[key] != value]
        tallies = {name: _tally(**entry) for name, entry in document["tallies"].items()}
    except (AttributeError, KeyError, TypeError, ValueError):
        raise ValueError(f"{path} is damaged; {_ADVICE}") from None
    if other:
        raise ValueError(
            f"{path} is from a run with other settings ({', '.join(other)}); "
            f"repeat that run's to resume it, or {_ADVICE}"
        )
    return tallies


def _tally(counts: dict[str, Any], seconds: float) -> Tally:
    checked = {key: checks.integer(key, count, 0) for key, count in counts.items()}
    return Tally(Counter(checked), float(seconds))
