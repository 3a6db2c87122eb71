"""The rare and exact estimators, against exact values and plain sampling."""

import math

import pytest
from scipy import stats

import oht_bench
from oht_bench.core.plugins import promise_of
from oht_bench.intervals import Z
from tests import known_errors
from tests.support import counts_of, reference, registry

RARE = {"estimator": "rare", "max_trials": None}
THREE = {
    "nominal": {"bernoulli": 0.4},
    "anomalous": {"bernoulli": 0.9},
    "sequences": 3,
    "outliers": 1,
}
CASES = reference("exact_errors")


def keys_of(case):
    data = {key: case[key] for key in ("sequences", "outliers", "samples")}
    data |= {key: {"bernoulli": case[key]} for key in ("nominal", "anomalous")}
    return {"tests": [case["test"]], "data": data, "options": {case["test"]: case["options"]}}


def deviation(estimate):
    return (estimate.high - estimate.low) / (2 * Z)


@pytest.mark.parametrize("case", CASES)
def test_rare_finds_the_exact_errors(lab, case):
    (row,) = lab.rows(budget=RARE, **keys_of(case))
    assert (row.estimator, row.trusted, row.reason) == ("rare", True, "")
    assert deviation(row.estimate()) <= 0.101 * row.error
    assert abs(row.error - case["error"]) <= 3 * deviation(row.estimate())


@pytest.mark.parametrize("case", CASES[:4])
def test_exact_gives_five_digits(lab, case):
    (row,) = lab.rows(budget={"estimator": "exact"}, **keys_of(case))
    assert row.error_low == row.error_high == pytest.approx(case["error"], rel=1e-5)


def test_exact_agrees_with_sampling_on_every_kind(lab):
    data = {"nominal": {"pmf": [0.7, 0.3, 0]}, "anomalous": {"pmf": [0.2, 0.4, 0.4]}}
    keys = {"tests": ["fixed-unknown", "zhou", "li"], "data": data | {"sequences": 5, "samples": 3}}
    exact = lab.rows(budget={"estimator": "exact"}, **keys)
    for ours, plain in zip(exact, lab.rows(budget={"max_trials": 40_000}, **keys), strict=True):
        for kind, estimate in ours.kinds.items():
            assert stats.binomtest(getattr(plain, kind), 40_000, estimate.value).pvalue > 1e-4


@pytest.mark.parametrize(
    "known",
    [
        known_errors.empty_cell(26, 0),
        known_errors.empty_cell(40, 0.2),
        known_errors.crowded_cell(26, 0),
        known_errors.subset(30, 0, or_empty=True),
    ],
    ids=lambda known: known.name,
)
def test_rare_covers_every_symbol_and_groups_of_them(lab, known):
    lab.write("plugins/rules.py", known_errors.PLUGIN)
    keys = known.scenario | {"data": known.scenario["data"] | {"anomalous": None}}
    (row,) = lab.rows(budget=RARE, **keys)
    assert row.trusted
    assert row.error == pytest.approx(known.error, rel=0.3)


def test_a_test_that_reads_the_order_is_neither_enumerated_nor_trusted(lab):
    plugin = """
        from oht_bench import Test, hookimpl

        def decide(trial):
            return (trial.counts[:, 1] >= 36) | trial.values[:, :12].all(axis=1)

        @hookimpl
        def oht_tests():
            return [Test("runs", decide, known=False)]
    """
    lab.write("plugins/runs.py", plugin)
    keys = {"tests": ["runs"], "data": {"sequences": 3, "outliers": 0, "samples": 45}}
    (rare,) = lab.rows(budget=RARE | {"max_trials": 2000}, **keys)
    assert not rare.trusted
    assert "order" in rare.reason
    (exact,) = lab.rows(budget={"estimator": "exact"}, **keys)
    assert exact.estimator == "plain"


def test_intervals_cover(lab):
    keys, budget = keys_of(CASES[2]), RARE | {"max_trials": 8000}
    rows = [lab.rows(budget=budget, seed=seed, **keys)[0] for seed in range(20)]
    assert sum(row.error_low <= CASES[2]["error"] <= row.error_high for row in rows) >= 17


LAWS = {
    2: {"nominal": {"bernoulli": 0.25}, "anomalous": {"bernoulli": 0.7}},
    4: {"nominal": {"weights": [8, 6, 2, 1]}, "anomalous": {"weights": [2, 3, 6, 6]}},
}
SAMPLES = {"oracle": 30, "diao-unknown": 12, "li": 45, "diao-known": 40, "pooled-known": 45}
SAMPLES |= {"two-phase": 25, "sequential-unknown": 50}  # few enough that plain sampling sees errors


@pytest.mark.parametrize("symbols", LAWS)
@pytest.mark.parametrize(
    "test", [t.name for t in registry().tests if not t.real and "margin" not in t.name]
)
def test_rare_agrees_with_plain_sampling(lab, test, symbols):
    samples = next((n for name, n in SAMPLES.items() if test.startswith(name)), 70)
    keys = {"tests": [test], "data": LAWS[symbols] | {"sequences": 5, "samples": samples}}
    trials = 150_000
    if promise_of(registry().tests[test]):  # at its defaults it would wait long, and never err
        loose = {"error": 0.9} | ({"odds_ratio": 8.0} if test == "proved-unknown" else {})
        keys = keys | {"options": {test: loose}, "data": keys["data"] | {"samples": 12}}
        trials = 15_000
    sampled = lab.rows(budget={"max_trials": trials, "max_errors": 100}, **keys)
    for rare, plain in zip(
        lab.rows(budget=RARE | {"max_trials": trials // 15}, **keys), sampled, strict=True
    ):
        print(test, symbols, rare.outliers, plain.error, rare.error, rare.effective_trials)
        for kind in ("error", *rare.kinds):
            ours, theirs = rare.estimate(kind), plain.estimate(kind)
            assert abs(ours.value - theirs.value) <= 4 * math.hypot(
                deviation(ours), deviation(theirs)
            )


def test_a_path_is_weighed_up_to_its_stop(lab):
    """This test errs only after many looks, where the first look's weight alone would be wrong."""
    plugin = """
        import numpy as np
        from oht_bench import Test, hookimpl

        def late(batch):
            return batch.samples >= 60, batch.counts[..., 1] >= 42

        @hookimpl
        def oht_tests():
            return [Test("late", late, known=False, sequential=True, batch=True)]
    """
    lab.write("plugins/late.py", plugin)
    (row,) = lab.rows(tests=["late"], data={"outliers": 0, "samples": 5}, budget=RARE)
    assert row.trusted
    assert abs(row.error - 7 * stats.binom.sf(41, 60, 0.3)) <= 3 * deviation(row.estimate())


def test_rare_runs_repeat_and_resume(lab):
    keys = {"data": THREE | {"samples": 150}, "budget": RARE | {"relative_error": 0.01}}
    (whole,) = lab.rows("whole", workers=3, **keys)
    lab.rows(**keys | {"budget": RARE})
    (resumed,) = lab.rows(**keys)
    assert all(task.arguments[-2] > 0 for task in lab.tasks)
    assert (resumed.error, counts_of([resumed])) == (whole.error, counts_of([whole]))


def test_an_estimate_from_few_weights_is_marked(lab):
    path = lab.scenario(data=THREE | {"samples": [200, 250, 300]}, budget=RARE | {"max_trials": 60})
    result = lab.invoke("run", path, "--out", "out", "--jobs", 1)
    assert lab.results()[0]["trusted"] == "False"
    assert " ?" in result.stdout
    assert "not to be trusted</text>" in (lab.folder / "out/index.html").read_text()


@pytest.mark.parametrize(
    ("estimator", "keys", "cause"),
    [
        ("rare", {"data": {"generator": "markov"}}, "independent symbols"),
        ("exact", {}, "the limit of"),
        ("exact", {"tests": ["sequential-known"]}, "sequential"),
        ("exact", {"tests": ["dice"], "data": THREE | {"samples": 3}}, "random choices"),
    ],
)
def test_where_an_estimator_does_not_apply_it_says_why(lab, estimator, keys, cause):
    plugin = """
        from oht_bench import Test, hookimpl

        @hookimpl
        def oht_tests():
            return [Test("dice", lambda trial: [trial.rng.integers(3)])]
    """
    lab.write("plugins/dice.py", plugin)
    (row,) = lab.rows(budget={"estimator": estimator}, **keys)
    assert (row.status, row.estimator, row.trials) == ("ok", "plain", 500)
    assert cause in row.reason


def test_plan_finds_the_size_or_the_reason(lab):
    path = lab.scenario(data=THREE | {"samples": 90})
    (reached,) = oht_bench.plan(path, error=CASES[2]["error"], progress=False).itertuples()
    path = lab.scenario(data={"anomalous": {"bernoulli": 0.3}, "samples": 3_000_000})
    (unreached,) = oht_bench.plan(path, error=1e-3, jobs=1, progress=False).itertuples()
    assert 119 <= reached.samples <= 125
    assert reached.error_high <= CASES[2]["error"]
    assert "up to 10,000,000 samples" in unreached.reason
    assert lab.invoke("plan", path, "--error", 2).exit_code == 2
