"""What the proved tests can compute before any data: the grid, and each round's normaliser."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.kernels.jit import compiled, set_ups

EDGE = 30.0
"""The grid's largest log odds ratio. Past it, a likelihood is within e^-30 of its limit."""

_FINEST = 0.001  # the grid's least positive log odds ratio
_STEP = 0.15  # between neighbours on the grid, for one outlier; wider cells loosen the bound


class Tables(NamedTuple):
    """The precomputed terms of the bound, for sets with a size from `smallest` on, in row 0.

    Attributes:
        grid: The log odds ratios, rising.
        weights: The broad mixture over the grid.
        normalisers: Shape (sizes, ones in a round, grid): that round's term of A.
        slopes: Its derivative along the grid.
        log_sets: For each size, the log of the number of sets.
    """

    smallest: int
    grid: Floats
    weights: Floats
    normalisers: Floats
    slopes: Floats
    log_sets: Floats


def grid_for(largest: int) -> Floats:
    """A likelihood narrows with the root of the set's size, and so do the cells."""
    factor = 1 + _STEP / math.sqrt(largest)
    points = int(math.log(EDGE / _FINEST) / math.log(factor)) + 1
    falling = EDGE / factor ** np.arange(points)
    return np.concatenate([-falling, [0], falling[::-1]])


@lru_cache(maxsize=8)
def tables_for(sequences: int, smallest: int, largest: int) -> Tables:
    set_ups.note()
    grid = grid_for(largest)
    weights = np.sqrt(abs(grid) / (1 + grid**2))  # any will do; these keep the wait short
    normalisers, slopes = _normalisers(sequences, smallest, largest, grid)
    log_sets = np.array([log_choose(sequences, size) for size in range(smallest, largest + 1)])
    return Tables(smallest, grid, weights / weights.sum(), normalisers, slopes, log_sets)


@lru_cache(maxsize=8)
def normalisers_over_none(sequences: int, largest: int, log_odds: float) -> Floats:
    """Return the term of A less that with no outlier, of shape (sizes from 0, ones in a round)."""
    set_ups.note()
    normalisers = _normalisers(sequences, 0, largest, np.array([log_odds]))[0][..., 0]
    return np.ascontiguousarray(normalisers - normalisers[0])


@compiled
def log_choose(items: int, chosen: int) -> float:
    return math.lgamma(items + 1) - math.lgamma(chosen + 1) - math.lgamma(items - chosen + 1)


@compiled
def _normalisers(
    sequences: int, smallest: int, largest: int, grid: Floats
) -> tuple[Floats, Floats]:
    """Sums over how many of a round's ones lie inside the set."""
    shape = (largest - smallest + 1, sequences + 1, len(grid))
    normalisers, slopes = np.empty(shape), np.empty(shape)
    ways = np.empty(largest + 1)
    for size in range(smallest, largest + 1):
        for ones in range(sequences + 1):
            fewest, most = max(0, ones - sequences + size), min(ones, size)
            for inside in range(fewest, most + 1):
                ways[inside] = log_choose(size, inside)
                ways[inside] += log_choose(sequences - size, ones - inside)
            for point in range(len(grid)):
                top = -np.inf
                for inside in range(fewest, most + 1):
                    top = max(top, ways[inside] + grid[point] * inside)
                total = moment = 0.0
                for inside in range(fewest, most + 1):
                    term = math.exp(ways[inside] + grid[point] * inside - top)
                    total += term
                    moment += term * inside
                normalisers[size - smallest, ones, point] = top + math.log(total)
                slopes[size - smallest, ones, point] = moment / total
    return normalisers, slopes
