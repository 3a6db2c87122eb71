"""Views of a sequence: short rows of numbers, between which distances are taken.

Every array has the looks on its first axis, and the sequences on its second.
"""

from __future__ import annotations

from functools import cache
from statistics import NormalDist

import numpy as np

from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.kernels.peers import doubled_ranks

TINY = 1e-300  # keeps a ratio or a logarithm of zero finite, and changes no other

# The widths of the views. They bound the cost of a distance, and average noise away.
_QUANTILES = 64
_BANDS = 16
_MOMENTS = 256
_SAMPLES_PER_BAND = 4  # at least, which gives each band two frequencies

_GRID = 1024  # order statistics of all values, among which a value is ranked
_POOLED = 1_000_000  # values that are sorted for the grid: a thousand for each of its places
_FAINT = 1e-6  # of the median power: below it, a band's log would swing widely over nothing
_ROUNDING = 1e-9  # of the largest value: well above the error of a transform
_FEW_PEERS = 0.15  # a symbol that at most this share of them has is novel
_ROOT_VARIANCE = 0.25  # of the root of a share, times the length, whatever the share
_SHORT_POWER = 0.25  # half of what would even out noise, since peers differ by more than noise
_NORMAL_SPREAD = 1.4826  # one over the upper quartile of the normal law


def scaled(series: list[Array]) -> list[Floats]:
    """Each look in units of its largest value, so that no square overflows."""
    series = [np.asarray(own, float) for own in series]
    size = np.max([abs(own).max(axis=1) for own in series], axis=0)
    unit = np.where(size > 0, size, 1)[:, None]
    return [own / unit for own in series]


def series_views(series: list[Floats]) -> list[Floats]:
    """Describe sequences of any lengths by features.

    Those of a short sequence are drawn toward the median, until their noise is the usual one.
    """
    lengths = np.array([own.shape[1] for own in series])
    typical = int(np.median(lengths))
    grid = _grid_of(series)
    groups = list(grouped(range(len(series)), lambda i: lengths[i]).values())
    parts = [
        _equal_views(np.stack([series[i] for i in group], axis=1), grid, typical)
        for group in groups
    ]
    if len(groups) == 1:
        return parts[0]
    order = np.argsort(np.concatenate(groups))
    trust = np.sqrt(np.minimum(lengths / typical, 1))[:, None]
    views = []
    for pieces in zip(*parts, strict=True):
        view = np.concatenate(pieces, axis=1)[:, order]
        centre = np.median(view, axis=1, keepdims=True)
        views.append(centre + trust * (view - centre))
    return views


def _equal_views(values: Floats, grid: Floats, typical: int) -> list[Floats]:
    """The quantile function, the log spectrum and the course in time; then the same of the ranks.

    The ranks keep a few wild values from deciding all. `typical` is the usual length, from which
    the widths follow, so that sequences of any length can be compared.
    """
    ranks = doubled_ranks(np.array(values, float).reshape(len(values), -1), grid)
    views = []
    for series in (values, _normal_scores(grid.shape[1])[ranks].reshape(values.shape)):
        views.append(band_means(np.sort(series), min(typical, _QUANTILES)))
        views.append(_log_spectrum(series, min(max(typical // _SAMPLES_PER_BAND, 1), _BANDS)))
        views.append(band_means(series, min(typical, _MOMENTS)))
    return views


def _grid_of(series: list[Floats]) -> Floats:
    """Return evenly spaced order statistics of all the values in each look."""
    step = sum(own.shape[1] for own in series) // _POOLED + 1
    if step > 1:  # at random, since even spacing would fall in step with periodic data
        rng = np.random.default_rng(0)
        series = [rng.choice(own, own.shape[1] // step + 1, axis=1) for own in series]
    ordered = np.sort(np.concatenate(series, axis=1))
    size = min(ordered.shape[1], _GRID)
    places = ((np.arange(size) + 0.5) * ordered.shape[1] / size).astype(int)
    return np.ascontiguousarray(ordered[:, places], float)


@cache
def _normal_scores(size: int) -> Floats:
    """Return the normal quantile of each doubled rank in a grid of this size."""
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
    floor = _FAINT * median(power.reshape(len(power), -1))[..., None] + (_ROUNDING * size) ** 2
    return np.asarray(np.log(power + floor + TINY))


def type_view(counts: Array) -> Floats:
    """The roots of the symbols' shares, each in units of its spread among the sequences."""
    lengths = counts.sum(axis=2, keepdims=True)
    typical = median(lengths[..., 0])[..., None]
    roots = np.sqrt(counts / lengths).swapaxes(1, 2)
    away = roots - median(roots)
    away *= np.minimum(lengths / typical, 1).swapaxes(1, 2) ** _SHORT_POWER
    sampling_noise = _ROOT_VARIANCE / typical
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
    """Estimate the spread from the deviations' median size, scaled to a normal law's."""
    return _NORMAL_SPREAD * median(abs(deviations))
