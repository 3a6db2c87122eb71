"""Counts of unequal length made comparable."""

from __future__ import annotations

import numpy as np

from oht_bench import limits
from oht_bench.kernels.arrays import Counts, Indices, Mask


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
