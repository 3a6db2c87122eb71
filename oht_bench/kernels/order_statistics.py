"""Order statistics of each row of scores. Ties go to the lowest index."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import TIE, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled

_SHORT = 128  # up to here, NumPy's vector sort beats selection


def largest(scores: Floats, count: int) -> Mask:
    """Mark the largest scores of each row. Ties go to the lowest index.

    Args:
        scores: Shape (looks, sequences).
        count: How many to mark in each row.

    Returns:
        A Boolean array of the same shape.

    Example:
        >>> largest(np.array([[1.0, 3.0, 1.0, 0.0]]), 2).astype(int)
        array([[1, 1, 0, 0]])
    """
    return _largest(*_with_bars(scores, count), count)


def at_rank(scores: Floats, rank: int) -> Indices:
    """Find the score of a given rank in each row. Ties go to the lowest index.

    Args:
        scores: Shape (looks, sequences).
        rank: 1 for the largest score, 2 for the next, and so on.

    Returns:
        The index of that score in each row.

    Example:
        >>> at_rank(np.array([[1.0, 3.0, 1.0, 0.0]]), 3)
        array([2])
    """
    return _at_rank(*_with_bars(scores, rank), rank)


def _with_bars(scores: Floats, rank: int) -> tuple[Floats, Floats]:
    """The scores, and each row's value of this rank."""
    if scores.ndim != 2 or not 1 <= rank <= scores.shape[1]:
        raise ValueError(f"no rank {rank} in rows of shape {scores.shape}")
    scores = np.ascontiguousarray(scores, np.float64)
    if rank == 1:  # argmax is faster than max on short rows
        return scores, scores[np.arange(len(scores)), scores.argmax(axis=1)]
    if scores.shape[1] <= _SHORT:
        return scores, np.sort(scores)[:, -rank].copy()
    return scores, _select(scores, rank)


@compiled
def _select(scores: Floats, rank: int) -> Floats:
    """Quickselect without branches; three times as fast as NumPy's on long rows with ties."""
    bars, kept = np.empty(len(scores)), np.empty(scores.shape[1])
    for r in range(len(scores)):
        size, left = len(kept), rank
        for i in range(size):
            kept[i] = scores[r, i]
        while True:
            a, b, c = kept[0], kept[size // 2], kept[size - 1]
            pivot, above, below = max(min(a, b), min(max(a, b), c)), 0, 0
            for i in range(size):
                above += kept[i] > pivot
                below += kept[i] < pivot
            if above < left <= size - below:
                bars[r] = pivot
                break
            sign, left = (1.0, left) if above >= left else (-1.0, left - (size - below))
            count = 0
            for i in range(size):
                value = kept[np.uint64(count)] = kept[i]
                count += sign * value > sign * pivot
            size = count
    return bars


@compiled
def _largest(scores: Floats, bars: Floats, count: int) -> Mask:
    rows, size = scores.shape
    chosen = np.empty((rows, size), np.bool_)
    for r in range(rows):
        bar, extra = bars[r], -count
        for i in range(size):
            chosen[r, i] = scores[r, i] >= bar - TIE
            extra += chosen[r, i]
        i = size - 1
        while extra > 0 and i >= 0:
            if chosen[r, i] and scores[r, i] <= bar + TIE:
                chosen[r, i] = False
                extra -= 1
            i -= 1
    return chosen


@compiled
def _at_rank(scores: Floats, bars: Floats, rank: int) -> Indices:
    rows, size = scores.shape
    found = np.zeros(rows, np.int64)
    for r in range(rows):
        bar, left = bars[r], rank
        for i in range(size):
            left -= scores[r, i] > bar + TIE
        for i in range(size):
            left -= (scores[r, i] >= bar - TIE) & (scores[r, i] <= bar + TIE)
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
