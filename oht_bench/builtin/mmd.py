"""Tests on real values, by the maximum mean discrepancy, at a cost linear in the samples.

The Gaussian kernel is the inner product of a few dozen Fourier features. It is periodic, so values
that lie a multiple of 64 bandwidths apart count as close; only very heavy tails get that far.
"""

from __future__ import annotations

import numpy as np

from oht_bench import Setting, Test, Threshold, Trial, hookimpl, largest, smaller_cluster
from oht_bench.builtin.sequential import THRESHOLDS
from oht_bench.kernels.arrays import Floats, Mask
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


def mmd_known(trial: Trial) -> Mask:
    return np.asarray(largest(discrepancies(trial.values)[None], trial.outliers)[0])


def mmd_unknown(trial: Trial, *, threshold: float) -> Mask:
    return discrepancies(trial.values) > threshold


def discrepancies(values: Floats) -> Floats:
    """The MMD² of each sequence against the others pooled."""
    return against_the_rest(feature_sums(values, median_bandwidth(values)), values.shape[1])


def mmd_sequential(trial: Trial, *, low: float, high: float) -> Mask | None:
    """Algorithm 4 on pairwise discrepancies. The first look sets the bandwidth."""
    state = trial.state
    values = trial.values
    if state:
        state["sums"] += feature_sums(values[:, -1:], state["bandwidth"])
    else:
        state["bandwidth"] = median_bandwidth(values)
        state["sums"] = feature_sums(values, state["bandwidth"])
    scores = pairwise(state["sums"], trial.samples)
    widest = scores.max()
    if widest <= low:
        return np.zeros(trial.sequences, bool)
    own = scores[trial.pick()]
    near, far = own < low, own > high
    if widest > high and (near | far).all():
        return np.asarray(smaller_cluster(near[None])[0])
    return None


def pair_gap(setting: Setting) -> float:
    """The MMD² between the two laws."""
    nominal, anomalous, pooled = setting.quantiles()
    means = feature_sums(np.stack([nominal, anomalous]), median_bandwidth(pooled)) / len(nominal)
    return float(((means[0] - means[1]) ** 2).sum())


def pooled_gap(setting: Setting) -> float:
    """The MMD² between an outlier's law and that of the others pooled."""
    nominal_share = (setting.sequences - setting.outliers) / (setting.sequences - 1)
    return nominal_share**2 * pair_gap(setting)


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "mmd-known",
            mmd_known,
            real=True,
            description="A kernel test by the maximum mean discrepancy (MMD), after Zou, Liang, "
            "Poor and Shi: names the farthest from the others pooled",
        ),
        Test(
            "mmd-unknown",
            mmd_unknown,
            known=False,
            real=True,
            options={"threshold": Threshold(0.4)},
            gap=pooled_gap,
            description="A kernel test by the maximum mean discrepancy (MMD), after Zou, Liang, "
            "Poor and Shi: names all that are far from the others pooled",
        ),
        Test(
            "mmd-sequential",
            mmd_sequential,
            known=False,
            sequential=True,
            real=True,
            options=THRESHOLDS,
            ordered=("low", "high"),
            gap=pair_gap,
            description="A sequential kernel test, after Zhu and Zhou: Algorithm 4 with the "
            "maximum mean discrepancy (MMD) as its score",
        ),
    ]


def median_bandwidth(values: Floats) -> float:
    """The median distance between two different values, from evenly spaced order statistics."""
    ordered = np.sort(values, axis=None)
    count = min(len(ordered), _ORDER_STATISTICS)
    spaced = ordered[(2 * np.arange(count) + 1) * len(ordered) // (2 * count)]
    distances = spaced[:, None] - spaced
    return float(np.median(distances[distances > 0])) if spaced[-1] > spaced[0] else 1.0


def feature_sums(values: Floats, bandwidth: float) -> Floats:
    """Return the sum of the features of each row's values."""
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
