"""A cocotb test with irsfec's scoreboard. `python bench.py` runs it in Icarus Verilog."""

import random
import sys
import tempfile
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import irsfec
from irsfec_cosim import Scoreboard


async def watch(dut, board):
    while True:
        await RisingEdge(dut.clk)
        if dut.din_en.value and dut.din_rdy.value:
            board.input(dut.din.value)
        if dut.dout_en.value:
            board.output(dut.dout.value)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def three_packets(dut):
    code = irsfec.preset("dvb")
    board = Scoreboard(code, "encoder")

    Clock(dut.clk, 10, "ns").start()
    dut.rst.value, dut.din_en.value = 1, 0
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    cocotb.start_soon(watch(dut, board))

    for symbol in random.Random(1).randbytes(3 * code.k[0]):
        dut.din.value, dut.din_en.value = symbol, 1
        await RisingEdge(dut.clk)
        while not dut.din_rdy.value:
            await RisingEdge(dut.clk)
    dut.din_en.value = 0
    await ClockCycles(dut.clk, code.n)

    assert board.check() == 3


if __name__ == "__main__":
    runner, source = get_runner("icarus"), Path(__file__).with_name("rs_encoder.v")
    with tempfile.TemporaryDirectory() as build:
        runner.build(
            sources=[source], hdl_toplevel="rs_encoder", build_dir=build, timescale=("1ns", "1ps")
        )
        tests, failures = get_results(runner.test("bench", "rs_encoder"))
    sys.exit(failures > 0 or tests == 0)
