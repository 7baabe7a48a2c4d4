"""The lists of corrections, which wait for their frame and are then spread over its beats."""

from __future__ import annotations

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In

from ...gf import symbols
from ...plan import RING_PHASES, SolverPlan, list_words, shifts_lists
from ...streams import (
    Credit,
    Fifo,
    Pipeline,
    Ram,
    Turn,
    assign,
    delay,
    named,
    select,
    source,
    transfer,
    wrapping,
)
from .. import payloads


class Corrections(wiring.Component):
    """Keeps each chain's values as a list with one word for each beat that has any.

    ``o`` gives a frame's ``errors`` beat by beat once it is ``complete``. No list is empty: its
    ``final`` word may have only zeros, and the reader stays on that until the frame ends.
    """

    def __init__(self, plan: SolverPlan) -> None:
        self._plan, group = plan, plan.group
        self._ring = group.shape.phases >= RING_PHASES
        bits = group.shape.columns * plan.chain_rows * group.code.m
        fields = {"beat": max(group.column["beat"], 1), "values": bits, "final": 1}
        # A queue's reader must know a clock ahead whether the next word is for the next beat.
        self._word = data.StructLayout(fields | ({} if self._ring else {"adjacent": 1}))
        beat = data.StructLayout({"errors": group.beat_bits, "last": 1})
        ports = {"i": In(payloads.values(plan)), "complete": In(1), "o": source(beat)}
        if group.shortest:  # The steps that the leaving frame lacks.
            ports["skipped"] = In(group.frame_code["code"]["skipped"].shape)
        super().__init__(ports)
        self._skipped = self.skipped if group.shortest else None

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, group = self._plan, self._plan.group
        read = (self._from_registers if shifts_lists(plan, plan.frames) else self._from_rams)(m)
        size = plan.chain_rows * group.code.m
        assign(m, self.o, errors=Cat(zip(*(symbols(own, size) for own in read), strict=True)))
        return m

    def _own(self, key: str, chain: int) -> Value:
        bits = len(self.i[key]) // self._plan.chains
        return self.i[key][chain * bits : (chain + 1) * bits]

    def _beats(self, m: Module) -> tuple[Turn, Value, Value]:
        """Count the beats that leave. Returns their phase, the next one's number, and the last."""
        plan, shape, step = self._plan, self._plan.group.shape, transfer(self.o)
        phase, steps = Turn(m, "phase", shape.phases, step), shape.steps(plan.group.code.n)
        following, ending = Signal(range(steps), name="following", init=1), Signal(name="last_beat")
        with m.If(step & phase.last):
            m.d.sync += following.eq(Mux(ending, 1, following + 1))
            place = following if self._skipped is None else following + self._skipped
            m.d.sync += ending.eq(~ending & (place == steps - 1))
        frames = Credit(m, "frames", plan.frames, self.complete, step & self.o.payload.last)
        m.d.comb += [self.o.valid.eq(frames.some), self.o.payload.last.eq(ending & phase.last)]
        return phase, following, ending

    def _from_registers(self, m: Module) -> list[Value]:
        """A short list is a shift register for each frame. It takes all slots, used or not."""
        plan, step = self._plan, transfer(self.o)
        _, following, ending = self._beats(m)
        turn = Turn(m, "turn", len(plan.turns), self.i.last)
        bank_in = Turn(m, "bank_in", plan.frames, self.i.last & turn.last).index
        bank = Turn(m, "bank", plan.frames, step & ending).index
        entry = data.StructLayout({key: self._word[key].shape for key in ("beat", "values")})

        def register(lane: int, number: int) -> Value:
            (job, slot), name = divmod(lane, plan.width), f"lane{lane}_bank{number}"
            writing = named(
                m, f"{name}_writing", self.i.slot & (turn.index == job) & (bank_in == number)
            )
            reading = named(m, f"{name}_reading", self.o.valid & (bank == number))
            beat, values = (self._own(key, slot // plan.chain_rows) for key in entry.members)
            words = Signal(plan.degree * entry.size, name=name, reset_less=True)
            moved = Cat(words[entry.size :], beat, Mux(writing, values, 0))
            head, second = entry(words[: entry.size]), entry(moved[: entry.size])
            hit = Signal(name=f"{name}_hit", reset_less=True)
            with m.If(writing | (reading & self.o.ready & hit)):
                m.d.sync += words.eq(moved)
            with m.If(~reading):
                m.d.sync += hit.eq(head.beat == 0)
            with m.Elif(self.o.ready):
                m.d.sync += hit.eq(Mux(hit, second.beat, head.beat) == following)
            return Mux(hit, head["values"], 0)

        return [
            select(bank, [register(lane, number) for number in range(plan.frames)])
            for lane in range(0, plan.group.lanes, plan.chain_rows)
        ]

    def _from_rams(self, m: Module) -> list[Value]:
        plan, group, closing = self._plan, self._plan.group, Signal(name="closing")
        m.d.sync += closing.eq(self.i.last)
        turn = Turn(m, "turn", len(plan.turns), closing)
        packed = [self._pack(m, chain, closing) for chain in range(plan.chains)]
        lists = []
        for lane in range(0, group.lanes, plan.chain_rows):
            job, slot = divmod(lane, plan.width)
            push, word = packed[slot // plan.chain_rows]
            lists.append((named(m, f"lane{lane}_push", push & (turn.index == job)), word))
        reader = self._from_rings if self._ring else self._from_queues
        return reader(m, lists, closing & turn.last)

    def _pack(self, m: Module, chain: int, closing: Value) -> tuple[Value, data.View]:
        """When a word is whole, and the word."""
        plan, name = self._plan, f"chain{chain}_" * (self._plan.chains > 1)
        used, beat, values, place = (
            self._own(k, chain) for k in ("used", "beat", "values", "place")
        )
        spread, same = values, Const(0)
        word = Signal(self._word, name=f"{name}word", reset_less=True)
        holding, continues = Signal(name=f"{name}holding"), Signal(name=f"{name}continues")
        if (columns := plan.group.shape.columns) > 1:
            spread = Cat(Mux(place == i, values, 0) for i in range(columns))
            same = named(m, f"{name}same_beat", continues & (beat == word.beat))
        m.d.comb += continues.eq(holding & ~closing)
        with m.If(used | ~continues):
            m.d.sync += [holding.eq(used), word.beat.eq(beat)]
            m.d.sync += word["values"].eq(spread | Mux(same, word["values"], 0))
            if not self._ring:
                following = Mux(continues, beat == word.beat + 1, beat == 0)
                m.d.sync += word.adjacent.eq(Mux(same, word.adjacent, following))
        m.d.sync += word.final.eq(self.i.last)
        return closing | (holding & used & ~same), word

    def _from_queues(
        self, m: Module, lists: list[tuple[Value, data.View]], next_phase: Value
    ) -> list[Value]:
        """Each row has a queue, and a register for the word that is next."""
        plan, shape, step = self._plan, self._plan.group.shape, transfer(self.o)
        phase_in = Turn(m, "phase_in", shape.phases, next_phase)
        phase, following, ending = self._beats(m)

        def row(number: int, push: Value, given: data.View, own: int) -> Value:
            queue = Fifo(
                self._word, list_words(plan.frames * plan.degree - 2, self._word.size), bare=True
            )
            m.submodules[f"list_{number}"] = queue
            m.d.comb += [
                queue.i.valid.eq(push & (phase_in.index == own)),
                queue.i.payload.eq(given),
            ]
            word = Signal(self._word, name=f"list{number}_word", reset_less=True)
            loaded, passing = Signal(name=f"list{number}_loaded"), step & (phase.index == own)
            hit = Signal(name=f"list{number}_hit", reset_less=True)
            m.d.comb += queue.o.ready.eq(~loaded | (passing & Mux(word.final, ending, hit)))
            with m.If(queue.o.ready):
                m.d.sync += [word.eq(queue.o.payload), loaded.eq(queue.o.valid)]
                m.d.sync += hit.eq(queue.o.payload.adjacent)
            with m.Elif(passing):
                m.d.sync += hit.eq(word.beat == following)
            return Mux(hit, word["values"], 0)

        return [
            select(phase.index, [row(i * len(lists) + n, *own, i) for i in range(shape.phases)])
            for n, own in enumerate(lists)
        ]

    def _from_rings(
        self, m: Module, lists: list[tuple[Value, data.View]], next_phase: Value
    ) -> list[Value]:
        """The rows of a lane share a RAM, and their places in it come round once a column."""
        plan, phases = self._plan, self._plan.group.shape.phases
        pipeline, step, done = Pipeline(m, self.o), Signal(name="step"), Signal(name="done")
        frames = Credit(m, "frames", plan.frames, self.complete, done)
        phase = Turn(m, "phase", phases, step)
        column = Turn(m, "column", plan.group.code.n, step & phase.last, self._skipped)
        opening, count = Signal(name="opening", init=1), plan.frames * phases
        with m.If(step & phase.last):
            m.d.sync += opening.eq(column.last)
        m.d.comb += [
            step.eq(pipeline.advance & frames.some),
            done.eq(step & phase.last & column.last),
        ]
        start = wrapping(m, "read_start", count, step & opening, plan.degree)
        written = wrapping(m, "write_start", count, next_phase, plan.degree)
        due = pipeline.register("due", column.index, stages=2)
        m.d.comb += self.o.valid.eq(pipeline.register("valid", frames.some, stages=3, flag=True))
        assign(m, self.o, last=pipeline.register("last", phase.last & column.last, stages=3))

        errors = []
        for lane, (push, given) in enumerate(lists):
            own = pipeline.named(f"lane{lane}_")
            m.submodules[f"lists_{lane}"] = ram = Ram(self._word.size, count * plan.degree)
            rank = Signal(range(max(plan.degree, 2)), name=f"lane{lane}_rank")
            with m.If(push):
                m.d.sync += rank.eq(Mux(given.final, 0, rank + 1))
            ram.write(m, push, written + rank, given)
            moved = Signal(len(ram.read_address), name=f"lane{lane}_place", reset_less=True)
            address = Mux(opening, start, delay(m, moved, phases - 2, pipeline.advance))
            word = self._word(own.register("word", ram.read(m, address, pipeline.advance)))
            hit = named(m, f"lane{lane}_hit", word.beat == due)
            m.d.comb += moved.eq(own.register("address", address, stages=2) + (hit & ~word.final))
            errors.append(own.register("errors", Mux(hit, word["values"], 0)))
        return errors
