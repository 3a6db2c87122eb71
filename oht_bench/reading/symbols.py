"""Sequences to a small alphabet: rare symbols are pooled, and real values binned."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Array, Indices
from oht_bench.kernels.counting import even_edges
from oht_bench.reading.model import Sequences

_ALWAYS_KEPT = 20
_MOST_KEPT = 40
_LEAST_EXPECTED = 10  # in a sequence of median length
_FEW_VALUES = 16
_FEW_EDGES = 64
_BLOCK = 1 << 15  # values that stay in the cache
_SAMPLED = 1_000_000  # values from which bins are cut


class Alphabet(NamedTuple):
    """The symbols' names, each sequence's counts and samples, and how they came about."""

    symbols: list[str]
    counts: Indices
    samples: list[Array] | None
    note: str
    binned: bool = False


def to_alphabet(data: Sequences, size: int | None = None) -> Alphabet:
    """`size` is the number of bins or of symbols to keep; by default it follows the lengths."""
    typical = float(np.median(data.lengths))
    if data.symbols is not None:
        return _pooled(data, typical, size)
    assert data.samples is not None
    step = int(data.lengths.sum()) // _SAMPLED + 1
    # Evenly spaced order would fall in step with periodic data, so the choice is random.
    rng = np.random.default_rng(0)
    some = np.concatenate(
        [own if step == 1 else rng.choice(own, len(own) // step + 1) for own in data.samples]
    )
    distinct = np.unique(some)
    bins = size or int(np.clip(round(typical ** (1 / 3)), 2, _FEW_VALUES))
    most_unbinned = size or _FEW_VALUES
    if len(distinct) <= most_unbinned and step > 1:
        distinct = np.unique(np.concatenate([np.unique(own) for own in data.samples]))
    binned = len(distinct) > most_unbinned
    if binned:
        edges = np.unique(even_edges(np.sort(some), bins))
        # A value that fills several bins gets one of its own, apart from what lies below it.
        heavy = [edge for edge in edges if (some == edge).mean() > 1 / bins and edge > distinct[0]]
        edges = np.union1d(
            edges[edges < distinct[-1]], distinct[np.searchsorted(distinct, heavy) - 1]
        )
        names = [f"{a:.6g} to {b:.6g}" for a, b in itertools.pairwise(edges)]
        names = [f"up to {edges[0]:.6g}", *names, f"above {edges[-1]:.6g}"]
        note = f"Numbers, cut into {len(names)} bins at the quantiles of all sequences together."
    else:
        edges = distinct[:-1]
        names = [f"{value:.12g}" for value in distinct]
        note = f"Numbers with only {len(names)} values, each of which is a symbol."
    samples = [_bins(own, edges) for own in data.samples]
    return Alphabet(names, _counted(samples, len(names)), samples, note, binned)


def _bins(values: Array, edges: Array) -> Array:
    if len(edges) > _FEW_EDGES:
        return np.asarray(np.searchsorted(edges, values))
    bins = np.zeros(len(values), np.uint8)
    for start in range(0, len(values), _BLOCK):
        for edge in edges:  # faster than a search for so few
            bins[start : start + _BLOCK] += (values[start : start + _BLOCK] > edge).view(np.uint8)
    return bins


def _counted(samples: list[Array], size: int) -> Indices:
    counts = np.zeros((len(samples), size), np.int64)
    for row, own in zip(counts, samples, strict=True):
        for start in range(0, len(own), _BLOCK):
            row += np.bincount(own[start : start + _BLOCK], minlength=size)
    return counts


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
    keep = size or int(np.clip(common, _ALWAYS_KEPT, _MOST_KEPT))
    if seen <= keep + 1:  # pooling a single symbol would only rename it
        keep = seen
    kept = np.lexsort((symbols, -totals))[:keep]
    numbers = np.full(len(symbols), keep, np.int32)
    numbers[kept] = np.arange(keep)
    names = [symbols[i] for i in kept]
    note = f"{seen:,} distinct symbols"
    if keep < seen:
        names.append("(rarer symbols)")
        note += f"; the {keep} commonest are kept, and the rest pooled as one"
    if data.counts is not None:
        counts = np.column_stack(
            [data.counts[:, kept], data.lengths - data.counts[:, kept].sum(axis=1)]
        )
        return Alphabet(names, counts[:, : len(names)], None, f"{note}.")
    samples = [numbers.take(own) for own in data.samples or []]
    return Alphabet(names, _counted(samples, len(names)), samples, f"{note}.")
