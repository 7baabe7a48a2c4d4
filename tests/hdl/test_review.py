"""What a reviewer of the generated Verilog may count on."""

import re

import pytest
from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

import irsfec
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.cores.axi import CLOCK_PORTS, clocked_module
from irsfec_hdl.export.verilog import convert
from irsfec_hdl.streams import sink
from signoff.designs import SEARCHED, SHORTENED, TINY, TRELLIS
from support.simulators import assert_lint_is_silent

DESIGNS = {
    "blocks": (TINY, {}),
    "independent": (SHORTENED, {"mode": "independent", "message_only": True}),
    "hybrid": (SHORTENED, {"mode": "hybrid"}),
    "erasures": (SHORTENED, {"erasures": True}),
    "hybrid-erasures": (TINY, {"mode": "hybrid", "erasures": True}),
    "narrow-beat": (SHORTENED, {"beat": 1, "mode": "hybrid"}),
    "gearbox": (SHORTENED, {"beat": 3}),
    "wide-beat": (irsfec.IRSCode(m=5, n=31, k=(25, 25), poly=0x25), {"beat": 8}),
    "searched": (SEARCHED, {}),
    "hard": (SEARCHED, {"inner": "hard"}),
    "chase": (SEARCHED, {"inner": "chase", "positions": 2}),
    "chase-two-words": (TRELLIS, {"inner": "chase", "beat": 4, "word_clocks": 2}),
    "trellis": (TRELLIS, {}),
}


@pytest.fixture(scope="module", params=DESIGNS)
def design(request, tmp_path_factory):
    code, options = DESIGNS[request.param]
    folder, blocks = tmp_path_factory.mktemp("rtl"), request.param == "blocks"
    manifest = generate(code, folder, HardwareOptions(**options), blocks=blocks)
    return folder, manifest, "".join(file.read_text() for file in sorted(folder.glob("*.v")))


def test_lint_with_every_warning_is_silent(design):
    assert_lint_is_silent(*design[:2])


def test_a_whole_wire_is_waived_only_if_the_interface_has_it(design):
    waivers = re.findall(r"// (.*)\n.*lint_off UNUSEDSIGNAL.*\n((?:.*\n)*?).*lint_on", design[2])
    assert len(waivers) == design[2].count("lint_off UNUSEDSIGNAL") > 0
    for reason, lines in waivers:
        names = re.findall(r"(\w+)[,;]?$", lines, re.M)
        if not (len(names) == 1 and f"{names[0]}[" in reason):
            assert all(name.startswith(("probe_", "s_axis_")) for name in names)


def test_each_module_names_its_class_and_has_no_numbered_wire(design):
    text = design[2]
    headed = re.findall(r"^// \S.*\n//\n// Amaranth class: irsfec_hdl\.\S+\nmodule ", text, re.M)
    assert len(headed) == text.count("\nmodule ")
    assert not re.search(r"\b_\d+_\b|``|:\w+:`", text)


def test_ports_and_registers_have_their_source_names(design):
    names = re.findall(
        r"^ *(?:input|output|reg) (?:reg |wire )?(?:\[.*?\] )?(\w+)", design[2], re.M
    )
    names = [name for name in names if not name.startswith("probe_")]
    assert len(names) > 300
    assert {name for name in names if re.search(r"_\d+$|(?<!^i)_[b-z]$|^signal", name)} == set()


class Counter(wiring.Component):
    """Adds up ``i``'s *step*, as :class:`~some.where.Else` does.

    :param nothing: at all.
    """

    i: sink(data.StructLayout({"step": 4, "spare": 2}))
    clear: In(1)
    total: Out(4)
    history: Out(2)

    def elaborate(self, platform):
        m = Module()
        count = Signal(4)
        with m.If(self.i.valid):
            m.d.sync += [
                count.eq(count + self.i.payload.step),
                self.history.eq(self.i.payload.spare),
            ]
        with m.If(self.clear):
            m.d.sync += count.eq(0)
        m.d.comb += self.total.eq(count)
        return m


class Pair(wiring.Component):
    """Two counters, whose histories nothing reads."""

    def __init__(self):
        super().__init__({**CLOCK_PORTS, "a": In(4), "y": Out(4)})

    def elaborate(self, platform):
        m, total = clocked_module(self), self.a
        for i in range(2):
            m.submodules[f"counter_{i}"] = counter = Counter()
            m.d.comb += [counter.i.payload.step.eq(total), counter.i.payload.spare.eq(~total)]
            m.d.comb += [counter.i.valid.eq(total[0] & (total[1] | ~total[2]))]
            m.d.comb += counter.clear.eq(total[3])
            total = counter.total
        m.d.comb += self.y.eq(total)
        return m


def test_a_small_design_reads_as_its_source():
    text = convert(Pair(), "pair")
    assert "  assign counter_0_i_valid = a[0] & (a[1] | ~a[2]);\n" in text
    assert re.findall(r"^  (\w+) (\w+) \($", text, re.M) == [
        ("pair_counter", "counter_0"),
        ("pair_counter", "counter_1"),
    ]
    assert "spare" not in text and "history" not in text
    assert (
        f"""// Adds up i's step, as Else does.
//
// Amaranth class: {__name__}.Counter
module pair_counter (
  input wire clk,
  input wire rst,
  input wire [3:0] i_payload_step,
  input wire i_valid,
  input wire clear,
  output wire [3:0] total
);
  reg [3:0] count;

  assign total = count;

  always @(posedge clk)
    if (rst | clear) count <= 4'h0;
    else if (i_valid) count <= count + i_payload_step;
endmodule
"""
        in text
    )
