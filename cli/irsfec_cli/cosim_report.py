"""The result of ``irsfec cosim`` as text."""

from __future__ import annotations

from typing import Any

from . import cosim_rtl, output

_MISMATCHES_SHOWN = 3


def show(result: dict[str, Any]) -> None:
    """The scenarios and stages, the first mismatches, the verdict, and the table by weight."""
    from irsfec_cosim.episodes import CLOCK_NS

    output.print_table(
        ("core", "scenario", "frames", "clocks", "input stalls", "mismatches"),
        (row.values() for row in result["scenarios"]),
        left=2,
    )
    print()
    for core, stages in result["stages"].items():
        print(f"Stages compared in the {core}: {', '.join(stages) or 'none'}")
    if rtl := result.get("rtl"):
        print(*cosim_rtl.lines(rtl), sep="\n")
    mismatches = result["mismatches"]
    # With a map of ports, the command is long.
    shown = 1 if rtl else _MISMATCHES_SHOWN
    for mismatch in mismatches[:shown]:
        print(f"\nMISMATCH {mismatch['message']}")
        print(f"  replay it, and look at {mismatch['clock'] * CLOCK_NS} ns:")
        print(f"  {mismatch['replay']}")
    if len(mismatches) > shown:
        print(f"\n--json lists all {len(mismatches)} mismatches")
    print(f"\n{'PASS' if result['passed'] else 'FAIL'}: {result['verdict']}")
    if rtl and rtl["hint"]:
        print(rtl["hint"])
    if "assumption" in result:
        print(f"assumed {result['assumption']}")
    if "hint" in result:
        print(f"hint: {result['hint']}")
    if "weights" not in result:
        return
    frames, (sender, corrector) = result["frames"], result["stages"]
    print(f"The RTL {sender} reproduces the parity of {result['encoded_rtl']} of {frames} frames.")
    print(f"The RTL {corrector} restores {result['corrected_rtl']} of {frames} frames.\n")
    rows = [list(row.values()) for row in result["weights"]]
    total = ["all", *map(sum, list(zip(*rows, strict=True))[1:])]
    output.print_table(
        ("bad columns", "frames", "corrected independently", "corrected by the RTL", "mismatches"),
        [*(["unknown" if cell is None else cell for cell in row] for row in rows), total],
    )
