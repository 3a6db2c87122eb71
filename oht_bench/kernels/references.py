"""The compiled loops behind `Batch`, which read what it needs from each look."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled


@compiled
def reference_counts(counts: Counts, looks: Indices, reference: Indices) -> Indices:
    """Each look's reference counts."""
    if len(reference) != len(looks):
        raise ValueError("give one reference for each look")
    out = np.empty((len(looks), counts.shape[2]), np.int64)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        if not 0 <= reference[place] < counts.shape[1]:
            raise IndexError("a reference is not the index of a sequence")
        for symbol in range(counts.shape[2]):
            out[place, symbol] = counts[look, np.uint64(reference[place]), symbol]
    return out


@compiled
def group_counts(counts: Counts, looks: Indices, group: Mask) -> Indices:
    """The summed counts of each look's group."""
    sums = np.empty((len(looks), counts.shape[2]), np.int64)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        whole = 0
        for symbol in range(counts.shape[2]):
            total = 0
            for i in range(counts.shape[1]):
                total += counts[look, i, symbol] * group[place, i]
            sums[place, symbol] = total
            whole += total
        if not whole:
            raise ValueError("an empty group has no mean")
    return sums


def extremes(counts: Counts, looks: Indices) -> tuple[Indices, Indices]:
    """Find the sequences with the fewest and the most of the first of two symbols."""
    return _extremes(counts.reshape(len(counts), -1).view(np.int64), looks)


@compiled
def _extremes(pairs: Indices, looks: Indices) -> tuple[Indices, Indices]:
    """Each pair of counts is one number, with the first symbol's in its low half."""
    lowest, highest = np.empty(len(looks), np.int64), np.empty(len(looks), np.int64)
    for place in range(len(looks)):
        look = np.uint64(looks[place])
        # The index rides in the low bits, so that the loop needs no branch.
        least, most = (1 << 63) - 1, 0
        for i in range(pairs.shape[1]):
            packed = (pairs[look, i] << 32) | i
            least, most = min(least, packed), max(most, packed)
        lowest[place], highest[place] = least & 0xFFFFFFFF, most & 0xFFFFFFFF
    return lowest, highest


@compiled
def none_within(scores: Floats, low: float, high: float) -> Indices:
    """The rows that have no score above `low` and up to `high`."""
    rows, kept = np.empty(len(scores), np.int64), 0
    for row in range(len(scores)):
        inside = False
        for column in range(scores.shape[1]):
            inside |= (scores[row, column] > low) & (scores[row, column] <= high)
        rows[np.uint64(kept)] = row
        kept += not inside
    return rows[:kept]
