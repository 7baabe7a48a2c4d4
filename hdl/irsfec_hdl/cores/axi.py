"""What the cores share: the clock, the reset and the two AXI4-Stream ports."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Cat, ClockDomain, Module, Mux, Value, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Flow, In, Out

from ..inner import WordStage
from ..probe import ProbeWires
from ..streams import Framer, Scatter, Trim, assign, fill, join, through
from .intake import Intake

CLOCK_PORTS = {"aclk": In(1), "aresetn": In(1)}


def whole_bytes(bits: int) -> int:
    """The width of a ``tdata`` that carries this many bits."""
    return -(-bits // 8) * 8


def clocked_module(component: wiring.Component) -> Module:
    """A module that runs from the component's ``aclk`` and its synchronous ``aresetn``."""
    m = Module()
    m.domains.sync = domain = ClockDomain(local=True)
    m.d.comb += [domain.clk.eq(component.aclk), domain.rst.eq(~component.aresetn)]
    return m


def spare_bits(symbols: int, beat: int, sizes: Sequence[int]) -> int:
    """The bits above a frame's last symbol, in a beat with one vector for each of ``sizes``."""
    used, mask, low = (symbols - 1) % beat + 1, 0, 0
    for size in sizes:
        mask |= (1 << beat * size) - (1 << used * size) << low
        low += beat * size
    return mask


def chain(m: Module, port: stream.Interface, stages: Sequence[WordStage]) -> stream.Interface:
    """Lead a stream through inner stages, and return the last one's output."""
    for stage in stages:
        port = through(m, stage.name, port, stage)
    return port


def carry(
    m: Module,
    name: str,
    stage: Scatter | Trim,
    port: stream.Interface,
    symbols: ValueLike,
    beside: Mapping[str, Value],
    **fields: Value,
) -> tuple[stream.Interface, Value, dict[str, Value]]:
    """Lead a stream through a stage, with values ``beside`` its symbols. Returns all three."""
    m.submodules[name] = stage
    join(m, stage.i, port)
    fill(m, stage.i, port, data=symbols, status=Cat(beside.values()), **fields)
    widths = data.StructLayout({key: len(value) for key, value in beside.items()})
    carried = widths(stage.o.payload.status)
    return stage.o, stage.o.payload.data, {key: carried[key] for key in beside}


class AxiCore(wiring.Component):
    """A core with the ports ``s_axis_*`` and ``m_axis_*``, and the timing that it promises.

    No beat moves while ``aresetn`` is low, so a neighbour may have a reset of its own. That takes
    a gate on each handshake output: a register would let a beat through at the reset's first edge.
    """

    #: Clocks from a frame's first beat in to its first beat out, when neither side waits.
    latency: int
    #: Clocks between the first beats of back-to-back frames.
    frame_interval: int
    #: Clocks between a frame's input beats.
    beat_interval = 1
    input_beats: int
    output_beats: int
    #: If the core has gearboxes, the symbols in a beat between them.
    gearbox: int | None = None
    #: Where frames name their n: the ``latency`` and the ``frame_interval`` for each, and more.
    by_n: dict[str, Any] | None = None
    probes: ProbeWires
    #: The stage behind ``s_axis``, and that which cuts a frame to its length before ``m_axis``.
    _entry: Framer | Intake
    _trim: Trim | None = None

    def __init__(
        self,
        *,
        input_bits: int,
        output_bits: int,
        status_bits: int,
        flag_bits: int = 0,
        frame_inputs: Mapping[str, int],
        frame_outputs: Mapping[str, int] | None = None,
        last_bits: int = 0,
    ) -> None:
        """Frames have these widths of ``s_frame_*`` and ``m_frame_*``.

        :param last_bits: for a core with ``tkeep``, those that the longest frame's last beat fills.
        """
        self._frame_inputs, self._last_bits = frame_inputs, last_bits

        def keep(name: str, flow: Flow, bits: int) -> dict[str, wiring.Member]:
            return {name: flow(whole_bytes(bits) // 8)} if last_bits else {}

        super().__init__(
            {
                **CLOCK_PORTS,
                "s_axis_tdata": In(whole_bytes(input_bits)),
                **keep("s_axis_tkeep", In, input_bits),
                "s_axis_tvalid": In(1),
                "s_axis_tready": Out(1),
                "s_axis_tlast": In(1),
                **({"s_axis_tuser": In(flag_bits)} if flag_bits else {}),
                **{f"s_frame_{name}": In(bits) for name, bits in frame_inputs.items()},
                "m_axis_tdata": Out(whole_bytes(output_bits)),
                **keep("m_axis_tkeep", Out, output_bits),
                "m_axis_tvalid": Out(1),
                "m_axis_tready": In(1),
                "m_axis_tlast": Out(1),
                "m_axis_tuser": Out(status_bits),
                **{f"m_frame_{name}": Out(bits) for name, bits in (frame_outputs or {}).items()},
            }
        )

    @property
    def port_manifest(self) -> dict[str, dict[str, str | int]]:
        """Each port's direction and width, in order."""
        return {
            name: {"direction": "input" if port.flow == In else "output", "width": port.shape}
            for name, port in self.signature.members.items()
        }

    def _receive(self, m: Module, data: ValueLike) -> None:
        port = self._entry.i
        m.d.comb += [
            port.valid.eq(self.s_axis_tvalid),
            self.s_axis_tready.eq(port.ready & self.aresetn),
        ]
        beside = {name: getattr(self, f"s_frame_{name}") for name in self._frame_inputs}
        beside |= {"keep": self.s_axis_tkeep} if self._last_bits else {}
        assign(m, port, data=data, last=self.s_axis_tlast, **beside)

    def _send(self, m: Module, port: stream.Interface, data: ValueLike, status: ValueLike) -> None:
        m.d.comb += [
            self.m_axis_tvalid.eq(port.valid & self.aresetn),
            port.ready.eq(self.m_axis_tready),
            self.m_axis_tdata.eq(data),
            self.m_axis_tlast.eq(port.payload.last),
            self.m_axis_tuser.eq(status),
        ]
        if self._last_bits and self._trim:
            m.d.comb += self.m_axis_tkeep.eq(port.payload.keep)
        elif self._last_bits:
            kept = (1 << whole_bytes(self._last_bits) // 8) - 1
            every = (1 << len(self.m_axis_tkeep)) - 1
            m.d.comb += self.m_axis_tkeep.eq(Mux(port.payload.last, kept, every))
