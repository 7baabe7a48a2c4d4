"""What passes between the stages of a solver."""

from __future__ import annotations

from amaranth.lib import data

from .. import status
from ..plan import SolverPlan

#: A chain's faults, in the order in which they decide the reason.
FAULTS = ("too_many_erasures", "too_many_errors", "invalid")


def locators(plan: SolverPlan) -> data.StructLayout:
    """A job's :attr:`Schedule.result`, with each field for all its locators."""
    fields = {key: plan.locators * bits for key, bits in plan.schedule.result.members.items()}
    return data.StructLayout(fields | plan.group.frame_code)


def polynomials(plan: SolverPlan) -> data.StructLayout:
    """For each chain, its errata's ``locator`` from x^1 up, and any ``syndromes`` that came too."""
    keys = ("locator", "syndromes")[: 1 + plan.schedule.gives_syndromes]
    return data.StructLayout(dict.fromkeys(keys, plan.chains * plan.degree * plan.group.code.m))


def marks(plan: SolverPlan, columns: int, *, apart: bool = False) -> data.StructLayout:
    """So many columns from a ``beat`` and a ``place``, both in units of that many.

    Each chain has its ``root`` flags and any ``erased`` ones, and ``listed`` if one is set.

    :param apart: each chain has columns of its own.
    """
    beat, steps = plan.group.shape.columns, plan.group.shape.steps(plan.group.code.n)
    words = -(-steps // max(columns // beat, 1)), max(beat // columns, 1)
    copies = plan.chains if apart else 1
    where = {
        key: copies * (n - 1).bit_length() for key, n in zip(("beat", "place"), words, strict=True)
    }
    flags = dict.fromkeys(("root", "erased")[: 1 + plan.erasures], plan.chains * columns)
    return data.StructLayout({**where, **flags, "listed": plan.chains, "last": 1})


def found(plan: SolverPlan) -> data.StructLayout:
    """What is known of a job before its values: the :data:`FAULTS` of each chain, and more."""
    fields = dict.fromkeys(FAULTS[not plan.erasures :], plan.chains)
    if plan.group.shared:
        fields["length"] = plan.group.degree.bit_length()
    if plan.group.shared and plan.erasures:  # Each row's syndromes that neither have used up.
        fields["spare"] = plan.chains * plan.group.rounds.bit_length()
    if plan.rule:
        fields["scattered"] = 1
    return data.StructLayout(fields | plan.group.frame_code)


def columns(plan: SolverPlan) -> dict[str, int]:
    """For each chain, one of its errata: which column it is, if ``used``, and of which kind."""
    kinds = dict.fromkeys(("used", *("root", "erased") * plan.erasures), 1)
    return {key: plan.chains * bits for key, bits in (plan.group.column | kinds).items()}


def values(plan: SolverPlan) -> data.StructLayout:
    """Those :func:`columns`, with each row's value.

    A job has one ``slot`` for each erratum that it can have, used or not, up to a ``last``.
    """
    fields = {"values": plan.width * plan.group.code.m, "slot": 1, "last": 1}
    return data.StructLayout({**columns(plan), **fields, **plan.group.frame_code})


def verdict(plan: SolverPlan) -> dict[str, int]:
    """A frame's :class:`irsfec.Reason`, its changed columns, and the ``rows`` that failed alone."""
    group = plan.group
    most = group.code.n if plan.counts_columns else group.degree
    if not plan.erasures:
        most = min(most, group.depth * group.degree)
    fields = {"reason": 3, "count": most.bit_length()}
    return fields | ({} if group.shared else {"rows": group.depth})


def counts(plan: SolverPlan) -> dict[str, int]:
    """If they are wanted: the changed symbols, and above them the changed bits."""
    return {"counts": sum(status.count_widths(plan.group.code).values())} if plan.counts else {}


def errors(plan: SolverPlan) -> data.StructLayout:
    """The values to add to one beat, with the frame's verdict."""
    refused = {"refused": 1} if plan.rule else {}
    return data.StructLayout(
        {"errors": plan.group.beat_bits, **verdict(plan), **counts(plan), **refused, "last": 1}
    )
