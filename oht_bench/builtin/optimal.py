"""The optimal tests, which choose among all candidate sets of outliers.

Each is exhaustive without `max_work`, and its own fast twin with it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from oht_bench import TIE, Batch, Positive, Setting, Test, Threshold, hookimpl
from oht_bench.builtin import one_trial
from oht_bench.builtin.scores import kl
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.kernels.sets.enumeration import count_sets

MAX_WORK = Positive(100_000)


def li(batch: Batch, *, max_work: int | None = None) -> Mask:
    """The set without which the other sequences are most alike."""
    size = batch.outliers
    return batch.best_sets(size, size, both_sides=False, max_work=max_work).members


def split_known(batch: Batch, *, max_work: int) -> Mask:
    """The split within whose two sides the sequences are most alike."""
    return batch.best_sets(batch.outliers, batch.outliers, max_work=max_work).members


def zhou(batch: Batch, *, threshold: float, max_work: int | None = None) -> Mask:
    """The best split, if every other split is worse than it and than the threshold."""
    sizes = (1, batch.max_outliers)
    sets = batch.best_sets(*sizes, max_work=max_work, second_to=threshold, floor=threshold)
    clear = (sets.second - sets.best > TIE) & (sets.second > threshold + TIE)
    return np.asarray(sets.members & clear[:, None])


def diao_known(batch: Batch, *, max_work: int | None = None) -> tuple[Mask, Mask]:
    """Stop once the best split scores below a bound that shrinks with the samples."""
    sets = batch.best_sets(batch.outliers, batch.outliers, max_work=max_work)
    return sets.best <= _penalty(batch) / batch.samples + TIE, sets.members


def diao_unknown(
    batch: Batch, *, low: float, high: float, max_work: int | None = None
) -> tuple[Mask, Mask]:
    """Stop once one split alone fits well, or all do."""
    sizes = (1, batch.max_outliers)
    sets = batch.best_sets(*sizes, max_work=max_work, second_to=high, ceiling=high, floor=high)
    clear = (sets.best <= low + TIE) & (sets.second > high + TIE)
    return clear | sets.all_within(low), sets.members & clear[:, None]


def margin_known(batch: Batch, *, odds: float, max_work: int) -> tuple[Mask, Mask]:
    """Stop once the best split leads the second by a margin that chance seldom gives."""
    sets = batch.best_sets(batch.outliers, batch.outliers, max_work=max_work, second_to=np.inf)
    return batch.samples * (sets.second - sets.best) > np.log(odds) + _penalty(batch), sets.members


def _penalty(batch: Batch) -> Floats:
    """The logarithm of (n + 1)^((M + 1)·|X|), which bounds the number of types."""
    return np.asarray((batch.sequences + 1) * batch.symbols * np.log(batch.samples + 1))


def set_gap(setting: Setting) -> float:
    """Return the second-smallest set score at the true laws, plus the mean that noise adds."""
    sequences, outliers = setting.sequences, setting.outliers

    def spread(size: int, anomalous: int) -> float:
        if anomalous in (0, size):
            return 0.0
        weights = np.array([size - anomalous, anomalous])
        laws: Floats = np.stack([setting.nominal, setting.anomalous])
        return float(weights @ kl(laws, weights @ laws / size))

    # The score is concave in the number of true outliers in the set, so the ends suffice.
    scores = []
    for size in range(1, setting.max_outliers + 1):
        most_hits = min(size, outliers)
        for hits in {0, max(most_hits - 1, 0), most_hits}:
            is_true_set = size == hits == outliers
            if not is_true_set:
                scores.append(spread(size, hits) + spread(sequences - size, outliers - hits))
    freedom = (sequences - 2) * (np.count_nonzero(setting.nominal + setting.anomalous) - 1)
    return min(scores) + float(freedom / (2 * setting.samples))


def _sets_of_one_size(setting: Setting) -> int:
    return count_sets(setting.sequences, setting.outliers, setting.outliers)


def _sets_of_any_size(setting: Setting) -> int:
    return count_sets(setting.sequences, 1, setting.max_outliers)


@hookimpl
def oht_tests() -> list[Test]:
    set_test = partial(Test, batch=True, compiled=True)
    exhaustive = [
        set_test(
            "li",
            li,
            one_trial=one_trial.li,
            sets=_sets_of_one_size,
            description="The generalised likelihood ratio test (GLRT) of Li, Nitinawarat and "
            "Veeravalli: names the set without which the others are most alike",
        ),
        set_test(
            "zhou",
            zhou,
            one_trial=one_trial.zhou,
            known=False,
            options={"threshold": Threshold(0.4, monotone=True)},
            gap=set_gap,
            sets=_sets_of_any_size,
            description="Zhou, Wei and Hero's generalised likelihood ratio test (GLRT) with a "
            "reject option: names the best split of the sequences, if no other fits",
        ),
        set_test(
            "diao-known",
            diao_known,
            one_trial=one_trial.diao_known,
            sequential=True,
            sets=_sets_of_one_size,
            description="Diao and Zhou's sequential goodness-of-fit test: names the "
            "maximum-likelihood split once it fits, which is mostly at once",
        ),
        set_test(
            "diao-unknown",
            diao_unknown,
            one_trial=one_trial.diao_unknown,
            known=False,
            sequential=True,
            options={"low": Threshold(0.5), "high": Threshold(0.7, below_gap=True)},
            ordered=("low", "high"),
            gap=set_gap,
            sets=_sets_of_any_size,
            description="Diao and Zhou's sequential goodness-of-fit test: stops once one split "
            "alone fits well, or all do",
        ),
    ]
    fast = [
        replace(
            test,
            name=f"{test.name}-fast",
            options={**test.options, "max_work": MAX_WORK},
            sets=None,
            one_trial=None,
            description=f"{test.description}. It decides as {test.name} does, by sorting or by "
            "branch and bound",
        )
        for test in exhaustive
    ]
    margin = set_test(
        "margin-known",
        margin_known,
        sequential=True,
        options={"odds": Positive(100.0), "max_work": MAX_WORK},
        description="A sequential generalised likelihood ratio test (GLRT), after Li, Nitinawarat "
        "and Veeravalli: stops at a clear best set",
    )
    split = set_test(
        "split-known",
        split_known,
        options={"max_work": MAX_WORK},
        description="The two-group generalised likelihood ratio test (GLRT): names the split "
        "within whose two sides the sequences are most alike",
    )
    exhaustive = [replace(test, twin=f"{test.name}-fast") for test in exhaustive]
    return [*exhaustive, *fast, split, margin]
