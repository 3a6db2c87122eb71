"""A target with several levels gives each test a curve, whose points can be typed in."""

from oht_bench.analysis.curves import answer_curves
from oht_bench.analysis.trade_off import trade_offs
from oht_bench.reporting.answer import cautions
from tests.support import agree

FIVE_SYMBOLS = {"nominal": {"weights": [5, 4, 3, 2, 1]}, "anomalous": {"weights": [2, 2, 3, 4, 4]}}
TESTS = ["fixed-known", "sequential-known", "fixed-unknown", "li"]


def test_the_points_typed_into_a_plain_scenario_give_the_errors_that_were_drawn(lab):
    keys = {"tests": TESTS, "data": FIVE_SYMBOLS | {"samples": None}}
    table = lab.table(lab.scenario(target={"error": [0.2, 0.05]}, **keys))
    (curves,) = answer_curves(table.ranking, table.rows).values()
    drawn = {(p.row.test, p.row.target_error): p for curve in curves for p in curve.points}
    assert len(drawn) == len(table.ranking) == 8
    for found in table.ranking:
        point = drawn[found.test, found.target_error]
        typed = lab.rows(
            "typed",
            seed=99,
            tests=[found.test],
            data=FIVE_SYMBOLS | {"samples": found.samples},
            options={found.test: found.tuned_options},
            budget={"max_trials": 3000, "max_samples": found.max_samples},
        )
        for ours, theirs in zip(typed, point.rows, strict=True):
            assert agree(ours.error * 3000, 3000, theirs.error * theirs.trials, theirs.trials)
        assert 0.5 < max(row.error for row in typed) / found.target_error < 1.4


def test_the_shortest_scenario_opens_on_curves_down_to_one_percent(lab):
    table = lab.table(lab.scenario(tests=["fixed-known", "li"], data={"samples": None}))
    (shown,) = trade_offs(table)
    for curve in shown.curves:
        assert [point.row.target_error for point in curve.points] == [0.2, 0.1, 0.05, 0.02, 0.01]
    assert {row.target_error for row in table.ranking if row.ranked_level} == {0.05}


def test_default_thresholds_that_make_a_test_useless_come_with_the_cure(lab):
    data = {"nominal": {"weights": [1] * 30}, "anomalous": {"weights": [2] * 15 + [1] * 15}}
    keys = {"tests": ["fixed-unknown"], "data": data | {"samples": [60, 120]}}
    (warning,) = cautions(lab.table(lab.scenario(**keys)))
    assert "fixed-unknown are 100% or more" in warning
    assert "add a [target]" in warning
    options = {"fixed-unknown": {"threshold": 0.01}}
    assert cautions(lab.table(lab.scenario(options=options, **keys))) == []
