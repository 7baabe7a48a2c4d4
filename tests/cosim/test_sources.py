"""A user's sources as their owners keep them, and stand-alone programs in both simulators."""

import dataclasses
import random
import re
import subprocess
from pathlib import Path

import pytest

from irsfec_cosim.simulators import Design, Port, SimulatorError, Verilator, call, watch
from irsfec_cosim.user.sources.file_lists import Sources
from irsfec_cosim.user.sources.top import compile_top
from support.simulators import ghdl, icarus


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["icarus", "verilator"])
def simulator(request):
    return icarus() if request.param == "icarus" else Verilator()


def write(name, text=""):
    path = Path(name).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def compiled(files, top=None, parameters=None, simulator=None, **more):
    Path("build").mkdir(exist_ok=True)
    simulator, folder = simulator or icarus(), Path("build").absolute()
    return compile_top([*map(Path, files)], top, parameters or {}, simulator, folder, **more)


def listed(name):
    sources = Sources()
    sources.add(Path(name))
    return sources


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_list_in_every_spelling(monkeypatch, encoding):
    monkeypatch.setenv("IP", "my ip")
    names = ["a.v", "my ip/b.v", "my ip/c.v", "my ip/d.v", "lists/e.v", "lists/sub/a.v", "w/1.v"]
    files = [write(name) for name in names]
    write("lists/a.v")
    write("lists/sub/more.vc", "a.v")
    text = r"""a.v // b.v
        # c.v
        /* d.v
        */ $IP/b.v "my ip/c.v" ${IP}\d.v e.v -F sub/more.vc w/*.v
        +incdir+$(IP)+w -I lists -Igone +define+A+B=8'hFF -DC=\"text\" -D "E=$clog2(4) + 1"
        -timescale 1ns/1ps -sv bench.cpp -top core
    """
    Path("lists/all.f").write_text(text, encoding, newline="\r\n")
    sources = listed("lists/all.f")
    assert sources.files == files and sources.top == "core"
    assert [path.name for path in sources.includes] == ["my ip", "w", "lists"]
    assert sources.defines == {"A": "1", "B": "8'hFF", "C": '"text"', "E": "$clog2(4) + 1"}
    assert " ".join(sources.ignored) == "the missing folder gone -timescale 1ns/1ps -sv bench.cpp"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("\n-sv gone.v", "all.f:2: 'gone.v' was not found"),
        ("$IRSFEC_UNSET/a.v", "IRSFEC_UNSET is not set"),
        ("-f all.f", "all.f lists itself"),
        ("a.v -y", "-y needs a value"),
        ('"a.v', "quote is not closed"),
        ("a.v -GW=4", "with --parameter"),
        ("a.v +define+1x", "'1x' is not a Verilog name"),
        ("// a.v", "no source file"),
        ("a.v", "--top to choose among one, two"),
    ],
)
def test_refusals_of_a_list(text, words):
    write("a.v", "module one(input a); endmodule module two(input a); endmodule")
    with pytest.raises(ValueError, match=re.escape(words)):
        compiled([write("all.f", text)])


def test_folders_macros_libraries_and_late_packages(simulator):
    write(
        "rtl/core.sv",
        '`include "width.vh"\n'
        "module core(output [sizes::W-1:0] z, input [`A+`B+`C-1:0] a, input [1:0][2:0] grid,\n"
        "            input [69:0] lanes [0:2]);\n"
        '`include "body.vh"\n leaf #(1) u(); endmodule\n'
        "// module old(input a);\n module bench; core u(); endmodule\n",
    )
    write("rtl/body.vh", "assign z = 0;\n")
    write("rtl/sizes.svh", "\ufeffpackage sizes; localparam W = 5; endpackage\n")
    write("inc/width.vh", "`define A 1\n")
    write("lib/leaf.vlib", "module leaf #(parameter P = 0); twig u(); endmodule\n")
    write("cells.v", "module twig; endmodule module spare(input a); endmodule\n")
    text = "rtl/core.sv rtl/sizes.svh rtl/body.vh +define+B=2+C=9 -y lib +libext+.vlib -v cells.v"
    write("all.f", f"{text} --lint-only")
    module = compiled(["all.f"], simulator=simulator, includes=[Path("inc")], defines={"C": "4"})
    assert (module.name, module.notes) == ("core", ["Ignored in the file list: --lint-only."])
    assert list(module.ports.items()) == [
        ("z", Port("output", 5)),
        ("a", Port("input", 7)),
        ("grid", Port("input", 6)),
        ("lanes", Port("input", 70, (3,))),
    ]
    assert (module.find_port("z"), module.find_port("Z")) == ("z", None)


def test_verilator_lists_structs_and_arrays_of_arrays():
    text = """typedef struct packed {logic [2:0] a; enum logic [1:0] {X, Y} b;} pair;
        module core(input pair p, output pair q [1:2][3], input int delete); endmodule"""
    assert compiled([write("core.sv", text)], simulator=Verilator()).ports == {
        "p": Port("input", 5),
        "q": Port("output", 5, (2, 3)),
        "delete": Port("input", 32),
    }


def test_what_icarus_cannot_read_points_to_verilator():
    with pytest.raises(SimulatorError, match=r"core\.sv:1: syntax error.*try --sim verilator"):
        compiled([write("core.sv", "module core(input a [2]) endmodule")])


PLAYER = """
module player(input clock, drive, sample, output reg done);
    integer clocks = 0, mode = 0, file;
    reg [31:0] unset;
    reg loop = 0;
    wire ring = loop ? ~ring : 1'b0;
    initial begin
        done = 0;
        file = $fopen("times.txt", "w");
        if ($value$plusargs("mode=%d", mode)) $display("error: this is only text");
    end
    always @(posedge drive) $fwrite(file, "d%0d ", $time);
    always @(posedge clock) begin
        $fwrite(file, "c%0d ", $time);
        clocks <= clocks + 1;
        if (mode == 1) $finish;
        if (mode == 2) loop <= 1;
        while (mode == 3) unset = unset + $random;
    end
    always @(posedge sample) begin
        $fwrite(file, "s%0d ", $time);
        if (clocks == 1) $display("unset %h %b", unset, ring);
        done <= clocks == 1;
    end
endmodule
"""


def test_a_program_keeps_time_and_never_hangs(simulator, tmp_path, monkeypatch):
    command = simulator.program(Design("player", [write("player.v", PLAYER)]), tmp_path, True)
    log = call([*command, "+mode=0", "+waves=my waves.vcd"], tmp_path)
    assert Path("times.txt").read_text() == "d6 s13 c15 d16 s23 "
    waves = Path("my waves.vcd").read_text()
    assert " ring " in waves and "1ps" in waves
    assert re.findall(r"(?m)^#(\d+)000$", waves)[:7] == ["6", "10", "13", "15", "16", "20", "23"]
    if simulator.name == "verilator":
        logs = [call([*command, "+mode=0", f"+verilator+seed+{n}"], tmp_path) for n in (1, 2)]
        assert logs[0] == log != logs[1]
    with pytest.raises(SimulatorError, match="ended the simulation early"):
        call([*command, "+mode=1"], tmp_path)
    monkeypatch.setattr(watch, "STUCK_SECONDS", 0.3)
    for mode in (2, 3):
        with pytest.raises(SimulatorError, match="combinational loop, or a loop with no delay"):
            call([*command, f"+mode={mode}"], tmp_path)


IEEE = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n"
TABLES = f"""{IEEE}
package tables is
    subtype byte is std_logic_vector(7 downto 0);
    type bytes is array (natural range <>) of byte;
    constant rom : bytes(0 to 15) := ({", ".join(f'x"{n * 37 % 256:02x}"' for n in range(16))});
end;
{IEEE} use work.tables.all;
entity adder is
    generic (step : integer := 1);
    port (input : in byte; output : out byte);
end;
architecture rtl of adder is begin output <= byte(unsigned(input) + step); end;
"""
#: Each is a byte of the output. GHDL 2.0's Verilog is wrong for most of them.
RESULTS = [
    *("sum", "chosen", "reg", "logic", "stored", "rom(n)", "wide(39 downto 32)"),
    *("wide(7 downto 0)", "byte(shift_right(x, n))", "byte(x / y)", "byte(x mod y)"),
    *("byte(x rem y)", "byte(abs x)", "byte(minimum(x, y))", "byte(maximum(x, y))"),
    *(
        "byte(rotate_left(u, n))",
        "byte(rotate_right(u, 3))",
        "byte(resize(shift_right(x * y, 8), 8))",
    ),
    *('"000" & std_logic_vector(rotate_left(u(4 downto 0), 2))', "byte(x / 4)", "byte(x mod 5)"),
    *('"000" & std_logic_vector(rotate_right(u(4 downto 0), n))', "bank(n mod 4)", "flags"),
]
MIXER = f"""{IEEE} library ip; use ip.tables.all;
entity Mixer is
    generic (Step : integer := 1; invert : boolean := false; mask : byte := x"00");
    port (Clk : in std_logic; Input : in std_logic_vector(16 downto 0);
          Q : out std_logic_vector({8 * len(RESULTS) - 1} downto 0));
end;
architecture rtl of mixer is
    signal a, sum, chosen : byte;
    signal reg, logic, stored, flags : byte := x"5a";
    signal x, y : signed(7 downto 0) := x"01";
    signal u : unsigned(7 downto 0);
    signal n : natural range 0 to 15;
    signal wide : std_logic_vector(39 downto 0);
    signal picked : std_logic_vector(7 downto 0);
    signal ram, bank : bytes(0 to 3) := (x"01", x"02", x"03", x"04");
begin
    a <= input(7 downto 0) xor mask when invert else input(7 downto 0);
    x <= signed(a);
    u <= unsigned(a);
    y <= signed(input(15 downto 9) & '1');
    n <= to_integer(unsigned(input(11 downto 8)));
    wide <= x"123456789a" when a(0) = '1' else x"fedcba9876";
    add : entity ip.adder generic map (step) port map (a, sum);
    with n select chosen <= a when 0, x"33" when 1 | 2, not picked when others;
    with a(3) select picked <= a when '0', x"5c" when others;
    assert n /= 3 report "only a remark" severity note;
    process (clk, input(16)) begin
        if input(16) = '1' then
            reg <= x"07";
            bank <= (others => x"11");
        elsif rising_edge(clk) then
            case n is
                when 0 to 3 => reg <= reg xor a;
                when 4 => reg <= x"44";
                when others => null;
            end case;
            bank(to_integer(unsigned(a(1 downto 0)))) <= sum;
        end if;
    end process;
    process (clk) begin
        if rising_edge(clk) then
            logic <= logic xor reg;
            ram(n mod 4) <= a;
            stored <= ram(n / 4);
            if a(1) = '1' then flags(n mod 8) <= a(0); end if;
            if a(2) = '1' then flags(n / 2) <= a(3); end if;
        end if;
    end process;
    q <= {" & ".join(RESULTS)};
end;
"""


def test_synthesised_vhdl_behaves_as_ghdl_simulates_it(simulator, tmp_path):
    rng, top = random.Random(1), 8 * len(RESULTS) - 1
    inputs = [f"{int(n % 23 == 22)}{rng.getrandbits(16):016b}" for n in range(200)]
    write("tables.vhd", TABLES)
    write("mixer.vhd", MIXER)
    write("plain.vhd", MIXER.replace("library ip;", "").replace("ip.", "work."))
    steps = "".join(f'step("{bits}");\n' for bits in inputs)
    write(
        "bench.vhd",
        f"""{IEEE} entity bench is end;
        architecture sim of bench is
            signal clk : std_logic := '0';
            signal d : std_logic_vector(16 downto 0) := (others => '0');
            signal q : std_logic_vector({top} downto 0);
        begin
            core : entity work.mixer generic map (3, true, x"a5") port map (clk, d, q);
            process
                procedure step(bits : std_logic_vector) is begin
                    clk <= '0'; d <= bits; wait for 1 ns;
                    report "q=" & to_hstring(q); clk <= '1'; wait for 1 ns;
                end;
            begin {steps} wait; end process;
        end;""",
    )
    run = [ghdl(), "-c", "--std=08", "tables.vhd", "plain.vhd", "bench.vhd", "-r", "bench"]
    expected = subprocess.run(run, capture_output=True, text=True, check=True).stdout

    generics = {"STEP": "3", "invert": "true", "mask": "8'ha5"}
    module = compiled(["mixer.vhd", "tables.vhd"], None, generics, simulator)
    assert (module.name, module.parameters, module.find_port("INPUT")) == ("Mixer", {}, "Input")
    assert "synthesised by GHDL" in module.notes[0]
    player = write(
        "player.v",
        f"""module player(input clock, drive, sample, output done);
            wire [{17 * len(inputs) - 1}:0] all = {{17'b{", 17'b".join(inputs[::-1])}}};
            integer n = 0;
            reg [16:0] d = 0;
            wire [{top}:0] q;
            {module.design.top} core(clock, d, q);
            always @(posedge drive) d <= all[17*n +: 17];
            always @(posedge sample) begin $display("q=%h", q); n <= n + 1; end
            assign done = n == {len(inputs)};
        endmodule""",
    )
    design = dataclasses.replace(module.design, top="player", files=[*module.design.files, player])
    log = call(simulator.program(design, tmp_path / "build", False), tmp_path)
    got, wanted = (re.findall(r"q=(\w+)", text.lower()) for text in (log, expected))
    assert len(wanted) == len(inputs)
    for clock, words in enumerate(zip(got, wanted, strict=True)):
        ours, theirs = (dict(zip(RESULTS, re.findall("..", w), strict=True)) for w in words)
        assert ours == theirs, clock


OLD = """library ieee; use ieee.std_logic_1164.all, ieee.std_logic_unsigned.all; use sizes.all;
entity Count is port (default : in std_logic_vector(W - 1 downto 0);
                      Q : out std_logic_vector(W - 1 downto 0)); end;
architecture rtl of count is begin q <= default + 1; end;
"""


def test_old_vhdl_alone_and_below_verilog():
    ghdl()
    files = [
        write("count.vhd", OLD),
        write("sizes.vhd", "package sizes is constant W : natural := 3; end;"),
    ]
    assert compiled(files, "COUNT").ports == {"default": Port("input", 3), "Q": Port("output", 3)}
    write("top.v", "module top(input [2:0] a, output [2:0] b); count u(a, b); endmodule")
    module = compiled(["top.v", *files])
    assert module.name == "top" and "VHDL of count" in module.notes[0]
    write("top.v", "module top(input [2:0] a, output [2:0] b); count #(4) u(a, b); endmodule")
    with pytest.raises(ValueError, match="cannot set the generics"):
        compiled(["top.v", *files])


@pytest.mark.parametrize(
    ("body", "parameters", "words"),
    [
        ("begin q <= b;", {}, r'core\.vhd:2:\d+: no declaration for "b"'),
        (
            "signal s : bit_vector(0 to 2); signal i : natural range 0 to 1; "
            "begin q <= s(0); s(2) <= a; "
            "process (a) begin if a'event and a = '1' then "
            "s(0 to 1)(i) <= s(2); i <= 1 - i; end if; "
            "end process;",
            {},
            r"loses the clock of a write to a variable index near \S*core\.vhd:2",
        ),
        ("begin q <= a;", {"Depth": "1"}, "core has no parameter Depth"),
        ("begin q <= a;", {"n": "1 --help"}, "parameter n must be"),
        (
            "component ram port (a : in bit); end component; begin u : ram port map (a);",
            {},
            "bound",
        ),
    ],
)
def test_refusals_of_vhdl(body, parameters, words):
    ghdl()
    entity = "entity core is generic (n : natural := 0); port (a : in bit; q : out bit); end;"
    write("core.vhd", f"{entity}\narchitecture rtl of core is {body} end;")
    with pytest.raises(ValueError, match=words):
        compiled(["core.vhd"], "core", parameters)


def test_a_missing_ghdl_gets_its_install_command(monkeypatch):
    simulator = icarus()
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ValueError, match=r"^ghdl was not found.*apt-get install ghdl"):
        compiled([write("core.vhd", "entity core is end;")], simulator=simulator)
