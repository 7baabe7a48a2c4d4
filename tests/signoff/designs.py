"""Small codes that several sections share, and the words by which the report names a design."""

import irsfec
from irsfec import ConcatenatedCode, InnerCode, IRSCode
from irsfec.concatenated.code import outer_of
from irsfec_hdl import HardwareOptions

TINY = IRSCode(m=3, n=7, k=(4, 3), poly=0xB, first_root=1)
SHORTENED = IRSCode(m=4, n=13, k=(8, 7), poly=0x13, first_root=(1, 3))
BYTES = IRSCode(m=8, n=9, k=(5, 5), poly=0x11D)
#: Its soft receiver tries every codeword, as that of `c1` does.
SEARCHED = ConcatenatedCode(
    outer=IRSCode(m=4, n=12, k=6, poly=0x13),
    inner=InnerCode(generator=["1000110", "0100101", "0010011", "0001111"]),
    randomizer_seed=1,
)
#: Its soft receiver has a trellis, as that of `c2` does.
TRELLIS = ConcatenatedCode(
    outer=IRSCode(m=3, n=7, k=(3, 3), poly=0xB),
    inner=InnerCode(
        generator=["100000110", "010000101", "001000011", "000100111", "000010100", "000001010"]
    ),
)


def describe(code, options=None):
    """A code and the options that differ from the defaults, in a few words."""
    names = [name for name in irsfec.preset_names() if irsfec.preset(name) == code]
    outer = outer_of(code)
    words = names[:1] or [f"m={outer.m} n={outer.n} k={','.join(map(str, outer.k))}"]
    if outer is not code and not names:
        words.append(f"inner ({code.inner.n},{code.inner.k})")
        words += ["randomised"] * (code.randomizer_seed is not None)
    defaults = vars(HardwareOptions())
    for key, value in vars(options or HardwareOptions()).items():
        if value != defaults[key]:
            words.append(key if value is True else f"{key}={value}")
    return " ".join(words)
