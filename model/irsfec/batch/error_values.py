"""The validity check of Definition 4, Forney's formula, and the weighing of its values."""

from __future__ import annotations

import numpy as np

from .kernel import Array, kernel


@kernel
def correct(
    log: Array,
    exp: Array,
    columns: Array,
    to_wire: Array,
    parity: Array,
    first_root: Array,
    zeros: Array,
    needs: Array,
    row_needs: int,
    groups: Array,
    locators: Array,
    lengths: Array,
    evaluations: Array,
    syndromes: Array,
    erased: Array,
    words: Array,
    error_columns: Array,
    row_error_count: Array,
    valid: Array,
) -> None:
    """Correct, in ``words``, each of ``groups`` whose locator is valid, and record the changes.

    :param zeros: with the next two, a ``Rule`` of belief that the result must pass too.
    :param groups: indices into ``syndromes``, ``erased``, ``words`` and ``row_error_count``, which
        start with the axes ``(groups, rows)``. ``erased`` is empty if there are no erasures.
    :param evaluations: Lambda(1/X) for each column. Like ``locators``, ``lengths`` and ``valid``,
        it has one entry for each of ``groups``.
    """
    _, rows, n = words.shape
    order, most = len(log) - 1, syndromes.shape[2] + 1
    positions = np.empty(n + 1, np.uint32)
    errata = np.empty((rows, most), np.uint32)
    counts = np.empty(rows, np.int64)
    values = np.empty((rows, most), np.uint16)
    locator, evaluator = np.empty(most, np.uint16), np.empty(most, np.uint16)
    points, factors = np.empty(most, np.uint32), np.empty(most, np.uint32)
    locator_logs, syndrome_logs = np.empty(most, np.uint32), np.empty(most, np.uint32)
    sums = np.empty(most, np.uint16)
    m, evidence = round(np.log2(order + 1)), np.empty(rows, np.int64)
    changed = np.empty((rows, most), np.bool_)

    for index in range(len(groups)):
        group, roots = groups[index], 0
        frame, first_row = divmod(group * rows, len(parity))
        for column in range(n):
            positions[np.uint32(roots)] = column
            roots += evaluations[index, column] == 0
        ok = roots == lengths[index]

        for row in range(rows if ok else 0):
            # The row's errata: the roots, and those of its erasures that are not among them.
            count, overlap = roots, False
            for i in range(roots):
                errata[row, i] = positions[i]
            for i in range(roots + 1):
                locator[i] = locators[index, i]
            for column in range(n if len(erased) else 0):
                if not erased[group, row, column]:
                    continue
                if evaluations[index, column] == 0:
                    overlap = True
                    continue
                errata[row, count] = column
                count += 1
                locator[count] = 0
                for i in range(count, 0, -1):
                    locator[i] ^= exp[log[locator[i - 1]] + np.uint32(columns[column])]
            counts[row] = count

            # Omega(x) = S(x) locator(x). Only an erased root can leave terms from x^count on.
            size = parity[first_row + row] if overlap else count
            for i in range(count + 1):
                locator_logs[i] = log[locator[i]]
            for i in range(size):
                syndrome_logs[i] = log[syndromes[group, row, i]]
                term = np.uint16(0)
                for j in range(min(i, count) + 1):
                    term ^= exp[locator_logs[j] + syndrome_logs[np.uint32(i - j)]]
                evaluator[i] = term
                if i >= count and term:
                    ok = False

            # X^(1 - first root) / locator'(1/X). Rows with no erasures and one first root share it.
            root = first_root[first_row + row]
            if len(erased) or row == 0 or root != first_root[first_row + row - 1]:
                for j in range(count):
                    points[j] = order - columns[errata[row, j]]
                    factors[j] = 2 * points[j] % order
                    sums[j] = 0
                for i in range(count - 1 + count % 2, 0, -2):
                    coefficient = locator[i]
                    for j in range(count):
                        sums[j] = exp[log[sums[j]] + factors[j]] ^ coefficient
                for j in range(count):
                    factors[j] = (points[j] * (root - 1) - np.int64(log[sums[j]])) % order

            # Horner's rule at all points together: their chains of look-ups then overlap.
            for j in range(count):
                sums[j] = 0
            for i in range(count - 1, -1, -1):
                coefficient = evaluator[i]
                for j in range(count):
                    sums[j] = exp[log[sums[j]] + points[j]] ^ coefficient
            for j in range(count):
                values[row, j] = to_wire[exp[log[sums[j]] + factors[j]]]

        if ok and roots and len(zeros):
            for row in range(rows):
                right = 0
                for j in range(roots):
                    changed[row, j] = values[row, j] != 0
                    right += values[row, j] == 0
                for j in range(roots if len(erased) else 0):
                    if erased[group, row, positions[j]]:
                        right -= values[row, j] == 0
                        changed[row, j] = False
                evidence[row] = m * (parity[row] - counts[row]) + zeros[min(right, len(zeros) - 1)]
                ok = ok and evidence[row] >= row_needs
            adjoining = positions[roots - 1] - positions[0] < roots
            ok = ok and _witnessed(changed, roots, evidence, needs[int(adjoining)])

        valid[index] = ok
        for row in range(rows if ok else 0):
            for j in range(counts[row]):
                if values[row, j]:
                    words[group, row, errata[row, j]] ^= values[row, j]
                    error_columns[frame, errata[row, j]] = True
                    row_error_count[group, row] += 1


@kernel
def _witnessed(changed: Array, roots: int, evidence: Array, needs: Array) -> bool:
    """Whether the rows that change each located column have the evidence that it needs."""
    rows = len(evidence)
    for column in range(roots):
        total = row = 0
        while row < rows and total < needs[-1]:
            total += evidence[row] * changed[row, column]
            row += 1
        if total >= needs[-1]:
            continue
        made_up = 0
        for other in range(roots):
            row = 0
            while row < rows and changed[row, other] <= changed[row, column]:
                row += 1
            made_up += row == rows
        if total < needs[min(made_up, len(needs)) - 1]:
            return False
    return True
