"""The paper's bounds on the outer code as it prints them, in exact integers and fractions."""

from fractions import Fraction
from functools import cache
from math import comb, prod

from irsfec.bounds import sphere_points


def mds_weight(code, w):
    """A_w for equal rows, from under Theorem 5."""
    big_q, d = 1 << code.m * code.depth, code.parity[0] + 1
    terms = ((-1) ** i * comb(w - 1, i) * big_q ** (w - d - i) for i in range(w - d + 1))
    return comb(code.n, w) * (big_q - 1) * sum(terms)


def equation_13(code, t, weight=mds_weight):
    """Theorem 5, where ``weight(code, w)`` gives A_w."""
    big_q, n = 1 << code.m * code.depth, code.n
    points = sum(
        weight(code, w)
        * sum(
            sphere_points(q=big_q, n=n, r1=w, r2=t, distance=rho)
            for rho in range(min(t, code.t_max) + 1)
        )
        for w in range(min(code.parity) + 1, min(t + code.t_max, n) + 1)
    )
    return Fraction(points, comb(n, t) * (big_q - 1) ** t)


def equation_17(code, t):
    """Theorem 6, with the t_max that it states."""
    q, depth = Fraction(1 << code.m), code.depth
    t_max = Fraction(sum(code.parity), depth + 1)
    return ((q**depth - 1 / q) / (q**depth - 1)) ** t * q ** (-(depth + 1) * (t_max - t)) / (q - 1)


@cache
def equation_23(code, t):
    """P_w(t), for equal rows."""
    if not code.t_guaranteed < t <= code.t_max:
        return int(t > code.t_max)
    return min(1, equation_13(code, t) + equation_17(code, t))


@cache
def equation_40(code, t):
    """Lemma 7, which can be negative."""
    q = 1 << code.m
    rows = (sum(comb(t, i) * (q - 1) ** i for i in range(p // 2 + 1)) for p in code.parity)
    return 1 - Fraction(prod(rows), (q**code.depth - 1) ** t)


def theorems_7_to_9(code, low, high):
    """(35), (39) and (41). Each term is exact, and positive, so they are added as floats."""
    n, low, high, sums = code.n, Fraction(low), Fraction(high), [0.0, 0.0, 0.0]
    for t in range(code.t_guaranteed + 1, n + 1):
        most = (low, low) if t <= low * n else (high, low) if t < high * n else (high, high)
        least = (high, high) if t <= low * n else (low, high) if t < high * n else (low, low)
        over, under = (comb(n, t) * a**t * (1 - b) ** (n - t) for a, b in (most, least))
        sums[0] += float(over) * float(equation_23(code, t))
        sums[1] += float(over)
        sums[2] += float(under) * float(equation_40(code, t))
    return [min(total, 1.0) for total in sums]
