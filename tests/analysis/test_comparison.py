"""The one comparison: overall errors, sizes that were not run, and tests that failed."""

import math
from dataclasses import replace

import numpy as np
import pytest

from oht_bench.analysis.comparison import compare_errors
from oht_bench.analysis.curves import Performance, curves_of
from oht_bench.analysis.differences import Side
from oht_bench.analysis.leaderboard import leaderboards
from oht_bench.analysis.winners import Result, winners
from oht_bench.output.table import ScenarioRecord, Table
from oht_bench.reporting.answer import cautions, findings
from oht_bench.reporting.own_plugins import own_standings
from oht_bench.reporting.terminal import summary
from tests.rows import family, line, ranked, row_of


def unknown(test, errors, alarms, trials=1000, **more):
    rows = (row_of(test, 50, count, trials, known=False, **more) for count in (errors, alarms))
    return [next(rows), replace(next(rows), outliers=0, data_key=f"{test} alone")]


def table_of(rows=(), ranking=()):
    every = [*rows, *ranking]
    plugins = [
        {"kind": "test", "name": name, "built_in": name != "mine", "example": False, "authors": ""}
        for name in {row.test for row in every}
    ]
    scenarios = [
        ScenarioRecord(name=name, path="", title=name, description="", text="", seed=0)
        for name in {row.scenario for row in every}
    ]
    return Table(
        rows=list(rows), ranking=list(ranking), scenarios=scenarios, about={}, plugins=plugins
    )


def test_the_overall_error_is_the_larger_rate_and_so_a_probability():
    rows = unknown("mine", 480, 1000) + unknown("b", 1000, 1000)
    assert Performance.of(*rows[:2]).error.value == 1
    text = summary(table_of(rows))
    assert "0.48 (false alarms 1)" in " ".join(text.split())
    assert "1.48" not in text


@pytest.mark.parametrize(
    "rates", [(0.05, 0.05, 0.05, 0.05), (0.05, 0.01, 0.01, 0.05), (0.05, 0.05, 0.05, 0)]
)
def test_equal_overall_errors_seldom_differ_significantly(rates):
    rng, found = np.random.default_rng(0), 0
    for counts in rng.binomial(2000, rates, (400, 4)).tolist():
        ours = Performance.of(*unknown("a", *counts[:2], 2000))
        theirs = Performance.of(*unknown("b", *counts[2:], 2000))
        found += compare_errors(ours, theirs).side != Side.NOT_SIGNIFICANT
    assert found <= 30  # 5% of 400 is 20, give or take 4


def test_tests_calibrated_alike_are_told_apart_by_their_misses():
    rows = unknown("a", 2, 52, calibration_margins=[0, 0])
    rows += unknown("b", 30, 49, calibration_margins=[0, 0])
    assert winners(rows, {})[0].at_equal_samples.winner == "a"


def test_a_curve_is_read_between_its_points_and_never_beyond():
    (curve,) = curves_of(line("a", 0.02))
    assert curve.at(250).error.value == pytest.approx(math.exp(-5), rel=0.01)
    assert curve.reaching(math.exp(-5)).samples == pytest.approx(250, rel=0.01)
    assert curve.reaching(math.exp(-5)).seconds == pytest.approx(math.sqrt(200 * 300), rel=0.01)
    assert [curve.at(90), curve.at(420), curve.reaching(0.5), curve.reaching(1e-6)] == [None] * 4


def test_no_error_is_given_for_a_size_that_was_not_run():
    rows = line("mine", 0.03, samples=(10, 30)) + line("b", 0.04, samples=(109,))
    (sentence,) = own_standings(table_of(rows))
    assert "has no rank" in sentence
    assert "it used 10 to 30 samples, and b 109" in sentence
    assert winners(rows, {})[0].at_equal_samples.result is Result.NOT_RUN


def test_nothing_is_ranked_where_no_test_errs():
    (sentence,) = own_standings(table_of([row_of("mine", 50, 0), row_of("b", 50, 0)]))
    assert "none of the tests that ran errs with 50 samples" in sentence


def test_a_test_and_its_twin_count_as_one():
    rows = line("slow", 0.03) + line("fast", 0.03) + line("other", 0.02)
    assert winners(rows, {"slow": "fast"})[0].at_equal_samples.winner == "slow"


def test_a_test_that_fails_in_any_row_has_no_rank():
    rows = family("mine", "x", 100) + family("b", "x", 200)
    rows[1].status, rows[1].reason = "failed", "it raised, while it was timed"
    (board,) = leaderboards(rows)
    assert [entry.label for entry in board.ranked] == ["b"]
    assert "failed to run (failed: it raised" in own_standings(table_of(ranking=rows))[0]


@pytest.mark.parametrize(
    ("needed", "said"),
    [(69, "gjs misses the target, but tv meets it"), (None, "no score meets the target")],
)
def test_a_rival_score_that_misses_the_target_is_said_to(needed, said):
    rows = ranked("a", None, score="gjs", for_scores=True)
    rows += ranked("a", needed, score="tv", for_scores=True)
    assert findings(table_of(ranking=rows)) == {"setting 0": f"With a, {said}."}


def test_rows_without_a_runtime_get_a_caution():
    assert cautions(table_of([row_of("a", 50, 9)])) == []
    untimed = row_of("a", 50, 9, seconds_per_decision=None)
    untimed.status = "partial"
    assert "not timed yet" in cautions(table_of([untimed]))[0]
