"""List the presets, or show a code's radii, rate and failure bounds."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from irsfec import IRSCode, preset, preset_names
from irsfec.code import arguments
from irsfec.codefile import load_code

from . import options, output


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=False)


def run(args: Namespace) -> int:
    if args.code is None:
        _show_presets(args.json)
    else:
        _show_code(load_code(args.code), args.json)
    return 0


def _show_presets(as_json: bool) -> None:
    codes = {name: preset(name) for name in preset_names()}
    if as_json:
        output.print_json({"presets": {name: _facts(code) for name, code in codes.items()}})
        return
    output.print_table(
        ("preset", "rows", "m", "rate", "t_g", "t_max"),
        (
            (name, _rows(code), code.m, f"{code.rate:.4f}", code.t_guaranteed, code.t_max)
            for name, code in codes.items()
        ),
        left=2,
    )


def _show_code(code: IRSCode, as_json: bool) -> None:
    from irsfec.bounds import failure_bound

    if not code.balanced:
        output.warn(
            f"the rows break Theorem 3: the one with n - k = {min(code.parity)} limits t_max, "
            "so that some of the other rows' parity is wasted"
        )
    bounds = {t: failure_bound(code, t) for t in range(code.t_guaranteed + 1, code.t_max + 1)}
    if as_json:
        listed = [{"columns": t, "bound": bound} for t, bound in bounds.items()]
        output.print_json(_facts(code) | {"failure_bounds": listed})
        return
    basis = "CCSDS dual" if code.dual_basis else "polynomial"
    print(f"rows    {_rows(code)}")
    print(f"field   GF(2^{code.m}), poly {code.poly:#x}, {basis} basis")
    print(f"roots   first {_per_row(code.first_root)}, step {code.root_step}")
    print(f"rate    {code.rate:.4f}")
    print(f"t_g     {code.t_guaranteed} bad columns are always corrected")
    print(f"t_max   {code.t_max} bad columns can be corrected")
    if bounds:
        print()
        output.print_table(
            ("bad columns", "chance of failure, at most"),
            # Past the range of a float, 0 would claim a guarantee that does not exist.
            ((t, f"{max(bound, 1e-300):.2e}") for t, bound in bounds.items()),
        )


def _facts(code: IRSCode) -> dict[str, Any]:
    names = ("depth", "rate", "t_guaranteed", "t_max", "balanced")
    return {"code": arguments(code)} | {name: getattr(code, name) for name in names}


def _rows(code: IRSCode) -> str:
    return f"{code.depth} x RS({code.n},{_per_row(code.k)})"


def _per_row(values: Sequence[int]) -> str:
    return "/".join(map(str, values if len(set(values)) > 1 else values[:1]))
