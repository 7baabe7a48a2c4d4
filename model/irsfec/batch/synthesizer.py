"""Algorithm 1 on many groups of sequences, and the erasure step before it (section III-D)."""

from __future__ import annotations

import numpy as np

from .kernel import Array, kernel


@kernel
def shorten(log: Array, exp: Array, columns: Array, erased: Array, sequences: Array) -> None:
    """Turn each row's syndromes into the part of Psi(x) S(x) that its erasures do not reach.

    Each erasure leaves one symbol fewer. What follows the last good symbol means nothing.
    """
    for group in range(sequences.shape[0]):
        for row in range(sequences.shape[1]):
            sequence = sequences[group, row]
            length = len(sequence)
            for column in range(len(columns)):
                if erased[group, row, column]:
                    length -= 1
                    locator = np.uint32(columns[column])
                    for i in range(length):
                        sequence[i] = sequence[i + 1] ^ exp[log[sequence[i]] + locator]


@kernel
def synthesize(
    log: Array,
    exp: Array,
    sequences: Array,
    sizes: Array,
    radii: Array,
    locators: Array,
    lengths: Array,
) -> None:
    """Find each group's shortest register, giving up once it is longer than the group's radius.

    Unlike the reference and the hardware, this divides by Delta^(l), so Lambda_0 stays 1.

    :param sequences: ``(groups, rows, symbols)``, of which ``sizes[group, row]`` count.
    :param locators: ``(groups, terms)``, all 0, with more terms than any radius. Takes Lambda(x).
    :param lengths: takes t. Where that is past the radius, the locator means nothing.
    """
    groups, rows, rounds = sequences.shape
    terms, order = locators.shape[1], len(log) - 1
    # Operands are kept as logarithms, and sequences last symbol first, so that both inner loops
    # run forwards with one look-up a product.
    reversed_logs = np.empty((rows, rounds), np.uint32)
    locator_logs = np.empty(terms, np.uint32)
    auxiliary_logs = np.empty((rows, terms), np.uint32)  # Lambda^(l)(x)
    auxiliary_round = np.empty(rows, np.int64)  # m^(l)
    auxiliary_length = np.empty(rows, np.int64)  # t^(l)
    auxiliary_discrepancy = np.empty(rows, np.int64)  # Delta^(l)

    for group in range(groups):
        for row in range(rows):
            size = sizes[group, row]
            for i in range(size):
                reversed_logs[row, np.uint32(size - 1 - i)] = log[sequences[group, row, i]]
            auxiliary_round[row], auxiliary_length[row] = rounds - size - 1, 0
            auxiliary_logs[row, 0], auxiliary_discrepancy[row] = log[0], 0
        length, radius = 0, radii[group]
        locators[group, 0], locator_logs[0] = 1, 0

        for m in range(rounds):
            later = rounds - 1 - m
            for row in range(rows):
                if sizes[group, row] - 1 - later < length or length > radius:
                    continue
                discrepancy = np.uint16(0)
                for i in range(length + 1):
                    discrepancy ^= exp[locator_logs[i] + reversed_logs[row, np.uint32(later + i)]]
                if not discrepancy:
                    continue
                shift, old_length = m - auxiliary_round[row], length
                length = max(length, shift + auxiliary_length[row])
                if length > radius:
                    continue
                ratio = np.int64(log[discrepancy]) - auxiliary_discrepancy[row]
                factor = np.uint32(ratio if ratio >= 0 else ratio + order)
                for i in range(auxiliary_length[row] + 1):
                    locators[group, np.uint32(shift + i)] ^= exp[factor + auxiliary_logs[row, i]]
                if length > old_length:
                    for i in range(old_length + 1):
                        auxiliary_logs[row, i] = locator_logs[i]
                    auxiliary_round[row], auxiliary_length[row] = m, old_length
                    auxiliary_discrepancy[row] = log[discrepancy]
                for i in range(length + 1):
                    locator_logs[i] = log[locators[group, i]]
        lengths[group] = length
