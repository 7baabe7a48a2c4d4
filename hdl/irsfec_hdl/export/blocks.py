"""Each stage as a top module of its own, for benches that check one block at a time."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from irsfec import IRSCode

from ..cores.axi import CLOCK_PORTS, clocked_module, whole_bytes
from ..stages.alone import stages_alone


class BlockTop(wiring.Component):
    """A stage with each of its streams as ``<name>_tdata``, ``_tvalid`` and ``_tready``."""

    def __init__(self, block: wiring.Component) -> None:
        self._block = block
        #: The manifest's description of the streams.
        self.streams: dict[str, Any] = {}
        ports = dict(CLOCK_PORTS)
        for name, member in block.signature.members.items():
            layout = getattr(block, name).payload.shape()
            forward, back = (In, Out) if member.flow == In else (Out, In)
            ports[f"{name}_tdata"] = forward(whole_bytes(layout.size))
            ports[f"{name}_tvalid"] = forward(1)
            ports[f"{name}_tready"] = back(1)
            self.streams[name] = {
                "direction": "in" if member.flow == In else "out",
                "fields": {key: [field.offset, field.width] for key, field in layout},
            }
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = clocked_module(self)
        m.submodules.block = self._block
        for name, description in self.streams.items():
            port = getattr(self._block, name)
            data, valid, ready = (getattr(self, f"{name}_t{x}") for x in ("data", "valid", "ready"))
            payload = Value.cast(port.payload)
            if description["direction"] == "in":
                m.d.comb += [payload.eq(data), port.valid.eq(valid), ready.eq(port.ready)]
            else:
                m.d.comb += [data.eq(payload), valid.eq(port.valid), port.ready.eq(ready)]
        return m


def block_tops(code: IRSCode) -> dict[str, BlockTop]:
    """The collaborative decoder's stages, by name."""
    return {name: BlockTop(block) for name, block in stages_alone(code).items()}
