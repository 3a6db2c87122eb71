"""Counts under the null model: shuffled among the sequences, and brought to one length."""

from __future__ import annotations

import numpy as np

from oht_bench import limits
from oht_bench.kernels.arrays import Counts, Indices, Mask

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


def evened(counts: Indices, nominal: Mask | None = None) -> Counts:
    """Counts of the median length, for any leading axes.

    A shorter sequence's type is drawn toward the pooled type of the nominal ones (by default all)
    until its noise is that of the median length. So it is never flagged for being short.
    """
    lengths = counts.reshape(-1, *counts.shape[-2:])[0].sum(axis=1, keepdims=True)
    target = min(int(np.median(lengths)), limits.SAMPLES)
    if (lengths == target).all():
        return counts.astype(np.int32)
    pooled = (counts if nominal is None else counts[nominal]).sum(axis=-2, keepdims=True)
    pooled = pooled / pooled.sum(axis=-1, keepdims=True)
    types = pooled + np.sqrt(np.minimum(lengths / target, 1)) * (counts / lengths - pooled)
    return np.asarray(np.diff(np.rint(types.cumsum(axis=-1) * target), prepend=0), np.int32)
