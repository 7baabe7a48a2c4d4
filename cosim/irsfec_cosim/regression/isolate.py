"""One frame of a regression as a vector set, in which co-simulation can find the stage at fault."""

from __future__ import annotations

import dataclasses

import numpy as np

from irsfec import ConcatenatedCode

from ..interface import Named
from ..interface.beats import Array
from ..vectors import VectorSet
from ..vectors.channel import Channel
from ..vectors.record import record
from ..vectors.vectorset import Frame
from .ports import Ports


def isolate(
    ports: Ports, frame: Array, erased: Array | None, named: Named | None = None
) -> VectorSet:
    """A set with this input to the core. What was sent is taken to be the model's message."""
    code, options, outer = ports.code, ports.options, ports.interface.naming(named).outer
    decodes = ports.interface.decodes
    received, inputs = frame if decodes else outer.encode(frame), None
    if isinstance(code, ConcatenatedCode):
        options = dataclasses.replace(options, erasures=False)
        channel = Channel(code, options)
        inputs = frame.astype(int) if decodes else channel.noiseless(received)
        received = channel.received(inputs)
    erased = np.zeros(received.shape, bool) if erased is None else erased
    sent = outer.encode(outer.decode(received, erased, **options.policy.keywords).message)
    alone = Frame("regression", sent, received, erased, inputs=inputs, code=outer)
    return record(code, options, 0, [alone])
