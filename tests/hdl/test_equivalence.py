"""The exported Verilog does what Amaranth's own netlist does.

That is proved for small designs which hold every kind of module. Icarus also runs both on random
logic, as its reading of the text owes nothing to Yosys.
"""

import importlib
import inspect
import operator
import pkgutil
import random
import re

import pytest
from amaranth.back import verilog
from amaranth.hdl import Array, Cat, Const, Elaboratable, Fragment, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

import irsfec_hdl
from irsfec import IRSCode
from irsfec_hdl import HardwareOptions
from irsfec_hdl.cores.axi import CLOCK_PORTS, clocked_module
from irsfec_hdl.export import layout
from irsfec_hdl.export.blocks import BlockTop, block_tops
from irsfec_hdl.export.design import build_cores
from irsfec_hdl.export.verilog import convert
from irsfec_hdl.inner import receiver_stages
from irsfec_hdl.streams import BankedFifo, sink, source
from irsfec_hdl.wasm import ToolError
from signoff.designs import SEARCHED, TRELLIS
from support.equivalence import is_equivalent
from support.shell import shell
from support.simulators import icarus

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

UNEQUAL = IRSCode(m=3, n=7, k=(3, 2), poly=0xB, first_root=(3, 2))
SHORT = IRSCode(m=3, n=5, k=(3, 3), poly=0xB)
CLOCKS, SEEDS = 1500, 8
PAIR = data.StructLayout({"low": 3, "unread": 2, "high": 5})
BINARY = ["add", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge"]

# The reset comes back now and then. An x counts as a difference.
BENCH = """module bench;
  reg aclk = 0, aresetn = 0;
  reg [9:0] a;
  reg [3:0] b;
  wire [89:0] first, second;
  integer clock, same = 0;
  ours ours(.aclk(aclk), .aresetn(aresetn), .a(a), .b(b), .y(first[9:0]), .z(first[89:10]));
  theirs theirs(.aclk(aclk), .aresetn(aresetn), .a(a), .b(b), .y(second[9:0]), .z(second[89:10]));
  initial begin
    for (clock = 0; clock < CLOCKS + 4; clock = clock + 1) begin
      #1 {aresetn, a, b} = {clock % 400 > 3, 14'h0} | $random & 14'h3fff;
      #1 if (clock > 3) same = same + ((first == second) === 1'b1);
      aclk = 1;
      #1 aclk = 0;
    end
    $display("%0d", same);
  end
endmodule
""".replace("CLOCKS", str(CLOCKS))


class Tangle(wiring.Component):
    """Random expressions and nested conditions, with names that clash or are keywords."""

    def __init__(self, seed, depth=1):
        self._rng, self._depth = random.Random(seed), depth
        clock = CLOCK_PORTS if depth else {}
        pair = 10 if depth else PAIR
        super().__init__({**clock, "a": In(pair), "b": In(4), "y": Out(pair), "z": Out(80)})

    def elaborate(self, platform):
        m, rng = clocked_module(self) if self._depth else Module(), self._rng
        registers = [
            Signal(rng.randint(1, 7), name=name, init=rng.randrange(2))
            for name in ("state", "state", "final", "reg", "count", "b")
        ]
        self._known = [Cat(self.a), self.b, *registers]
        for i in range(2 * self._depth):
            m.submodules[f"inner_{i}"] = inner = Tangle(rng.random(), depth=0)
            m.d.comb += [Cat(inner.a).eq(self._value(2) ^ self.a), inner.b.eq(self._value(2))]
            self._known += [inner.y.low, inner.y.high, inner.z]
        for name in ("wire", "state", "choice"):
            wire = Signal(rng.randint(1, 7), name=name)
            m.d.comb += wire.eq(self.a)
            self._statements(m, "comb", [wire], 2)
            self._known.append(wire)
        for _ in range(4):
            self._statements(m, "sync", registers, 2)
        m.d.comb += Cat(self.y).eq(self._value(4))
        m.d.comb += self.z.eq(Cat(*registers, *(self._value(3)[:4] for _ in range(12))))
        return m

    def _statements(self, m, domain, targets, depth):
        rng = self._rng
        for _ in range(rng.randint(1, 3)):
            target, shape = rng.choice(targets), rng.randrange(4) if depth else 0
            if shape == 0:
                part = rng.choice([target, target, self._slice(target)])
                value = rng.choice([0, 1, self._value(2), self._value(2)])
                # Amaranth's `always @*` would never run if it had only constants.
                m.d[domain] += part.eq(value if domain == "sync" else value ^ Cat(self.a))
            elif shape == 1:
                with m.Switch(Cat(self.b, self._value(1))[2:5]):
                    for patterns in [(0,), ("1-1", 2), ("-1-",)]:
                        with m.Case(*patterns):
                            self._statements(m, domain, targets, depth - 1)
            else:
                with m.If(self._value(1)[0]):
                    self._statements(m, domain, targets, depth - 1)
                if shape == 3:
                    with m.Elif(self._value(1)):
                        self._statements(m, domain, targets, depth - 1)
                    with m.Else():
                        self._statements(m, domain, targets, depth - 1)

    def _slice(self, value):
        low = self._rng.randrange(len(value))
        return value[low : low + self._rng.randint(1, 6)]

    def _value(self, depth):
        rng = self._rng
        if not depth:
            leaf = self._slice(rng.choice(self._known))
            return leaf if rng.random() < 0.85 else Const(rng.choice([0, 1, 5, 7]))
        a, b, c = (self._value(rng.randrange(depth)) for _ in range(3))
        binary = getattr(operator, rng.choice(BINARY))(a, b).as_unsigned()
        unary = rng.choice([~a, a.any(), a.all(), a.xor(), a.replicate(2), a << b[:2], a >> b])
        others = [Mux(a, b, c), Cat(a, b), self._slice(binary), Array([b, c])[a[0]] | 0]
        return rng.choice([binary, binary, binary, unary, unary, *others])


def core(code, name, **options):
    return lambda: build_cores(code, HardwareOptions(**options), [name])[name]


def block(name):
    return lambda: block_tops(SHORT)[name]


def inner(code, index, **options):
    """One stage of a receiver, without the outer decoder that other designs have."""
    return lambda: BlockTop(receiver_stages(code, HardwareOptions(**options))[index])


class Banks(wiring.Component):
    """The cores use banks only in a buffer that is too large for a proof."""

    i: sink(data.StructLayout({"word": 2}))
    o: source(data.StructLayout({"word": 2}))

    def elaborate(self, platform):
        m = Module()
        m.submodules.banks = banks = BankedFifo(2, 9, bank=8)
        for near, far in ((self.i, banks.i), (banks.o, self.o)):
            m.d.comb += [far.payload.eq(near.payload), far.valid.eq(near.valid)]
            m.d.comb += near.ready.eq(far.ready)
        return m


DESIGNS = {
    "encoder": core(UNEQUAL, "encoder", beat=3),
    "narrow-encoder": core(UNEQUAL, "encoder", beat=1),
    "erasures": core(SHORT, "decoder", mode="hybrid", erasures=True, message_only=True, engines=1),
    "narrow": core(UNEQUAL, "decoder", mode="hybrid", beat=1, risk=0.05),
    "hybrid": core(SHORT, "decoder", mode="hybrid", counts=True),
    "wide": core(SHORT, "decoder", beat=3),
    "named": core(SHORT, "decoder", mode="hybrid", beat=1, risk=0.05, min_n=3, min_parity=1),
    "named-encoder": core(SHORT, "encoder", beat=3, min_n=3, min_parity=1),
    "transmitter": core(SEARCHED, "transmitter"),
    "search": inner(SEARCHED, 0),
    "trellis": inner(TRELLIS, 0),
    "chase": inner(TRELLIS, 0, inner="chase", word_clocks=2, beat=4),
    "hard": inner(TRELLIS, 0, inner="hard"),
    "banks": lambda: BlockTop(Banks()),
    **{name: block(name) for name in block_tops(SHORT)},
}


@pytest.mark.parametrize("name", DESIGNS)
def test_a_design_is_proved_equal(name, tmp_path):
    assert is_equivalent(DESIGNS[name], tmp_path)


def test_those_designs_have_every_kind_of_module():
    def kinds(fragment):
        own = {kind for origin in fragment.origins or () for kind in type(origin).__mro__}
        return own.union(*(kinds(child) for child, _, _ in fragment.subfragments))

    modules = pkgutil.walk_packages(irsfec_hdl.__path__, "irsfec_hdl.")
    defined = {
        kind
        for module in (importlib.import_module(found.name) for found in modules)
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Elaboratable) and "elaborate" in vars(kind)
        if kind.__module__ == module.__name__
    }
    built = set().union(*(kinds(Fragment.get(build(), None)) for build in DESIGNS.values()))
    assert len(defined) > 30 and defined - built == set()


def test_a_hybrid_decoder_that_ignores_its_shared_result_is_not_equal(tmp_path):
    def edit(text):
        edited, count = re.subn(r"(assign use_shared =)[^;]*;", r"\1 1'b0;", text)
        assert count == 1
        return edited

    assert not is_equivalent(DESIGNS["hybrid"], tmp_path, edit)


#: A pass of the exporter, a piece of its source, and a mistake in that.
FAULTS = [
    ("processes", "reversed(statement.cases)", "statement.cases"),
    ("processes", "self._and(self._not(tree.condition), otherwise)", "otherwise"),
    ("processes", '"".join(map(str, reversed(start)))', '"".join(map(str, start))'),
    ("simplify", "wanted[0] if cell.kind in BITWISE else 0", "wanted[0]"),
    ("simplify", "(a, b) == ((0,), (1,))", "(a, b) in (((0,), (1,)), ((1,), (0,)))"),
    ("wires", "''.join(map(str, reversed(chunk)))", "''.join(map(str, chunk))"),
    ("expressions", 'inner == outer and inner in ("&", "|", "^", "+")', 'inner in ("|", "^", "+")'),
    ("expressions", "{', '.join(items)}", "{', '.join(items[::-1])}"),
]


@pytest.mark.parametrize(("name", "good", "bad"), FAULTS)
def test_a_fault_in_a_pass_is_found(name, good, bad, tmp_path, monkeypatch):
    module = importlib.import_module(f"irsfec_hdl.export.{name}")
    source = inspect.getsource(module)
    assert source.count(good) == 1
    faulty = dict(vars(module))
    exec(source.replace(good, bad), faulty)
    for key, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__:
            for user in (module, layout, importlib.import_module("irsfec_hdl.export.verilog")):
                if vars(user).get(key) is function:
                    monkeypatch.setattr(user, key, faulty[key])
    assert not (
        all(runs_alike(seed, tmp_path) for seed in range(SEEDS))
        and all(is_equivalent(build, tmp_path) for build in DESIGNS.values())
    )


def runs_alike(seed, folder):
    """This logic has wide multipliers, which are too much for the proof."""
    icarus()
    (folder / "ours.v").write_text(convert(Tangle(seed), "ours"))
    (folder / "theirs.v").write_text(verilog.convert(Tangle(seed), name="theirs", emit_src=False))
    (folder / "bench.v").write_text(BENCH)
    status, log = shell("iverilog -g2005 bench.v ours.v theirs.v && vvp a.out", folder)
    assert status == 0, log
    return int(log) == CLOCKS


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_logic(seed, tmp_path):
    assert runs_alike(seed, tmp_path)


@pytest.mark.parametrize("line", ["assign y[3:0] = a;", "initial y = 0;", "always @* y = a;"])
@pytest.mark.parametrize("name", ["narrow-encoder", "banks"])
def test_text_that_the_exporter_does_not_know_is_an_error(name, line, monkeypatch):
    plain = layout._plain
    monkeypatch.setattr(
        layout, "_plain", lambda text: plain(text.replace("endmodule", f"  {line}\nendmodule"))
    )
    with pytest.raises(ToolError, match="does not know") as refusal:
        convert(DESIGNS[name](), "ours")
    assert line in str(refusal.value)
