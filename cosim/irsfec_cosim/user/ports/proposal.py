"""What a port's name and width suggest: its role, its polarity, and what the module is."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from irsfec import IRSCode

_VALID = (
    r"valid|vld|val(_[io])?$",
    r"^[iop]?_?d?v(_[io])?$|(_|in|out)en(a|able)?$|^we$|^wr|stb|strobe|^nd$",
)
_FIRST, _READY = (r"first|so[pf]|start", r"^str$|sync"), (r"ready|rdy|^rfd$|^rd$",)
_CLOCK, _ENABLE = (r"(clk|clock)(?!_?en)",), r"^([io]_?)?en(a|able)?(_i|_in)?$"
#: By direction and role, patterns for a lower-case name. Earlier roles and patterns pick first.
_Patterns = Mapping[str, Mapping[str, tuple[str, ...]]]
_ONE_BIT: _Patterns = {
    "input": {
        "clock": (r"(clk|clock)(?!_?(en|[nb2]$))", *_CLOCK),
        "clock_n": _CLOCK,
        "reset": (r"(?<!fi|bu)rst|reset|^n?clr|clear",),
        "enable": (r"(clk|clock)_?en|^a?ck?e$|^[io]?_?ce(_i)?$|^en(a|able)?$",),
        "in_valid": (*_VALID, _ENABLE),
        "in_first": _FIRST,
        "in_last": (r"last|eop", r"eof|end"),
        "in_end": (r"eof|end",),
        "out_ready": _READY,
    },
    "output": {
        "in_ready": _READY,
        "out_valid": (*_VALID, r"^ceo$|^done$"),
        "out_first": _FIRST,
        "out_last": (r"last|eof", r"eop|end"),
        "failed": (r"fail|uncor|unrec",),
        "ok": (r"(^|_)ok(_|$)|success",),
    },
}
_ANY_WIDTH: _Patterns = {
    "input": {"in_erased": (r"eras",)},
    "output": {
        "failed": (r"fail|uncor",),
        "count": (
            r"^(?!.*bit)(?=.*(err|cor|fix)).*(count|cnt)",
            r"^(?!.*bit).*(n(um)?_?(of_?)?(err|cor)|err(or)?s?_?n(um)?$)",
            r"^(o_?|out_)?(count|cnt)(_o|_out)?$",
        ),
    },
}
#: These are at least a symbol wide. Of several that fit a pattern, the widest is taken.
_SYMBOLS: _Patterns = {
    "input": {
        "in_data": (r"dat|sym|word|code|message|msg|byte|blk|payload", r""),
        "in_parity": (r"par|check|chk|ecc|fec",),
    },
    "output": {
        "out_parity": (r"parity|check|^o?_?(ecc|par)",),
        "out_data": (r"dat|sym|word|code|message|msg|byte|out|^q", r""),
    },
}
#: The end of a name, as in ``valid_n`` or ``validN``, or the start, as in ``nValid``.
_LOW = r"_[nbNB](?=(_?[ioIO])?$|_(in|out)$)|(?<=[a-z])N$|^n_|^n(?=[A-Z][a-z])"


def propose(
    widths: Mapping[str, int], direction: str, taken: Collection[str], code: IRSCode
) -> dict[str, str]:
    """By role, some of these ports, which have that direction. No role in ``taken`` is given."""
    free, found = dict(widths), {}
    for table, least, most in (_ONE_BIT, 1, 1), (_ANY_WIDTH, 1, None), (_SYMBOLS, code.m, None):
        for role, patterns in table[direction].items():
            sized = [name for name, bits in free.items() if least <= bits <= (most or bits)]
            if role == "in_parity":
                sized = [name for name in sized if free[name] == code.m * sum(code.parity)]
            elif role == "failed":
                sized = [name for name in sized if free[name] in (1, code.depth)]
            elif role == "in_data":  # A parity may be the wider of the two, or be named data too.
                parity = _SYMBOLS["input"]["in_parity"][0]
                sized = [name for name in sized if not _fits(name, parity)] or sized
            names = next(filter(None, ([n for n in sized if _fits(n, p)] for p in patterns)), [])
            # Parity has a port of its own or none; any other output is not its data.
            unnamed = not any(_fits(name, patterns[0]) for name in names)
            guess = role == "out_data" and "out_parity" in found and unnamed
            if names and role not in taken and role not in found and not guess:
                found[role] = name = max(names, key=free.__getitem__)
                del free[name]
    if widths.get(found.get("out_data", ""), 0) >= code.m * code.depth * code.n:
        found.pop("out_parity", None)  # The whole word has its parity, which must be right too.
    # With no other strobe, a "chip enable" says when there is a symbol.
    strobes = {"in_valid", "in_first"} & {*found, *taken}
    if not strobes and "cl" not in found.get("enable", "cl").lower():
        found["in_valid"] = found.pop("enable")
    return found


def looks_active_low(name: str) -> bool:
    """Whether it is named like ``valid_n``, or a reset like ``aresetn`` or ``nreset``."""
    word = "(rst|reset|res|clr|clear)"
    reset = re.search(rf"{word}_?[nbl]i?(_|$)|(^|_)n_?{word}", name.lower())
    return bool(reset or re.search(_LOW, name))


def looks_like_an_enable(name: str) -> bool:
    """Whether it could stop the whole core, or only say that there is a symbol."""
    return _fits(name, rf"{_ENABLE}|^[io]?_?ce(_i)?$")


def is_vague(name: str, role: str) -> bool:
    """Whether a name suggested this role, but may well mean something else."""
    if role in ("enable", "in_valid"):
        return _fits(name, _ENABLE)
    if role in ("failed", "ok"):
        return _fits(name, "syn") or not _fits(name, "fail|uncor|unrec|success|dec")
    if role in ("out_data", "out_parity"):
        return _fits(name, "dbg|debug") or not _fits(name, _SYMBOLS["output"][role][0])
    return _fits(name, "msg|mess|info|par") or not _fits(name, r"first|last|[se]o[pf]")


def looks_like_a_flag(name: str) -> bool:
    """Whether an output could have been proposed as ``failed`` or ``ok``."""
    return any(_fits(name, _ONE_BIT["output"][role][0]) for role in ("failed", "ok"))


def looks_like_a_verdict(name: str) -> bool:
    """Whether an output may tell how a frame was decoded."""
    return _fits(
        name, r"err|fail|corr|uncor|fix|ok|succ|good|bad|stat|flag|fault|cnt|count|user|bits"
    )


def core_by_name(name: str) -> str | None:
    """From the start or the end of a word: rs_enc8 and RsDecodeTop, but not reference or codec."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
    pattern = r"(?<![a-z])(?:enc|dec)|(?<!co)(?:enc|dec)(?=(?:oder?)?(?![a-z]))"
    return next((f"{word}oder" for word in reversed(re.findall(pattern, words))), None)


def _fits(name: str, pattern: str) -> bool:
    return any(re.search(pattern, text.lower()) for text in (name, re.sub(_LOW, "", name)))
