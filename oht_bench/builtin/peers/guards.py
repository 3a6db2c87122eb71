"""Holding down the score of a sequence whose difference from its peers has an ordinary cause."""

from __future__ import annotations

import numpy as np

from oht_bench.builtin.peers.standing import CONSTANTS, Constants, series_standing, type_standing
from oht_bench.builtin.peers.views import median, robust_spread, scaled, series_views
from oht_bench.kernels.arrays import Array, Floats, Mask

_ORDINARY = 1.0  # the most that an ordinary difference scores: one spread, below any threshold

# The median deviation of M levels is about as precise as a standard deviation of half as many.
# These give the degrees of freedom of the Student's law that stands in for its own.
_FREEDOM_PER_LEVEL, _FREEDOM_LOST, _LEAST_FREEDOM = 0.55, 0.9, 0.7


def guarded_types(counts: Array, rate: float) -> tuple[Floats, Floats]:
    """The scores with and without the guard, which is for what sampling noise alone explains."""
    scores = type_standing(counts)
    return np.where(_beyond_noise(counts, rate), scores, np.minimum(scores, _ORDINARY)), scores


def guarded_series(
    series: list[Array], rate: float, constants: Constants = CONSTANTS
) -> tuple[Floats, Floats]:
    """Return the series' scores with and without a guard.

    The guard holds down a level that a normal spread of levels among the peers explains.
    """
    series = scaled(series)
    levels = np.stack([np.median(own, axis=1) for own in series], axis=1)
    shifts = _ordinary_part(levels, rate).T[..., None]
    levelled = [own - shift for own, shift in zip(series, shifts, strict=True)]
    scores = series_standing(series_views(series), 0, constants)
    remaining = series_standing(series_views(levelled), 0, constants)
    return np.minimum(scores, remaining + _ORDINARY), scores


def _beyond_noise(counts: Array, rate: float) -> Mask:
    """Mark the sequences that differ from the rest by more than noise, by a G-test of each.

    A long sequence counts as one of the usual length.
    """
    from scipy.special import chdtri, xlogy

    totals = counts.sum(axis=1, keepdims=True)
    shares = totals / totals.sum(axis=2, keepdims=True)
    statistic = np.zeros(counts.shape[:2])
    for side in (counts, totals - counts):
        expected = side.sum(axis=2, keepdims=True) * shares
        statistic += 2 * xlogy(side, side / np.where(totals > 0, expected, 1)).sum(axis=2)
    lengths = counts.sum(axis=2)
    statistic *= np.minimum(median(lengths) / lengths, 1)
    # The quantile is slow, so it is taken once for each number of symbols that occur.
    symbols, places = np.unique((totals[:, 0] > 0).sum(axis=1), return_inverse=True)
    critical = chdtri(symbols - 1, rate / counts.shape[1])
    return np.asarray(statistic > critical[places, None])


def _ordinary_part(levels: Floats, rate: float) -> Floats:
    """Each level's distance from the median, cut off where normal levels lie with this chance."""
    from scipy.special import stdtrit

    sequences = levels.shape[1]
    away = levels - median(levels)
    chance = rate / 4 / sequences  # for each side, and each of the two bounds
    freedom = max(_FREEDOM_PER_LEVEL * sequences - _FREEDOM_LOST, _LEAST_FREEDOM)
    robust = -stdtrit(freedom, chance) * robust_spread(away)
    # Among few sequences, Student's bound for one against all others is much tighter.
    rest = np.take_along_axis(away, abs(away).argsort(axis=1)[:, :-1], axis=1)
    deviation = rest.std(axis=1, ddof=1, keepdims=True) * np.sqrt(sequences / (sequences - 1))
    bound = np.minimum(robust, -stdtrit(sequences - 2, chance) * deviation)
    return np.asarray(np.clip(away, -bound, bound))
