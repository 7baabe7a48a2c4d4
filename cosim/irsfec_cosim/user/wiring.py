"""Which port of a user's core plays which role, and the refusals when they do not fit."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from irsfec_hdl import status

from .contract import Contract
from .sources import Module, nearest, number

#: Each role's direction, and the port that has it on our own cores.
ROLES = {
    "clock": ("input", "aclk"),
    "reset": ("input", "aresetn"),
    "in_data": ("input", "s_axis_tdata"),
    "in_valid": ("input", "s_axis_tvalid"),
    "in_ready": ("output", "s_axis_tready"),
    "in_first": ("input", None),
    "in_last": ("input", "s_axis_tlast"),
    "in_erased": ("input", "s_axis_tuser"),
    "out_data": ("output", "m_axis_tdata"),
    "out_valid": ("output", "m_axis_tvalid"),
    "out_ready": ("input", "m_axis_tready"),
    "out_first": ("output", None),
    "out_last": ("output", "m_axis_tlast"),
    "failed": ("output", None),
    "ok": ("output", None),
    "status": ("output", "m_axis_tuser"),
}
VERDICTS = ("failed", "ok", "status")
_DECODER_ONLY = ("in_erased", *VERDICTS)
_REQUIRED = ("clock", "in_data", "in_valid", "out_data", "out_valid")


@dataclass(frozen=True)
class Pins:
    """Some bits of a port, counted from its lowest."""

    #: As the user wrote it.
    name: str
    port: str
    low: int
    width: int

    @property
    def mask(self) -> int:
        """Its bits in the port."""
        return (1 << self.width) - 1 << self.low


@dataclass(frozen=True)
class Wiring:
    """The use of every input of a module, and of the outputs that are compared."""

    module: Module
    core: str
    roles: Mapping[str, Pins]
    ties: Mapping[Pins, int]

    @property
    def verdict(self) -> str | None:
        """The role that tells whether a frame failed."""
        return next((role for role in VERDICTS if role in self.roles), None)

    @property
    def unused(self) -> list[str]:
        """The ports with neither a role nor a constant."""
        used = {pins.port for pins in (*self.roles.values(), *self.ties)}
        return [name for name in self.module.ports if name not in used]

    @property
    def reset_looks_active_low(self) -> bool:
        """Whether the reset is named like ``rst_n``, ``aresetn``, ``rst_ni`` or ``nreset``."""
        name = self.roles["reset"].port if "reset" in self.roles else ""
        word = "(rst|reset|res|clr|clear)"
        return bool(re.search(rf"{word}_?[nbl]i?(_|$)|(^|_)n_?{word}|_n$", name.lower()))


def wire(
    module: Module, core: str | None, names: Mapping[str, str], ties: Mapping[str, str]
) -> Wiring:
    """Give each role its port.

    :param core: ``encoder`` or ``decoder``, if the user said which.
    :param names: by role. An empty name leaves the role out; otherwise our own name is tried.
    :param ties: by port, the constants on other inputs.
    """
    for role in names:
        if role not in ROLES:
            raise ValueError(
                f"--port has no role {role!r}{nearest(role, ROLES)}; "
                f"the roles are {', '.join(ROLES)}"
            )
    roles = {role: _pins(module, name, ROLES[role][0]) for role, name in names.items() if name}
    constants = dict(_tie(module, name, text) for name, text in ties.items())
    core = core or _guess_core(module, roles)
    if core == "encoder" and (surplus := [role for role in _DECODER_ONLY if role in roles]):
        raise ValueError(f"an encoder has no role {surplus[0]}")
    if len(verdicts := [role for role in VERDICTS if role in roles]) > 1:
        raise ValueError(f"--port takes one of {' and '.join(verdicts)}, not both")

    left_out = {*names, *(_DECODER_ONLY if core == "encoder" else ())}
    left_out |= {"status"} if left_out & {*VERDICTS} else set()
    free = {name.lower(): name for name in Wiring(module, core, roles, constants).unused}
    for role, (direction, ours) in ROLES.items():
        if role not in left_out and ours in free:
            pins = _pins(module, free[ours], direction)
            roles["failed" if role == "status" and pins.width == 1 else role] = pins
    wiring = Wiring(module, core, {role: roles[role] for role in ROLES if role in roles}, constants)
    _check_inputs(wiring)
    return wiring


def check_widths(wiring: Wiring, contract: Contract, mode: str) -> None:
    """Refuse a port that cannot carry its role."""
    code, bits = contract.code, contract.code.m * contract.lanes
    rows = 0 if mode == "collaborative" else code.depth
    for role, pins in wiring.roles.items():
        widths, why = {1}, ""
        if role in ("in_data", "out_data"):
            widths = {bits, bits + -bits % 8}
            why = f", for {contract.lanes} x {code.m} bits; see --code, --beat and --parameter"
        elif role == "in_erased":
            widths, why = {contract.lanes}, ", one for each symbol of a beat"
        elif role in ("failed", "ok"):
            widths, why = {1, code.depth}, ", for the frame or for each row"
        elif role == "status":
            widths = {status.ROW_FAILED + rows}
            why = f" in {mode} mode; see --mode, or name one bit: --port 'failed={pins.port}[0]'"
        if pins.width not in widths:
            needed = " or ".join(map(str, sorted(widths)))
            cause = f"{pins.name} has width {pins.width}, but {role} needs {needed}{why}"
            raise _refusal(wiring.module, cause)


def _guess_core(module: Module, roles: Mapping[str, Pins]) -> str:
    if any(role in roles for role in _DECODER_ONLY):
        return "decoder"
    # At the start or the end of a word, as in rs_enc8 and RSDecoder but not in reference or codec.
    pattern = r"(?<![a-z])(?:enc|dec)|(?<!co)(?:enc|dec)(?=(?:oder?)?(?![a-z]))"
    if words := re.findall(pattern, module.design.top.lower()):
        return f"{words[-1]}oder"
    if "m_axis_tuser" in module.ports and module.ports["m_axis_tuser"].width >= status.ROW_FAILED:
        return "decoder"
    raise ValueError(f"say what {module.design.top} is, with --core encoder or --core decoder")


def _pins(module: Module, name: str, direction: str) -> Pins:
    """Look up ``port``, ``port[bit]`` or ``port[high:low]``."""
    part = re.fullmatch(r"(.+)\[([0-9]{1,6})(?::([0-9]{1,6}))?\]", name)
    port = part[1] if part else name
    if port not in module.ports:
        raise _refusal(module, f"there is no port {port!r}{nearest(port, module.ports)}")
    found = module.ports[port]
    if found.direction != direction:
        raise _refusal(module, f"{port} is an {found.direction}, where an {direction} is needed")
    high, low = (int(part[2]), int(part[3] or part[2])) if part else (found.width - 1, 0)
    if not low <= high < found.width:
        raise _refusal(module, f"{name} is not within {port}[{found.width - 1}:0]")
    return Pins(name, port, low, high - low + 1)


def _tie(module: Module, name: str, text: str) -> tuple[Pins, int]:
    pins, value = _pins(module, name, "input"), number(text)
    if value is None or not 0 <= value < 1 << pins.width:
        raise ValueError(f"--tie {name} needs an integer of width {pins.width}, not {text!r}")
    return pins, value


def _check_inputs(wiring: Wiring) -> None:
    """The core can be run, and each input has one driver."""
    module = wiring.module
    if missing := [role for role in _REQUIRED if role not in wiring.roles]:
        direction, ours = ROLES[missing[0]]
        fitting = [name for name in wiring.unused if module.ports[name].direction == direction]
        hint = nearest(missing[0], fitting) or nearest(str(ours), fitting)
        cause = f"no port has the role {missing[0]}{hint}: give --port "
        raise _refusal(module, cause + " ".join(f"{role}=NAME" for role in missing))
    if floating := [name for name in wiring.unused if module.ports[name].direction == "input"]:
        raise _refusal(
            module,
            f"nothing drives {', '.join(floating)}: give --port ROLE={floating[0]} "
            f"or --tie {floating[0]}=VALUE",
        )
    inputs = [pins for role, pins in wiring.roles.items() if ROLES[role][0] == "input"]
    driven: dict[str, int] = {}
    for pins in (*inputs, *wiring.ties):
        if driven.setdefault(pins.port, 0) & pins.mask:
            raise ValueError(f"{pins.name} is driven twice, by --port or --tie")
        driven[pins.port] |= pins.mask


def _refusal(module: Module, cause: str) -> ValueError:
    lists: dict[str, list[str]] = {}
    for name, port in sorted(module.ports.items(), key=lambda item: (item[1].direction, item[0])):
        lists.setdefault(port.direction, []).append(
            f"{name}[{port.width - 1}:0]" if port.width > 1 else name
        )
    ports = "; ".join(f"{direction}s {', '.join(names)}" for direction, names in lists.items())
    return ValueError(f"{cause}. {module.design.top} has {ports or 'no ports'}")
