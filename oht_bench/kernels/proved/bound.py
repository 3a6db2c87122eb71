"""On two symbols: whether the sequences with the most ones may be named, or all be cleared.

Everywhere, `counts` has each sequence's ones, the most first, and `rounds[r]` rounds had r ones.
"""

from __future__ import annotations

import math

import numpy as np

from oht_bench.kernels.arrays import Floats, Indices
from oht_bench.kernels.jit import compiled, inlined
from oht_bench.kernels.proved.tables import EDGE, Tables

_NEAR = 0.3  # the local mixture's weight at a cell's outer end; the rest lies farther out
_ROUNDING = 1e-9  # by which a shortcut errs toward the full check
_NEGLIGIBLE = -40.0  # a log ratio to the peak, below which a likelihood is left out of a mixture
_UNDERFLOW = 1e-290  # is added to a scaled sum, so that it stays an upper bound


@inlined
def _summed(table: Floats, row: int, rounds: Floats, point: int) -> float:
    total = 0.0
    for ones in range(len(rounds)):
        if rounds[ones]:
            total += rounds[ones] * table[row, ones, point]
    return total


@inlined
def _ones_of(counts: Indices, start: int, stop: int) -> int:
    total = 0
    for place in range(start, stop):
        total += counts[place]
    return total


@inlined
def may_pass(
    grid: Floats, slopes: Floats, row: int, counts: Indices, rounds: Floats, size: int, lead: float
) -> bool:
    """A quick condition that `passes` implies.

    At its peak δ, the candidate leads its nearest swap by δ times the gap in their counts. So
    its likelihood must still rise just below the δ at which that makes `lead`.
    """
    gap = counts[size - 1] - counts[size]
    if gap == 0 or lead > gap * EDGE:
        return False
    low, high = 0, len(grid) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if grid[middle] * gap < lead:
            low = middle
        else:
            high = middle
    return _ones_of(counts, 0, size) + _ROUNDING >= _summed(slopes, row, rounds, low)


@compiled
def passes(tables: Tables, counts: Indices, rounds: Floats, size: int, log_error: float) -> bool:
    """Whether in every cell, the rivals of each size have at most their share of the mixture."""
    own = size - tables.smallest
    ones = _ones_of(counts, 0, size)
    peak, _ = _peak(tables, own, rounds, ones)
    nearest, hardest_row, hardest_point = -np.inf, own, 0
    for row in range(max(own - 1, 0), min(own + 2, len(tables.log_sets))):
        rival, point = _peak(tables, row, rounds, _best_rival(counts, row + tables.smallest, size))
        if rival - tables.log_sets[row] > nearest:
            nearest, hardest_row, hardest_point = rival - tables.log_sets[row], row, point
    # No mixture exceeds the peak, so one rival that comes too near to it settles the matter.
    allowed = peak + log_error - tables.log_sets[own]
    if nearest > allowed + _ROUNDING:
        return False
    mixtures = _mixtures(tables, own, rounds, ones, peak)
    for step in range(len(tables.log_sets)):  # from where it is most likely to fail
        row = (hardest_row + step) % len(tables.log_sets)
        share = allowed + tables.log_sets[row]
        if not _rivals_within(tables, row, counts, rounds, size, mixtures, share, hardest_point):
            return False
    return True


@inlined
def _best_rival(counts: Indices, size: int, own_size: int) -> int:
    """The most ones in a set of this size, other than the candidate."""
    if size != own_size:
        return _ones_of(counts, 0, size)
    return _ones_of(counts, 0, size - 1) + int(counts[size])


@compiled
def _peak(tables: Tables, row: int, rounds: Floats, ones: int) -> tuple[float, int]:
    """The highest log-likelihood on the grid of a set with so many ones, and about where."""
    grid, slopes, normalisers = tables.grid, tables.slopes, tables.normalisers
    low, high = 0, len(grid) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if _summed(slopes, row, rounds, middle) < ones:
            low = middle
        else:
            high = middle
    below = grid[low] * ones - _summed(normalisers, row, rounds, low)
    return max(below, grid[high] * ones - _summed(normalisers, row, rounds, high)), low


@compiled
def _along_grid(table: Floats, row: int, rounds: Floats) -> Floats:
    totals = np.zeros(table.shape[2])
    for ones in range(len(rounds)):
        weight = rounds[ones]
        if weight:
            for point in range(len(totals)):
                totals[point] += weight * table[row, ones, point]
    return totals


@inlined
def _mixtures(tables: Tables, row: int, rounds: Floats, ones: int, peak: float) -> Floats:
    """Return each cell's mixture over the peak: half the broad one, and half one that fades."""
    grid, weights = tables.grid, tables.weights
    normalisers = _along_grid(tables.normalisers, row, rounds)
    likelihoods = np.zeros(len(grid))
    broad = 0.0
    for point in range(len(grid)):
        log_ratio = grid[point] * ones - normalisers[point] - peak
        if log_ratio > _NEGLIGIBLE:
            likelihoods[point] = math.exp(log_ratio)
            broad += weights[point] * likelihoods[point]
    cells = len(grid) - 1
    mixtures = np.empty(cells)
    below, above = likelihoods[0], likelihoods[cells]
    for step in range(cells // 2):
        below += _NEAR * (likelihoods[step] - below)
        above += _NEAR * (likelihoods[cells - step] - above)
        mixtures[step] = (broad + below) / 2
        mixtures[cells - 1 - step] = (broad + above) / 2
    return mixtures


@inlined
def _rivals_within(
    tables: Tables,
    row: int,
    counts: Indices,
    rounds: Floats,
    own_size: int,
    mixtures: Floats,
    log_share: float,
    first_cell: int,
) -> bool:
    """Whether in every cell, U for the rivals of one size is within its share of the mixture."""
    grid, size, sequences = tables.grid, row + tables.smallest, len(counts)
    normalisers = _along_grid(tables.normalisers, row, rounds)
    slopes = _along_grid(tables.slopes, row, rounds)
    most = _best_rival(counts, size, own_size)
    fewest = _ones_of(counts, sequences - size, sequences)
    samples = 0.0
    for ones in range(len(rounds)):
        samples += rounds[ones]
    summed_at, summed = -1, 0.0
    for step in range(len(mixtures)):
        cell = (first_cell - step) % len(mixtures)
        allowed = log_share + math.log(mixtures[cell])
        bend = (grid[cell + 1] - grid[cell]) * (slopes[cell + 1] - slopes[cell]) / 4
        if cell == 0 or cell == len(mixtures) - 1:
            bend += samples * size * sequences * math.exp(-EDGE)
        for point in range(cell + 1, cell - 1, -1):
            room = allowed - bend + normalisers[point]
            likeliest = max(grid[point] * most, grid[point] * fewest)
            if likeliest + tables.log_sets[row] <= room:  # even if all rivals were that likely
                continue
            if summed_at != point:
                summed_at, summed = point, _log_rivals(counts, size, size == own_size, grid[point])
            if summed > room:
                return False
    return True


@compiled
def _log_rivals(counts: Indices, size: int, without_top: bool, log_odds: float) -> float:
    """The log of the sum of exp(log_odds × ones) over the sets of a size.

    That is an elementary symmetric polynomial. Its recurrence takes the likeliest sequences first,
    and holds the sum for each degree over its largest term, so that nothing overflows.
    """
    last = len(counts) - 1
    sums, ratios = np.zeros(size + 1), np.ones(size + 1)
    sums[0] = 1.0
    largest = before = 0.0
    for step in range(last + 1):
        exponent = log_odds * counts[step if log_odds > 0 else last - step]
        fall = math.exp(exponent - before) if step else 1.0
        before = exponent
        for degree in range(min(step + 1, size), 0, -1):
            if degree <= step:
                ratios[degree] *= fall
            sums[degree] += sums[degree - 1] * ratios[degree]
        if step < size:
            largest += exponent
        if without_top and log_odds > 0 and step == size - 1:
            sums[size] = 0.0  # the candidate's term may be nearly all, so it is never added
    if without_top and log_odds <= 0:  # here it is the least term, and so can be subtracted
        sums[size] -= math.exp(log_odds * _ones_of(counts, 0, size) - largest)
    return largest + math.log(sums[size] + _UNDERFLOW)


@inlined
def rules_out_more_ones(
    normalisers: Floats, counts: Indices, rounds: Floats, log_odds: float, log_error: float
) -> bool:
    """Whether every set is that much less likely at these odds than no outlier is."""
    for size in range(1, len(normalisers)):
        log_ratio = log_odds * _ones_of(counts, 0, size)
        for ones in range(len(rounds)):
            log_ratio -= rounds[ones] * normalisers[size, ones]
        if log_ratio > log_error:
            return False
    return True
