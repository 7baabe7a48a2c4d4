"""The one kind of RAM, which a chip team may replace by a macro."""

from __future__ import annotations

from amaranth.hdl import Module, Value, ValueLike
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

#: Memory compilers start at about this size. Anything smaller is built from flip-flops.
MACRO_WORDS, MACRO_BITS = 32, 1024


def is_macro(words: int, width: int) -> bool:
    """Whether a chip would have a macro for a RAM of this size."""
    return words >= MACRO_WORDS and words * width >= MACRO_BITS


def macro_gates(words: int, width: int) -> int:
    """A macro's area in NAND gates, fitted to the two-port SRAMs of IHP's SG13G2 process."""
    return 4000 + words * width


class Ram(wiring.Component):
    """A RAM with one write port and one read port, on one clock.

    It has no reset and no initial contents. A registered read of the address that is being written
    may give anything.

    :param registered: the word comes one clock after its address, and stays while
        ``read_enable`` is low. Otherwise it comes at once, and there is no such enable.
    """

    def __init__(self, width: int, words: int, *, registered: bool = True) -> None:
        self.width, self.words, self.registered = width, max(words, 2), registered
        self.particulars = f"It has {self.words} words of {width} bits. " + (
            "A word is read on the clock after its address, if read_enable is high."
            if registered
            else "A word is read with no clock."
        )
        address = range(self.words)
        super().__init__(
            {
                "write_enable": In(1),
                "write_address": In(address),
                "write_data": In(width),
                **({"read_enable": In(1)} if registered else {}),
                "read_address": In(address),
                "read_data": Out(width),
            }
        )

    @property
    def description(self) -> dict[str, int | bool]:
        """For a manifest."""
        sizes = {"words": self.words, "width": self.width}
        return {**sizes, "registered": self.registered, "macro": is_macro(self.words, self.width)}

    def write(self, m: Module, enable: ValueLike, address: ValueLike, word: ValueLike) -> None:
        """In the parent ``m``: drive the write port."""
        m.d.comb += [
            self.write_enable.eq(enable),
            self.write_address.eq(address),
            self.write_data.eq(word),
        ]

    def read(self, m: Module, address: ValueLike, enable: ValueLike = 1) -> Value:
        """In the parent ``m``: drive the read port, and return its word."""
        m.d.comb += self.read_address.eq(address)
        if self.registered:
            m.d.comb += self.read_enable.eq(enable)
        return self.read_data

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Yosys and Intel each have their own way to say that no word is read as it is written.
        attributes: dict[str, int | str] = {"no_rw_check": 1, "ramstyle": "no_rw_check"}
        if self.words == 2 and not self.registered:  # In LUTs, it would take more of them.
            attributes["ram_style"] = "registers"
        elif not is_macro(self.words, self.width):
            attributes["ram_style"] = "distributed"
        elif self.registered:
            attributes["ram_style"] = "block"
        m.submodules.words = words = memory.Memory(
            shape=self.width, depth=self.words, init=[], attrs=attributes
        )
        write, read = (
            words.write_port(),
            words.read_port(domain="sync" if self.registered else "comb"),
        )
        m.d.comb += [
            write.addr.eq(self.write_address),
            write.data.eq(self.write_data),
            write.en.eq(self.write_enable),
            read.addr.eq(self.read_address),
            self.read_data.eq(read.data),
        ]
        if self.registered:
            m.d.comb += read.en.eq(self.read_enable)
        return m
