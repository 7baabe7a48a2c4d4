"""The rule of belief for every code that a frame may name, as tables."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from irsfec.description import max_radius
from irsfec.rules.belief import column_needs, row_needs, weak_risk, zero_evidence
from irsfec.rules.policy import Policy

from ..ranges import CodeRange

#: The evidence that a :class:`irsfec.rules.belief.Rule` asks for, by field, each as a tuple.
Needs = Mapping[str, tuple[int, ...]]


@dataclass(frozen=True, eq=False)
class Rules:
    """A rule's needs follow from n - t_max and the risk. Parities of one *kind* share a table."""

    #: By the frame's parity: t_max, the kind, and what each number of zeros adds.
    t_max: Mapping[int, int]
    kinds: Mapping[int, int]
    zeros: Mapping[int, tuple[int, ...]]
    #: For each kind, by n - t_max.
    needs: list[dict[int, Needs]]
    enough: int
    #: The code's own.
    n: int

    @classmethod
    def of(cls, codes: CodeRange, policy: Policy, erasures: bool) -> Rules | None:
        """None if no frame's rule would refuse anything."""
        code, longest = codes.code, policy.limit(codes.code.t_max)
        if policy.risk_for(code) >= 1 or code.depth == 1 or not longest:
            return None
        t_max = {parity: max_radius(codes.row_parities(parity)) for parity in codes.parities}
        kinds, tables, enough, refuses = {}, list[dict[int, Needs]](), 0, erasures
        for parity, t in t_max.items():
            rows, own = frozenset(codes.row_parities(parity)), dict[int, Needs]()
            for n in codes.lengths_for(parity):
                risk = policy.risk or weak_risk(code.m, n, rows)
                scattered, adjoining = column_needs(code.m, n - t, risk, longest)
                row = row_needs(code.m, risk)
                own[n - t] = {"scattered": scattered, "adjoining": adjoining, "row": (row,)}
                most = max(row, *scattered)
                enough = max(enough, most)
                refuses |= code.m * (min(rows) - policy.limit(t)) < most
            alike = (all(old.get(key, new) == new for key, new in own.items()) for old in tables)
            kinds[parity] = kind = [*alike, True].index(True)
            tables += [{}] * (kind == len(tables))
            tables[kind] |= own
        zeros = {
            parity: tuple(zero_evidence(code.m, t, z) for z in range(policy.limit(t) + 1))
            for parity, t in t_max.items()
        }
        return cls(t_max, kinds, zeros, tables, enough, code.n) if refuses else None
