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
    return np.asarray(edges_of_trials(values[None], bins)[0])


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


def edges_of_trials(values: Floats, bins: int) -> Floats:
    """Return the edges of each trial's quantile bins. The trials are on the first axis."""
    values = np.ascontiguousarray(values, float).reshape(len(values), -1)
    # The largest value comes last, to tell whether the last bin is empty.
    ranks = (np.arange(1, bins + 1) * values.shape[1] - 1) // bins
    found = np.sort(values)[:, ranks]
    edges = found[:, :-1].copy()
    for trial in np.flatnonzero((np.diff(found) <= 0).any(axis=1)):
        edges[trial] = _edges_around_ties(np.sort(values[trial]), bins)
    return edges


@compiled
def to_bins(values: Floats, edges: Floats) -> Counts:
    """The bin of each value, by its own trial's edges."""
    symbols = np.zeros(values.shape, np.int32)
    for trial in range(len(values)):
        own, out = values[trial].reshape(-1), symbols[trial].reshape(-1)
        for edge in edges[trial]:
            for cell in range(len(own)):
                out[cell] += own[cell] > edge
    return symbols


@compiled
def count_bins(values: Floats, edges: Floats) -> Counts:
    """How many of each sequence's values fall in each bin of its trial."""
    trials, sequences, samples = values.shape
    bins = edges.shape[1] + 1
    counts = np.empty((trials, sequences, bins), np.int32)
    padded, above = np.empty(bins + 3), np.empty(bins + 4, np.int64)
    above[0] = samples
    for trial in range(trials):
        for place in range(len(padded)):
            padded[place] = edges[trial, place] if place < bins - 1 else np.inf
        for i in range(sequences):
            for place in range(0, bins - 1, 4):  # four edges share one reading of the values
                a = b = c = d = 0
                for sample in range(samples):
                    value = values[trial, i, sample]
                    a += value > padded[place]
                    b += value > padded[place + 1]
                    c += value > padded[place + 2]
                    d += value > padded[place + 3]
                above[place + 1], above[place + 2], above[place + 3], above[place + 4] = a, b, c, d
            above[bins] = 0
            for place in range(bins):
                counts[trial, i, place] = above[place] - above[place + 1]
    return counts


@compiled
def count_symbols(symbols: Counts, size: int) -> Counts:
    """How often each symbol occurs in each sequence of each trial."""
    trials, sequences, samples = symbols.shape
    counts = np.zeros((trials, sequences, size), np.int32)
    for trial in range(trials):
        for i in range(sequences):
            row, out = symbols[trial, i], counts[trial, i]
            if size == 2:
                ones = 0
                for sample in range(samples):
                    ones += row[sample]
                out[0], out[1] = samples - ones, ones
            else:
                for sample in range(samples):
                    out[np.uint32(row[sample])] += 1
    return counts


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
    width = counts.shape[2]
    now = counts.reshape(len(counts), sequences * width)
    looks = np.empty((len(active) * steps, sequences * width), np.int32)
    for place in range(len(active)):
        trial = np.uint64(active[place])
        for step in range(steps):
            for i in range(sequences):
                now[trial, np.uint64(i * width + symbols[place, i, step])] += 1
            look = np.uint64(place * steps + step)
            for cell in range(sequences * width):
                looks[look, cell] = now[trial, cell]
    return looks.reshape(len(looks), sequences, width)


@compiled
def added_symbols(before: Counts, looks: Counts) -> Counts:
    """The inverse of `running_counts`: shape (trials, sequences, steps)."""
    trials, sequences, symbols = before.shape
    steps = len(looks) // trials
    added = np.empty((trials, sequences, steps), np.int32)
    for trial in range(trials):
        for i in range(sequences):
            # The sum of a sequence's symbols grows by the one that was added.
            last = 0
            for symbol in range(1, symbols):
                last += symbol * before[trial, i, symbol]
            for step in range(steps):
                total = 0
                for symbol in range(1, symbols):
                    total += symbol * looks[trial * steps + step, i, symbol]
                added[trial, i, step] = total - last
                last = total
    return added
