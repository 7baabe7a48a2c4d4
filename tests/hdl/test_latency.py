"""What the planner promises, which needs no simulation. The benches hold each core to it."""

import re

import pytest

import irsfec
from irsfec_hdl import HardwareOptions, generate
from irsfec_hdl.export.design import build_cores
from support.codes import least_latency
from support.shell import shell

# The tests here build cores only to ask for their timing.
pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def decoder(name, **options):
    return build_cores(irsfec.preset(name), HardwareOptions(**options), ["decoder"])["decoder"]


@pytest.mark.parametrize(
    ("name", "options", "released"),
    [
        ("c2-outer", {}, 719),
        ("c2-outer", {"mode": "hybrid"}, 1022),
        ("c2-outer", {"erasures": True}, 1395),
        ("c1-outer", {}, 177),
        ("ccsds-i1", {}, 658),
        ("ccsds-i5", {}, 851),
        ("ccsds-i5", {"beat": 1}, 3166),
        ("ccsds-i5", {"beat": 1, "mode": "hybrid"}, 5008),
        ("dvb", {}, 491),
        ("dvd-po", {"beat": 1}, 89466),
        ("otn", {}, 1011),
        ("otn", {"beat": 1}, 9098),
        ("kp4-x2", {"beat": 1}, 2502),
        ("kp4-x2", {"beat": 8}, 409),
        ("kp4-x2", {"beat": 8, "mode": "hybrid"}, 587),
    ],
)
def test_the_default_keeps_line_rate_and_is_near_the_released_latency(name, options, released):
    core = decoder(name, **options)
    assert core.latency <= 1.1 * released and core.frame_interval == core.input_beats


@pytest.mark.parametrize(
    ("name", "options", "limit"), [("ccsds-i1", {}, 400), ("c2-outer", {"mode": "hybrid"}, 600)]
)
def test_a_limit_is_met_at_line_rate(name, options, limit):
    core = decoder(name, **options, max_latency=limit)
    assert 0.9 * limit < core.latency <= limit < decoder(name, **options).latency
    assert core.frame_interval == 255


@pytest.mark.parametrize("options", [{}, {"mode": "hybrid", "beat": 1}, {"erasures": True}])
def test_a_refusal_names_the_least_that_can_be_built(options):
    least = least_latency(irsfec.preset("c1-outer"), HardwareOptions(**options))
    assert decoder("c1-outer", **options, max_latency=least).latency == least
    with pytest.raises(ValueError, match=f"the least is {least}"):
        decoder("c1-outer", **options, max_latency=least - 1)


def test_a_refusal_writes_nothing_and_warns_of_nothing(tmp_path):
    status, log = shell("irsfec generate --code c1-outer --max-latency 20 --out rtl", tmp_path)
    assert status == 2 and len(log.splitlines()) == 1 and "latency of 20 clocks" in log
    assert not [*tmp_path.iterdir()]


def test_each_ram_is_a_listed_module_with_its_exact_depth(tmp_path):
    options = HardwareOptions(mode="hybrid")
    manifest = generate(irsfec.preset("c1-outer"), tmp_path, options, cores=["decoder"])
    text, rams = (tmp_path / "irsfec_decoder.v").read_text(), manifest["rams"]["decoder"]
    bodies = dict(re.findall(r"^module (\w+) \((.*?)^endmodule", text, re.M | re.S))
    arrays = {name for name, body in bodies.items() if re.search(r"reg .*\w+ \[\d+:0\];", body)}
    assert arrays == {ram["module"] for ram in rams}
    for ram in rams:
        body = bodies[ram["module"]]
        assert re.search(rf"reg \[{ram['width'] - 1}:0\] words \[{ram['words'] - 1}:0\];", body)
        assert re.findall(r"^  (?:in|out)put .*?(\w+),?$", body, re.M) == [
            *("clk", "write_enable", "write_address", "write_data"),
            *["read_enable"] * ram["registered"],
            *("read_address", "read_data"),
        ]
    (buffer,) = (ram for ram in rams if "frame_buffer" in ram["instance"])
    assert 0 <= manifest["cores"]["decoder"]["latency"] - buffer["words"] < 4
