"""What a bundle holds, and the names of its parts. Every file's text is made from this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..devices.device import Device
from ..interface import Beats, Interface
from ..vectors import VectorSet
from ..vectors.layout import Bits
from ..vectors.streams import Streams, streams


class Port(NamedTuple):
    """A port of a core."""

    name: str
    direction: str
    width: int
    meaning: str


@dataclass(frozen=True)
class Core:
    """A generated core, with the vectors that test it."""

    device: Device
    vectors: VectorSet
    #: Where the vectors are in the bundle.
    folder: str
    #: From the manifest.
    timing: Mapping[str, Any]
    signature: Mapping[str, Mapping[str, Any]]

    @property
    def name(self) -> str:
        """Such as ``decoder``."""
        return self.device.name

    @property
    def interface(self) -> Interface:
        """The shape of its beats."""
        assert self.device.interface, "only a block has none"
        return self.device.interface

    @property
    def top(self) -> str:
        """The readable module around the generated one."""
        return f"{self.device.design.top}_top"

    @property
    def streams(self) -> Streams:
        """The tables on its ports."""
        return streams(self.vectors)[self.name]

    @property
    def status(self) -> Mapping[str, Bits]:
        """The fields of ``m_axis_tuser``."""
        return self.device.taps["tuser"].layout.fields

    @property
    def framing_file(self) -> str:
        """The bench's frames with a wrong ``tlast``."""
        return f"bench/{self.name}_framing.hex"

    @property
    def data_files(self) -> list[str]:
        """All that the bench reads for this core."""
        return [*(f"{self.folder}/{t}.hex" for t in self.streams if t), self.framing_file]

    @property
    def ports(self) -> list[Port]:
        """In the order of the generated module."""
        interface, status = self.interface, self.streams.status
        depth = interface.outer.depth
        meanings = {
            "aclk": "clock",
            "aresetn": "synchronous reset, active low; one clock is enough; no beat moves in it",
            "s_axis_tdata": _tdata(interface.input, interface, self.name == "receiver", "ignored"),
            "s_axis_tvalid": "a beat is offered",
            "s_axis_tready": "the core takes it at this clock edge",
            "s_axis_tlast": f"high on the last of a frame's {interface.input_beats} beats",
            "s_axis_tuser": "bit r erases row r of this column"
            if interface.beat == depth
            else "bit i erases the beat's symbol i",
            "s_axis_tkeep": "the bytes that the frame has; any other pattern is a framing fault",
            "m_axis_tkeep": "the bytes that the frame has: all, but in its last beat",
            "m_axis_tdata": _tdata(interface.output, interface, self.name == "transmitter", "0"),
            "m_axis_tvalid": "a beat is offered, and holds still until it is taken",
            "m_axis_tready": "it is taken at this clock edge",
            "m_axis_tlast": f"high on the last of a frame's {interface.output_beats} beats",
            "m_axis_tuser": "high on the last beat of a frame whose tlast was wrong",
            "m_frame_symbols": "on every beat: the symbols that were changed in the frame",
            "m_frame_bits": "on every beat: the bits that were changed in the frame",
        }
        if codes := interface.codes:
            meanings |= {
                "s_axis_tlast": "high on a frame's last beat",
                "m_axis_tlast": "high on a frame's last beat",
                "m_axis_tuser": "on the last beat: [0] the frame had a fault, [1] in its code",
                "s_frame_n": f"with a frame's first beat: its n, from {codes.lengths[0]} to "
                f"{codes.lengths[-1]}",
                "s_frame_parity": f"with a frame's first beat: its n - k, from {codes.parities[0]} "
                f"to {codes.parities[-1]}",
            }
        if status:
            fields = self.status.items()
            parts = ", ".join(f"{name} {bit_range(bits)}" for name, bits in fields)
            meanings["m_axis_tuser"] = f"status, on every beat: {parts}"
        return [
            Port(name, port["direction"], port["width"], meanings[name])
            for name, port in self.signature.items()
        ]


@dataclass(frozen=True)
class Bundle:
    """The cores of one configuration. All paths are relative to the bundle's folder."""

    #: That of the generated RTL alone.
    manifest: Mapping[str, Any]
    cores: Sequence[Core]

    @property
    def prefix(self) -> str:
        """The start of every module's name. ``HardwareOptions`` lets only an identifier through."""
        return self.manifest["options"]["prefix"]

    @property
    def rtl_files(self) -> list[str]:
        """The generated modules, then the tops."""
        return [*self.manifest["files"], *(f"{core.top}.v" for core in self.cores)]

    @property
    def bench_top(self) -> str:
        """The module that tests all the cores."""
        return f"{self.prefix}_tb"

    @property
    def checker(self) -> str:
        """The module that tests one core."""
        return f"{self.prefix}_checker"

    @property
    def example_top(self) -> str:
        """The bench that checks the decoder with the C model."""
        return f"{self.prefix}_example"

    @property
    def example_files(self) -> list[str]:
        """The model's package, then that bench."""
        return [f"model/{self.prefix}_model_pkg.sv", f"model/{self.example_top}.sv"]

    @property
    def decoder(self) -> Core:
        """Every bundle has one."""
        return next(core for core in self.cores if core.name == "decoder")

    @property
    def bench_files(self) -> list[str]:
        """The checker, then the top."""
        return [f"bench/{module}.v" for module in (self.checker, self.bench_top)]


def bit_range(bits: Bits) -> str:
    """A field as Verilog selects it."""
    return f"[{bits.low}]" if bits.width == 1 else f"[{bits.low + bits.width - 1}:{bits.low}]"


def _tdata(beats: Beats, interface: Interface, inner: bool, padding_is: str) -> str:
    depth = interface.outer.depth
    if not inner and beats.lanes != depth:
        text = f"the next {beats.lanes} in wire order: symbol i in [i*{beats.size} +: {beats.size}]"
        if interface.codes:
            text += f"; past the frame's end it is {padding_is}"
        elif used := beats.symbols % beats.lanes:
            text += f"; the last beat has {used}, and the rest is {padding_is}"
    elif not inner:
        text = f"a column: row r in [r*{beats.size} +: {beats.size}]"
    elif beats.size == 1:
        text = "an inner word: code bit j in [j]"
    else:
        text = f"an inner word: soft bit j in [j*{beats.size} +: {beats.size}], signed, + for 0"
    if inner and (words := interface.beat // depth) > 1:
        size = beats.width // words
        text = f"{words} words, word i in [i*{size} +: {size}]; each is {text}"
        if used := interface.outer.n % words:
            text += f"; the last beat has {used}, and the rest is {padding_is}"
    padding = Bits(beats.width, 8 * beats.bytes - beats.width)
    return f"{text}; {bit_range(padding)} is {padding_is}" if padding.width else text
