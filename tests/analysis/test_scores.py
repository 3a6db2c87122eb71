"""The paired comparison of scores, and the sentence on a user's score."""

import numpy as np
import pytest

from oht_bench import Score
from oht_bench.analysis.differences import Side
from oht_bench.analysis.scores import score_groups, score_ratios
from oht_bench.builtin.scores import gjs
from oht_bench.output.table import Table
from oht_bench.reporting.scores import ScoreTable
from tests.rows import ranked

RARE = {"nominal": {"weights": [90, 8, 2, 0]}, "anomalous": {"weights": [85, 8, 2, 5]}}


def compared(lab, scores, data, test="fixed-known", plugins=()):
    keys = {"compare": "scores", "target": {"error": 0.05}, "data": {"samples": None} | data}
    budget = {"max_errors": 100, "max_samples": 4000}
    return lab.table(
        lab.scenario(tests=[test], scores=scores, budget=budget, **keys), plugins=plugins
    )


@pytest.mark.parametrize("test", ["fixed-known", "fixed-unknown"])
def test_twice_a_score_does_not_differ_from_it(lab, test):
    twice = Score("twice", lambda p, q: 2 * gjs(p, q))
    table = compared(lab, ["gjs", "twice"], {}, test, twice)
    (found,) = score_ratios(score_groups(table.ranking), "twice", "gjs")
    assert found.comparison.side == Side.NOT_SIGNIFICANT
    assert 0.93 < found.comparison.ratio.low <= found.comparison.ratio.high < 1.07
    assert "no significant difference from gjs" in ScoreTable(table).verdicts("twice", "gjs")[0]


def test_a_ratio_agrees_with_plain_runs(lab):
    table = compared(lab, ["gjs", "tv"], RARE)
    (found,) = score_ratios(score_groups(table.ranking), "tv", "gjs")
    assert found.comparison.side == Side.WORSE
    sizes = {
        "gjs": found.rival[0].samples,
        "tv": round(found.rival[0].samples * found.comparison.ratio.value),
    }
    for score, samples in sizes.items():
        keys = {"data": RARE | {"samples": samples}, "budget": {"max_trials": 10_000}}
        (row,) = lab.rows(scores=[score], seed=5, **keys)
        assert row.error == pytest.approx(0.05, abs=0.015)


def test_a_score_that_always_ties_is_said_to(lab):
    flat = Score("flat", lambda p, q: np.zeros(np.broadcast_shapes(p.shape, q.shape)[:-1]))
    sentence = ScoreTable(compared(lab, ["gjs", "flat"], {}, plugins=flat)).verdicts("flat", "gjs")[
        0
    ]
    assert "fails to reach the target" in sentence
    assert "often tied" in sentence


def test_a_win_and_a_loss_are_never_averaged():
    rows = ranked("a", 100, 100, 100, 100, score="gjs") + ranked(
        "a", 50, 200, 101, None, score="mine"
    )
    sentence = ScoreTable(Table(rows=[], scenarios=[], about={}, ranking=rows)).verdicts(
        "mine", "gjs"
    )[0]
    assert "fewer samples than gjs on setting 0 (by 50%)" in sentence
    assert "more samples than gjs on setting 1 (2.0 times as many)" in sentence
    assert "fails to reach the target, unlike gjs, on setting 3" in sentence
    assert "no significant difference elsewhere" in sentence
