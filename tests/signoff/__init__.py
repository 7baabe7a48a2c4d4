"""Sign-off: the long evidence behind `make signoff`. See docs/signoff.md."""

from . import coverage, exhaustive, formal, mutation, netlist, volume

#: Each has `section(full)`, which gives the whole of it, or the slice that `make test` runs.
SECTIONS = {
    "formal": formal,
    "coverage": coverage,
    "exhaustive": exhaustive,
    "volume": volume,
    "mutation": mutation,
    "netlist": netlist,
}
