"""Sums of the Gaussian kernel over all pairs of samples, at a cost linear in the samples.

The kernel is the inner product of a few dozen Fourier features. It is periodic, so two values
that lie a multiple of 64 bandwidths apart count as close; only very heavy tails get that far.
"""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.kernels.counting import linear_bins

_PERIOD = 64
_CELLS = 1024
_ORDER_STATISTICS = 128
_HARMONICS = 56
_FEW_VALUES = 4  # in a row, up to which the features are summed directly
_FREQUENCIES = 2 * np.pi * np.arange(_HARMONICS) / _PERIOD
_WEIGHTS = np.exp(-(_FREQUENCIES**2) / 2) * np.r_[1, np.full(_HARMONICS - 1, 2)]
_AMPLITUDES = np.sqrt(_WEIGHTS / _WEIGHTS.sum())
_BLUR = np.sinc(np.arange(_HARMONICS) / _CELLS) ** 2  # that of sharing a value between two cells


def median_bandwidth(values: Floats) -> float:
    """The median distance between two different values, from evenly spaced order statistics."""
    ordered = np.sort(values, axis=None)
    count = min(len(ordered), _ORDER_STATISTICS)
    spaced = ordered[(2 * np.arange(count) + 1) * len(ordered) // (2 * count)]
    distances = spaced[:, None] - spaced
    return float(np.median(distances[distances > 0])) if spaced[-1] > spaced[0] else 1.0


def feature_sums(values: Floats, bandwidth: float) -> Floats:
    """For each row, the sum of its values' features."""
    scaled = np.asarray(values, float) / bandwidth
    if values.shape[1] <= _FEW_VALUES:
        waves = np.exp(-1j * scaled[..., None] * _FREQUENCIES).sum(axis=1)
    else:
        cells = linear_bins(np.ascontiguousarray(scaled * (_CELLS / _PERIOD)), _CELLS)
        waves = np.fft.rfft(cells)[:, : len(_BLUR)] / _BLUR
    return np.asarray((waves * _AMPLITUDES).view(float))


def against_the_rest(sums: Floats, samples: int) -> Floats:
    """The unbiased MMD² of each sequence against the others pooled."""
    rest = sums.sum(axis=0) - sums
    size = samples * (len(sums) - 1)
    between = (sums * rest).sum(axis=1) / (samples * size)
    return np.asarray(_within(sums, samples) + _within(rest, size) - 2 * between)


def pairwise(sums: Floats, samples: int) -> Floats:
    """The unbiased MMD² between every two sequences; 0 on the diagonal."""
    within = _within(sums, samples)
    scores = within[:, None] + within - 2 * (sums @ sums.T) / samples**2
    np.fill_diagonal(scores, 0)
    return np.asarray(scores)


def _within(sums: Floats, samples: int) -> Floats:
    """The mean kernel between two different samples of one sequence."""
    return np.asarray(((sums**2).sum(axis=1) - samples) / max(samples * (samples - 1), 1))
