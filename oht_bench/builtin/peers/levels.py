"""The part of a sequence's level that a normal spread of levels among peers explains."""

from __future__ import annotations

import numpy as np

from oht_bench.builtin.peers.views import median, robust_spread
from oht_bench.kernels.arrays import Floats


def ordinary_part(levels: Floats, rate: float) -> Floats:
    """Each level's distance from the median, cut off where normal levels lie with this chance."""
    from scipy.special import stdtrit

    sequences = levels.shape[1]
    away = levels - median(levels)
    chance = rate / 4 / sequences  # for each side, and each of the two bounds
    # The median deviation is about as precise as a standard deviation of half as many levels.
    robust = -stdtrit(max(0.55 * sequences - 0.9, 0.7), chance) * robust_spread(away)
    # Among few sequences, Student's bound for one against all others is much tighter.
    rest = np.take_along_axis(away, abs(away).argsort(axis=1)[:, :-1], axis=1)
    deviation = rest.std(axis=1, ddof=1, keepdims=True) * np.sqrt(sequences / (sequences - 1))
    bound = np.minimum(robust, -stdtrit(sequences - 2, chance) * deviation)
    return np.asarray(np.clip(away, -bound, bound))
