"""The package around the C model, its scoreboard, and the example bench."""

import re
import shutil
from pathlib import Path

import pytest

from irsfec import IRSCode
from irsfec_cosim import write_model
from irsfec_cosim.bundle import write_bundle
from irsfec_hdl import HardwareOptions
from support.shell import shell
from support.simulators import slang

CODE = IRSCode(m=8, n=9, k=(5, 5), poly=0x11D)
OPTIONS = HardwareOptions(
    prefix="link", beat=3, min_n=4, min_parity=2, tkeep=True, counts=True, message_only=True
)
#: With +broken, one bit of one beat is wrong.
FAULT = """  integer beats = 0;
  wire [23:0] sound;
  reg broken;
  initial broken = $test$plusargs("broken") != 0;
  always @(posedge aclk) if (m_axis_tvalid && m_axis_tready) beats <= beats + 1;
  assign m_axis_tdata = sound ^ {15'd0, broken && beats == 0, 8'd0};
endmodule"""
QUICKLY = "-j 0 -MAKEFLAGS OPT_FAST=-O0 -MAKEFLAGS OPT_GLOBAL=-O0"


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle") / "a bundle"
    return folder, write_bundle(CODE, folder, OPTIONS)


def test_the_example_passes_until_the_core_is_broken(bundle, tmp_path):
    folder, command = shutil.copytree(bundle[0], tmp_path / "a copy"), bundle[1]["model"]["command"]
    assert command in (folder / "link_datasheet.md").read_text()
    top = folder / "link_decoder_top.v"
    top.write_text(top.read_text().replace("(m_axis_tdata)", "(sound)").replace("endmodule", FAULT))
    # As under UVM, a report does not stop the run.
    bench = folder / "model" / "link_example.sv"
    bench.write_text(bench.read_text().replace('$fatal(1, "FAIL %s"', '$display("FAIL %s"'))
    failed, log = shell(f"{command} +frames=500", folder)
    assert not failed and "PASS link_example: 500 frames" in log and "warning" not in log.lower(), (
        log
    )
    run = command.split(" && ")[1]
    failed, log = shell(f"{run} +broken", folder)
    assert failed and "FAIL frame 0, column 0, row 1: the symbol is" in log and "PASS" not in log
    failed, log = shell(f"{run} +frames=0", folder)
    assert failed and "no frame was compared" in log


def test_a_bundles_model_is_not_replaced(bundle):
    with pytest.raises(ValueError, match="has a bundle's model"):
        write_model("dvb", bundle[0] / "model", OPTIONS)


def test_a_fusesoc_flag_adds_the_model(bundle, tmp_path):
    (tmp_path / "mine.core").write_text(
        "CAPI=2:\nname: ::mine:0\nfilesets: {all: {depend: [irsfec:fec:link]}}\n"
        "targets: {default: {filesets: [all], toplevel: link_decoder_top, flow: lint,"
        " flow_options: {tool: verilator}}}\n"
    )
    for flag in "", "--flag link_model":
        roots = f"--cores-root . --cores-root '{bundle[0]}'"
        failed, log = shell(f"fusesoc {roots} run --clean --setup {flag} mine", tmp_path)
        assert not failed, log
        assert ("link_model_pkg.sv" in next(tmp_path.rglob("*.vc")).read_text()) == bool(flag)


#: Any beats at all: of any length, code and tkeep, with stalls and resets.
NOISE = """`timescale 1ns / 1ps
module lane #(bit DECODES = 1);
  import link_model_pkg::*;
  logic aclk = 0, aresetn = 0, s_axis_tvalid = 0, s_axis_tready, s_axis_tlast = 0;
  logic m_axis_tvalid, m_axis_tready = 0, m_axis_tlast;
  logic [23:0] s_axis_tdata = 0, m_axis_tdata;
  logic [2:0] s_axis_tkeep = 0, m_axis_tkeep, s_frame_parity = 0;
  logic [3:0] s_frame_n = 0, m_frame_symbols;
  logic [6:0] m_frame_bits;
  wire [15:0] user;
  if (DECODES) link_decoder_top core (.m_axis_tuser(user), .*);
  else begin
    link_encoder_top core (.m_axis_tuser(user[1:0]), .*);
    assign user[15:2] = 0;
  end
  scoreboard board = new(DECODES);
  int left = 0, n, parity;
  bit taken = 1;
  function automatic bit one_in(int odds); return $urandom % odds == 0; endfunction
  initial begin
    repeat (20000) begin
      #5 aclk = 1;
      #1 aclk = 0;
      aresetn = !one_in(400);
      if (!aresetn) begin
        board.reset();
        {s_axis_tvalid, left} = 0;
      end else if (taken || !s_axis_tvalid) begin
        s_axis_tvalid = !one_in(8);
        {s_frame_n, s_frame_parity} = 7'($urandom);
        if (s_axis_tvalid && left <= 0) begin
          while (!is_code(int'(s_frame_n), int'(s_frame_parity)) && !one_in(40))
            {s_frame_n, s_frame_parity} = 7'($urandom);
          {n, parity} = {32'(s_frame_n), 32'(s_frame_parity)};
          left = 2 * (DECODES ? n : n - parity) + (one_in(3) ? int'($urandom % 13) - 6 : 0);
        end
        s_axis_tdata = !DECODES || one_in(4) ? 24'($urandom) : 0;
        s_axis_tlast = left <= 3;
        s_axis_tkeep = one_in(30) ? 3'($urandom) : left < 3 ? 3'((1 << left) - 1) : 7;
        if (s_axis_tvalid) left -= 3;
      end
      m_axis_tready = !one_in(8);
      #4 taken = s_axis_tvalid && s_axis_tready;
      if (taken)
        board.write_input(s_axis_tdata, s_axis_tlast, 0, s_axis_tkeep, int'(s_frame_n),
                          int'(s_frame_parity));
      if (m_axis_tvalid && m_axis_tready) begin
        board.write_output(m_axis_tdata, m_axis_tlast, user, m_axis_tkeep, 32'(m_frame_symbols),
                           32'(m_frame_bits));
        if (m_axis_tlast) $display("ended %0d %0d", DECODES, user[3:0]);
      end
    end
    $display("compared %0d with %0d errors", board.frames, board.errors);
  end
endmodule
module top;
  lane #(0) encoder ();
  lane #(1) decoder ();
endmodule
"""


def test_the_scoreboard_predicts_both_cores_on_any_input(bundle, tmp_path):
    folder = shutil.copytree(bundle[0], tmp_path / "copy")
    (folder / "top.sv").write_text(NOISE)
    sources = "-F model/link_model.f -f link.f top.sv --top-module top --unroll-count 1"
    failed, log = shell(f"verilator --binary {QUICKLY} {sources} && obj_dir/Vtop", folder)
    assert not failed and len(re.findall(r"compared \d{4} with 0 errors", log)) == 2, log[-3000:]
    ends = {(int(core), int(user)) for core, user in re.findall(r"ended (\d) (\d+)", log)}
    assert ends >= {(0, 0), (0, 1), (0, 3), (1, 0), (1, 9), (1, 11), (1, 13)}


def test_the_example_is_a_fusesoc_target(tmp_path):
    code = IRSCode(m=3, n=7, k=(3, 2, 3), poly=0xB)
    write_bundle(code, tmp_path, HardwareOptions(mode="independent", erasures=True, beat=2))
    command = "fusesoc --cores-root . run --target example irsfec:fec:irsfec --frames 300"
    failed, log = shell(command, tmp_path)
    assert not failed and "PASS irsfec_example: 300 frames" in log, log


def test_slang_accepts_the_package_and_the_example(bundle, capfd):
    folder, manifest = bundle
    sources = [name for name in manifest["model"]["files"] if name.endswith(".sv")]
    assert slang("-Werror", *(f'"{folder / name}"' for name in [*manifest["files"], *sources]))


#: It plays a frame with each fault, and prints what the scoreboard said.
BENCH = """module top;
  import irsfec_model_pkg::*;
  class printing extends scoreboard;
    function new(bit decodes, string name); super.new(decodes, name); endfunction
    virtual function void report(string message); $display("said %s", message); endfunction
  endclass
  symbols_t word = WORD, frame = RECEIVED, sums = SUMS, terms = TERMS, message;
  flags_t none;
  result_t result;

  task automatic play(bit decodes, string fault);
    printing board = new(decodes, fault);
    beats_t sent = to_beats(decodes ? frame : port_message(word), none);
    beats_t given = to_beats(word, none);
    int ins = fault == "invented" ? 0 : fault == "partial" || fault == "cut" ? 3 : sent.size();
    int outs = fault == "missing" ? 4 : fault == "partial" ? 0 : fault == "cut" ? 2 : given.size();
    if (fault == "masked") board.tuser_mask = 1;
    for (int i = 0; i < ins; i++)
      board.write_input(sent[i].data, sent[i].last, 0,
                        sent[i].keep ^ 3'(fault == "unkept" && i == 0), fault == "unknown" ? 8 : N);
    for (int i = 0; i < outs; i++) begin
      bit now = i == 1;
      board.write_output(given[i].data ^ (now && (fault == "symbol" || fault == "cut") ? 256 : 0)
                         ^ (fault == "padding" && given[i].last ? 24'h10000 : 0),
                         given[i].last ^ (now && fault == "tlast"),
                         decodes && fault != "masked" && !(now && fault == "tuser") ? 16 : 0,
                         given[i].keep ^ 3'(now && fault == "tkeep"),
                         2, now && fault == "bits" ? 5 : 4);
    end
    if (fault == "surplus") board.write_output(0, 0, 0);
    if (fault == "cut" || fault == "invented") board.reset();
    $display("%s: idle %0d", fault, board.idle());
    if (board.errors == 0 && board.check()) $display("passed %s", fault);
  endtask

  string of_decoder[] = '{"sound", "masked", "padding", "tuser", "tlast", "tkeep", "bits",
                          "surplus", "partial", "invented", "unkept"};
  string of_encoder[] = '{"encoded", "symbol", "missing", "cut", "unknown"};
  initial begin
    foreach (of_decoder[i]) play(1, of_decoder[i]);
    foreach (of_encoder[i]) play(0, of_encoder[i]);
    message = word[0:14];
    if (encode(message) != word || syndromes(frame, 1) != sums || locator(frame, none) != terms)
      $fatal(1, "a stage");
    result = decode(frame, none);
    if (frame != word || result.status != 16'h10 || result.symbols != 2 || result.bits != 4)
      $fatal(1, "the result");
    #1 void'(message.pop_back());
    if ($test$plusargs("wide")) void'(to_beats({message, 16'h100}, none));
    if ($test$plusargs("flags")) void'(to_beats(message, {1'b1}));
    void'(encode(message));
  end
endmodule
"""
SAID = {
    "padding": "frame 0, column 12, row 0: tdata with its padding is",
    "tuser": "frame 0, column 1, row 1: tuser is 0x00000, expected 0x00010",
    "tlast": "frame 0, column 1, row 1: tlast is 1, expected 0",
    "tkeep": "frame 0, column 1, row 1: tkeep is 0x6, expected 0x7",
    "bits": "frame 0, column 1, row 1: the counts of symbols and bits are 2 and 5",
    "surplus": "1 beats followed the last frame",
    "partial": "frame 0 went in only in part",
    "invented": "frame 0 came out before it went in",
    "unkept": "frame 0, column 0, row 0: the symbol is 0x01, expected 0x00",
    "symbol": "frame 0, column 2, row 0: the symbol is",
    "missing": "frame 0, column 6, row 0: the beat never came",
    "cut": "frame 0, column 2, row 0: the symbol is",
    "unknown": "frame 0, column 12, row 0: tuser is 0x00000, expected 0x00003",
}


def test_the_packages_functions_and_each_thing_that_its_scoreboard_sees(tmp_path):
    code = IRSCode(m=8, n=13, k=(8, 7), poly=0x11D, first_root=(1, 3))
    options = HardwareOptions(beat=3, mode="hybrid", tkeep=True, counts=True, min_n=9)
    write_model(code, tmp_path / "model", options)
    word = code.encode([[1, 2, 3, 4, 5, 6, 7, 8], [9, 10, 11, 12, 13, 14, 15, 0]])
    received = word.copy()
    received[:, 4] ^= 5
    trace, bench = code.trace(received, None, "hybrid"), BENCH
    queues = {"WORD": word.T.ravel(), "RECEIVED": received.T.ravel(), "SUMS": trace.syndromes[1]}
    for name, values in (queues | {"TERMS": trace.solutions[-1].locator[:2]}).items():
        bench = bench.replace(name, "'{" + ", ".join(map(str, values)) + "}")
    (tmp_path / "my_bench.sv").write_text(bench)
    command = "verilator --binary -F model/irsfec_model.f my_bench.sv"
    assert command in (Path(__file__).parents[2] / "docs" / "systemverilog.md").read_text()
    run = "obj_dir/Virsfec_model_pkg"
    failed, log = shell(f"{command} {QUICKLY} && {run}", tmp_path)
    assert failed and "14 symbols, but 15 are due" in log, log
    assert re.findall(r"passed (\w+)", log) == ["sound", "masked", "encoded"], log
    assert not [name for name, text in SAID.items() if f"said {name}: {text}" not in log], log
    assert re.findall(r"(\w+): idle 0", log) == ["surplus", "partial", "missing"]
    assert "a symbol has more than 8 bits" in shell(f"{run} +wide", tmp_path)[1]
    assert "1 erasure flags, but none or 14 are due" in shell(f"{run} +flags", tmp_path)[1]
