"""The loops that draw and weigh the trials of the rare estimator."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled


@compiled
def assign_laws(
    truth: Mask, part: Indices, outlier_picked: Mask, uniform: Floats, edges: Floats
) -> tuple[Indices, Array, Array]:
    """Each trial's pick, and each sequence's role and the number of its law."""
    trials, sequences = truth.shape
    picks = np.empty(trials, np.int64)
    role, number = np.empty(truth.shape, np.uint8), np.empty(truth.shape, np.uint8)
    for trial in range(trials):
        eligible = 0
        for i in range(sequences):
            eligible += truth[trial, i] == outlier_picked[trial]
        left = int(uniform[trial, sequences] * eligible)
        for i in range(sequences):
            role[trial, i] = truth[trial, i]
            if truth[trial, i] == outlier_picked[trial]:
                if left == 0:
                    picks[trial] = i
                    role[trial, i] += 2
                left -= 1
            law = 0
            own = edges[part[trial], role[trial, i]]
            while law < len(own) - 1 and uniform[trial, i] >= own[law]:
                law += 1
            number[trial, i] = law
    return picks, role, number


@compiled
def sum_rows(logs: Floats, role: Indices, row: Indices) -> Floats:
    """Sum `logs` at the sequences' roles and rows, for each trial and part."""
    sums = np.zeros((len(role), logs.shape[2]))
    for trial in range(len(role)):
        for i in range(role.shape[1]):
            for part in range(logs.shape[2]):
                sums[trial, part] += logs[role[trial, i], row[trial, i], part]
    return sums


@compiled
def distinct_rows(counts: Counts, group: Array) -> tuple[Indices, Indices]:
    """Numbers the rows so that equal ones mostly share a number; and a row for each number."""
    row, example = np.empty(len(counts), np.int64), np.empty(len(counts), np.int64)
    seen = np.full(1 << 14, -1)
    found = 0
    for i in range(len(counts)):
        slot = np.int64(group[i])
        for symbol in range(counts.shape[1]):
            slot = (slot * 7919 + counts[i, symbol] * (symbol + 3)) & (len(seen) - 1)
        same = seen[slot] >= 0 and group[example[seen[slot]]] == group[i]
        for symbol in range(counts.shape[1] if same else 0):
            same &= counts[example[seen[slot]], symbol] == counts[i, symbol]
        if not same:
            seen[slot] = found
            example[found] = i
            found += 1
        row[i] = seen[slot]
    return row, example[:found]
