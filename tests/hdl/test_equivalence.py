"""The exported Verilog beside Amaranth's own, unedited, under the same random inputs in Icarus."""

import operator
import random

import pytest
from amaranth.back import verilog
from amaranth.hdl import Array, Cat, Const, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

import irsfec
from irsfec_hdl import HardwareOptions
from irsfec_hdl.cores import Decoder, Encoder
from irsfec_hdl.cores.axi import CLOCK_PORTS, clocked_module
from irsfec_hdl.export.verilog import convert
from support.shell import shell
from support.simulators import icarus

CODE = irsfec.IRSCode(m=3, n=7, k=(3, 2), poly=0xB, first_root=(3, 2))
CLOCKS = 1500
PAIR = data.StructLayout({"low": 3, "unread": 2, "high": 5})
BINARY = ["add", "sub", "mul", "and_", "or_", "xor", "eq", "ne", "lt", "le", "gt", "ge"]

# The reset comes back now and then. An x counts as a difference.
BENCH = """module bench;
  reg aclk = 0, aresetn = 0;
  integer clock, compared = 0, differed = 0;
  {declarations}
  ours ours(.aclk(aclk), .aresetn(aresetn), {ours});
  theirs theirs(.aclk(aclk), .aresetn(aresetn), {theirs});
  initial begin
    for (clock = 0; clock < {clocks}; clock = clock + 1) begin
      #1 aresetn = clock % 400 > 3;
      {stimulus}
      #1 if (clock > 3) begin
        {checks}
      end
      aclk = 1;
      #1 aclk = 0;
    end
    $display("%0d %0d", compared, differed);
  end
endmodule
"""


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


def differences(build, folder, edit=lambda text: text):
    """How often an output was compared, and how often it differed."""
    icarus()
    component = build()
    (folder / "ours.v").write_text(edit(convert(component, "ours")))
    (folder / "theirs.v").write_text(verilog.convert(build(), name="theirs", emit_src=False))
    parts = {key: [] for key in ("declarations", "stimulus", "checks")}
    pins = {"ours": [], "theirs": []}
    for name, member in component.signature.members.items():
        if name in CLOCK_PORTS:
            continue
        bits = f"[{member.shape - 1}:0]"
        for side, listed in pins.items():
            listed.append(f".{name}({name if member.flow == In else f'{side}_{name}'})")
        if member.flow == In:
            # Frames are mostly of the right length, and have few enough errors to be corrected.
            rare = {"s_axis_tlast": "$random % 8 == 0", "s_axis_tuser": "$random & $random"}
            sparse = "$random % 6 ? 0 : $random" if name == "s_axis_tdata" else "$random"
            parts["declarations"].append(f"reg {bits} {name};")
            parts["stimulus"].append(f"{name} = {rare.get(name, sparse)};")
        else:
            payload = name in ("m_axis_tdata", "m_axis_tuser", "m_axis_tlast")
            parts["declarations"].append(f"wire {bits} ours_{name}, theirs_{name};")
            parts["checks"].append(
                f"if ({'theirs_m_axis_tvalid' if payload else 1}) begin "
                f"compared = compared + {int(payload or 'axis' not in name)}; "
                f"differed = differed + ((ours_{name} == theirs_{name}) !== 1'b1); end"
            )
    fields = {key: "\n".join(lines) for key, lines in parts.items()}
    fields |= {side: ", ".join(listed) for side, listed in pins.items()}
    (folder / "bench.v").write_text(BENCH.format(clocks=CLOCKS, **fields))
    status, log = shell("iverilog -g2005 bench.v ours.v theirs.v && vvp a.out", folder)
    assert status == 0, log
    return tuple(map(int, log.split()))


@pytest.mark.parametrize("seed", range(8))
def test_random_logic(seed, tmp_path):
    assert differences(lambda: Tangle(seed), tmp_path) == (2 * (CLOCKS - 4), 0)


@pytest.mark.parametrize(
    "build",
    [
        lambda: Encoder(CODE, options=HardwareOptions(beat=3)),
        lambda: Decoder(CODE, HardwareOptions()),
        lambda: Decoder(CODE, HardwareOptions(mode="hybrid", erasures=True, message_only=True)),
    ],
    ids=["encoder", "decoder", "hybrid"],
)
def test_cores(build, tmp_path):
    compared, differed = differences(build, tmp_path)
    assert compared > 200 and not differed


def test_a_lost_enable_shows(tmp_path):
    def edit(text):
        return text.replace("else if (push) ", "else ")

    assert differences(lambda: Decoder(CODE, HardwareOptions()), tmp_path, edit)[1]
