"""Sequences to a small alphabet: rare symbols are pooled, and real values binned."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oht_bench import limits
from oht_bench.kernels.arrays import Array, Indices
from oht_bench.kernels.counting import even_edges
from oht_bench.readers.cleaning import some_of
from oht_bench.readers.model import Sequences
from oht_bench.readers.refusals import check_limit

POOLED = "(rarer symbols)"
_ALWAYS_KEPT = 20
MOST_KEPT = 40  # the most words that an alphabet keeps apart
_LEAST_EXPECTED = 10  # in a sequence of median length
_FEW_VALUES = 16
_REACHES = (5, 25, 125)  # interquartile ranges from the median, at which the far tails are cut
_LEAST_IN_TAIL = 3
_SAMPLED = 1_000_000  # values from which bins are cut


class Alphabet(NamedTuple):
    """The symbols' names, each sequence's counts and samples, and how they came about."""

    symbols: list[str]
    counts: Indices
    samples: list[Array] | None
    note: str
    binned: bool = False


def to_alphabet(data: Sequences, size: int | None = None) -> Alphabet:
    """Turn samples into `size` bins or symbols; by default that number follows the lengths."""
    typical = float(np.median(data.lengths))
    if data.symbols is not None:
        return _pooled(data, typical, size)
    assert data.samples is not None
    some = some_of(data.samples, _SAMPLED)
    distinct = np.unique(some)
    bins = size or int(np.clip(round(typical ** (1 / 3)), 2, _FEW_VALUES))
    most_unbinned = size or _FEW_VALUES
    if len(distinct) <= most_unbinned and len(some) < data.lengths.sum():
        distinct = np.unique(np.concatenate([np.unique(own) for own in data.samples]))
    binned = len(distinct) > most_unbinned
    if binned:
        edges = _edges(np.sort(some), distinct, bins, typical, exact=size is not None)
        names = [f"{a:.6g} to {b:.6g}" for a, b in itertools.pairwise(edges)]
        names = [f"up to {edges[0]:.6g}", *names, f"above {edges[-1]:.6g}"]
        note = f"Numbers, cut into {len(names)} bins at the quantiles of all sequences together."
    else:
        edges = distinct[:-1]
        names = [f"{value:.12g}" for value in distinct]
        note = f"Numbers with only {len(names)} values, each of which is a symbol."
    _check_size(data, names)
    samples = [np.searchsorted(edges, own).astype(np.int32) for own in data.samples]
    return Alphabet(names, counts_of(samples, len(names)), samples, note, binned)


def _edges(ordered: Array, distinct: Array, bins: int, typical: float, *, exact: bool) -> Array:
    """Cut bins at even quantiles; and unless their number is `exact`, more where those blur."""
    edges = np.unique(even_edges(ordered, bins))
    # A value that fills several bins gets one of its own, apart from what lies below it.
    uses = np.searchsorted(ordered, edges, "right") - np.searchsorted(ordered, edges)
    heavy = edges[uses / len(ordered) > 1 / bins]
    more = [distinct[np.searchsorted(distinct, heavy[heavy > distinct[0]]) - 1]]
    rest = ordered[~np.isin(ordered, heavy)] if len(heavy) else ordered
    if not exact and len(rest) >= _LEAST_IN_TAIL:
        if len(rest) < len(ordered) / 2:  # beside a mass of zeros, the others need bins too
            own_bins = round((typical * len(rest) / len(ordered)) ** (1 / 3))
            more.append(even_edges(rest, max(own_bins, 2)))
        more.append(_fences(rest))
    edges = np.unique(np.concatenate([edges, *more]))
    return np.asarray(edges[edges < distinct[-1]])


def _fences(ordered: Array) -> Array:
    """Edges that set the far tails apart, so that spikes do not pass for merely high values."""
    low, middle, high = np.quantile(ordered, [0.25, 0.5, 0.75])
    fences = []
    for side in (-1, 1):
        inside = len(ordered)
        for reach in _REACHES:
            fence = middle + side * reach * (high - low)
            beyond = int((side * ordered > side * fence).sum())
            if high > low and min(beyond, inside - beyond) >= _LEAST_IN_TAIL:
                fences.append(fence)
                inside = beyond
    return np.array(fences)


def counts_of(samples: Iterable[Array], size: int) -> Indices:
    """Return how often each of `size` symbols occurs in each sequence."""
    return np.array([np.bincount(own, minlength=size) for own in samples])


def _check_size(data: Sequences, symbols: list[str]) -> None:
    size = len(data.names) * len(symbols)
    check_limit(size, limits.COUNTS_PER_TRIAL, "sequences × symbols", "Give fewer --symbols")


def _pooled(data: Sequences, typical: float, size: int | None) -> Alphabet:
    """Keep the commonest symbols, and pool the rest as one. `typical` is the median length."""
    symbols = data.symbols or []
    if data.counts is not None:
        totals = data.counts.sum(axis=0)
    else:
        totals = np.zeros(len(symbols), np.int64)
        for own in data.samples or []:
            np.add.at(totals, own, 1)
    seen = int(np.count_nonzero(totals))
    common = int((totals * typical >= _LEAST_EXPECTED * totals.sum()).sum())
    keep = size or int(np.clip(common, _ALWAYS_KEPT, MOST_KEPT))
    if seen <= keep + 1:  # pooling a single symbol would only rename it
        keep = seen
    kept = np.lexsort((symbols, -totals))[:keep]
    numbers = np.full(len(symbols), keep, np.int32)
    numbers[kept] = np.arange(keep)
    names = [symbols[i] for i in kept]
    note = f"{seen:,} distinct symbols"
    if keep < seen:
        names.append(POOLED)
        note += f"; the {keep} commonest are kept, and the rest pooled as one"
    _check_size(data, names)
    if data.counts is not None:
        of_kept = data.counts[:, kept]
        counts = np.column_stack([of_kept, data.lengths - of_kept.sum(axis=1)])
        return Alphabet(names, counts[:, : len(names)], None, f"{note}.")
    samples = [numbers.take(own) for own in data.samples or []]
    return Alphabet(names, counts_of(samples, len(names)), samples, f"{note}.")
