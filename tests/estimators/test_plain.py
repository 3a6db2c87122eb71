"""Budgets, seeds, thresholds and what a second run computes."""

from dataclasses import replace

import pytest
from scipy import stats

from oht_bench.errors import InputError
from oht_bench.estimators import plain_batches
from oht_bench.estimators.plain import Plain
from oht_bench.harness import row_estimators
from tests import literal
from tests.support import agree, counts_of

MANY = ["fixed-known", "li", "sequential-unknown", "zhou"]


def test_counts_do_not_depend_on_workers_order_batches_or_other_tests(lab, monkeypatch):
    budget = {"max_trials": 3000, "max_errors": 150}
    together = counts_of(lab.rows("a", tests=MANY, budget=budget))
    monkeypatch.setattr(plain_batches, "BATCH_SECONDS", 0.003)
    assert counts_of(lab.rows("b", workers=5, tests=MANY[::-1], budget=budget)) == together
    alone = [row for name in MANY for row in lab.rows(name, tests=[name], budget=budget)]
    assert counts_of(alone) == together
    assert counts_of(lab.rows("c", tests=MANY, budget=budget, seed=5)) != together


def test_compared_tests_see_the_same_trials(lab):
    data = {"sequences": 3, "outliers": 1}
    first, second = lab.rows(tests=["fixed-known", "li"], data=data)
    assert len(set(first.wrong) & set(second.wrong)) > 0.7 * len(second.wrong) > 10


def test_a_run_stops_at_its_last_error_with_an_exact_interval(lab):
    (row,) = lab.rows(budget={"max_trials": 10**6, "max_errors": 77})
    assert (row.misclassification, row.wrong[-1] + 1) == (77, row.trials)
    interval = stats.binomtest(77, row.trials).proportion_ci()
    assert (row.error_low, row.error_high) == pytest.approx(tuple(interval))


def test_undecided_trials_are_errors(lab):
    options = {"sequential-known": {"low": 0.0, "high": 5}}
    table = lab.table(
        lab.scenario(tests=["sequential-known"], budget={"max_samples": 40}, options=options)
    )
    (row,) = table.rows
    assert (row.undecided, row.error, row.mean_stop) == (500, 1, 40)
    assert "may never stop" in table.warnings[0]


def test_an_unknown_number_adds_a_row_without_outliers(lab):
    both = ["fixed-known", "fixed-unknown"]
    rows = lab.rows(tests=both)
    assert [(r.test, r.outliers) for r in rows] == [(both[0], 2), (both[1], 2), (both[1], 0)]
    options = {"fixed-unknown": {"threshold": 0.1}}
    rows = lab.rows(tests=both, data={"outliers": 0}, options=options)
    assert [(row.test, row.outliers) for row in rows] == [(both[1], 0)]


def test_default_thresholds_are_fractions_of_the_gap(lab):
    nominal, anomalous = [0.7, 0.3], [0.4, 0.6]
    gaps = {
        "fixed-unknown": min(literal.kl(nominal, anomalous), literal.kl(anomalous, nominal)),
        "zhou": literal.ranked_sets([nominal] * 5 + [anomalous] * 2, [1, 2, 3])[1][0],
    }
    for row in lab.rows(tests=list(gaps), scores=["kl"]):
        assert float(row.options.partition("=")[2]) == pytest.approx(0.4 * gaps[row.test])
        assert "of the gap" in row.informed


def test_an_infinite_gap_asks_for_a_number(lab):
    data = {"nominal": {"pmf": [0.5, 0.5, 0]}, "anomalous": {"pmf": [0, 0.5, 0.5]}}
    row = lab.rows(tests=["fixed-unknown"], scores=["kl"], data=data)[0]
    assert row.status == "skipped"
    assert "infinite: give threshold as a number" in row.reason


@pytest.mark.parametrize("test", ["fixed-unknown", "zhou"])
def test_a_calibrated_threshold_gives_its_rate(lab, test):
    options = {test: {"threshold": {"false_alarm": 0.05}}}
    budget = {"max_trials": 20_000}
    _, row = lab.rows(tests=[test], data={"samples": 900}, budget=budget, options=options)
    assert agree(row.false_alarm, row.trials, 200, 4000)


def test_too_many_sets_are_skipped_with_their_count(lab):
    data = {"sequences": 100, "outliers": 10, "max_outliers": 20}
    li, zhou, _ = lab.rows(tests=["li", "zhou"], data=data)
    assert (li.status, lab.tasks) == ("skipped", [])
    assert li.reason.startswith("1.73e13 candidate sets, about")
    assert zhou.reason.startswith("7.07e20")
    assert lab.rows(tests=["li"], budget={"max_sets": 20})[0].status == "skipped"
    assert lab.rows(tests=["li"], budget={"max_sets": 21})[0].scores_per_decision == 21


def test_a_second_run_computes_only_what_is_missing(lab):
    lab.rows(tests=["fixed-known", "li"], data={"samples": [20, 30]})
    lab.rows(tests=["li", "fixed-known"], data={"samples": [30, 20]}, title="New")
    assert lab.tasks == []
    lab.rows(tests=["fixed-known"], scores=["gjs", "kl"], data={"samples": [30, 20]})
    assert {task.case.score for task in lab.tasks} == {"kl"}
    lab.rows(tests=["li"], data={"samples": [20, 30, 40]})
    assert {task.case.point.samples for task in lab.tasks} == {40}
    longer = lab.rows(budget={"max_trials": 900})
    assert min(task.arguments[0] for task in lab.tasks) == 500
    assert counts_of(longer) == counts_of(lab.rows("new", budget={"max_trials": 900}))
    shorter = {"max_trials": 900, "max_errors": 10}
    assert counts_of(lab.rows(budget=shorter)) == counts_of(lab.rows("other", budget=shorter))


def test_an_estimator_needs_only_its_class_and_its_place_in_the_list(lab, monkeypatch):
    class Halved(Plain):
        name = "halved"

        def __init__(self, estimand, store):
            budget = estimand.budget.changed(max_trials=estimand.budget.max_trials // 2)
            super().__init__(replace(estimand, budget=budget), store)

        @classmethod
        def obstacle(cls, estimand):
            return "it cannot wait" if estimand.test.sequential else ""

    keys = {"tests": ["fixed-known", "sequential-known"], "budget": {"estimator": "halved"}}
    with pytest.raises(InputError, match=r"s\.toml: budget\.estimator: .*'halved'"):
        lab.rows(**keys)
    monkeypatch.setattr(row_estimators, "_ESTIMATORS", [*row_estimators._ESTIMATORS, Halved])
    fixed, sequential = lab.rows(**keys)
    assert (fixed.estimator, fixed.trials) == ("halved", 250)
    assert (sequential.estimator, sequential.trials) == ("plain", 500)
    assert "it cannot wait" in sequential.reason
