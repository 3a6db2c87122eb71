"""Order statistics of each row of scores. Ties go to the lowest index."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import TIE, Array, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled, inlined

_SHORT = 128  # up to here, NumPy's vector sort beats selection
_MOST_RANKED = 2000
_ROWS_IN_CACHE = 64
_MAGNITUDE = (1 << 63) - 1

RANK = np.uint16
"""Whole scores of this type are selected bit by bit, several times as fast as floats are sorted."""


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
    _check_rank(scores, count)
    if _are_ranks(scores):
        return _largest_ranks(scores, *_bars_of_ranks(scores, count), count)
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
    _check_rank(scores, rank)
    if _are_ranks(scores):
        return _at_rank_of_ranks(scores, *_bars_of_ranks(scores, rank), rank)
    if rank == 1:
        return _highest(np.ascontiguousarray(scores, np.float64))
    return _at_rank(*_with_bars(scores, rank), rank)


def _are_ranks(scores: Array) -> bool:
    """Whether the scores are ranks, in rows so short that an index fits their type."""
    return scores.dtype == RANK and scores.flags.c_contiguous and scores.shape[1] <= _MOST_RANKED


def _check_rank(scores: Array, rank: int) -> None:
    if scores.ndim != 2 or not 1 <= rank <= scores.shape[1]:
        raise ValueError(f"no rank {rank} in rows of shape {scores.shape}")


def _with_bars(scores: Floats, rank: int) -> tuple[Floats, Floats]:
    """The scores, and each row's value of this rank."""
    scores = np.ascontiguousarray(scores, np.float64)
    if rank == 1:  # argmax is faster than max on short rows
        return scores, scores[np.arange(len(scores)), scores.argmax(axis=1)]
    if scores.shape[1] <= _SHORT:
        return scores, np.sort(scores)[:, -rank].copy()
    return scores, _select(scores, rank)


@compiled
def _select(scores: Floats, rank: int) -> Floats:
    """Quickselect without branches; three times as fast as NumPy's on long rows with ties."""
    cutoffs, kept = np.empty(len(scores)), np.empty(scores.shape[1])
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
                cutoffs[r] = pivot
                break
            sign, left = (1.0, left) if above >= left else (-1.0, left - (size - below))
            count = 0
            for i in range(size):
                value = kept[np.uint64(count)] = kept[i]
                count += sign * value > sign * pivot
            size = count
    return cutoffs


@compiled
def _largest(scores: Floats, cutoffs: Floats, count: int) -> Mask:
    rows, size = scores.shape
    chosen = np.empty((rows, size), np.bool_)
    for r in range(rows):
        cutoff, extra = cutoffs[r], -count
        for i in range(size):
            chosen[r, i] = scores[r, i] >= cutoff - TIE
            extra += chosen[r, i]
        i = size - 1
        while extra > 0 and i >= 0:
            if chosen[r, i] and scores[r, i] <= cutoff + TIE:
                chosen[r, i] = False
                extra -= 1
            i -= 1
    return chosen


@compiled
def _at_rank(scores: Floats, cutoffs: Floats, rank: int) -> Indices:
    rows, size = scores.shape
    found = np.zeros(rows, np.int64)
    for r in range(rows):
        cutoff, left = cutoffs[r], rank
        for i in range(size):
            left -= scores[r, i] > cutoff + TIE
        for i in range(size):
            left -= (scores[r, i] >= cutoff - TIE) & (scores[r, i] <= cutoff + TIE)
            if left == 0:
                found[r] = i
                break
    return found


@compiled
def _highest(scores: Floats) -> Indices:
    found = np.empty(len(scores), np.int64)
    bits = scores.view(np.int64)
    for r in range(len(scores)):
        # As integers in the same order, since a maximum of floats never runs in vector registers.
        top = -(1 << 63)
        for i in range(scores.shape[1]):
            top = max(top, bits[r, i] ^ ((bits[r, i] >> 63) & _MAGNITUDE))
        cutoff = np.int64(top ^ ((top >> 63) & _MAGNITUDE)).view(np.float64) - TIE
        first = scores.shape[1] - 1
        for i in range(scores.shape[1]):
            first = min(first, i if scores[r, i] >= cutoff else scores.shape[1])
        found[r] = first
    return found


@compiled
def _bars_of_ranks(ranks: Array, rank: int) -> tuple[Indices, Indices]:
    """Each row's value of this rank, found two bits at a time; and how many lie above it.

    Rows take turns, so that no count has to wait for the one before.
    """
    rows, size = ranks.shape
    cutoffs, above = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    for start in range(0, rows, _ROWS_IN_CACHE):
        stop = min(start + _ROWS_IN_CACHE, rows)
        highest = RANK(0)
        for value in ranks[start:stop].reshape(-1):
            highest = RANK(highest | value)
        step = 1
        while 4 * step <= highest:
            step *= 4
        while step:
            for r in range(np.uint64(start), np.uint64(stop)):
                low, middle = RANK(cutoffs[r] + step), RANK(cutoffs[r] + 2 * step)
                high = RANK(cutoffs[r] + 3 * step)
                a, b, c = RANK(0), RANK(0), RANK(0)
                for i in range(size):
                    a = RANK(a + RANK(ranks[r, i] >= low))
                    b = RANK(b + RANK(ranks[r, i] >= middle))
                    c = RANK(c + RANK(ranks[r, i] >= high))
                cutoffs[r] += step * ((a >= rank) + (b >= rank) + (c >= rank))
                above[r] = a if a < rank else b if b < rank else c if c < rank else above[r]
            step >>= 2
    return cutoffs, above


@inlined
def _place_of_tie(ranks: Array, r: int, cutoff: int, number: int) -> int:
    """The index of a row's `number`-th value that equals the cutoff."""
    place = -1
    for _ in range(number):
        after, first = RANK(place + 1), RANK(_MOST_RANKED)
        for i in range(ranks.shape[1]):
            is_next = (ranks[r, i] == RANK(cutoff)) & (RANK(i) >= after)
            first = min(first, RANK(i) if is_next else RANK(_MOST_RANKED))
        place = int(first)
    return place


@compiled
def _largest_ranks(ranks: Array, cutoffs: Indices, above: Indices, count: int) -> Mask:
    chosen = np.empty(ranks.shape, np.bool_)
    for r in range(len(ranks)):
        cutoff, last = RANK(cutoffs[r]), RANK(_place_of_tie(ranks, r, cutoffs[r], count - above[r]))
        for i in range(ranks.shape[1]):
            chosen[r, i] = (ranks[r, i] > cutoff) | ((ranks[r, i] == cutoff) & (RANK(i) <= last))
    return chosen


@compiled
def _at_rank_of_ranks(ranks: Array, cutoffs: Indices, above: Indices, rank: int) -> Indices:
    found = np.empty(len(ranks), np.int64)
    for r in range(len(ranks)):
        found[r] = _place_of_tie(ranks, r, cutoffs[r], rank - above[r])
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
