"""One frame of a regression as a vector set, in which co-simulation can find the stage at fault."""

from __future__ import annotations

import dataclasses

import numpy as np

from irsfec import ConcatenatedCode
from irsfec.concatenated.code import outer_of

from ..interface.beats import Array
from ..vectors import VectorSet
from ..vectors.channel import Channel
from ..vectors.record import record
from ..vectors.vectorset import Frame
from .ports import Ports


def isolate(ports: Ports, frame: Array, erased: Array | None) -> VectorSet:
    """A set with this input to the core. What was sent is taken to be the model's message."""
    code, options, outer = ports.code, ports.options, outer_of(ports.code)
    decodes = ports.interface.decodes
    received, inputs = frame if decodes else outer.encode(frame), None
    if isinstance(code, ConcatenatedCode):
        options = dataclasses.replace(options, erasures=False)
        channel = Channel(code, options)
        inputs = frame.astype(int) if decodes else channel.noiseless(received)
        received = channel.received(inputs)
    erased = np.zeros(received.shape, bool) if erased is None else erased
    sent = outer.encode(outer.decode(received, erased, **options.policy.keywords).message)
    return record(code, options, 0, [Frame("regression", sent, received, erased, inputs=inputs)])
