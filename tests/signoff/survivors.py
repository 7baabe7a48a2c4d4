"""Why a mutant that SAT does not prove equivalent may survive."""

import re
from typing import NamedTuple


class Reason(NamedTuple):
    why: str
    #: No traffic can show the fault at the ports. Otherwise it counts as not caught.
    equivalent: bool


#: By a pattern for the fault and the register that it feeds. They are asked only of survivors.
REASONS = {
    r"(AND_ pin Y|XOR_ pin .) inv .*\.scaled_locator$": Reason(
        "Equivalent: it inverts one bit of both of a step's products, which are added.", True
    ),
    r"XOR_ pin . inv syndromes\.(held|partial)_": Reason(
        "Equivalent: it adds the same error to every column, and a constant word of full length "
        "has no syndrome at a root other than 1.",
        True,
    ),
    r"PP0P_ pin R const0 .*\.auxiliary_\d+_discrepancy$": Reason(
        "Equivalent: a row's first Delta^(l) is then another non-zero value, which only scales "
        "the locator.",
        True,
    ),
    r"OR_ pin . const0 fault$": Reason(
        "Equivalent: the encoder's flag is the OR of a reason's bits, and both reasons for a wrong "
        "tlast have bit 2.",
        True,
    ),
}


def reason_for(fault, register):
    """The reason that covers a survivor, or None."""
    found = (why for pattern, why in REASONS.items() if re.search(pattern, f"{fault} {register}"))
    return next(found, None)
