"""Order statistics of each row of scores. Ties go to the lowest index."""

from __future__ import annotations

import numpy as np

from oht_bench.core.arrays import TIE, Floats, Indices, Mask
from oht_bench.core.jit import compiled, inlined

_SHORT = 128  # up to here, counting in vector registers beats moving values


def largest(scores: Floats, count: int) -> Mask:
    """Mark the `count` largest scores of each row.

    >>> largest(np.array([[1.0, 3.0, 1.0, 0.0]]), 2).astype(int)
    array([[1, 1, 0, 0]])
    """
    return _largest(_checked(scores, count), count)


def at_rank(scores: Floats, rank: int) -> Indices:
    """The index of each row's score of this rank; the largest has rank 1.

    >>> at_rank(np.array([[1.0, 3.0, 1.0, 0.0]]), 3)
    array([2])
    """
    return _at_rank(_checked(scores, rank), rank)


def _checked(scores: Floats, rank: int) -> Floats:
    if scores.ndim != 2 or not 1 <= rank <= scores.shape[1]:
        raise ValueError(f"no rank {rank} in rows of shape {scores.shape}")
    return np.ascontiguousarray(scores, np.float64)


@inlined
def _above(values: Floats, size: int, bar: float) -> int:
    count = 0
    for i in range(size):
        count += values[i] > bar
    return count


@compiled
def _value_at(row: Floats, rank: int, spare: Floats) -> float:
    """The value of this rank, counted from the largest."""
    size = len(row)
    while size > _SHORT:
        a, b, c = row[0], row[size // 2], row[size - 1]
        pivot = max(min(a, b), min(max(a, b), c))
        above, kept = _above(row, size, pivot), 0
        if above >= rank:
            for i in range(size):
                value = spare[np.uint64(kept)] = row[i]
                kept += value > pivot
        else:
            for i in range(size):
                value = spare[np.uint64(kept)] = row[i]
                kept += value < pivot
            if size - kept >= rank:
                return pivot  # type: ignore[no-any-return]
            rank -= size - kept
        row, size = spare, kept
    # The answer is the least value with fewer than `rank` values above it.
    low, high = -np.inf, np.inf
    for i in range(size):
        value = row[i]
        if (value >= low) & (value < high):
            above = _above(row, size, value)
            if above == rank - 1:
                return value  # type: ignore[no-any-return]
            low, high = (value, high) if above >= rank else (low, value)
    return high


@compiled
def _largest(scores: Floats, count: int) -> Mask:
    rows, size = scores.shape
    chosen, spare = np.empty((rows, size), np.bool_), np.empty(size)
    for r in range(rows):
        row, out = scores[r], chosen[r]
        bar, extra = _value_at(row, count, spare), -count
        for i in range(size):
            out[i] = row[i] >= bar - TIE
            extra += out[i]
        i = size - 1
        while extra > 0 and i >= 0:
            if out[i] and row[i] <= bar + TIE:
                out[i] = False
                extra -= 1
            i -= 1
    return chosen


@compiled
def _at_rank(scores: Floats, rank: int) -> Indices:
    rows, size = scores.shape
    found, spare = np.zeros(rows, np.int64), np.empty(size)
    for r in range(rows):
        row = scores[r]
        bar = _value_at(row, rank, spare)
        left = rank - _above(row, size, bar + TIE)
        for i in range(size):
            left -= (row[i] >= bar - TIE) & (row[i] <= bar + TIE)
            if left == 0:
                found[r] = i
                break
    return found


@compiled
def count_rows(mask: Mask) -> Indices:
    """The number of marks in each row; many times faster than NumPy on short rows."""
    counts = np.empty(len(mask), np.int64)
    for r in range(len(mask)):
        count = 0
        for i in range(mask.shape[1]):
            count += mask[r, i]
        counts[r] = count
    return counts
