"""Tests of serial dependence on the latest samples, of shape (sequences, rows)."""

from __future__ import annotations

import numpy as np
from scipy import special

from oht_bench.detection.diagnostics import LEAST_CORRELATION
from oht_bench.kernels.arrays import Array, Floats, Mask

_SKEW_ALLOWANCE = 1.5  # repeats: where they are few, their tail is longer than the normal one
_LAGS = np.array([1, 2, 4, 8])
_COPIES = 100  # of the bootstrap
_MOST_SEQUENCES = 50  # that it draws again


def repeats_in(samples: Array) -> int:
    """The number of samples that equal the one before them."""
    return int((samples[:, 1:] == samples[:, :-1]).sum())


def fails_runs_test(counts: Array, repeats: int, level: float) -> bool:
    """Whether the sequences together have too few runs to be independent samples.

    The mean and variance are exact, for each sequence in a random order.
    """
    counts = counts.astype(float)
    length = counts[0].sum()
    if length < 3:
        return False
    squares, cubes = (counts**2).sum(axis=1), (counts**3).sum(axis=1)
    expected = (squares / length - 1).sum()
    spread = squares * (squares + length * (length + 1)) - 2 * length * cubes - length**3
    variance = max(spread.sum() / (length**2 * (length - 1)), 0)
    noise = -special.ndtri(level / 2) * np.sqrt(variance) + _SKEW_ALLOWANCE
    changes = len(counts) * (length - 1) - expected
    return bool(abs(repeats - expected) > max(noise, LEAST_CORRELATION * changes))


def holding(samples: Array, counts: Array, named: Mask, level: float) -> Mask:
    """Find the sequences whose commonest symbol comes in too few runs, or any in too long a one.

    Both tests are given the counts. Bonferroni's correction is over the two, and over the named
    sequences for them, or over all for the others.
    """
    from scipy.stats import hypergeom

    length, uses = samples.shape[1], counts.max(axis=1)
    is_commonest = samples == counts.argmax(axis=1)[:, None]
    runs = uses - (is_commonest[:, 1:] & is_commonest[:, :-1]).sum(axis=1)
    few_runs = hypergeom.cdf(runs, length, length - uses + 1, uses)
    # Over the symbols, the runs of the longest one's length that a random order has on average.
    starts = np.where(np.diff(samples, axis=1, prepend=-1) != 0, np.arange(length), 0)
    longest = (np.arange(length) + 1 - np.maximum.accumulate(starts, axis=1)).max(axis=1)
    each = hypergeom.pmf(longest[:, None], length, counts, longest[:, None])
    chance = 2 * np.minimum(few_runs, (length - longest + 1) * each.sum(axis=1))
    return np.asarray(chance * np.where(named, named.sum(), len(named)) < level)


def outlasts_repeats(samples: Array, level: float) -> bool:
    """Whether dependence lasts longer than if each sample only repeated the last or was new.

    In that model, the agreement at a lag k is that at lag 1 to the power k. The excess over this
    is tested by a parametric bootstrap.
    """
    samples = samples[:_MOST_SEQUENCES]
    length = samples.shape[1]
    if length < 4 * _LAGS[-1]:
        return False
    own = _agreement(samples)
    rng = np.random.default_rng(0)
    copies = []
    for _ in range(_COPIES):
        is_new = rng.random(samples.shape) >= own[0]
        latest = np.maximum.accumulate(is_new * np.arange(length), axis=1)
        sources = np.take_along_axis(rng.integers(length, size=samples.shape), latest, axis=1)
        copies.append(_excess(_agreement(np.take_along_axis(samples, sources, axis=1))))
    noise = -special.ndtri(level) * np.std(copies)
    return bool(_excess(own) - np.mean(copies) > max(noise, LEAST_CORRELATION))


def _agreement(samples: Array) -> Floats:
    """Cohen's kappa between the samples and those a lag before, for each lag."""
    chance = np.mean([((np.bincount(own) / len(own)) ** 2).sum() for own in samples])
    shares = np.array([(samples[:, lag:] == samples[:, :-lag]).mean() for lag in _LAGS])
    return np.asarray((shares - chance) / max(1 - chance, 1e-9))


def _excess(agreement: Floats) -> float:
    return float((agreement - max(agreement[0], 0) ** _LAGS)[1:].sum())
