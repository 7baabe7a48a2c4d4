"""Named codes, from the paper and from standards."""

from __future__ import annotations

import difflib
from functools import cache
from typing import Any, Literal, overload

from .code import IRSCode
from .concatenated import ConcatenatedCode, inner_preset
from .field import CCSDS_POLY

_CCSDS = {"m": 8, "n": 255, "poly": CCSDS_POLY, "root_step": 11, "dual_basis": True}
_CCSDS_DEPTHS = (1, 2, 3, 4, 5, 8)
_T1 = {"m": 10, "poly": 0x409}

_OUTER: dict[str, dict[str, Any]] = {
    "c1-outer": {"m": 6, "n": 63, "k": (54,) * 2, "poly": 0x43, "first_root": 54},
    "c2-outer": {"m": 8, "n": 255, "k": (223,) * 3, "poly": 0x11D, "first_root": 223},
    "hetero": {"m": 6, "n": 63, "k": (51, 47, 45), "poly": 0x43, "first_root": (51, 47, 45)},
    **{f"ccsds-i{i}": {**_CCSDS, "k": (223,) * i, "first_root": 112} for i in _CCSDS_DEPTHS},
    **{f"ccsds-e8-i{i}": {**_CCSDS, "k": (239,) * i, "first_root": 120} for i in _CCSDS_DEPTHS},
    "otn": {"m": 8, "n": 255, "k": (239,) * 16, "poly": 0x11D},
    "kp4-x2": {"m": 10, "n": 544, "k": (514,) * 2, "poly": 0x409},
    "kp4-x4": {"m": 10, "n": 544, "k": (514,) * 4, "poly": 0x409},
    **{f"10gbase-t1-x{i}": {**_T1, "n": 360, "k": (326,) * i} for i in (1, 2, 4)},
    **{f"25gbase-t1-x{i}": {**_T1, "n": 936, "k": (846,) * i} for i in (1, 2, 4, 8)},
    "dvb": {"m": 8, "n": 204, "k": 188, "poly": 0x11D},
    "sector-512": {"m": 8, "n": 144, "k": (128,) * 4, "poly": 0x11D},
    "udo": {"m": 8, "n": 248, "k": (216,) * 38, "poly": 0x11D},
    "dvd-po": {"m": 8, "n": 208, "k": (192,) * 172, "poly": 0x11D},
    **{f"dab-plus-{i}": {"m": 8, "n": 120, "k": (110,) * i, "poly": 0x11D} for i in range(1, 25)},
}
#: Each goes with the outer preset that has its name and "-outer".
_INNER = {"c1": "golay-23", "c2": "rm-30"}


def preset_names() -> tuple[str, ...]:
    """The names that :func:`preset` takes."""
    return (*_INNER, *_OUTER)


@overload
def preset(name: Literal["c1", "c2"]) -> ConcatenatedCode: ...
@overload
def preset(name: Literal["c1-outer", "c2-outer"]) -> IRSCode: ...
@overload
def preset(name: str) -> IRSCode | ConcatenatedCode: ...
def preset(name: str) -> IRSCode | ConcatenatedCode:
    """The code with this name. Only ``c1`` and ``c2`` are concatenated.

    >>> preset("ccsds-i4").t_max
    25
    """
    key = str(name).strip().lower()
    if key not in preset_names():
        nearest = difflib.get_close_matches(key, preset_names(), n=1)
        hint = f"did you mean {nearest[0]}?" if nearest else "try " + ", ".join(preset_names())
        raise ValueError(f"there is no preset {name!r}; {hint}")
    return _build(key)


@cache
def _build(name: str) -> IRSCode | ConcatenatedCode:
    if name in _INNER:
        outer = IRSCode(**_OUTER[f"{name}-outer"])
        return ConcatenatedCode(outer=outer, inner=inner_preset(_INNER[name]))
    return IRSCode(**_OUTER[name])
