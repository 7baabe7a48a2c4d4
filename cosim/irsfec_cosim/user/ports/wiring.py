"""Which port of a user's core plays which role."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from irsfec import IRSCode

from ..sources.top import Module
from .proposal import looks_active_low

#: Each role's direction, and the port that has it on our own cores.
ROLES = {
    "clock": ("input", "aclk"),
    "clock_n": ("input", None),
    "enable": ("input", None),
    "reset": ("input", "aresetn"),
    "in_data": ("input", "s_axis_tdata"),
    "in_parity": ("input", None),
    "in_valid": ("input", "s_axis_tvalid"),
    "in_ready": ("output", "s_axis_tready"),
    "in_first": ("input", None),
    "in_last": ("input", "s_axis_tlast"),
    "in_end": ("input", None),
    "in_erased": ("input", "s_axis_tuser"),
    "out_data": ("output", "m_axis_tdata"),
    "out_parity": ("output", None),
    "out_valid": ("output", "m_axis_tvalid"),
    "out_ready": ("input", "m_axis_tready"),
    "out_first": ("output", None),
    "out_last": ("output", "m_axis_tlast"),
    "failed": ("output", None),
    "ok": ("output", None),
    "status": ("output", "m_axis_tuser"),
    "count": ("output", "m_frame_symbols"),
}
VERDICTS = ("failed", "ok", "status")
MARKS = ("out_first", "out_last")
DATA = ("out_data", "out_parity")
#: These carry numbers. Any other role may be active low.
WORDS = ("in_data", "in_parity", *DATA, "status", "count")


@dataclass(frozen=True)
class Pins:
    """Some bits of a port, counted from its lowest."""

    #: As the user wrote it, but for the ``!`` of one that is active low.
    name: str
    port: str
    low: int
    width: int
    inverted: bool = False

    def __str__(self) -> str:
        return "!" * self.inverted + self.name

    @property
    def mask(self) -> int:
        """Its bits in the port."""
        return (1 << self.width) - 1 << self.low


@dataclass(frozen=True)
class Wiring:
    """The use of every input of a module, and of the outputs that are compared."""

    module: Module
    #: ``encoder`` or ``decoder``.
    core: str
    roles: Mapping[str, Pins]
    ties: Mapping[Pins, int]
    #: The roles that were given by the ports' names.
    proposed: tuple[str, ...] = ()
    #: How far it is from what the names suggest: 0 for the likeliest wirings.
    distance: int = 0
    #: Whether nothing but a trial says which core it is.
    core_guessed: bool = False
    #: Where it departs from what the names suggest, in words.
    assumed: tuple[str, ...] = ()
    #: By role, the port that was proposed first, where another has taken its place.
    displaced: Mapping[str, str] = field(default_factory=dict)

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    def name(self, role: str) -> str:
        """Of the port that has a role."""
        return self.roles[role].name

    @property
    def clocked(self) -> bool:
        """Whether the core has a clock."""
        return "clock" in self or "clock_n" in self

    @property
    def can_pause(self) -> bool:
        """Whether there can be idle clocks between frames."""
        return "in_valid" in self or "in_first" in self

    @property
    def can_stall(self) -> bool:
        """A core that cannot pause its input would overflow if its output were held."""
        return all(role in self for role in ("in_valid", "in_ready", "out_valid", "out_ready"))

    @property
    def qualifies_start(self) -> bool:
        """Whether there is a strobe that could tell the core to ignore ``in_first``."""
        return "in_first" in self and ("in_valid" in self or "enable" in self)

    @property
    def verdict(self) -> str | None:
        """The role that tells whether a frame failed."""
        return next((role for role in VERDICTS if role in self.roles), None)

    @property
    def fullest(self) -> str:
        """What the ports allow to be compared on a frame that the model cannot correct."""
        return {None: "nothing", "status": "data"}.get(self.verdict, "flag")

    @property
    def pulse(self) -> str | None:
        """With no ``out_valid``: the mark that tells when a frame comes out."""
        marks = () if "out_valid" in self else MARKS
        return next((role for role in marks if role in self), None)

    @property
    def promises(self) -> dict[str, int | str]:
        """The timing that these ports fix. A search for it would explain a fault away."""
        named = {role: pins.port.lower() for role, pins in self.roles.items()}
        fixed: dict[str, int | str] = {}
        if "out_valid" in self and "out_ready" in self:  # Each handshake is a beat.
            fixed["out_pace"] = 1
        if self.can_stall and "in_last" in self:  # It is told that a frame is over, and may pause.
            fixed["flush"] = 0
        if "reset" in self and (named["reset"].endswith("aresetn") or self.roles["reset"].inverted):
            fixed["reset_active"] = "low"
        if named.get(self.verdict or "", "").endswith("tuser"):
            fixed["status_delay"] = 0
        return fixed

    @property
    def unused(self) -> list[str]:
        """The ports with neither a role nor a constant."""
        used = {pins.port for pins in (*self.roles.values(), *self.ties)}
        return [name for name in self.module.ports if name not in used]

    def may_flip(self, role: str) -> bool:
        """Whether a role's polarity is a guess: its port was proposed, or is named against it."""
        if role not in self or role in (*WORDS, "clock", "clock_n", "reset"):
            return False
        pins = self.roles[role]
        return role in self.proposed or (looks_active_low(pins.name) and not pins.inverted)

    def flipped(self, *roles: str) -> Wiring:
        """With the other polarity for these."""
        changed = {r: replace(self.roles[r], inverted=not self.roles[r].inverted) for r in roles}
        notes = [
            f"{pins.name} is active {'low' if pins.inverted else 'high'}"
            for pins in changed.values()
        ]
        return replace(self, roles={**self.roles, **changed}, assumed=(*self.assumed, *notes))

    def rivals(self, role: str, code: IRSCode) -> list[Wiring]:
        """If a data output was proposed: with each other output that could carry its symbols."""
        found = []
        for name in self.unused if role in self.proposed else ():
            pins = Pins(name, name, 0, width_of(self.module, name))
            if self.module.ports[name].direction == "output" and _lanes(pins.width, code):
                assumed = (*self.assumed, f"{name} has the {role.removeprefix('out_')}")
                roles, displaced = {**self.roles, role: pins}, {role: self.name(role)}
                found.append(replace(self, roles=roles, assumed=assumed, displaced=displaced))
        return found

    def lanes(self, role: str, code: IRSCode) -> list[int]:
        """The numbers of symbols that a port could carry, the likeliest first. Absent, it has 0."""
        if role not in self:
            return [0]
        pins = self.roles[role]
        if not (found := _lanes(pins.width, code)):
            raise refusal(
                self.module,
                f"{pins.name} has width {pins.width}, but {role} needs whole symbols of {code.m} "
                "bits, padded to whole bytes or not; see --code and --parameter",
            )
        return found


def _lanes(width: int, code: IRSCode) -> list[int]:
    m = code.m
    exact = [width // m] * (not width % m)
    padded = [n for n in range(width // m, 0, -1) if -(-n * m // 8) * 8 == width]
    return sorted(dict.fromkeys([*exact, *padded]), key=lambda lanes: lanes != code.depth)


def width_of(module: Module, name: str) -> int:
    """An array counts as one vector, with its first element in the lowest bits."""
    return module.ports[name].width * math.prod(module.ports[name].elements)


def refusal(module: Module, cause: str) -> ValueError:
    """An error that lists the ports."""
    lists: dict[str, list[str]] = {}
    for name, port in sorted(module.ports.items(), key=lambda item: (item[1].direction, item[0])):
        lists.setdefault(port.direction, []).append(
            f"{name}[{width_of(module, name) - 1}:0]" if width_of(module, name) > 1 else name
        )
    ports = "; ".join(f"{direction}s {', '.join(names)}" for direction, names in lists.items())
    return ValueError(f"{cause}. {module.name} has {ports or 'no ports'}")
