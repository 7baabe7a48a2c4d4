"""Algorithm 1 against Gaussian elimination, and the evidence for its misprints."""

import numpy as np
import pytest

from irsfec import Field, preset
from irsfec.field import total
from irsfec.reference import synthesize
from irsfec.reference.polynomial import add, evaluate, scale


def solvable(field, equations):
    """Whether a linear system has a solution. Each row ends with its right-hand side."""
    while equations:
        row, *equations = equations
        pivot = next((i for i, entry in enumerate(row) if entry), None)
        if pivot == len(row) - 1:
            return False
        if pivot is not None:
            row = scale(field, field.inv(row[pivot]), row)
            equations = [add(other, scale(field, other[pivot], row)) for other in equations]
    return True


def shortest_length(field, sequences):
    """The least t for which the system (4) has a solution."""
    t = 0
    while not solvable(field, [s[i - t : i + 1] for s in sequences for i in range(t, len(s))]):
        t += 1
    return t


def generates(field, locator, t, sequences):
    """Whether the recursions (5) hold."""
    return not any(
        total(field.mul(c, sequence[i - j]) for j, c in enumerate(locator[: t + 1]))
        for sequence in sequences
        for i in range(t, len(sequence))
    )


def random_sequence_sets(field, count):
    """One to four sequences of 0 to 9 symbols. Some are mostly 0, which makes the length jump."""
    rng = np.random.default_rng(field.m)
    for _ in range(count):
        sizes = [rng.integers(1, 10), *rng.integers(0, 10, rng.integers(0, 4))]
        density = rng.choice([0.3, 1])
        yield [
            (rng.integers(0, 1 << field.m, size) * (rng.random(size) < density)).tolist()
            for size in rng.permutation(sizes)
        ]


@pytest.mark.parametrize("field", [Field(2, 0x7), Field(3, 0xB), Field(8, 0x11D)], ids=str)
def test_the_register_is_a_shortest_one(field):
    for sequences in random_sequence_sets(field, 1000):
        last = synthesize(field, sequences)[-1]
        assert last.length == shortest_length(field, sequences), sequences
        assert last.locator[0] and not any(last.locator[last.length + 1 :])
        assert generates(field, last.locator, last.length, sequences)


def test_keeping_fewer_terms_changes_no_register_that_fits():
    field = Field(3, 0xB)
    for sequences in random_sequence_sets(field, 300):
        full, cut = (synthesize(field, sequences, terms=terms)[-1] for terms in (10, 4))
        if full.length < 4:
            assert (cut.length, cut.locator) == (full.length, full.locator[:4])
        else:
            assert cut.length >= 4


def listed_algorithm_1(field, sequences, *, misprint):
    """The paper's listing, line by line. ``misprint`` is 1 as printed, and 0 as corrected."""
    rounds = max(map(len, sequences))
    t, locator = 0, [1]
    saved = [(rounds - len(sequence) - 1 + misprint, 0, [], 1) for sequence in sequences]
    for m in range(rounds):
        for row, sequence in enumerate(sequences):
            start = rounds - len(sequence)
            if m - t < start + misprint:
                continue
            terms = enumerate(locator[: t + 1])
            if delta := total(field.mul(c, sequence[m - start - i]) for i, c in terms):
                m_row, t_row, locator_row, delta_row = saved[row]
                ratio = field.mul(delta, field.inv(delta_row))
                if m - m_row > t - t_row:
                    saved[row], t = (m, t, locator, delta), m - m_row + t_row
                locator = add(locator, scale(field, ratio, locator_row, m - m_row))
    return t, locator


def test_algorithm_1_is_wrong_as_printed_and_right_as_corrected():
    field, wrong = Field(2, 0x7), [0, 0]
    for sequences in random_sequence_sets(field, 1000):
        shortest = shortest_length(field, sequences)
        for misprint in 0, 1:
            t, locator = listed_algorithm_1(field, sequences, misprint=misprint)
            wrong[misprint] += t != shortest or not generates(field, locator, t, sequences)
    print(f"of 1000 sets, wrong as printed: {wrong[1]}, as corrected: {wrong[0]}")
    assert wrong[0] == 0 and wrong[1] > 500


def test_lemma_3_an_error_at_x_to_the_j_gives_the_root_alpha_to_the_minus_j():
    code, j = preset("c1-outer"), 5
    word = np.zeros((2, 63), int)
    word[:, code.n - 1 - j] = 1
    locator = code.trace(word).solutions[0].locator
    assert [i for i in range(63) if not evaluate(code.field, locator, code.field.exp(-i))] == [j]
