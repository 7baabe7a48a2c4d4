"""A core's input: frames of the right length, each with its code and its fault."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring

from irsfec import Reason

from ..plan import FramePlan
from ..streams import (
    Framer,
    Framing,
    Pipeline,
    SkidBuffer,
    assign,
    framed,
    join,
    lookup,
    masked,
    named,
    ruler,
    scaled,
    sink,
    source,
    transfer,
    within,
)


class Intake(wiring.Component):
    """A framer, and behind it the checks that depend on a frame's code or on its ``keep`` flags.

    The framer gives each frame its time, and needs to know no more than that. The checks put zeros
    after a frame's last symbol, and find its fault. Every beat that leaves has the ``facts`` of its
    frame, and the fault from the last beat that was due.

    :param bits: those of ``tdata`` in a beat. Any above them are a flag for each symbol.
    :param takes: ``n`` or ``k``, for the columns that are due.
    :param gives: the same, for the ``length`` in symbols that the core puts out.
    """

    latency = Framer.latency + 4

    def __init__(
        self, frames: FramePlan, framing: Framing, bits: int, takes: str, gives: str, keep: bool
    ) -> None:
        self._frames, self._framing, self._bits = frames, framing, bits
        self._takes, self._gives, self._lanes = takes, gives, -(-bits // frames.codes.code.m)
        self._beside = frames.codes.widths | ({"keep": self._lanes} if keep else {})
        self._facts = facts(frames, gives)
        beat = data.StructLayout({"data": framing.width, "last": 1, **self._beside})
        super().__init__({"i": sink(beat), "o": source(framed(framing.width, self._facts))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, lanes = self._frames.codes.code, self._lanes
        m.submodules.skid = skid = SkidBuffer(self.o.payload.shape())
        wiring.connect(m, skid.o, wiring.flipped(self.o))
        framed, pipeline = self._framed(m), Pipeline(m, skid.i)
        given = self.i.payload.shape()(framed.payload.data)
        m.d.comb += framed.ready.eq(pipeline.advance)

        # Four stages hold the code, its facts, which symbols are due, and the result.
        unknown, named_code = self._code(m, framed, given)
        derived = self._derived(m, named_code)
        valid = pipeline.register("measured_valid", framed.valid, stages=2, flag=True)
        last = pipeline.register("measured_last", framed.payload.last, stages=2)
        length = pipeline.register("due", derived["due"]())
        most = max(self._framing.beats * lanes, code.n * code.depth)
        left = ruler(m, length, most, lanes, pipeline.advance & valid, last)

        inside = pipeline.register("inside", within(left, lanes + 1))
        valid, last = pipeline.register("valid", valid, flag=True), pipeline.register("last", last)
        fields = {k: pipeline.register(f"frame_{k}", derived[k](), stages=2) for k in self._facts}
        beat = {
            key: pipeline.register(f"given_{key}", given[key], stages=3)
            for key in ("data", "last", *["keep"] * ("keep" in self._beside))
        }
        due, more = inside[:-1], inside[-1]
        keep = beat.get("keep", due)
        early = named(m, "early", (more & beat["last"]) | (due & ~keep).any())
        late = named(m, "late", due[0] & ~more & (~beat["last"] | (keep & ~due).any()))
        found = Mux(early, Reason.EARLY_TLAST, Mux(late, Reason.LATE_TLAST, Reason.NONE))
        unknown = pipeline.register("frame_unknown", unknown, stages=2)
        earlier, flagged = Signal(3, name="earlier_fault", reset_less=True), Signal(name="flagged")
        fault = named(
            m, "fault", Mux(unknown, Reason.CODE_OUT_OF_RANGE, Mux(flagged, earlier, found))
        )
        with m.If(transfer(skid.i)):
            m.d.sync += [flagged.eq(~last & (flagged | early | late)), earlier.eq(fault)]

        symbols, flags = beat["data"][: self._bits], beat["data"][self._bits :]
        kept = named(m, "kept", due & keep)
        fields["data"] = Cat(masked(symbols, kept, code.m), masked(flags, kept, 1))
        m.d.comb += skid.i.valid.eq(valid)
        assign(m, skid.i, fault=fault, last=last, **fields)
        return m

    def _code(
        self, m: Module, framed: stream.Interface, given: data.View
    ) -> tuple[Value, dict[str, Value]]:
        """From each frame's first beat on: whether it is out of range, and what it is taken for."""
        codes = self._frames.codes
        opening, unknown = Signal(name="beginning", init=1), Signal(name="unknown", reset_less=True)
        held = {
            k: Signal(bits, name=f"named_{k}", reset_less=True) for k, bits in codes.widths.items()
        }
        with m.If(transfer(framed)):
            m.d.sync += opening.eq(framed.payload.last)
        with m.If(framed.ready & opening):
            m.d.sync += [unknown.eq(~self._is_known(given)), *(held[k].eq(given[k]) for k in held)]
        return unknown, {
            key: named(m, key, Mux(unknown, most, held[key])) if key in held else Const(most)
            for key, most in zip(("n", "parity"), codes.longest, strict=True)
        }

    def _framed(self, m: Module) -> stream.Interface:
        """The input's whole payloads, in frames that are padded or cut to their time."""
        frames, given = self._frames, self.i.payload
        spare = 0 if frames.codes else self._framing.spare
        framing = replace(self._framing, width=given.shape().size, spare=spare)
        m.submodules.framer = framer = Framer(framing, varies=frames.varies)
        join(m, framer.i, self.i)
        assign(m, framer.i, data=given, last=given.last)
        if frames.varies:
            opening = Signal(name="opening", init=1)
            code = Signal(data.StructLayout(frames.codes.widths), name="opened")
            with m.If(transfer(self.i)):
                m.d.sync += opening.eq(given.last)
                with m.If(opening):
                    m.d.sync += [code[key].eq(given[key]) for key in frames.codes.widths]
            skipped = self._skipped(m, "shorter", code.n, frames.beats)
            m.d.sync += framer.skipped.eq(Mux(self._is_known(code), skipped, 0))
        return framer.o

    def _is_known(self, code: data.View) -> Value:
        """:meth:`CodeRange.has`."""
        codes = self._frames.codes
        ranges = {"n": codes.lengths, "parity": codes.parities}
        checks = [code[key] >= ranges[key][0] for key in codes.widths]
        checks += [code[k] <= ranges[k][-1] for k in codes.widths if ranges[k].stop.bit_count() > 1]
        if codes.lengths[0] <= codes.parities[-1]:
            checks.append(code.n > code.parity)
        return Cat(checks).all()

    def _derived(self, m: Module, code: Mapping[str, Value]) -> dict[str, Callable[[], Value]]:
        """How to work out each of the :func:`facts`, and the symbols that are ``due``."""
        frames, own = self._frames, self._frames.codes.code
        n, spare = code["n"], self._framing.spare & (1 << self._bits) - 1
        parity = code["parity"] if frames.codes.min_parity else min(own.parity)
        columns = {"n": n, "k": n - parity}

        def symbols(key: str) -> Value:
            count = scaled(columns[key][: len(n)], own.depth, Const(0, 0))
            return count[: (own.n * own.depth).bit_length()]

        def due() -> Value:
            if self._bits == frames.beat * own.m and (frames.codes or not spare):
                return symbols(self._takes)
            last = -(-(self._bits - spare.bit_count()) // own.m)
            return Const((self._framing.beats - 1) * self._lanes + last)

        spilling = {n: int(frames.spills(n)) for n in frames.codes.lengths}
        return {
            "due": due,
            "n": lambda: n,
            "parity": lambda: code["parity"],
            "k": lambda: columns["k"][: len(n)],
            "length": lambda: symbols(self._gives),
            "skipped": lambda: self._skipped(m, "skipped", n, frames.steps),
            "skipped_beats": lambda: self._skipped(m, "skipped_beats", n, frames.beats),
            "spills": lambda: lookup(m, "spills", n, spilling),
        }

    def _skipped(self, m: Module, name: str, n: Value, count: Callable[[int], int]) -> Value:
        """By how much a frame's count is under that of the longest."""
        lengths = self._frames.codes.lengths
        return lookup(m, name, n, {own: count(lengths[-1]) - count(own) for own in lengths})


def facts(frames: FramePlan, gives: str) -> dict[str, int]:
    """The widths of what a frame's beats tell of it, if frames differ in that.

    Those are its ``n``, ``parity`` and largest ``k``, and the ``length`` in symbols that leaves the
    core. It lasts ``skipped`` steps less than the longest, and ``skipped_beats`` less in a gearbox,
    where it ``spills`` or not.
    """
    codes, code = frames.codes, frames.codes.code
    widths = codes.widths | ({"k": code.n.bit_length()} if codes else {})
    if codes.min_n or (codes and gives == "k"):
        widths["length"] = (code.n * code.depth).bit_length()
    if frames.varies:
        widths["skipped"] = frames.steps(code.n).bit_length()
    if frames.varies and frames.geared:
        widths |= {"skipped_beats": frames.beats(code.n).bit_length(), "spills": 1}
    return widths


def entry(
    frames: FramePlan, framing: Framing, bits: int, takes: str, gives: str, keep: bool
) -> Framer | Intake:
    """An :class:`Intake`, or only its framer if there is nothing to check."""
    checked = frames.codes or keep
    return Intake(frames, framing, bits, takes, gives, keep) if checked else Framer(framing)


def entry_latency(frames: FramePlan, keep: bool) -> int:
    """That of :func:`entry`."""
    return (Intake if frames.codes or keep else Framer).latency
