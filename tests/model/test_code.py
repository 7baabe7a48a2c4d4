"""The code's description: parameters, refusals, radii and presets."""

import json

import numpy as np
import pytest
from hypothesis import given

from irsfec import IRSCode, preset, preset_names
from irsfec.description import arguments
from irsfec.reference import generator_polynomial
from support.codes import codes

GOOD = {"m": 8, "n": 255, "k": (223, 223), "poly": 0x11D}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"n": 256}, r"n = 256 .* at most 255.* m >= 9"),
        ({"n": 1}, "n must be at least 2"),
        ({"n": 255.0}, "n must be an integer"),
        ({"root_step": 5}, "root_step = 5 .* order 51.* would do"),
        ({"root_step": 0}, "root_step = 0 .* order 1"),
        ({"poly": 0x11B}, "poly = 0x11b is not primitive: it is irreducible.* order 51"),
        ({"poly": 0x11C}, "poly = 0x11c is not primitive: it is reducible"),
        ({"poly": 0x1D}, "poly = 0x1d must have degree m = 8.* 0x11d would do"),
        ({"poly": 0x409}, "poly = 0x409 must have degree m = 8"),
        ({"poly": -0x11D}, "poly .* must have degree"),
        ({"poly": "0x11D"}, "poly must be an integer"),
        ({"m": 1}, "m must be from 2 to 16"),
        ({"m": 17}, "m must be from 2 to 16"),
        ({"m": True}, "m must be an integer"),
        ({"k": 0}, "k must be from 1 to 254"),
        ({"k": (223, 255)}, r"k\[1\] must be from 1 to 254"),
        ({"k": "223"}, "k must be an integer"),
        ({"k": ()}, "depth must be from 1 to 512"),
        ({"k": (223,) * 513}, "depth must be from 1 to 512"),
        ({"first_root": (0, 1, 2)}, "first_root must be one number or 2"),
        ({"first_root": 0.5}, "first_root must be an integer"),
        ({"dual_basis": True}, "dual_basis .* poly = 0x187"),
        ({"dual_basis": "no"}, "dual_basis must be true or false"),
    ],
)
def test_bad_parameters_are_refused_by_name(change, complaint):
    with pytest.raises(ValueError, match=complaint):
        IRSCode(**GOOD | change)


def test_numpy_numbers_describe_the_same_code():
    code = IRSCode(m=np.uint8(8), n=np.uint8(255), k=np.array([223, 223]), poly=np.int64(0x11D))
    assert code == IRSCode(**GOOD) and hash(code) == hash(IRSCode(**GOOD))


def test_a_code_is_frozen():
    with pytest.raises(AttributeError):
        IRSCode(**GOOD).n = 254


@given(codes())
def test_a_code_survives_json(code):
    assert IRSCode(**json.loads(json.dumps(arguments(code)))) == code


@given(codes())
def test_theorem_3_is_equation_11(code):
    # Both sides of (11), times l + 1.
    assert code.balanced == ((code.depth + 1) * max(code.k) <= code.n + sum(code.k))


def test_the_weakest_row_limits_an_unbalanced_code():
    code = IRSCode(m=6, n=63, k=(60, 40, 40), poly=0x43)
    assert (code.balanced, code.t_guaranteed, code.t_max) == (False, 1, 3)


@pytest.mark.parametrize(
    ("name", "radii"),
    [
        ("c1-outer", (4, 6)),
        ("c2-outer", (16, 24)),
        ("hetero", (6, 11)),
        ("ccsds-i1", (16, 16)),
        ("ccsds-i5", (16, 26)),
        ("ccsds-e8-i5", (8, 13)),
        ("otn", (8, 15)),
        ("kp4-x2", (15, 20)),
        ("kp4-x4", (15, 24)),
        ("10gbase-t1-x4", (17, 27)),
        ("25gbase-t1-x8", (45, 80)),
        ("dvb", (8, 8)),
        ("sector-512", (8, 12)),
    ],
)
def test_radii_of_presets(name, radii):
    assert (preset(name).t_guaranteed, preset(name).t_max) == radii


@pytest.mark.parametrize("name", ["ccsds-i1", "ccsds-e8-i1"])
def test_ccsds_generators_are_palindromes_as_the_standard_intends(name):
    generator = generator_polynomial(preset(name), 0)
    assert generator == generator[::-1]


def test_the_kp4_generator_starts_and_ends_as_ethernets_does():
    generator = generator_polynomial(preset("kp4-x2"), 0)
    assert (generator[:3], generator[-3:]) == ([1, 575, 552], [128, 834, 523])


def test_preset_names():
    assert all(preset(f" {name.upper()} ") == preset(name) for name in preset_names())
    with pytest.raises(ValueError, match="did you mean ccsds-i4"):
        preset("ccsds_i4")
    with pytest.raises(ValueError, match="try c1, c2, c1-outer"):
        preset("zzz")
