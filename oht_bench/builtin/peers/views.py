"""Views of a sequence: short rows of numbers, between which distances are taken.

Every array has the looks on its first axis, and the sequences on its second.
"""

from __future__ import annotations

from functools import cache
from statistics import NormalDist

import numpy as np

from oht_bench.kernels.arrays import Array, Floats
from oht_bench.kernels.peers import doubled_ranks

_QUANTILES = 64
_BANDS = 16
_MOMENTS = 256
_FEW_PEERS = 0.15
_GRID = 1024  # order statistics of all values, among which a value is ranked


def series_views(values: Floats, grid: Floats, typical: int) -> list[Floats]:
    """The quantile function, the log spectrum and the course in time; then the same of the ranks.

    The ranks keep a few wild values from deciding all. `typical` is the usual length, from which
    the widths follow, so that sequences of any length can be compared.
    """
    ranks = doubled_ranks(np.array(values, float).reshape(len(values), -1), grid)
    views = []
    for series in (values, _normal_scores(grid.shape[1])[ranks].reshape(values.shape)):
        views.append(band_means(np.sort(series), min(typical, _QUANTILES)))
        views.append(_log_spectrum(series, min(max(typical // 4, 1), _BANDS)))
        views.append(band_means(series, min(typical, _MOMENTS)))
    return views


def grid_of(pooled: Floats) -> Floats:
    """For each look, evenly spaced order statistics of all its values."""
    ordered = np.sort(pooled)
    size = min(ordered.shape[1], _GRID)
    places = ((np.arange(size) + 0.5) * ordered.shape[1] / size).astype(int)
    return np.ascontiguousarray(ordered[:, places], float)


@cache
def _normal_scores(size: int) -> Floats:
    """For each doubled rank in a grid of this size."""
    shares = np.clip(np.arange(2 * size + 1), 0.5, 2 * size - 0.5) / (2 * size)
    return np.array(list(map(NormalDist().inv_cdf, shares.tolist())))


def band_means(series: Floats, bands: int) -> Floats:
    """The means of equal stretches of the last axis. Where it is too short, values repeat."""
    length = series.shape[-1]
    if bands == length:
        return series
    starts = np.arange(bands) * length // bands
    sizes = np.maximum(np.diff(starts, append=length), 1)
    return np.asarray(np.add.reduceat(series, starts, axis=-1) / sizes)


def _log_spectrum(series: Floats, bands: int) -> Floats:
    length = series.shape[-1]
    window = np.hanning(length + 2)[1:-1]
    centred = series - series.mean(axis=-1, keepdims=True)
    power = abs(np.fft.rfft(centred * window)[..., min(length - 1, 1) :]) ** 2 / length
    power = band_means(power, bands)
    # A constant series has no power, and rounding must not pass for some.
    size = abs(series).max(axis=(1, 2), keepdims=True)
    floor = 1e-6 * median(power.reshape(len(power), -1))[..., None] + (1e-9 * size) ** 2
    return np.asarray(np.log(power + floor + 1e-300))


def type_view(counts: Array) -> Floats:
    """The roots of the symbols' shares, each in units of its spread among the sequences."""
    lengths = counts.sum(axis=2, keepdims=True)
    typical = median(lengths[..., 0])[..., None]
    roots = np.sqrt(counts / lengths).swapaxes(1, 2)
    away = roots - median(roots)
    away *= np.minimum(lengths / typical, 1).swapaxes(1, 2) ** 0.25  # a short one is noisier
    sampling_noise = 0.25 / typical
    return np.asarray(away / np.sqrt(robust_spread(away) ** 2 + sampling_noise)).swapaxes(1, 2)


def novelty(counts: Array) -> Floats:
    """Each sequence's samples of symbols that hardly any peer has; at the usual length at most."""
    occurs = counts > 0
    rare = occurs.sum(axis=1, keepdims=True) - occurs <= _FEW_PEERS * counts.shape[1]
    lengths = counts.sum(axis=2)
    return np.asarray((counts * rare).sum(axis=2) / np.maximum(lengths / median(lengths), 1))


def median(numbers: Array) -> Floats:
    """Along the last axis, which is kept. On short rows, sorting is faster than NumPy's own way."""
    ordered = np.sort(numbers)
    size = numbers.shape[-1]
    return np.asarray((ordered[..., [(size - 1) // 2]] + ordered[..., [size // 2]]) / 2)


def robust_spread(deviations: Floats) -> Floats:
    """From their median size; for normal numbers it is their standard deviation."""
    return 1.4826 * median(abs(deviations))
