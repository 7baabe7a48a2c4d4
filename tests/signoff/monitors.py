"""A decoder with one more wire for each functional bin, which is high when the bin is hit.

Verilator's toggle counts of those wires then say which bins were.
"""

import re

from amaranth.hdl import Fragment, Mux, Signal

from irsfec_hdl.cores import Decoder
from irsfec_hdl.gf import symbols
from irsfec_hdl.shape import COLUMN
from irsfec_hdl.stages.belief import Belief
from irsfec_hdl.stages.synthesizer import Synthesizer
from irsfec_hdl.streams import Fifo, Gather, Scatter, Shelf

PREFIX = "bin_"
_STAGES = tuple(
    f"irsfec_hdl.{name}"
    for name in ("stages", "inner", "streams.framer", "streams.ruler", "cores.intake")
)
#: The queues whose sources cannot stall.
_UNSTALLED = r"engine_\d+_.*(queue|words|list_\d+)$"


class MonitoredDecoder(Decoder):
    def elaborate(self, platform):
        top = Fragment.get(super().elaborate(platform), platform)
        self.bins = []
        for path, fragment in _walk(top):
            block = fragment.origins[0] if fragment.origins else None
            if type(block).__module__.startswith(_STAGES) and _can_stall(block):
                self._add(top, f"stall_{path}", self.aresetn & block.o.valid & ~block.o.ready)
                self._add(top, f"reset_{path}", ~self.aresetn & block.o.valid)
            if isinstance(block, Fifo | Shelf) and re.search(_UNSTALLED, path):
                self._add(top, f"dropped_{path}", self.aresetn & block.i.valid & ~block.i.ready)
            if isinstance(block, Gather | Scatter):
                self._add(
                    top, f"gearbox_{path}_stall", self.aresetn & block.o.valid & ~block.o.ready
                )
                self._add(top, f"gearbox_{path}_reset", ~self.aresetn & block.o.valid)
            if isinstance(block, Belief):
                for kind in block.o.payload.shape().members:
                    refused = block.o.payload[kind]
                    self._add(top, f"belief_{path}_{kind}_refused", block.o.valid & refused)
                    self._add(top, f"belief_{path}_{kind}_believed", block.o.valid & ~refused)
            if isinstance(block, Synthesizer):
                self._branches(top, path, block, fragment)
        self._places(top)
        return top

    def _places(self, top):
        """At a beat that is no column, an error is corrected in each lane, in each phase."""
        shape, port = self._group.shape, self._correction.errors
        if shape == COLUMN:
            return
        phase, taken = Signal(range(shape.phases + 1)), port.valid & port.ready
        following = Mux(phase == shape.phases - 1, 0, phase + 1)
        top.add_statements("sync", phase.eq(Mux(taken, following, phase)))
        kind = "narrow" if shape.phases > 1 else "wide"
        for lane, error in enumerate(symbols(port.payload.errors, self._group.code.m)):
            for i in range(shape.phases):
                corrected = taken & (phase == i) & error.any() & ~port.payload.reason.any()
                self._add(top, f"{kind}_phase_{i}_lane_{lane}", corrected)

    def _add(self, top, name, condition):
        self.bins.append(name)
        top.add_statements("comb", Signal(name=PREFIX + name).eq(condition))

    def _branches(self, top, path, engine, fragment):
        """The four ways through Algorithm 1's inner loop, for each row."""
        signals = {
            signal.name: signal
            for statements in fragment.statements.values()
            for signal in statements._lhs_signals()
        }
        guard, factor, lengthen = (signals[name] for name in ("guard", "factor", "lengthen"))
        step, depth = signals["commit"] & signals["primed"], engine.i.payload.usable.shape().width
        row, guarded = Signal(range(depth + 1)), Signal()
        top.add_statements(
            "sync",
            row.eq(Mux(step, Mux(row == depth - 1, 0, row + 1), row)),
            guarded.eq(Mux(signals["scaling"], guard, guarded)),
        )
        branches = {
            "skipped": ~guarded,
            "no_discrepancy": guarded & ~factor.any(),
            "adjusted": factor.any() & ~lengthen,
            "lengthened": lengthen,
        }
        for i in range(depth):
            for name, taken in branches.items():
                self._add(top, f"branch_{path}_row_{i}_{name}", step & (row == i) & taken)


def _can_stall(block):
    ready = getattr(getattr(block, "o", None), "ready", None)
    return isinstance(ready, Signal) and getattr(block, "stalls", True)


def _walk(fragment, path=""):
    for child, name, _ in fragment.subfragments:
        child_path = re.sub(r"^_", "", f"{path}_{name}")
        yield child_path, child
        yield from _walk(child, child_path)
