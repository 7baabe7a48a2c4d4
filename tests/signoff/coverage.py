"""Functional bins and Verilator's toggle coverage, under the random frames of the regression."""

import re
from collections import Counter
from dataclasses import replace
from fnmatch import filter as matching
from functools import partial
from itertools import compress, pairwise, permutations
from pathlib import Path

import numpy as np

from irsfec import IRSCode, Reason
from irsfec.concatenated.code import outer_of
from irsfec_cosim.regression import Bench, Ports, Regression, Traffic
from irsfec_cosim.regression.stimulus import random_batch
from irsfec_cosim.simulators import Design
from irsfec_hdl import HardwareOptions, status
from irsfec_hdl.export.verilog import convert
from irsfec_hdl.inner import receiver_stages
from support.codes import least_latency

from .designs import BYTES, SEARCHED, SHORTENED, describe
from .monitors import PREFIX, MonitoredDecoder
from .plan import OPTIONAL, PLAN, WAIVERS
from .section import Result, Section, table

_UNEQUAL = IRSCode(m=3, n=7, k=(3, 2), poly=0xB, first_root=(3, 2))
_BATCHES, _FRAMES, _RESETS = 4, 1000, 100
#: The features of the one design that the short run has.
_SLICE = {key: PLAN[key] for key in PLAN if key not in OPTIONAL}


def section(full):
    everything = HardwareOptions(erasures=True, mode="hybrid", engines=1, risk=0.05)
    designs = {"everything": Ports("decoder", _UNEQUAL, everything)}
    if full:
        designs["plain"] = Ports("decoder", _UNEQUAL, HardwareOptions())
        designs["receiver"] = Ports("receiver", SEARCHED, HardwareOptions(message_only=True))
        narrow = HardwareOptions(beat=1, mode="hybrid", risk=0.01)
        designs["narrow"] = Ports("decoder", SHORTENED, narrow)
        wide = HardwareOptions(beat=3)
        quick = replace(wide, max_latency=least_latency(SHORTENED, wide))
        designs["wide"] = Ports("decoder", SHORTENED, quick)
        named = HardwareOptions(mode="hybrid", min_n=4, min_parity=2, counts=True, risk=0.05)
        designs["named"] = Ports(
            "decoder", replace(_UNEQUAL, k=(3, 3)), replace(named, erasures=True)
        )
        packets = HardwareOptions(beat=3, min_n=5, min_parity=3, line_rate_n=6, tkeep=True)
        designs["packets"] = Ports("decoder", BYTES, packets)
    headings = "Core", "Bins hit", "Toggles seen", "Empty bins", "Mismatch"
    return Section(
        "Coverage",
        headings,
        [partial(_run, ports, WAIVERS.get(name, {})) for name, ports in designs.items()],
        partial(conclude, PLAN if full else _SLICE),
    )


def _run(ports, waivers, folder):
    code = outer_of(ports.code)
    inner = receiver_stages(ports.code, ports.options) if ports.core == "receiver" else ()
    core = MonitoredDecoder(code, ports.options, inner)
    (folder / "top.v").write_text(convert(core, "top", keep=(PREFIX,)))
    bench = Bench(Design("top", [folder / "top.v"]), ports, vars(core), folder, coverage=True)

    rng, total, toggles, bins = np.random.default_rng(0), Regression(), Counter(), Counter()
    for number in range(_BATCHES):
        batch = random_batch(ports, rng, _FRAMES, faults=True)
        total.check(bench, batch, Traffic(number, True, _RESETS))
        toggles.update(_toggle_counts(folder / "coverage.dat"))
        bins.update(_frame_bins(ports, batch))

    bins.update(_status_bins(code, ports.options, total.statuses))
    bins.update({name: toggles["TOP.top", f"{PREFIX}{name}:0->1"] for name in core.bins})
    counts = [count for (_, name), count in toggles.items() if not name.startswith(PREFIX)]
    # A waived bin that is hit shows that its reason is wrong.
    waived = {name: bins.pop(name) for pattern in waivers for name in matching(list(bins), pattern)}
    empty = [name for name, count in bins.items() if not count]
    cells = (
        describe(ports.code, ports.options),
        f"{len(bins) - len(empty)} of {len(bins)}",
        f"{np.count_nonzero(counts) / len(counts):.1%} of {len(counts):,}",
        ", ".join(empty) or "none",
        total.mismatch or "none",
    )
    return Result(total.passed and not empty and not any(waived.values()), cells, dict(bins))


def _toggle_counts(path):
    counts = Counter()
    for keys, count in re.findall(r"^C '(.*)' (\d+)$", path.read_text(), re.M):
        entry = dict(item.split("\x02") for item in keys.split("\x01")[1:])
        counts[entry["h"], entry["o"]] += int(count)
    return counts


def _frame_bins(ports, batch):
    """Each kind of frame that the core takes, and each value of its counts and its tkeep."""
    code, options, codes = outer_of(ports.code), ports.options, ports.interface.codes
    framed = [not status.unpack(word)["reason"] >= Reason.EARLY_TLAST for word in batch.status]
    bins = Counter()

    def count(prefix, wanted, seen):
        seen = Counter(seen)
        bins.update({f"{prefix}_{'_'.join(map(str, np.ravel(key)))}": seen[key] for key in wanted})

    for row, parity in enumerate(code.parity if options.erasures else ()):
        flags = compress(batch.erased, framed)
        count(f"erasures_row_{row}", range(parity + 2), (own[row].sum() for own in flags))
    if codes:
        named = [own.named for own in batch.ports]
        every = [(n, r) for r in codes.parities for n in codes.lengths_for(r)]
        count("code", every, compress(named, framed))
        count("code_outside", codes.outside(), named)
        count("code_change", permutations(codes.corners, 2), pairwise(named))
    beats, at = batch.expected[batch.places], ports.interface.output.bytes + ports.status_bytes
    if options.counts:
        count("symbols_changed", range(code.depth * code.t_max + 1), beats[:, at].tolist())
    if options.tkeep:
        lanes = range(1, ports.interface.output.bytes + 1)
        count("bytes_kept", lanes, np.bitwise_count(beats[beats[:, -1] == 1, -2]).tolist())
        ends = batch.ends == [own.interface.input_beats for own in batch.ports]
        reasons = (Reason(status.unpack(word)["reason"]).name for word in batch.status[ends])
        count("bytes_wrong", ("EARLY_TLAST", "LATE_TLAST"), reasons)
    return bins


def _status_bins(code, options, statuses):
    reasons = [r for r in Reason if options.erasures or r != Reason.TOO_MANY_ERASURES]
    reasons = [r for r in reasons if options.codes(code) or r != Reason.CODE_OUT_OF_RANGE]
    patterns = range(1 << code.depth if options.mode != "collaborative" else 0)
    bins = dict.fromkeys(
        [
            *(f"reason_{reason.name}" for reason in reasons),
            *(f"corrected_{weight}" for weight in range(code.t_max + 1)),
            *(f"failed_rows_{pattern:b}" for pattern in patterns),
        ],
        0,
    )
    for word, frames in statuses.items():
        fields = status.unpack(word)
        names = [f"reason_{Reason(fields['reason']).name}"]
        names += [f"corrected_{fields['count']}"] * (not fields["failed"])
        names += [f"failed_rows_{word >> status.ROW_FAILED:b}"] * (
            fields["reason"] < Reason.EARLY_TLAST
        )
        for name in bins.keys() & names:
            bins[name] += frames
    if options.max_latency:
        bins |= {f"quick_{name}": count for name, count in bins.items()}
    return bins


def conclude(plan, results):
    bins = [item for result in results for item in result.detail.items()]
    names, planned, rows, sound = [name for name, _ in bins], set(), [], True
    for feature, (tests, patterns) in plan.items():
        found = [matching(names, pattern) for pattern in patterns]
        sound &= bool(found) and all(found)
        sound &= all((Path(__file__).parents[1] / test).exists() for test in tests)
        own = {name for group in found for name in group}
        planned |= own
        counts = [count for name, count in bins if name in own]
        rows.append((feature, ", ".join(tests), f"{np.count_nonzero(counts)} of {len(counts)}"))
    lines = table(("Feature", "Tests", "Bins hit"), rows)
    lines += [
        "",
        *(
            f"- Waived in the {name} design: `{pattern}`. {why}"
            for name, waivers in WAIVERS.items()
            for pattern, why in waivers.items()
        ),
    ]
    if unplanned := sorted(set(names) - planned):
        lines += ["", f"Bins that are in no feature: {', '.join(unplanned)}"]
    if not sound:
        lines += [
            "",
            "A feature has no bins, or names a test or a bin that does not exist.",
        ]
    return sound and not unplanned, lines
