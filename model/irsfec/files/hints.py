"""Why a file's frames fail: its start is tried with other framings and nearby codes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..code import IRSCode
from ..field import CCSDS_POLY
from ..presets import preset, preset_names
from .cadu import FRAMINGS, MARKER, wire_symbols
from .fit import EVIDENCE_BITS, PROBE_FRAMES, misfit, redundancy
from .frames import to_frames
from .markers import Window
from .symbols import Symbols
from .synchronizer import synchronize

_DEPTHS = (*range(1, 9), 16)
#: Codes with more parity in a row take too long to try in many variants.
_MAX_PARITY = 256
_HEX_TEXT = re.compile(rb"(?:[0-9a-fA-F][\s,x\0]*+){64}")


def is_cadu(code: IRSCode, head: Symbols) -> bool:
    """Whether these are CADUs, which read as bare frames would be "corrected" to wrong data."""
    if code.m != 8:
        return False
    size = wire_symbols(code, "cadu")
    head = head[: (PROBE_FRAMES + 1) * size]
    places = set(Window([head]).search(0, 8 * len(head)))
    spaced = any(place.moved(8 * size) in places for place in places)
    if not spaced and not (len(head) == size and head.tobytes().startswith(MARKER)):
        return False
    return _share(code, "cadu", head) > _share(code, "none", head)


def hint(code: IRSCode, framing: str, head: Symbols) -> str:
    """Advice for a file that starts with ``head``, and does not decode with this code."""
    if code.m == 8 and _HEX_TEXT.search(head[:1024].tobytes()):
        return "it looks like hex text: try --format hex"
    marked = code.m == 8 and bool(Window([head]).search(0, 8 * len(head)))
    framings = FRAMINGS if marked else FRAMINGS[:1]
    others = {code: ""} | dict(_neighbours(code))
    shares = {(other, way): _share(other, way, head) for other in others for way in framings}
    other, way = max(shares, key=shares.__getitem__)
    if shares[other, way] > 0 and (other, way) == (code, framing):
        return "the first frames fit this code, so the errors may be too many for this mode"
    if shares[other, way] > 0:
        changes = [others[other], f"--framing {way}" if way != framing else ""]
        return "the first frames decode with " + " and ".join(filter(None, changes))
    if framing == "none" and head.tobytes().count(MARKER) > 1:
        return "it holds CADU markers: try --framing cadu, and check the code"
    return (
        "no nearby code or framing fits either: check the code's parameters, the order of the "
        "symbols, and whether the data is scrambled"
    )


def _share(code: IRSCode, framing: str, head: Symbols) -> float:
    """How well the first frames fit: 1 for codewords, and 0 unless most of them decode."""
    size = wire_symbols(code, framing)
    head = head[: min(PROBE_FRAMES, len(head) // size) * size]
    if framing == "cadu":
        found = [batch.frames[~batch.broken] for batch in synchronize(code, [head])]
        frames = np.concatenate(found) if found else head[:0]
    else:
        frames = to_frames(head, code.depth, code.n)
    if not len(frames):
        return 0
    # Constant rows are words of most codes, and so speak for none.
    varied = (frames != frames[..., :1]).any(axis=(1, 2))
    evidence = (redundancy(code) - misfit(code, frames)) * varied
    slots = len(head) // size
    if 2 * np.count_nonzero(evidence) < slots or evidence.sum() < EVIDENCE_BITS:
        return 0
    return float(evidence.sum() / (slots * redundancy(code)))


def _neighbours(code: IRSCode) -> Iterator[tuple[IRSCode, str]]:
    """Codes that this one is easily mistaken for, each with the way to ask for it."""
    named = {
        other: f"--code {name}"
        for name in preset_names()
        if isinstance(other := preset(name), IRSCode) and other.m == code.m and other != code
    }
    equal_rows = len(set(zip(code.k, code.first_root, strict=True))) == 1
    bases = (code.dual_basis, not code.dual_basis) if code.poly == CCSDS_POLY else (False,)
    depths = sorted({code.depth, *_DEPTHS}) if equal_rows else [code.depth]
    for depth in depths if max(code.parity) <= _MAX_PARITY else ():
        for dual_basis in bases:
            k, first_root = (code.k * depth)[:depth], (code.first_root * depth)[:depth]
            other = replace(code, k=k, first_root=first_root, dual_basis=dual_basis)
            changes = [f"depth {depth}"] if depth != code.depth else []
            if dual_basis != code.dual_basis:
                basis = "dual" if dual_basis else "conventional"
                changes.append(f"the {basis} basis (dual_basis = {str(dual_basis).lower()})")
            if changes:
                option = f", as in {named.pop(other)}" if other in named else ""
                yield other, " and ".join(changes) + option
    yield from named.items()
