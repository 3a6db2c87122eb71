"""The search for the samples that a test needs, against exact answers and plain runs."""

import csv
import itertools
import tomllib

import numpy as np
import pytest
from scipy.stats import binom

import oht_bench
from oht_bench import Test, largest
from oht_bench.analysis.leaderboard import leaderboards
from oht_bench.errors import InputError
from oht_bench.reporting.leaderboard import shown_boards

TARGET = {"error": 0.05}
NO_SAMPLES = {"samples": None}
PLUGIN = """
    from oht_bench import Test, Tunable, hookimpl

    def above(batch, *, share):
        return batch.types[:, :, 1] > share

    @hookimpl
    def oht_tests():
        options = {"share": Tunable(0.35, 0.3, 0.6)}
        return [Test("above", above, known=False, batch=True, options=options)]
"""


def ranking(lab, out="out", workers=1, **keys):
    keys = {"target": TARGET} | keys | {"data": NO_SAMPLES | keys.get("data", {})}
    return lab.table(lab.scenario(**keys), out=out, workers=workers).ranking


def oracle_error(samples):
    """One of Bern(0.6) among three of Bern(0.3): it must have the most ones, or win the tie."""
    ones = np.arange(samples + 1)
    below, equal = binom.cdf(ones - 1, samples, 0.3), binom.pmf(ones, samples, 0.3)
    return 1 - binom.pmf(ones, samples, 0.6) @ (below**2 + below * equal + equal**2 / 3)


@pytest.mark.parametrize("target", [0.02, 1e-6], ids=["plain", "rare"])
def test_the_interval_covers_an_exact_answer(lab, target):
    exact = next(samples for samples in range(1, 999) if oracle_error(samples) <= target)
    data = {"sequences": 3, "outliers": 1}
    (found,) = ranking(lab, tests=["oracle-known"], data=data, target={"error": target})
    assert found.needed_low <= exact <= found.needed_high < 1.25 * found.needed_low
    assert found.ratio == 1


@pytest.mark.parametrize("test", ["fixed-unknown", "sequential-known", "confident-known"])
def test_tuned_options_beat_the_defaults_and_hold_on_another_seed(lab, test):
    (found,) = ranking(lab, tests=[test])
    assert found.needed < found.needed_default
    pairs = (option.split("=") for option in found.options.split(", "))
    options = {test: {name: float(value) for name, value in pairs}}
    keys = {"data": {"samples": found.samples}, "budget": {"max_trials": 20_000}}
    rows = lab.rows(tests=[test], seed=9, options=options, **keys)
    assert 0.03 < max(row.error for row in rows) < 0.055
    assert max(row.mean_stop for row in rows) == pytest.approx(found.needed, rel=0.04)


def test_a_plugin_is_tuned_unless_its_option_is_given(lab):
    lab.write("plugins/above.py", PLUGIN)

    def errors(samples, count):
        quiet = binom.cdf(count, samples, 0.3)
        return np.maximum(1 - quiet**5 * binom.sf(count, samples, 0.6) ** 2, 1 - quiet**7)

    exact = next(n for n in range(1, 999) if errors(n, np.arange(n)).min() <= 0.05)
    (found,) = ranking(lab, tests=["above"])
    assert exact <= found.needed <= 1.15 * exact
    assert found.needed_default > 5 * exact
    (pinned,) = ranking(lab, tests=["above"], options={"above": {"share": 0.35}})
    assert pinned.options == "share=0.35"
    assert pinned.needed == pytest.approx(found.needed_default, rel=0.1)


def test_a_miss_says_that_no_options_were_found(lab):
    anomalous = [{"bernoulli": 0.1}, {"bernoulli": 0.9}]
    data = {"generator": "mixed", "nominal": {"bernoulli": 0.5}, "anomalous": anomalous}
    (found,) = ranking(lab, tests=["fixed-unknown"], data=data, budget={"max_samples": 200})
    assert (found.status, found.needed) == ("unreached", None)
    assert found.reason.startswith("no options found")


def test_a_search_is_stored_and_the_same_on_any_workers(lab, monkeypatch):
    def answers(**keys):
        found = ranking(lab, tests=["fixed-unknown", "li"], budget={"max_errors": 50}, **keys)
        return [(row.test, row.needed, row.options) for row in found]

    first = answers()
    assert (answers(), lab.tasks) == (first, [])
    monkeypatch.setattr("oht_bench.ranking.search.evaluator._TASK_SECONDS", 0.02)
    assert answers(out="in pieces", workers=3) == first


def test_the_commands_write_and_use_a_ranking(lab):
    path = lab.scenario(tests=["fixed-unknown"], data=NO_SAMPLES, target=TARGET)
    assert lab.invoke("run", path, "--out", "out", "--jobs", 1, "--no-report").exit_code == 0
    with (lab.folder / "out/ranking.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert float(row["needed_low"]) < float(row["needed"]) <= float(row["needed_high"])
    plain, tuned = (
        oht_bench.plan(path, error=0.05, tune=tune, jobs=1, progress=False)
        for tune in (False, True)
    )
    assert float(row["needed"]) == tuned.samples[0] < plain.samples[0]
    with pytest.raises(InputError, match=r"ranking\.csv"):
        oht_bench.replay(path, test="fixed-unknown", trial=0)


def test_shares_and_quantiles_follow_from_the_trials(lab):
    (row,) = lab.rows(tests=["li"], data={"sequences": 3, "outliers": 1, "samples": 10})
    assert row.wrong_share == pytest.approx(row.error) == pytest.approx(1 - row.found_share)
    (row,) = lab.rows(tests=["confident-known"], data={"samples": 2})
    assert row.stop_median < row.mean_stop < row.stop_90 < row.stop_99


@pytest.mark.parametrize("default", [None, (1, 2), abs], ids=str)
def test_an_untouched_option_is_not_tuned_whatever_its_type(lab, default):
    def most_ones(batch, *, weights):
        assert weights == default
        return largest(batch.types[..., 1], batch.outliers)

    test = Test("mine", most_ones, batch=True, options={"weights": default})
    laws = [{"anomalous": {"bernoulli": q}} for q in (0.7, 0.8)]
    path = lab.scenario(tests=["mine"], family=laws, target={"error": 0.1}, data={"samples": None})
    rows = lab.table(path, plugins=test).ranking
    assert [(row.status, row.tuned_options) for row in rows] == [("ok", {})] * 2


def test_members_differ_in_their_outliers_and_the_options_suit_each(lab):
    members = [{"outliers": 1}, {"outliers": 3}]
    data = {"outliers": None, "max_outliers": 3, "sequences": 9}
    found = ranking(lab, tests=["pooled-threshold"], family=members, data=data)
    assert [row.outliers for row in found] == [1, 3]
    assert len({row.family_key for row in found}) == len({row.options for row in found}) == 1
    assert not leaderboards(found)[0].tuned_for_one_number
    alike = [{"anomalous": {"bernoulli": q}} for q in (0.6, 0.7)]
    found = ranking(lab, tests=["pooled-threshold"], family=alike, data=data | {"outliers": 2})
    assert leaderboards(found)[0].tuned_for_one_number


def test_each_top_row_meets_the_target_with_its_options_as_shown(lab):
    members = [
        {"nominal": {"bernoulli": 0.3}, "anomalous": {"bernoulli": 0.6}, "outliers": 1},
        {"nominal": {"bernoulli": 0.1}, "anomalous": {"bernoulli": 0.4}, "outliers": 2},
    ]
    data = {"sequences": 9, "max_outliers": 2}
    keys = {"tests": None, "leave_out": ["slow"], "family": members, "budget": {"max_errors": 80}}
    target = TARGET | {"tune_nominal_error": False}
    unset = dict.fromkeys(("samples", "nominal", "anomalous", "outliers"))
    boards = shown_boards(lab.table(lab.scenario(**keys, target=target, data=data | unset)))
    assert len(boards) == 4
    for shown, member in itertools.product(boards, members):
        for entry in (each for each in shown.top if each.ratio):
            typed = tomllib.loads(shown.outcome(entry, shown.board.families[0]).toml)
            tables = {"data": data | member | typed["data"], "seed": 77}
            tables["budget"] = {"max_trials": 3000} | typed.get("budget", {})
            rows = lab.rows(**typed | tables)
            assert max(row.error_low for row in rows) <= 0.05, typed
