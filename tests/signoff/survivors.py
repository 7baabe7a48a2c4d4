"""Why each surviving mutant survives.

A rule is a pattern for the fault's text, as the report prints it. The rules cover the seeded
sample, which changes with the RTL and with Yosys. Before a new survivor goes under a rule, look at
its gate: a pattern cannot tell whether the argument holds for it.
"""

import re
from enum import Enum


class Verdict(Enum):
    PROVED = "equivalent, by SAT"
    ARGUED = "equivalent, by argument"
    #: The long regression saw no difference, but there is no argument that none can be seen.
    OPEN = "not shown equivalent"
    TIMING = "differs in stall timing"
    MISSED = "missed"

    @property
    def equivalent(self):
        return self in (Verdict.PROVED, Verdict.ARGUED)


_EQUIVALENT = {
    r"(AND Y|XOR .) inv before .*\.(scaled_locator|previous_share)\b": (
        "It inverts a bit of both of a step's products, and the two are added."
    ),
    r"XOR . inv before syndromes\.held_": (
        "It adds a constant to a syndrome at every column. Over a code of full length, those sum "
        "to 0 at any root but 1."
    ),
    r"SDFFE R const0 before .*\.auxiliary_\d_discrepancy\[[1-9]": (
        "A row's first Delta^(l) is then another non-zero value, which only scales the locator."
    ),
    r"SDFFE R const0 before .*\.auxiliary_0_locator\[(3[6-9]|4[01])\]": (
        "The empty first step shifts this top coefficient out before it is used."
    ),
    r"XOR Y const0 before .*\.auxiliary_0_reach\[2\]": (
        "It acts only once the register is longer than t_max, and it never gets shorter again."
    ),
    r"AND Y const1 before solver\.row_\d\..*\.factor": (
        "It can only open the guard of Algorithm 1, which is always open for a single row."
    ),
    r"const0 before solver\.row_\d\.error_values\.root_search\.reason": (
        "With erasures, the errata stage checks the length and the roots again in its own way."
    ),
    r"OR Y const0 before solver\.row_\d\..*\.errata\.excess": (
        "A single row that fails this check always has two adjacent terms too many."
    ),
    r"const0 before solver\.row_0\..*\.forney\.last": "The modes take `last` from another solver.",
    r"(DFFE [DQ] const0|DFFE E const1) before .*"
    r"(fault_queue\.\w+\[1\]|o_payload_fault\[1\]|\.tag_\d+\[2\]|verdict_queue\.read_data\[2\])": (
        "No reason that passes here has this bit."
    ),
    r"OR . const0 before fault$": (
        "The encoder's flag is the OR of a reason's bits, and both reasons have another one."
    ),
    r"before (framer\.(beat|remaining)|solver\.index)\b"
    r"|(Q inv|OR . const0) before .*\.(index|loading)(_\d)?\b": (
        "This counter runs the same way in every frame, and is read only for a count that it "
        "still reaches on the same clock."
    ),
    r"AND A const1 before .*\.evaluator\.issued": (
        "A reset then leaves one stray update of terms that the next frame shifts out."
    ),
    r"OR A inv before .*\.verdict_queue\.read_data": (
        "A waiting verdict is fetched a clock later, and a frame time before it is needed."
    ),
    r"AND Y const1 before correction\.entry\.": (
        "A frame and its fault are always in their queues before its error values come."
    ),
    r"MUX B inv before framer\.skid\.o_payload_data": (
        "It gives one soft bit of a padding word a positive value, and the word still decodes to 0."
    ),
    r"MUX Y inv before inner_decoder\.other_4\[3\]": (
        "This path leads only into state 0, which no flip can improve, or into a state that "
        "cannot be reached yet."
    ),
}

_OPEN = {
    r"(_queue|_feed|frame_buffer|queue_\d)\.(i_ready|level_less_one|ram)\b"
    r"|NOT A const1 before .*\.root_search\.denominator": (
        "It changes when a queue reports room or data, at a level that it was not seen to reach "
        "or at which the stages around it had time to spare."
    ),
    r"(_queue|_feed)\.read_data": (
        "It changes what a queue fetches while it is stalled, and no stall was seen that shows it."
    ),
    r"before solver\.error_values\.index": (
        "Early syndromes then reach the evaluator too. It shifts them out, so only time is lost."
    ),
    r"before .*\.errata\.excess": (
        "It drops one term of a check that fails on several terms at once in nearly every frame."
    ),
    r"DFF Q inv before .*\.auxiliary_\d_discrepancy": (
        "The bit is inverted once as it is held and once as it is read. Only a stall of an odd "
        "number of clocks inside a step would show it."
    ),
}

_MISSED = {}


def judge(fault, regression, sound):
    """The verdict on a survivor and its reason, from its long regression and the sound core's."""
    if regression.mismatch:
        return Verdict.MISSED, _reason(_MISSED, fault)
    if regression.handshakes != sound.handshakes:
        return Verdict.TIMING, (
            "The regression's frames are right. Only the clocks of handshakes under stalls differ, "
            "and the data sheet leaves those open, so a bench must not fail it."
        )
    if reason := _reason(_EQUIVALENT, fault):
        return Verdict.ARGUED, reason
    return Verdict.OPEN, _reason(_OPEN, fault)


def _reason(rules, fault):
    return next((why for pattern, why in rules.items() if re.search(pattern, str(fault))), None)
