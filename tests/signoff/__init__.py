"""Sign-off: the long evidence behind `make signoff`. See docs/signoff.md."""

from . import coverage, exhaustive, formal, mutation, netlist, volume

#: Each has `section(full)`, which gives the whole of it, or the slice that `make test-all` runs.
#: The longest come first, so that no core idles at the end.
SECTIONS = {
    "mutation": mutation,
    "volume": volume,
    "formal": formal,
    "coverage": coverage,
    "exhaustive": exhaustive,
    "netlist": netlist,
}
