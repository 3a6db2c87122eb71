"""The noise of a calibrated threshold is in every interval and comparison."""

import itertools
from dataclasses import replace

import pytest
from scipy import stats

from oht_bench.analysis.changes import find_changes

CALIBRATED = {"fixed-unknown": {"threshold": {"false_alarm": 0.2}}}
KEYS = {"tests": ["fixed-unknown"], "options": CALIBRATED}


def test_seeds_differ_only_by_noise_and_intervals_cover_the_asked_rate(lab):
    data = {"anomalous": {"bernoulli": 0.34}, "sequences": 4, "outliers": 1, "samples": 1000}
    path = lab.scenario(data=data, budget={"max_trials": 60_000}, **KEYS)
    tables = [lab.table(path, seed=seed) for seed in range(12)]
    assert sum(t.rows[1].error_low <= 0.2 <= t.rows[1].error_high for t in tables) >= 10

    def changed_pairs():
        pairs = itertools.combinations(tables, 2)
        changes = (find_changes(*pair, runtimes=False)[0] for pair in pairs)
        return sum(any(c.comparison.side != "same" for c in each) for each in changes)

    assert changed_pairs() <= 7
    for table in tables:  # without the margins, the same rows would often differ
        assert min(table.rows[0].calibration_margins) > 0
        table.rows = [replace(row, calibration_margins=[0, 0]) for row in table.rows]
    assert changed_pairs() >= 20


@pytest.mark.parametrize("estimator", ["exact", "rare"])
def test_other_estimators_carry_the_noise_too(lab, estimator):
    data = {"sequences": 3, "outliers": 0, "samples": 60}
    (row,) = lab.rows(data=data, budget={"estimator": estimator, "max_trials": 20_000}, **KEYS)
    assert row.estimator == estimator
    assert row.error_high - row.error_low > 0.02


def test_ties_that_keep_the_rate_low_are_named(lab):
    data = {"nominal": {"bernoulli": 0.05}, "sequences": 5, "outliers": 0, "samples": [1, 400]}
    tied, fine = lab.rows(data=data, **KEYS)
    # At one sample, an alarm is any disagreement. That is above 0.2, so none may be raised.
    assert 1 - stats.binom.pmf([0, 5], 5, 0.05).sum() > 0.2
    assert tied.error == 0
    assert "far below the asked 0.2" in tied.reason
    assert fine.reason == ""
