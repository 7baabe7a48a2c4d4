"""Copies of a block that take frames in turn."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Module, Value
from amaranth.lib import stream

from .delay import Turn
from .handshake import select, transfer


def deal(
    m: Module, name: str, port: stream.Interface, takers: Sequence[stream.Interface], last: Value
) -> None:
    """Hand a stream's beats to one taker, and to the next after the ``last``."""
    turn = Turn(m, f"{name}_turn", len(takers), transfer(port) & last).index
    m.d.comb += port.ready.eq(select(turn, [taker.ready for taker in takers]))
    for number, taker in enumerate(takers):
        m.d.comb += [taker.valid.eq(port.valid & (turn == number)), taker.payload.eq(port.payload)]


def gather(
    m: Module, name: str, givers: Sequence[stream.Interface], port: stream.Interface, last: Value
) -> None:
    """Take a stream's beats from one giver, and from the next after the ``last``."""
    turn = Turn(m, f"{name}_turn", len(givers), transfer(port) & last).index
    m.d.comb += [giver.ready.eq(port.ready & (turn == i)) for i, giver in enumerate(givers)]
    m.d.comb += [
        port.valid.eq(select(turn, [giver.valid for giver in givers])),
        port.payload.eq(select(turn, [Value.cast(giver.payload) for giver in givers])),
    ]
