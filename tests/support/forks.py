"""Checks the rule of `streams.fork`: only the first branch's ready may wait for its valid."""

import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from unittest.mock import patch

from amaranth.hdl import Signal

from irsfec_hdl.streams.handshake import fork


@contextmanager
def strict_forks():
    """Cores built meanwhile show those branches a beat only once they are ready for it.

    That changes nothing for a branch that keeps the rule. One that breaks it hangs the core, or
    makes a loop of logic, even where no second one would meet it.
    """

    def strict(m, upstream, first, *others):
        gated = [SimpleNamespace(valid=Signal(), ready=port.ready) for port, _ in others]
        fork(m, upstream, first, *zip(gated, (wanted for _, wanted in others), strict=True))
        for (port, _), own in zip(others, gated, strict=True):
            m.d.comb += port.valid.eq(own.valid & own.ready)

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("irsfec_hdl") and vars(module).get("fork") is fork:
                stack.enter_context(patch.object(module, "fork", strict))
        yield
