"""A user's options for a stream, and the options that would ask for another stream."""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path

from ...code import IRSCode
from ...common import checks
from ...description import BASES, adapted
from ...presets import preset, preset_names
from ..formats.symbols import FORMATS, format_of
from .sequences import SEQUENCES
from .stream import MARKER, Stream, mirrored

FRAMINGS = ("none", "cadu")
MARKER_BYTES = range(2, 33)
MAX_BEAT = 4096
_SWITCHES = ("lsb_first", "invert", "nrzm", "short_last", "reversed")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options as they were given, under the command's names. None stands for one that was not.

    An option that was given is never reported as an assumption.

    :param code: the code before ``shorten`` and ``basis``.
    :param name: what ``--code`` calls it, for use in hints.
    """

    code: IRSCode
    name: str = "CODE"
    shorten: int | None = None
    basis: str | None = None
    format: str | None = None
    framing: str | None = None
    marker: bytes | None = None
    sequence: str | None = None
    lsb_first: bool | None = None
    invert: bool | None = None
    nrzm: bool | None = None
    start: int | None = None
    short_last: bool | None = None
    reversed: bool | None = None
    beat: int | None = None

    def __post_init__(self) -> None:
        for name, choices in ("format", FORMATS), ("framing", FRAMINGS), ("sequence", SEQUENCES):
            if (value := getattr(self, name)) is not None and value not in choices:
                raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.marker is not None and len(self.marker) not in MARKER_BYTES:
            limits = f"{MARKER_BYTES[0]} to {MARKER_BYTES[-1]}"
            raise ValueError(f"a marker has {limits} bytes, not {len(self.marker)}")
        if self.marker and self.framing == "none":
            raise ValueError("--marker cannot be used with --framing none")
        if self.marked and self.code.m != 8:
            raise ValueError(
                f"a CADU holds bytes, so it needs a code with m = 8, not m = {self.code.m}"
            )
        if self.reversed and self.short_last:
            raise ValueError("--short-last cannot be used with --reversed; use --pad to encode")
        if self.beat is not None:
            checks.integer("--beat", self.beat, 1, MAX_BEAT)
        if self.start is not None:
            checks.integer("--start", self.start, 0)
            if self.marked:
                raise ValueError("--start is for frames with no marker")

    @property
    def marked(self) -> bool:
        """Whether each frame is to have a marker."""
        return self.framing == "cadu" or bool(self.marker)

    def given(self, option: str) -> bool:
        """Whether the user stated this option."""
        return getattr(self, option) is not None

    def stream(self, path: Path) -> Stream:
        """The stream that these options describe, in a file of this name."""
        code = adapted(self.code, self.shorten, self.basis)
        return Stream(
            mirrored(code) if self.reversed else code,
            format_of(path, self.format),
            **{name: bool(getattr(self, name)) for name in _SWITCHES},  # type: ignore[arg-type]
            marker=(self.marker or MARKER) if self.marked else b"",
            sequence=self.sequence_for(self.marked),
            start=self.start,
            beat=self.beat,
        )

    def sequence_for(self, marked: bool) -> str:
        """The sequence that was given, or else the one that goes with the framing."""
        return self.sequence or ("255" if marked else "none")

    def words(self, stream: Stream, path: Path) -> list[str]:
        """All the options that ask for ``stream``. Each one that was given is among them."""
        name, base = self._name(stream.named_code)
        due = {
            "shorten": (base.n - stream.code.n, 0),
            "basis": (BASES[not stream.code.dual_basis], BASES[not base.dual_basis]),
            "format": (stream.format, format_of(path)),
            "framing": (FRAMINGS[bool(stream.marker)], "none"),
            "sequence": (stream.sequence, "255" if stream.marker else "none"),
            **{name: (getattr(stream, name), False) for name in _SWITCHES},
        }
        if stream.format == "columns":
            due["beat"] = stream.word, stream.code.depth
        if stream.marker:
            due["marker"] = stream.marker.hex().upper(), MARKER.hex().upper()
        else:
            due["start"] = stream.start or 0, 0
        words = ["--code", name]
        for field in fields(self):
            value, default = due.get(field.name, (None, None))
            if value is not None and (value != default or self.given(field.name)):
                words += option_words(field.name, value)
        return words

    def _name(self, code: IRSCode) -> tuple[str, IRSCode]:
        """What to give as ``--code`` for this code, and the code that this name stands for."""
        named = [(self.name, self.code)]
        named += [
            (name, base) for name in preset_names() if isinstance(base := preset(name), IRSCode)
        ]
        rows = row_roots(code)
        fitting = [item for item in named if row_roots(item[1]) == rows and item[1].n >= code.n]
        if fitting:
            return min(fitting, key=lambda item: (item != named[0], item[1].n))
        own, due = _spelt(self.code), _spelt(code)
        changes = [f"{key}={value}" for key, value in due.items() if value != own[key]]
        return ",".join([self.name, *changes]), code


def option_words(option: str, value: object) -> list[str]:
    """An option with its value, as the command takes it."""
    flag = option.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    return [f"--{flag}", str(value)]


def row_roots(code: IRSCode) -> tuple[object, ...]:
    """What stays the same when a code is shortened or put in another basis."""
    order = code.field.order
    return (
        code.poly,
        code.root_step % order,
        code.parity,
        [root % order for root in code.first_root],
    )


def _spelt(code: IRSCode) -> dict[str, object]:
    """A code's parameters, as they may follow its name. One value stands for all rows."""
    rows = {
        key: "/".join(map(str, values if len(set(values)) > 1 else values[:1]))
        for key, values in (("k", code.k), ("first_root", code.first_root))
    }
    field = {"poly": hex(code.poly), "root_step": code.root_step}
    basis = str(code.dual_basis).lower()
    return {"depth": code.depth, "n": code.n, **rows, **field, "dual_basis": basis}
