"""Tests on real values, by the maximum mean discrepancy."""

from __future__ import annotations

import numpy as np

from oht_bench import Setting, Test, Threshold, Trial, hookimpl, largest, smaller_cluster
from oht_bench.builtin.embedding import against_the_rest, feature_sums, median_bandwidth, pairwise
from oht_bench.builtin.sequential import THRESHOLDS
from oht_bench.kernels.arrays import Floats, Mask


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
            description="After Zou, Liang, Poor and Shi: the farthest from the others pooled",
        ),
        Test(
            "mmd-unknown",
            mmd_unknown,
            known=False,
            real=True,
            options={"threshold": Threshold(0.4)},
            gap=pooled_gap,
            description="After Zou, Liang, Poor and Shi: all that are far from the others pooled",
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
            description="After Zhu and Zhou: Algorithm 4 with the MMD as its score",
        ),
    ]
