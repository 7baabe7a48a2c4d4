"""Small helpers for valid/ready logic.

Data registers throughout the design are ``reset_less``: only the flags that say whether they
hold anything are reset.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value, ValueLike
from amaranth.lib import stream, wiring


def sink(payload: ShapeLike) -> wiring.Member:
    """A component's input stream."""
    return wiring.In(stream.Signature(payload))


def source(payload: ShapeLike) -> wiring.Member:
    """A component's output stream."""
    return wiring.Out(stream.Signature(payload))


def pulses(payload: ShapeLike) -> stream.Signature:
    """A stream that cannot stall: its source has made sure of room beforehand."""
    return stream.Signature(payload, always_ready=True)


def transfer(port: stream.Interface) -> Value:
    """High on the clocks at which a beat moves."""
    return port.valid & port.ready


def named(m: Module, name: str, value: ValueLike) -> Signal:
    """Give a combinational value a name to find it by in waveforms."""
    signal = Signal(Value.cast(value).shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def assign(m: Module, port: stream.Interface, **fields: ValueLike) -> None:
    """Drive fields of a stream's payload."""
    m.d.comb += [port.payload[name].eq(value) for name, value in fields.items()]


def fill(m: Module, port: stream.Interface, *others: stream.Interface, **fields: ValueLike) -> None:
    """Drive a stream's whole payload: these fields, and each other one from its namesake."""
    given = {key: o.payload[key] for o in others for key in o.payload.shape().members} | fields
    assign(m, port, **{key: given[key] for key in port.payload.shape().members})


def through(
    m: Module, name: str, port: stream.Interface, stage: wiring.Component
) -> stream.Interface:
    """Lead a stream through a stage, and return its output."""
    m.submodules[name] = stage
    wiring.connect(m, port, stage.i)
    return stage.o


def select(index: Value, choices: Sequence[Value]) -> Value:
    """``choices[index]`` as a balanced tree, which converts far faster than a large ``Array``."""
    if len(choices) == 1:
        return choices[0]
    bit = (len(choices) - 1).bit_length() - 1
    return Mux(index[bit], select(index, choices[1 << bit :]), select(index, choices[: 1 << bit]))


def marked(marks: Value, words: Sequence[Value]) -> Value:
    """The word whose mark is set. With the marks in registers, this is half the size of a tree."""
    return merged([Mux(mark, word, 0) for mark, word in zip(marks, words, strict=True)])


def merged(words: Sequence[Value]) -> Value:
    """Their OR, by a balanced tree."""
    half = len(words) // 2
    return merged(words[:half]) | merged(words[half:]) if half else words[0]


def count_ones(bits: Value) -> Value:
    """The number of bits that are set, by a balanced tree."""
    if not (half := len(bits) // 2):
        return bits
    return (count_ones(bits[:half]) + count_ones(bits[half:]))[: len(bits).bit_length()]


def scaled(count: Value, factor: int, rest: Value) -> Value:
    """``count * factor + rest``, for a ``rest`` under ``factor``. A power of two takes no logic."""
    if factor.bit_count() == 1:
        return Cat(rest, Const(0, factor.bit_length() - 1 - len(rest)), count)
    shifts = [i for i in range(factor.bit_length() * bool(len(count))) if factor >> i & 1]
    return sum((count.shift_left(i) for i in shifts), rest)


def slid(
    m: Module, name: str, pair: Value, steps: Value, bits: int, *, down: bool = False
) -> Value:
    """The upper half of a ``pair`` of words that moves up by ``steps * bits``, or the reverse."""
    size = len(pair)
    for i in range(len(steps)):
        moved = pair.shift_right(bits << i) if down else pair.shift_left(bits << i)[:size]
        pair = named(m, f"{name}_by{1 << i}", Mux(steps[i], moved, pair))
    return pair[: size // 2] if down else pair[size // 2 :]


def fork(
    m: Module, upstream: stream.Interface, *branches: tuple[stream.Interface, ValueLike]
) -> None:
    """Hand each beat to several streams on the same clock. The caller connects the payloads.

    A branch is a stream and the condition under which it wants the beat. A branch's ``valid``
    waits for the others' ``ready``. So only the first one's ``ready`` may wait for its ``valid``,
    on the same clock or a later one: two such would wait for each other.
    """
    free = [port.ready | ~Value.cast(wanted) for port, wanted in branches]
    m.d.comb += upstream.ready.eq(Cat(free).all())
    for i, (port, wanted) in enumerate(branches):
        m.d.comb += port.valid.eq(Cat(upstream.valid, wanted, *free[:i], *free[i + 1 :]).all())


def broadcast(m: Module, upstream: stream.Interface, *takers: stream.Interface) -> None:
    """Hand each beat, with its payload, to all of these streams on the same clock."""
    fork(m, upstream, *((port, 1) for port in takers))
    m.d.comb += [port.payload.eq(upstream.payload) for port in takers]


def share(m: Module, upstream: stream.Interface, *takers: stream.Interface) -> None:
    """Offer each beat to all of these streams until each has taken it, in its own time."""
    m.d.comb += [port.payload.eq(upstream.payload) for port in takers]
    if len(takers) == 1:
        return join(m, takers[0], upstream)
    served = Signal(len(takers))
    ready = served | Cat(port.ready for port in takers)
    m.d.comb += upstream.ready.eq(ready.all())
    m.d.comb += [port.valid.eq(upstream.valid & ~served[i]) for i, port in enumerate(takers)]
    with m.If(upstream.valid):
        m.d.sync += served.eq(Mux(upstream.ready, 0, ready))


def join(m: Module, downstream: stream.Interface, *upstreams: stream.Interface) -> None:
    """Move one beat of every upstream together. The caller connects the payloads."""
    valid = [port.valid for port in upstreams]
    m.d.comb += downstream.valid.eq(Cat(valid).all())
    for i, port in enumerate(upstreams):
        m.d.comb += port.ready.eq(Cat(downstream.ready, *valid[:i], *valid[i + 1 :]).all())


class Pipeline:
    """Register stages that end in the stream ``output``, and all stall together when it does.

    With no ``output`` they never stall.
    """

    def __init__(self, m: Module, output: stream.Interface | None) -> None:
        self._m, self._prefix = m, ""
        #: High on the clocks at which every stage takes its input.
        self.advance = (
            Const(1) if output is None else named(m, "advance", ~output.valid | output.ready)
        )

    def named(self, prefix: str) -> Pipeline:
        """The same stages, for registers whose names start with ``prefix``."""
        other = copy.copy(self)
        other._prefix += prefix
        return other

    def register(
        self, name: str, value: ValueLike, *, stages: int = 1, flag: bool = False
    ) -> Value:
        """``value``, ``stages`` later. A ``flag`` marks a stage as occupied, and so is reset."""
        value = Value.cast(value)
        for stage in range(stages):
            label = name if stages == 1 else f"{name}_stage{stage + 1}"
            delayed = Signal(len(value), name=self._prefix + label, reset_less=not flag)
            with self._m.If(self.advance):
                self._m.d.sync += delayed.eq(value)
            value = delayed
        return value
