"""The package around the C model, its scoreboard, and the example bench."""

import shutil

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


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bundle") / "a bundle"
    return folder, write_bundle(CODE, folder, OPTIONS)


def test_the_example_passes_until_the_core_is_broken(bundle, tmp_path):
    folder, command = shutil.copytree(bundle[0], tmp_path / "a copy"), bundle[1]["model"]["command"]
    assert command in (folder / "link_datasheet.md").read_text()
    top = folder / "link_decoder_top.v"
    top.write_text(top.read_text().replace("(m_axis_tdata)", "(sound)").replace("endmodule", FAULT))
    failed, log = shell(f"{command} +frames=500", folder)
    assert not failed and "PASS link_example: 500 frames" in log and "%Warning" not in log, log
    run = command.split(" && ")[1]
    failed, log = shell(f"{run} +broken", folder)
    assert failed and "FAIL frame 0, column 0, row 1: the symbol is" in log and "PASS" not in log
    failed, log = shell(f"{run} +frames=0", folder)
    assert failed and "no frame was compared" in log


def test_the_example_is_a_fusesoc_target(bundle, tmp_path):
    folder = shutil.copytree(bundle[0], tmp_path / "copy")
    command = "fusesoc --cores-root . run --target example irsfec:fec:link --frames 30"
    failed, log = shell(command, folder)
    assert not failed and "PASS link_example: 30 frames" in log, log


def test_slang_accepts_the_package_and_the_example(bundle, capfd):
    folder, manifest = bundle
    sources = [name for name in manifest["model"]["files"] if name.endswith(".sv")]
    assert slang("-Werror", *(f'"{folder / name}"' for name in [*manifest["files"], *sources]))


def test_the_packages_functions_and_its_scoreboard_for_an_encoder(tmp_path):
    code = IRSCode(m=4, n=13, k=(8, 7), poly=0x13, first_root=(1, 3))
    write_model(code, tmp_path, HardwareOptions(beat=3, mode="hybrid", erasures=True))
    word = code.encode([[1, 2, 3, 4, 5, 6, 7, 8], [9, 10, 11, 12, 13, 14, 15, 0]])
    received = word.copy()
    received[:, 4] ^= 5
    trace = code.trace(received, None, "hybrid")

    def queue(values):
        return "'{" + ", ".join(map(str, values)) + "}"

    (tmp_path / "top.sv").write_text(f"""`timescale 1ns / 1ps
module top;
  import irsfec_model_pkg::*;
  class counting extends scoreboard;
    function new(); super.new(0); endfunction
    virtual function void report(string message); $display("%s", message); endfunction
  endclass
  symbols_t word = {queue(word.T.ravel())}, frame = {queue(received.T.ravel())}, message;
  symbols_t sums = {queue(trace.syndromes[1])}, terms = {queue(trace.solutions[-1].locator[:2])};
  flags_t none;
  beats_t sent, given;
  result_t result;
  counting board = new();
  initial begin
    message = word[0:14];
    if (encode(message) != word || syndromes(frame, 1) != sums || locator(frame, none) != terms)
      $fatal(1, "a stage");
    result = decode(frame, none);
    if (frame != word || result.status != 16'h10 || result.symbols != 2 || result.bits != 4)
      $fatal(1, "the result");
    sent = to_beats(word[0:15], none);
    given = to_beats(word, none);
    for (int turn = 0; turn < 3; turn++) begin
      foreach (given[i]) begin
        if (i < sent.size()) board.write_input(sent[i].data, sent[i].last);
        if (turn < 2 || i < 4)
          board.write_output(given[i].data ^ (turn == 1 && i == 7 ? 16 : 0), given[i].last, 0);
      end
      $display("turn %0d: %0d", turn, board.check());
    end
    void'(message.pop_back());
    void'(encode(message));
  end
endmodule
""")
    flags = (
        "--binary -j 0 -CFLAGS -std=c++20 -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0 PYTHON3=python3'"
    )
    sources = "irsfec_model_pkg.sv top.sv irsfec_model.c"
    failed, log = shell(f"verilator {flags} --top-module top {sources} && obj_dir/Vtop", tmp_path)
    assert failed and "14 symbols, but 15 are due" in log, log
    said = "turn 0: 1", "frame 1, column 11, row 0: the symbol is", "turn 1: 0"
    assert all(text in log for text in (*said, "frame 2, column 6, row 0: the beat never came")), (
        log
    )
