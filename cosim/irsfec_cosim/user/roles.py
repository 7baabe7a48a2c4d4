"""From the user's options and the ports' names to wirings, and the refusals if none fits."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from irsfec import IRSCode
from irsfec_hdl import status

from .ports.proposal import core_by_name, looks_active_low, looks_like_an_enable, propose
from .ports.wiring import DATA, ROLES, VERDICTS, WORDS, Pins, Wiring, refusal, width_of
from .settings import Settings
from .sources.top import Module, nearest, number

_ONLY = {
    "decoder": ("in_erased", "in_parity", *VERDICTS, "count"),
    "encoder": ("out_parity", "in_end"),
}
#: The distance of a wiring that the names speak against.
_UNLIKELY = 2


def wirings(
    module: Module, code: IRSCode, settings: Settings, check: Callable[[Wiring], object]
) -> list[Wiring]:
    """Each way to give the roles their ports, the likeliest first.

    :param check: raises ``ValueError`` for one that cannot be run.
    """
    for role in (role for role in settings.port if role not in ROLES):
        raise ValueError(
            f"--port has no role {role!r}{nearest(role, ROLES)}; the roles are {', '.join(ROLES)}"
        )
    named = {role: _pins(module, name, role) for role, name in settings.port.items() if name}
    if len(verdicts := [role for role in VERDICTS if role in named]) > 1:
        raise ValueError(f"--port takes one of {' and '.join(verdicts)}, not both")
    ties = dict(_tie(module, name, text) for name, text in settings.tie.items())
    stated = settings.core or _core_by_roles(named)
    # A user who names the data's port has named the handshake too, unless that proves wrong.
    plain = any(role in named for role in DATA)

    def wire(core: str, only_verdicts: bool = plain) -> Wiring:
        given = Wiring(module, core, named, ties, core_guessed=not stated)
        return _completed(given, code, {*settings.port}, only_verdicts)

    firsts = [wire(core) for core in ([stated] if stated else ("encoder", "decoder"))]
    shown = [w.core for w in firsts if _core_by_roles(w.roles)]
    likeliest = stated or core_by_name(module.name) or (shown[-1] if shown else None)
    found, errors = [], []
    for first in sorted(firsts, key=lambda wiring: wiring.core != likeliest):
        if likeliest not in (None, first.core):
            first = replace(first, distance=_UNLIKELY, assumed=(f"it is the {first.core}",))
        elif likeliest:
            first = replace(first, core_guessed=False)
        try:
            _check_inputs(first)
            check(first)
        except ValueError as error:
            errors.append(error)
            continue
        found.append(first)
        for other in () if first.distance else _others(first, wire(first.core, False)):
            with contextlib.suppress(ValueError):
                check(other)
                found.append(other)
    if all(wiring.distance for wiring in found):
        raise errors[0]
    return sorted(found, key=lambda wiring: wiring.distance)


def _completed(given: Wiring, code: IRSCode, mentioned: set[str], only_verdicts: bool) -> Wiring:
    """Our own name is tried for each role that is not mentioned, and then a proposal."""
    module, core, roles = given.module, given.core, dict(given.roles)
    foreign = _ONLY["decoder" if core == "encoder" else "encoder"]
    if surplus := [role for role in foreign if role in roles]:
        raise ValueError(f"{'an' if core == 'encoder' else 'a'} {core} has no role {surplus[0]}")

    def unused(direction: str) -> dict[str, int]:
        free = replace(given, roles=roles).unused
        return {n: width_of(module, n) for n in free if module.ports[n].direction == direction}

    def closed() -> set[str]:
        taken = {*mentioned, *roles, *foreign}
        return taken | {*VERDICTS} if taken & {*VERDICTS} else taken

    for role, (direction, ours) in ROLES.items():
        free = {name.lower(): name for name in unused(direction)}
        if role not in closed() and ours in free:
            pins = _pins(module, free[ours], role)
            roles["failed" if role == "status" and pins.width == 1 else role] = pins
    parity = {"out_parity"} if "out_data" in roles else set()  # It is in that stream already.
    others = ROLES.keys() - VERDICTS if only_verdicts else parity
    proposed = propose(unused("input"), "input", closed(), code)
    proposed |= propose(unused("output"), "output", closed() | others, code)
    if "failed" in proposed:
        proposed.pop("ok", None)
    roles |= {role: _pins(module, name, role) for role, name in proposed.items()}
    wiring = replace(given, roles=roles, proposed=(*proposed,))
    for role in filter(wiring.may_flip, proposed):
        roles[role] = replace(roles[role], inverted=looks_active_low(roles[role].name))
    return replace(wiring, roles={role: roles[role] for role in ROLES if role in roles})


def _others(first: Wiring, fullest: Wiring) -> Iterator[Wiring]:
    """With the outputs that the user left out, and with an enable read the other way."""
    if fullest.roles != first.roles:
        yield replace(first, roles=fullest.roles, proposed=fullest.proposed, distance=_UNLIKELY)
    for role, other, meaning in (
        ("enable", "in_valid", "only says that there is a symbol"),
        ("in_valid", "enable", "stops the whole core"),
    ):
        if role in first.proposed and other not in first and looks_like_an_enable(first.name(role)):
            yield replace(
                first,
                roles={other if r == role else r: pins for r, pins in first.roles.items()},
                proposed=tuple(other if r == role else r for r in first.proposed),
                assumed=(f"{first.name(role)} {meaning}",),
                distance=_UNLIKELY,
            )


def check_widths(wiring: Wiring, code: IRSCode, mode: str) -> None:
    """Refuse a port that cannot carry its role. ``Wiring.lanes`` does for those with symbols."""
    rows = 0 if mode == "collaborative" else code.depth
    for role, pins in wiring.roles.items():
        widths, why = {1}, ""
        if role in ("in_data", *DATA):
            continue
        if role == "in_erased":
            widths, why = {*wiring.lanes("in_data", code)}, ", one for each symbol of a beat"
        elif role == "in_parity":
            bits = code.m * sum(code.parity)
            widths, why = {bits, -(-bits // 8) * 8}, ", for a frame's whole parity"
        elif role in ("failed", "ok"):
            widths, why = {1, code.depth}, ", for the frame or for each row"
        elif role == "count":
            widths = {min(pins.width, 32)}
        elif role == "status":
            widths = {status.ROW_FAILED + rows}
            why = f" in {mode} mode; see --mode, or name one bit: --port 'failed={pins.port}[0]'"
        if pins.width not in widths:
            needed = " or ".join(map(str, sorted(widths)))
            cause = f"{pins.name} has width {pins.width}, but {role} needs {needed}{why}"
            raise refusal(wiring.module, cause)
    for role in ("in_parity", "out_parity"):
        if role in wiring and len(set(code.k)) > 1:
            raise ValueError(f"{role} needs rows of equal k: these mix parity with the message")
    if "in_parity" in wiring and "in_erased" in wiring:
        raise ValueError("in_erased has no flags for a parity on in_parity: join them in a wrapper")


def check_options(wiring: Wiring, settings: Settings, erasures: bool) -> None:
    """Refuse an option that these roles give no meaning."""
    pins, decodes = settings.pins, wiring.core == "decoder"
    placed = wiring.verdict or "count" in wiring or "out_parity" in wiring
    if (not wiring.verdict and settings.on_failure == "flag") or (
        not placed and "status_beat" in pins
    ):
        name = wiring.module.name
        raise ValueError(f"{name} has no flag to compare: name it with --port failed=NAME")
    if decodes and pins.get("slots", "message") != "message":
        raise ValueError("--slots is for an encoder: a decoder takes whole frames")
    if decodes and erasures and "in_erased" not in wiring:
        raise ValueError("frames with erasures need a port for them: give --port in_erased=NAME")
    if pins.get("follows") == "pulse" and not (wiring.pulse or "out_valid" in wiring):
        raise ValueError("--follows pulse needs a port with the role out_first or out_last")
    if pins.get("enable_lag") and wiring.can_stall:
        raise ValueError("--enable-lag is for a core whose output is never stalled")
    if pins.get("reset_active") == "high" and "reset" in wiring and wiring.roles["reset"].inverted:
        raise ValueError(f"--reset-active high contradicts --port reset={wiring.roles['reset']}")


def _core_by_roles(roles: Mapping[str, Pins]) -> str | None:
    return next((core for core, own in _ONLY.items() if roles.keys() & own), None)


def _pins(module: Module, text: str, role: str | None) -> Pins:
    """Look up ``port``, ``port[bit]`` or ``port[high:low]``, for a role or else for a constant."""
    direction = ROLES[role][0] if role else "input"
    inverted = bool(role) and text.startswith("!")
    if inverted and role in WORDS:
        raise ValueError(f"--port {role}={text}: only a role of single bits can be active low")
    name = text[inverted:]
    part = re.fullmatch(r"(.+)\[([0-9]{1,6})(?::([0-9]{1,6}))?\]", name)
    written = part[1] if part else name
    if (port := module.find_port(written)) is None:
        raise refusal(module, f"there is no port {written!r}{nearest(written, module.ports)}")
    found, width = module.ports[port], width_of(module, port)
    if found.direction != direction:
        raise refusal(module, f"{port} is an {found.direction}, where an {direction} is needed")
    high, low = (int(part[2]), int(part[3] or part[2])) if part else (width - 1, 0)
    if not low <= high < width:
        raise refusal(module, f"{name} is not within {port}[{width - 1}:0]")
    return Pins(name, port, low, high - low + 1, inverted)


def _tie(module: Module, name: str, text: str) -> tuple[Pins, int]:
    pins, value = _pins(module, name, None), number(text)
    if value is None or not 0 <= value < 1 << pins.width:
        raise ValueError(f"--tie {name} needs an integer of width {pins.width}, not {text!r}")
    return pins, value


def _check_inputs(wiring: Wiring) -> None:
    """The core can be run, and each input has one driver."""
    module = wiring.module
    needed = {"in_data": "in_data" in wiring, "out_data": bool(wiring.roles.keys() & {*DATA})}
    if missing := [role for role, there in needed.items() if not there]:
        cause = f"no port has the role {missing[0]}: give --port "
        raise refusal(module, cause + " ".join(f"{role}=NAME" for role in missing))
    if floating := [name for name in wiring.unused if module.ports[name].direction == "input"]:
        raise refusal(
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
