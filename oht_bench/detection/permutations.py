"""Counts after the samples are shuffled among the sequences."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Indices

_MANY = 10**6  # samples: so many that drawing with replacement is the same, and faster


def permuted(counts: Indices, copies: int, rng: np.random.Generator) -> Indices:
    """The counts after all samples are shuffled among the sequences, `copies` times over."""
    totals = counts.sum(axis=0)
    lengths = counts.sum(axis=1)
    if lengths.sum() >= _MANY:
        return rng.multinomial(lengths, totals / lengths.sum(), (copies, len(lengths)))
    return _dealt(np.tile(totals, (copies, 1)), lengths, rng)


def _dealt(totals: Indices, lengths: Indices, rng: np.random.Generator) -> Indices:
    """Deal each copy's symbols without replacement: to two halves, then within each."""
    if len(lengths) == 1:
        return totals[:, None]
    half = len(lengths) // 2
    first = np.empty_like(totals)
    wanted = np.full(len(totals), lengths[:half].sum())
    later = totals.sum(axis=1)
    for symbol, have in enumerate(totals.T):
        later = later - have
        first[:, symbol] = rng.hypergeometric(have, later, wanted)
        wanted -= first[:, symbol]
    parts = _dealt(first, lengths[:half], rng), _dealt(totals - first, lengths[half:], rng)
    return np.concatenate(parts, axis=1)
