"""Every syndrome of tiny codes, and with erasures every pattern of flags on each."""

from functools import partial

import numpy as np

from irsfec import IRSCode
from irsfec_cosim.regression import Bench, Ports, Regression, Traffic
from irsfec_hdl import HardwareOptions

from .designs import describe
from .section import Result, Section

_BATCH = 1 << 15


def section(full):
    def case(n, k, first_root=0, **options):
        code = IRSCode(m=3, n=n, k=k, poly=0xB, first_root=first_root)
        return partial(_run, Ports("decoder", code, HardwareOptions(**options)))

    jobs = [case(6, (4, 3), 1)]
    if full:
        jobs += [
            case(7, (4, 4), 4),
            case(7, (5, 3), (5, 3)),
            case(7, (4, 3), 1, beat=1),
            case(7, (4, 3), 1, beat=4),
            case(6, (3, 3), mode="hybrid"),
            case(7, (5, 3), 1, mode="hybrid", beat=1),
            case(7, (5, 3), 1, mode="hybrid", beat=4),
            case(4, (2, 2), erasures=True),
            case(3, (1, 1), (0, 2), erasures=True, mode="hybrid"),
        ]
    return Section("Exhaustive", ("Code", "Syndromes", "Erasure patterns", "Mismatch"), jobs)


def _run(ports, folder):
    """A zero message with any parity is one word of each coset, so each syndrome comes once."""
    code, bench, total = ports.code, Bench.generate(ports, folder), Regression()
    in_parity = np.arange(code.n) >= np.array(code.k)[:, None]
    syndrome_bits = code.m * sum(code.parity)
    flag_bits = code.depth * code.n * ports.options.erasures
    count = 1 << syndrome_bits + flag_bits
    for start in range(0, count, _BATCH):
        number = np.arange(start, min(start + _BATCH, count))[:, None]
        words = np.zeros((len(number), code.depth, code.n), code.dtype)
        words[:, in_parity] = number >> np.arange(0, syndrome_bits, code.m) & code.field.order
        flags = (number >> syndrome_bits + np.arange(flag_bits) & 1).astype(bool)
        erased = flags.reshape(words.shape) if flag_bits else None
        total.check(bench, ports.batch(words, erased), Traffic(start))
        if total.mismatch:
            break
    cells = f"{1 << syndrome_bits:,}", f"{1 << flag_bits:,}", total.mismatch or "none"
    return Result(total.passed and total.frames == count, (describe(code, ports.options), *cells))
