"""The optimal tests, which choose among all candidate sets of outliers."""

from __future__ import annotations

import numpy as np

from oht_bench.builtin.scores import kl
from oht_bench.core.arrays import TIE, Floats, Mask
from oht_bench.core.batch import Batch
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Test, Threshold
from oht_bench.core.sets import count_sets
from oht_bench.core.setting import Setting


def li(batch: Batch) -> Mask:
    """The set without which the other sequences are most alike."""
    return batch.all_sets(batch.outliers, batch.outliers, both_sides=False).members


def zhou(batch: Batch, *, threshold: float) -> Mask:
    """The best split, if every other split is worse than it and than the threshold."""
    sets = batch.all_sets(1, batch.max_outliers)
    clear = (sets.second - sets.best > TIE) & (sets.second > threshold + TIE)
    return np.asarray(sets.members & clear[:, None])


def diao_known(batch: Batch) -> tuple[Mask, Mask]:
    """Stop once the best split scores below a bound that shrinks with the samples."""
    sets = batch.all_sets(batch.outliers, batch.outliers)
    bound = (batch.sequences + 1) * batch.symbols * np.log(batch.samples + 1) / batch.samples
    return sets.best <= bound + TIE, sets.members


def diao_unknown(batch: Batch, *, low: float, high: float) -> tuple[Mask, Mask]:
    """Stop once one split alone fits well, or all do."""
    sets = batch.all_sets(1, batch.max_outliers)
    clear = (sets.best <= low + TIE) & (sets.second > high + TIE)
    return clear | (sets.worst <= low + TIE), sets.members & clear[:, None]


def set_gap(setting: Setting) -> float:
    """The second-smallest set score at the true laws."""
    sequences, outliers = setting.sequences, setting.outliers

    def spread(size: int, anomalous: int) -> float:
        if anomalous in (0, size):
            return 0.0
        weights = np.array([size - anomalous, anomalous])
        laws: Floats = np.stack([setting.nominal, setting.anomalous])
        return float(weights @ kl(laws, weights @ laws / size))

    # The score is concave in the number of true outliers in the set, so the ends suffice.
    scores = [
        spread(size, hits) + spread(sequences - size, outliers - hits)
        for size in range(1, setting.max_outliers + 1)
        for hits in {0, max(min(size, outliers) - 1, 0), min(size, outliers)}
        if not size == hits == outliers
    ]
    return min(scores)


def _sets_of_one_size(setting: Setting) -> int:
    return count_sets(setting.sequences, setting.outliers, setting.outliers)


def _sets_of_any_size(setting: Setting) -> int:
    return count_sets(setting.sequences, 1, setting.max_outliers)


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "li",
            li,
            batch=True,
            compiled=True,
            sets=_sets_of_one_size,
            description="Li, Nitinawarat and Veeravalli: exhaustive search",
        ),
        Test(
            "zhou",
            zhou,
            known=False,
            batch=True,
            compiled=True,
            options={"threshold": Threshold(0.4)},
            gap=set_gap,
            sets=_sets_of_any_size,
            description="Zhou, Wei and Hero: exhaustive search",
        ),
        Test(
            "diao-known",
            diao_known,
            sequential=True,
            batch=True,
            compiled=True,
            sets=_sets_of_one_size,
            description="Diao and Zhou: exhaustive search at every look",
        ),
        Test(
            "diao-unknown",
            diao_unknown,
            known=False,
            sequential=True,
            batch=True,
            compiled=True,
            options={"low": Threshold(0.5), "high": Threshold(0.7)},
            gap=set_gap,
            sets=_sets_of_any_size,
            description="Diao and Zhou: exhaustive search at every look",
        ),
    ]
