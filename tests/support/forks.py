"""Checks the rule of `streams.fork` on a whole design: no branch's ready waits for its valid.

Two branches that wait form a loop of logic through several modules, which never starts a beat.
"""

import sys
from contextlib import ExitStack
from unittest.mock import patch

from amaranth.hdl import Fragment, Signal
from amaranth.hdl._ir import build_netlist
from amaranth.hdl._nir import Netlist

from irsfec_hdl.streams import handshake


def branches(component):
    """For each branch of each fork: the name of its ``ready``, and if that reads its ``valid``."""
    ports, fork = [], handshake.fork

    def recorded(m, upstream, *taken):
        ports.extend(port for port, _ in taken if len(taken) > 1)
        fork(m, upstream, *taken)

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("irsfec_hdl") and vars(module).get("fork") is fork:
                stack.enter_context(patch.object(module, "fork", recorded))
        fragment = Fragment.get(component, None)
    # Amaranth's search for loops recurses, and would stop at the first without naming a stream.
    with patch.object(Netlist, "check_comb_cycles"):
        netlist = build_netlist(fragment, ports=[], missing_domain=lambda name: None)
    return [
        (port.ready.name, netlist.signals[port.valid][0] in _cone(netlist, port.ready))
        for port in ports
        if isinstance(port.ready, Signal)
    ]


def _cone(netlist, signal):
    """The nets that a signal depends on within one clock."""
    seen, pending = set(), list(netlist.signals[signal])
    while pending:
        if (net := pending.pop()) not in seen and not net.is_const:
            seen.add(net)
            pending += [source for source, _ in netlist.cells[net.cell].comb_edges_to(net.bit)]
    return seen
