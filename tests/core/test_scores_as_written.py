"""Scores as people write them: of one pair, with sizes, with a parameter, or on another scale."""

import numpy as np
import pytest
from scipy.spatial.distance import jensenshannon
from scipy.special import rel_entr

import oht_bench
from oht_bench import PluginError, Score, Tunable
from oht_bench.builtin.scores import gjs
from oht_bench.reporting.figures.score_charts import option_panels
from oht_bench.reporting.own_plugins import own_standings
from oht_bench.reporting.scores import ScoreTable

THREE = {"nominal": {"pmf": [0.6, 0.3, 0.1]}, "anomalous": {"pmf": [0.3, 0.3, 0.4]}, "samples": 20}


def beside_gjs(lab, score, **keys):
    keys = {"scores": ["gjs", score.name], "data": THREE} | keys
    return lab.table(lab.scenario(**keys), plugins=score)


def twice_squared(p, q):
    assert p.ndim == q.ndim == 1
    return 2 * jensenshannon(p, q) ** 2


def test_a_function_of_one_pair_decides_as_its_broadcasting_form(lab):
    ours, theirs = beside_gjs(lab, Score("pair", twice_squared, vectorized=False)).rows
    assert ours.wrong == theirs.wrong != []


def test_a_function_that_does_not_broadcast_is_told_the_cure(lab):
    score = Score("dot", lambda p, q: 1 - np.dot(p, q) / np.hypot.reduce(p) / np.hypot.reduce(q))
    assert "vectorized=False" in beside_gjs(lab, score).rows[1].reason
    with pytest.raises(PluginError, match="vectorized=False"):
        oht_bench.check(score)


@pytest.mark.parametrize("factor", [1e-15, 1e15])
def test_the_scale_of_a_score_does_not_matter(lab, factor):
    tests = ["fixed-known", "fixed-unknown", "sequential-known"]
    table = beside_gjs(lab, Score("scaled", lambda p, q: factor * gjs(p, q)), tests=tests)
    usual, scaled = ([r.wrong for r in table.rows if r.score == name] for name in ("gjs", "scaled"))
    assert scaled == usual
    assert not table.broken_rules


def smoothed(p, q, *, n_p, n_q):
    p, q = ((each + 0.5 / n) / (1 + 0.5 * each.shape[-1] / n) for each, n in ((p, n_p), (q, n_q)))
    return np.maximum(rel_entr(p, q).sum(axis=-1), 0)


def test_a_score_gets_the_samples_behind_its_arguments(lab):
    seen = set()

    def noting(p, q, *, n_p, n_q):
        seen.update(map(tuple, np.stack(np.broadcast_arrays(n_p, n_q), -1).reshape(-1, 2).tolist()))
        return smoothed(p, q, n_p=n_p, n_q=n_q)

    score = Score("smoothed", noting, sizes=True)
    table = beside_gjs(lab, score, tests=["pooled-known", "fixed-unknown"])
    assert {row.status for row in table.rows} == {"ok"}
    assert {(20, 20), (20, 100), (np.inf, np.inf)} <= seen  # a type, five pooled, and the gap


def test_with_true_distributions_a_smoothed_score_has_the_exponents_of_the_plain_one():
    score = Score("smoothed", smoothed, sizes=True)
    assert "score smoothed: infinite sizes" in oht_bench.check(score)
    ours, theirs = (
        oht_bench.exponents([0.6, 0.4], [0.1, 0.9], score=each)["bounds"]["fixed-known"]
        for each in (score, "kl")
    )
    assert ours == pytest.approx(theirs, rel=1e-3)


def contiguous_only(p, q):
    p, q = np.broadcast_arrays(p, q)
    rows = [each.ravel(order="K").reshape(-1, each.shape[-1]) for each in (p, q)]
    return abs(rows[0] - rows[1]).sum(axis=-1).reshape(p.shape[:-1])


@pytest.mark.parametrize(
    ("function", "rule"),
    [(lambda p, q: np.sqrt(p * q).sum(axis=-1), "zero only"), (contiguous_only, "")],
)
def test_a_broken_rule_stands_beside_the_verdict(lab, function, rule):
    (sentence, *_) = own_standings(beside_gjs(lab, Score("mine", function)))
    assert f'Do not rely on this: it breaks the rule "{rule}' in sentence


def test_single_precision_breaks_no_rule(lab):
    score = Score("single", lambda p, q: gjs(p.astype("f4"), q.astype("f4")), symmetric=True)
    assert oht_bench.check(score)
    assert not beside_gjs(lab, score).broken_rules


def weighted(p, q, *, weight):
    """The outliers differ in the last two symbols alone, so the first one only adds noise."""
    gaps = (p - q) ** 2
    return weight * gaps[..., 0] + gaps[..., 1:].sum(axis=-1)


SEARCH = {
    "compare": "scores",
    "target": {"error": 0.1},
    "budget": {"max_errors": 40},
    "data": {
        "nominal": {"pmf": [0.5, 0.4, 0.1]},
        "anomalous": {"pmf": [0.5, 0.1, 0.4]},
        "samples": None,
    },
}


def test_each_swept_value_has_its_own_row_and_sentence(lab):
    score = Score("weighted", weighted, options={"weight": 1.0})
    table = beside_gjs(lab, score, options={"weighted": {"weight": [0.5, 30]}}, **SEARCH)
    best, worst = own_standings(table)
    assert "best over all families with weight=0.5" in best
    assert "(weight=30)" in worst
    assert "needs more samples" in worst
    assert list(ScoreTable(table).rows("weighted", "gjs")) == [
        "weighted (weight=0.5)",
        "weighted (weight=30)",
    ]


def test_a_tunable_option_is_tuned_shown_and_drawn(lab):
    score = Score("weighted", weighted, options={"weight": Tunable(30.0, 0.1, 30.0)})
    table = beside_gjs(lab, score, **SEARCH)
    (row,) = (row for row in table.ranking if row.score == "weighted")
    assert row.variant_values["weight"] < 3
    assert f"with {row.variant} (tuned on other trials)" in own_standings(table)[0]
    (panel,) = option_panels(ScoreTable(table)).values()
    assert (panel.x.label, len(panel.curves[0].marks)) == ("Weight", 7)


def test_an_option_may_be_an_array_or_infinite(lab):
    def norm(p, q, *, weights, order):
        return np.linalg.norm(weights * (p - q), order, axis=-1)

    score = Score("norm", norm, options={"weights": np.ones(3), "order": 2.0})
    options = {"norm": {"weights": [1, 2, 3], "order": [1.0, np.inf]}}
    rows = beside_gjs(lab, score, options=options).rows[1:]
    assert [(row.status, row.variant) for row in rows] == [("ok", "order=1"), ("ok", "order=inf")]


def test_plugins_beside_the_scenarios_of_another_folder_are_missed_aloud(lab, caplog):
    lab.write("study/plugins/mine.py", "import oht_bench")
    oht_bench.run(lab.scenario("study/scenarios/s.toml"), dry_run=True)
    assert "are not loaded" in caplog.text
