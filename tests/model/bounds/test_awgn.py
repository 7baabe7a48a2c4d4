"""The inner code's bounds against the paper's own integrals, and Theorems 7 to 9 on its codes."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from irsfec import preset
from irsfec.bounds import awgn, awgn_bounds, guaranteed_gain
from support.exact_bounds import theorems_7_to_9


def channel(name, ebn0_db):
    code = preset(name)
    sigma = math.sqrt(1 / (2 * code.rate * 10 ** (ebn0_db / 10)))
    return code.inner.weight_distribution, sigma


def log_quadrature(log_integrand, low, high):
    """Simpson's rule on a fine grid, scaled so that nothing underflows."""
    x = np.linspace(low, high, 20_001)
    logs = log_integrand(x)
    return logs.max() + math.log(integrate.simpson(np.exp(logs - logs.max()), x=x))


def solve_t0(spectrum, *, as_printed=False):
    n = len(spectrum) - 1
    right_side = math.gamma((n - 2) / 2) / math.gamma((n - 1) / 2)
    right_side *= math.pi ** (-0.5 if as_printed else 0.5)

    def left_side(t0):
        angles = {
            w: math.acos(math.sqrt(w / (t0 * (n - w)))) for w in range(1, n) if w < t0 * (n - w)
        }
        return sum(
            spectrum[w] * integrate.quad(lambda a: math.sin(a) ** (n - 3), 0, angle)[0]
            for w, angle in angles.items()
        )

    return optimize.brentq(lambda t0: left_side(t0) - right_side, 0.1, 10)


def equation_28(spectrum, sigma, t0):
    n = len(spectrum) - 1
    snr, x = n / (2 * sigma**2), np.linspace(0, 40, 2001)

    def gamma_at(y):
        shift = 2 * x * math.sqrt(snr / (1 + y * y))
        cosh = (np.exp(shift - x * x - snr) + np.exp(-shift - x * x - snr)) / 2
        inside = special.gammainc((n - 2) / 2, (t0 - y * y) / (1 + y * y) * x * x)
        return 2 / math.pi * integrate.simpson(x / (1 + y * y) * cosh * inside, x=x)

    pairs = sum(
        spectrum[w] * integrate.quad(gamma_at, math.sqrt(w / (n - w)), t0**0.5, epsabs=0)[0]
        for w in range(1, math.ceil(t0 / (t0 + 1) * n - 1) + 1)
        if spectrum[w]
    )
    x = np.linspace(-40, 40, 8001)
    outside = np.exp(-((x + snr**0.5) ** 2)) * special.gammaincc((n - 1) / 2, t0 * x * x)
    return pairs + integrate.simpson(outside, x=x) / math.sqrt(math.pi)


def equation_30(spectrum, sigma, *, as_printed=False):
    weights = [w for w, count in enumerate(spectrum) if w and count]

    def psi(w, v):
        rho = min((w / v) ** 0.5, (v / w) ** 0.5, (w + v - weights[0]) / (2 * (w * v) ** 0.5))
        x, y = w**0.5 / sigma, (w if as_printed else v) ** 0.5 / sigma
        return log_quadrature(
            lambda u: stats.norm.logpdf(u) + special.log_ndtr((rho * u - y) / (1 - rho**2) ** 0.5),
            x,
            max(x, y) + 8,
        )

    total = 0.0
    for w in weights[:4]:  # Heavier words add nothing at the tested points.
        tail = special.log_ndtr(-(w**0.5) / sigma)
        omega = 1 + sum((spectrum[v] - (v == w)) * math.exp(psi(w, v) - tail) for v in weights)
        total += spectrum[w] * math.exp(tail) / omega
    return total


@pytest.mark.parametrize(
    ("name", "ebn0_db", "expected"),
    [("c1", 4, (9.2953e-3, 3.8802e-3, 9.3499e-4)), ("c2", 4.5, (2.8931e-2, 1.9062e-3, 3.9610e-4))],
)
def test_inner_bounds_match_figures_computed_elsewhere(name, ebn0_db, expected):
    found = awgn_bounds(preset(name), ebn0_db)
    assert (found.inner_upper, found.inner_sphere_packing, found.inner_l2) == pytest.approx(
        expected, rel=3e-5
    )


def test_the_printed_equation_for_t0_misses_the_best_cone():
    spectrum, sigma = channel("c1", 4)
    printed, corrected = solve_t0(spectrum, as_printed=True), solve_t0(spectrum)
    bounds = {t0: equation_28(spectrum, sigma, t0) for t0 in (printed, corrected)}
    print("t0 and (28), as printed and corrected:", bounds)
    assert math.tan(awgn.cone_angle(spectrum)) ** 2 == pytest.approx(corrected)
    for other in printed, corrected * 0.99, corrected * 1.01:
        assert equation_28(spectrum, sigma, other) > bounds[corrected]


@pytest.mark.parametrize("name", ["c1", "c2"])
@pytest.mark.parametrize("bound", ["independent_upper", "collaborative_upper"])
def test_the_printed_t0_moves_the_upper_bounds_by_over_a_tenth_of_a_db(name, bound, monkeypatch):
    def reaches_1e_6():
        def excess(ebn0_db):
            return math.log(getattr(awgn_bounds(preset(name), ebn0_db), bound) / 1e-6)

        return optimize.brentq(excess, 4, 5.5, xtol=1e-3)

    spectrum = preset(name).inner.weight_distribution
    printed, best = solve_t0(spectrum, as_printed=True), reaches_1e_6()
    monkeypatch.setattr(awgn, "cone_angle", lambda spectrum: math.atan(printed**0.5))
    shift = reaches_1e_6() - best
    print(f"{name} {bound}: {shift:.2f} dB")
    assert 0.1 < shift < 0.15


def test_the_printed_omega_keeps_the_bounds_apart():
    printed = equation_30(*channel("c2", 9), as_printed=True)
    found = awgn_bounds(preset("c2"), 9)
    print(f"(28) {found.inner_upper:.3g}, (30) {found.inner_l2:.3g}, as printed {printed:.3g}")
    assert 1000 * printed < found.inner_l2 < found.inner_upper < 1.1 * found.inner_l2


@pytest.mark.parametrize(("name", "ebn0_db"), [("c1", 2), ("c1", 7), ("c2", 5), ("c2", 12)])
def test_tangential_sphere_bound_equals_equation_28(name, ebn0_db):
    spectrum, sigma = channel(name, ebn0_db)
    expected = equation_28(spectrum, sigma, math.tan(awgn.cone_angle(spectrum)) ** 2)
    assert awgn.log_tangential_sphere(spectrum, sigma) == pytest.approx(
        math.log(expected), abs=1e-6
    )


@pytest.mark.parametrize("name", ["c1", "c2"])
@pytest.mark.parametrize("ebn0_db", [-20, 0, 8, 17, 30])
def test_sphere_packing_bound_equals_equation_29(name, ebn0_db):
    spectrum, sigma = channel(name, ebn0_db)
    n = len(spectrum) - 1
    share = math.sqrt(math.pi) * math.gamma((n - 1) / 2) / (sum(spectrum) * math.gamma(n / 2))

    def cap(theta):
        return integrate.quad(lambda a: math.sin(a) ** (n - 2), 0, theta, epsabs=0)[0]

    cotangent = 1 / math.tan(optimize.brentq(lambda a: cap(a) - share, 0.1, 1.5, xtol=1e-14))
    expected = log_quadrature(
        lambda x: stats.chi.logpdf(x, n - 1) + special.log_ndtr(cotangent * x - n**0.5 / sigma),
        0,
        n**0.5 / sigma + 15,
    )
    assert awgn.log_sphere_packing(spectrum, sigma) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(("name", "ebn0_db"), [("c1", 7), ("c2", 8), ("c2", 11)])
def test_l2_bound_equals_equation_30(name, ebn0_db):
    expected = math.log(equation_30(*channel(name, ebn0_db)))
    assert awgn.log_l2(*channel(name, ebn0_db)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", ["c1", "c2"])
def test_the_inner_bounds_close_on_the_nearest_neighbours_far_under_1e_100(name):
    spectrum, sigma = channel(name, 22)
    d = preset(name).inner.distance
    nearest = spectrum[d] * math.erfc(math.sqrt(d / 2) / sigma) / 2
    found = awgn_bounds(preset(name), 22)
    assert 0 < nearest < 1e-150
    for bound in found.inner_lower, found.inner_upper, found.inner_union:
        assert bound == pytest.approx(nearest, rel=1e-8, abs=0)


@pytest.mark.parametrize("n", [2, 3, 4, 12, 64])
@pytest.mark.parametrize("sigma", [10, 1, 0.4, 0.05])
def test_bounds_enclose_the_known_rate_with_no_coding(n, sigma):
    spectrum = tuple(math.comb(n, w) for w in range(n + 1))
    exact = math.log(-math.expm1(n * math.log1p(-stats.norm.sf(1 / sigma))))
    lower = max(awgn.log_sphere_packing(spectrum, sigma), awgn.log_l2(spectrum, sigma))
    upper = awgn.log_tangential_sphere(spectrum, sigma)
    assert lower - 1e-7 <= exact <= upper + 1e-7 <= awgn.log_union(spectrum, sigma) + 2e-7


@pytest.mark.parametrize("ebn0_db", [1, 4, 12.5])
def test_theorems_7_to_9_take_the_inner_bounds(ebn0_db):
    code = preset("c1")
    found = awgn_bounds(code, ebn0_db)
    exact = theorems_7_to_9(code.outer, found.inner_lower, found.inner_upper)
    assert astuple(found)[:3] == pytest.approx(exact, rel=1e-9, abs=0)


@pytest.mark.parametrize(("name", "ebn0_db"), [("c1", 7), ("c2", 9), ("c2", 10)])
def test_the_guaranteed_gain_is_the_horizontal_gap(name, ebn0_db):
    code = preset(name)
    gain = guaranteed_gain(code, ebn0_db)
    assert awgn_bounds(code, ebn0_db + gain).independent_lower == pytest.approx(
        awgn_bounds(code, ebn0_db).collaborative_upper, rel=1e-2, abs=0
    )
    assert (gain > 1) == (name == "c2")


@pytest.mark.parametrize("function", [awgn_bounds, guaranteed_gain])
@pytest.mark.parametrize("ebn0_db", [-21, 31, math.nan])
def test_an_absurd_channel_is_refused(function, ebn0_db):
    with pytest.raises(ValueError, match="from -20 to 30 dB"):
        function(preset("c1"), ebn0_db)
