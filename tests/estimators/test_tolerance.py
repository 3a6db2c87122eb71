"""A tolerance goes through every estimator; recall and false discovery rate have intervals."""

import itertools

import numpy as np
import pytest

import oht_bench
from oht_bench import InputError
from oht_bench.criterion import Tolerance, is_error, outcomes_of
from oht_bench.intervals import mean_share
from oht_bench.reporting.terminal import summary
from tests.support import agree

TOLERANCES = [
    {"missed": 1},
    {"wrong": 1},
    {"missed": 1, "wrong": 1},
    {"missed_share": 0.5, "wrong_share": 0.34},
]


@pytest.mark.parametrize("keys", [{}, *TOLERANCES])
@pytest.mark.parametrize("outliers", [0, 2, 3])
def test_every_answer_is_judged_as_the_definition_reads(keys, outliers):
    named = np.array(list(itertools.product((False, True), repeat=7)))
    truth = np.broadcast_to(np.arange(7) < outliers, named.shape)
    outcomes = outcomes_of(named, np.ones(len(named), bool), truth, outliers, Tolerance(**keys))
    for answer, is_wrong in zip(named, is_error(outcomes), strict=True):
        missed, wrong = outliers - answer[:outliers].sum(), answer[outliers:].sum()
        most_missed = keys.get("missed", keys.get("missed_share", 0) * outliers)
        most_wrong = keys.get("wrong", keys.get("wrong_share", 0) * answer.sum())
        assert is_wrong == (missed > most_missed or wrong > most_wrong)


def test_a_share_that_is_a_whole_number_is_not_lost_to_rounding():
    assert Tolerance(missed_share=0.29).allows(np.array([29, 30]), np.zeros(2), 100).tolist() == [
        True,
        False,
    ]


@pytest.mark.parametrize("tolerance", TOLERANCES)
def test_plain_sampling_agrees_with_enumeration(lab, tolerance):
    keys = {"tests": ["fixed-known", "pooled-threshold"], "tolerance": tolerance}
    keys["data"] = {"sequences": 5, "samples": 5, "anomalous": {"bernoulli": 0.8}}
    keys["options"] = {"pooled-threshold": {"threshold": 0.1}}
    exact = lab.rows("exact", budget={"estimator": "exact"}, **keys)
    plain = lab.rows("plain", budget={"max_trials": 20_000}, **keys)
    for ours, theirs in zip(plain, exact, strict=True):
        assert theirs.estimator == "exact"
        assert agree(ours.error * ours.trials, ours.trials, theirs.error * 1e12, 1e12)


def test_it_changes_the_error_but_not_the_trials_or_the_recall(lab):
    (strict,) = lab.rows()
    table = lab.table(lab.scenario(tolerance={"missed": 1, "wrong": 1}))
    (lenient,) = table.rows
    assert set(lenient.wrong) < set(strict.wrong)
    assert lenient.share("found_share") == strict.share("found_share")
    assert (strict.tolerance, lenient.tolerance) == ("", "missed=1, wrong=1")
    assert summary(table).startswith("An answer counts as right if it misses at most 1 of")


def test_calibration_counts_only_the_false_alarms_that_it_does_not_allow(lab):
    options = {"pooled-threshold": {"threshold": {"false_alarm": 0.1}}}
    keys = {"tests": ["pooled-threshold"], "options": options, "data": {"samples": 200}}
    _, alarms = lab.rows(tolerance={"wrong": 1}, budget={"max_trials": 4000}, **keys)
    assert 0.07 < alarms.error < 0.12 < alarms.wrong_share


def test_a_plan_needs_fewer_samples_with_it(lab):
    strict, lenient = (
        oht_bench.plan(lab.scenario(tolerance=keys), error=0.05, progress=False).samples[0]
        for keys in (None, {"missed": 1, "wrong": 1})
    )
    assert lenient < 0.7 * strict


def test_a_row_says_where_an_estimator_or_a_bound_does_not_apply(lab):
    keys = {"budget": {"estimator": "rare"}, "data": {"samples": [20, 30]}}
    row = lab.rows(tolerance={"missed": 1, "wrong": 1}, **keys)[0]
    assert (row.estimator, row.bounds) == ("plain", {})
    assert "not rare" in row.reason
    assert "no guaranteed exponent" in row.reason


def test_a_doubtful_tolerance_is_refused_or_warned_of(lab, caplog):
    with pytest.raises(InputError, match=r"tolerance\.missed: .*Keep one"):
        lab.rows(tolerance={"missed": 1, "missed_share": 0.1})
    lab.rows(tolerance={"missed": 2})
    assert "has no effect" in caplog.text
    assert "naming none is right" in caplog.text


@pytest.mark.parametrize("trials", [30, 300])
@pytest.mark.parametrize(
    ("outliers", "chance", "together"), [(50, 0.4, 0), (50, 0.002, 0), (50, 0.01, 1), (2, 0.05, 0)]
)
def test_the_interval_of_a_share_covers_its_mean(trials, outliers, chance, together):
    rng = np.random.default_rng(0)
    size = 1 if together else outliers
    runs = rng.binomial(size, chance, (1000, trials)) / size
    intervals = [mean_share(shares.sum(), shares @ shares, trials) for shares in runs]
    assert np.mean([each.low <= chance <= each.high for each in intervals]) >= 0.94
