"""Raw samples to counts."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices
from oht_bench.kernels.jit import compiled


def quantile_edges(values: Array, bins: int) -> Floats:
    """Edges that split the pooled values into bins of equal size. A bin includes its upper edge.

    Where ties would leave bins empty, common values get bins of their own.

    >>> quantile_edges(np.arange(8.0), 4)
    array([1., 3., 5.])
    >>> quantile_edges(np.array([0, 1, 1, 1, 1, 1, 1, 1]), 2)
    array([0.])
    """
    ordered = np.sort(values, axis=None)
    edges = even_edges(ordered, bins)
    if edges[-1] < ordered[-1] and (edges[1:] > edges[:-1]).all():
        return edges
    return _edges_around_ties(ordered, bins)


def even_edges(ordered: Array, bins: int) -> Floats:
    """The order statistics that cut sorted values into equal parts."""
    return np.asarray(ordered[(np.arange(1, bins) * len(ordered) - 1) // bins], float)


def _edges_around_ties(ordered: Array, bins: int) -> Floats:
    distinct, counts = np.unique(ordered.astype(float), return_counts=True)
    # Cut i lies between distinct values i and i + 1. The first cuts in this list are taken.
    cuts = list(range(len(distinct) - 1))
    if len(distinct) > bins:
        common = counts * bins >= len(ordered)
        commonest_first = np.argsort(-counts, kind="stable")[: common.sum()]
        cuts = [cut for i in commonest_first.tolist() for cut in (i - 1, i)]
        cuts = list(dict.fromkeys(cut for cut in cuts if 0 <= cut < len(distinct) - 1))
        if len(cuts) < bins - 1:
            others = np.repeat(np.flatnonzero(~common), counts[~common])
            cuts += even_edges(others, bins - len(cuts)).astype(int).tolist()
    edges = distinct[cuts[: bins - 1]].tolist()
    # Spare edges lie outside, for the new values that a sequential test may yet see.
    edges += [distinct[-1], np.nextafter(distinct[0], -np.inf), *[np.inf] * bins]
    return np.sort(edges[: bins - 1])


@compiled
def to_bins(values: Floats, edges: Floats) -> Counts:
    """The bin of each value."""
    symbols = np.zeros(values.shape, np.int32)
    for i in range(len(values)):
        for edge in edges:
            for sample in range(values.shape[1]):
                symbols[i, sample] += values[i, sample] > edge
    return symbols


@compiled
def count_symbols(symbols: Counts, size: int) -> Counts:
    """How often each symbol occurs in each row."""
    counts = np.zeros((len(symbols), size), np.int32)
    for i in range(len(symbols)):
        row = symbols[i]
        out = counts[i]
        if size == 2:
            ones = 0
            for sample in range(len(row)):
                ones += row[sample]
            out[0], out[1] = len(row) - ones, ones
        else:
            for sample in range(len(row)):
                out[np.uint32(row[sample])] += 1
    return counts


def by_owner(samples: Array, owners: Array, count: int) -> list[Array]:
    """The samples of each of `count` owners, in their order."""
    if len(samples) < 1_000_000:  # too few to repay compiling
        ordered = samples[np.argsort(owners, kind="stable")]
        ends = np.bincount(owners, minlength=count).cumsum()
    else:
        ordered, ends = _counting_sort(samples, owners, count)
    return np.split(ordered, ends[:-1])


@compiled
def _counting_sort(samples: Array, owners: Array, count: int) -> tuple[Array, Array]:
    ordered = np.empty(len(samples), samples.dtype)
    ends = np.zeros(count + 1, np.int64)
    for owner in owners:
        ends[owner + 1] += 1
    for owner in range(count):
        ends[owner + 1] += ends[owner]
    for i, owner in enumerate(owners):
        ordered[ends[owner]] = samples[i]
        ends[owner] += 1
    return ordered, ends[:-1]


@compiled
def linear_bins(places: Floats, size: int) -> Floats:
    """Each row's histogram, in which a value is shared between its two nearest whole numbers.

    It wraps around at `size`, which is a power of two.
    """
    cells = np.zeros((len(places), size))
    for i in range(len(places)):
        for place in places[i]:
            below = np.floor(place)
            cells[i, np.int64(below) & (size - 1)] += 1 - (place - below)
            cells[i, (np.int64(below) + 1) & (size - 1)] += place - below
    return cells


@compiled
def running_counts(counts: Counts, active: Indices, symbols: Counts) -> Counts:
    """The active trials' counts after each further symbol. `counts` moves along."""
    _, sequences, steps = symbols.shape
    looks = np.empty((len(active) * steps, sequences, counts.shape[2]), np.int32)
    for place, trial in enumerate(active):
        for step in range(steps):
            for i in range(sequences):
                counts[trial, i, symbols[place, i, step]] += 1
                for symbol in range(counts.shape[2]):
                    looks[place * steps + step, i, symbol] = counts[trial, i, symbol]
    return looks
