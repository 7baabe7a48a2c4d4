"""A cocotb test with nothing of ours between cocotbext-axi and a core: packets of bytes."""

import os
import pickle
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def packets(dut):
    """Sends those in a file, and writes down what comes back, with the last tuser of each."""
    path = Path(os.environ["PACKETS"])
    Clock(dut.aclk, 10, "ns").start()
    dut.aresetn.value = 0
    await ClockCycles(dut.aclk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk)
    await ClockCycles(dut.aclk, 2)
    dut.aresetn.value = 1
    packets, answers = pickle.loads(path.read_bytes()), []
    for packet, inputs in packets:
        for name, value in inputs.items():
            dut[name].value = value
        await source.send(packet)
        await source.wait()
    for _ in packets:
        frame = await sink.recv()
        user = frame.tuser if isinstance(frame.tuser, int) else frame.tuser[-1]
        answers.append((bytes(frame.tdata), user))
    path.write_bytes(pickle.dumps(answers))
