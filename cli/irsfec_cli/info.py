"""List the presets, or show a code's radii, rate and failure bounds."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from irsfec import ConcatenatedCode, IRSCode, preset, preset_names
from irsfec.codefile import to_table
from irsfec.concatenated.code import outer_of
from irsfec.result import ALL_MODES
from irsfec.rules.policy import ASSUMPTION, Policy

from . import options, output

_ETHERNET = "the gain needs an interleaving that you control; Ethernet's own lanes give none"


def add_arguments(parser: ArgumentParser) -> None:
    options.add_code(parser, required=False)
    meaning = "the mode to advise on (default collaborative, as for the cores)"
    parser.add_argument("--mode", choices=ALL_MODES, default="collaborative", help=meaning)
    options.add_belief(parser)


def run(args: Namespace) -> int:
    if args.code is None:
        if args.shorten is not None or args.basis:
            raise ValueError("--shorten and --basis need --code")
        _show_presets(args.json)
    else:
        _show_code(options.code(args), options.policy(args), args.json)
    return 0


def _show_presets(as_json: bool) -> None:
    codes = {name: preset(name) for name in preset_names()}
    if as_json:
        output.print_json({"presets": {name: _facts(code) for name, code in codes.items()}})
        return
    output.print_table(
        ("preset", "rows", "inner", "m", "rate", "t_g", "t_max", ""),
        (
            (name, *_summary(code), "not Ethernet's lanes" * name.startswith("kp4"))
            for name, code in codes.items()
        ),
        left=3,
    )


def _summary(chain: IRSCode | ConcatenatedCode) -> tuple[object, ...]:
    code, rate = outer_of(chain), f"{chain.rate:.4f}"
    return _rows(code), _inner(chain), code.m, rate, code.t_guaranteed, code.t_max


def _show_code(chain: IRSCode | ConcatenatedCode, policy: Policy, as_json: bool) -> None:
    from irsfec.bounds import failure_bound, miscorrection_bound

    code = outer_of(chain)
    if not code.balanced:
        output.warn(
            f"the rows break Theorem 3: the one with n - k = {min(code.parity)} limits t_max, "
            "so that some of the other rows' parity is wasted"
        )
    columns = range(code.t_guaranteed + 1, policy.limit(code.t_max) + 1)
    bounds = {
        name: [{"columns": t, "bound": bound(code, t)} for t in columns]
        for name, bound in (
            ("failure_bounds", failure_bound),
            ("miscorrection_bounds", miscorrection_bound),
        )
    }
    notes = _notes(chain, policy)
    limits = {"risk": policy.risk_for(code), "radius": policy.radius}
    if as_json:
        output.print_json(
            _facts(chain) | bounds | limits | {"notes": notes, "bounds_assume": ASSUMPTION}
        )
        return
    basis = "CCSDS dual" if code.dual_basis else "polynomial"
    print(f"rows    {_rows(code)}")
    print(f"field   GF(2^{code.m}), poly {code.poly:#x}, {basis} basis")
    print(f"roots   first {_per_row(code.first_root)}, step {code.root_step}")
    if isinstance(chain, ConcatenatedCode):
        seed, weights = chain.randomizer_seed, enumerate(chain.inner.weight_distribution)
        print(
            f"inner   {_inner(chain)}", "" if seed is None else f", randomiser seed {seed}", sep=""
        )
        print("weights", ", ".join(f"A{w} = {count}" for w, count in weights if count))
    print(f"rate    {chain.rate:.4f}")
    print(f"t_g     {code.t_guaranteed} bad columns are always corrected")
    print(f"t_max   {code.t_max} bad columns can be corrected")
    if policy.radius is not None:
        print(f"radius  {policy.radius}: no longer locator is accepted")
    if policy.weighs:
        print(f"risk    {limits['risk']:.3g}")
    for note in notes:
        print(f"note    {note}")
    if columns:
        print()
        output.print_table(
            ("bad columns", "chance of failure, at most", "of miscorrection"),
            (
                (t, *(f"{entry['bound']:.2e}" for entry in entries))
                for t, *entries in zip(columns, *bounds.values(), strict=True)
            ),
        )
        print(f"\n{ASSUMPTION}")


def _notes(chain: IRSCode | ConcatenatedCode, policy: Policy) -> list[str]:
    """An inner code's errors fill columns, so only a code without one needs advice."""
    if isinstance(chain, ConcatenatedCode):
        return []
    ethernet = _ETHERNET if chain in map(preset, ("kp4-x2", "kp4-x4")) else None
    return list(filter(None, (*policy.advice(chain), ethernet)))


def _facts(chain: IRSCode | ConcatenatedCode) -> dict[str, Any]:
    facts = {"code": to_table(chain), "rate": chain.rate}
    for name in "depth", "t_guaranteed", "t_max", "balanced":
        facts[name] = getattr(outer_of(chain), name)
    if isinstance(chain, ConcatenatedCode):
        names = ("n", "k", "distance", "weight_distribution")
        facts["inner"] = {name: getattr(chain.inner, name) for name in names}
    return facts


def _inner(chain: IRSCode | ConcatenatedCode) -> str:
    if isinstance(chain, IRSCode):
        return "-"
    return f"({chain.inner.n},{chain.inner.k},{chain.inner.distance})"


def _rows(code: IRSCode) -> str:
    return f"{code.depth} x RS({code.n},{_per_row(code.k)})"


def _per_row(values: Sequence[int]) -> str:
    return "/".join(map(str, values if len(set(values)) > 1 else values[:1]))
