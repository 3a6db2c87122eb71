import json
import os

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import oht_bench
from oht_bench.api.run import plan_run
from oht_bench.detection.permutations import permuted
from tests.support import ROOT, registry

OUTSIDE = ROOT.parent / "shared" / "data"
needs_outside_data = pytest.mark.skipif(not OUTSIDE.is_dir(), reason="the outside data is not here")
LAW = [0.5, 0.3, 0.15, 0.05]


def frame_of(rng, lengths, odd=(), law=(0.15, 0.25, 0.3, 0.3)):
    draws = (rng.choice(4, n, p=law if i in odd else LAW) for i, n in enumerate(lengths))
    return pd.DataFrame({f"s{i}": pd.Series(own) for i, own in enumerate(draws)})


@needs_outside_data
def test_jays_essays():
    found = oht_bench.detect(OUTSIDE / "federalist_words.csv", id="essay", value="word", outliers=5)
    assert sorted(found.outliers) == ["no02", "no03", "no04", "no05", "no64"]
    untold = oht_bench.detect(OUTSIDE / "federalist_words.csv", id="essay", value="word")
    assert sorted(untold.outliers + untold.doubtful) == sorted(found.outliers)


@needs_outside_data
def test_the_cooling_water_fault():
    for told in (1, None):
        found = oht_bench.detect(OUTSIDE / "tennessee_fault4.csv", outliers=told)
        assert found.outliers == ["XMV10"]


def test_the_example_in_all_three_forms(lab):
    path = ROOT / "examples/pumps.csv"
    found = json.loads(lab.invoke("detect", path, "--json", "--html", "page.html").stdout)
    assert (found["outliers"], found["warnings"]) == (["pump-04", "pump-09"], [])
    assert (found["yardstick"], found["false_alarm"]) == ("sampling noise", 0.01)
    assert found["differences"]["pump-04"][0]["symbol"].startswith("above")
    assert found["ranking"] == oht_bench.detect(pd.read_csv(path)).ranking
    for text in (lab.invoke("detect", path).stdout, (lab.folder / "page.html").read_text()):
        assert "Outliers: pump-04, pump-09" in text


@pytest.mark.parametrize("lengths", [[80] * 8, [30, 30, 60, 100, 150, 300, 300, 300]])
def test_false_alarms_stay_at_their_rate_and_spare_the_short(lengths):
    rng = np.random.default_rng(1)
    found = [oht_bench.detect(frame_of(rng, lengths), false_alarm=0.2, seed=s) for s in range(150)]
    alarms = [each.outliers for each in found if each.outliers]
    assert stats.binomtest(len(alarms), 150, 0.2).pvalue > 0.005
    assert sum(each[0] in ("s0", "s1") for each in alarms) < 0.6 * len(alarms)
    assert sum(bool(each.warnings) for each in found) <= 3


def test_short_and_long_outliers_are_found():
    frame = frame_of(np.random.default_rng(2), [200, 2000, 200, 500, 900, 2000, 1200], odd=(0, 1))
    for told in (None, 2):
        assert sorted(oht_bench.detect(frame, outliers=told).outliers) == ["s0", "s1"]


def test_permutations_are_hypergeometric():
    counts = np.array([[3, 1, 0], [2, 5, 3], [0, 1, 1], [9, 0, 2]])
    shuffled = permuted(counts, 5000, np.random.default_rng(0))
    assert (shuffled.sum(axis=1) == counts.sum(axis=0)).all()
    assert (shuffled.sum(axis=2) == counts.sum(axis=1)).all()
    expected = 5000 * stats.hypergeom(27, 7, 4).pmf(range(5))
    assert stats.chisquare(np.bincount(shuffled[:, 0, 1], minlength=5), expected).pvalue > 1e-3


@pytest.mark.parametrize(
    "test", [test for test in registry().tests if not test.oracle], ids=lambda t: t.name
)
def test_every_test_finds_a_plain_outlier(test):
    frame = frame_of(np.random.default_rng(3), [700] * 7, odd=(4,))
    found = oht_bench.detect(
        frame, test=test.name, outliers=1 if test.known else None, false_alarm=0.05
    )
    assert found.outliers == ["s4"]
    assert (found.stop is not None) == test.sequential


def test_a_replay_stops_where_the_data_allows_or_says_that_it_ran_out(lab):
    frame = pd.DataFrame({"a": [0] * 30, "b": [0] * 30, "c": [0] * 10 + [1] * 20})
    options = {"low": 0.1, "high": 0.49}
    replay = {
        "test": "sequential-known",
        "outliers": 1,
        "start": 3,
        "score": "tv",
        "options": options,
    }
    assert oht_bench.detect(frame, **replay).stop == 20
    assert not oht_bench.detect(frame[:19], **replay).decided


def test_broken_assumptions_are_named_beside_a_chosen_test():
    rng = np.random.default_rng(4)
    spread = pd.DataFrame(rng.normal(size=(800, 12)) + rng.normal(size=12) / 3)
    verdict = oht_bench.detect(spread, test="pooled-threshold")
    (warning,) = verdict.warnings
    assert "differ among themselves" in warning
    assert (verdict.yardstick, verdict.false_alarm) == ("sampling noise", None)
    dependent = pd.DataFrame(rng.normal(size=(800, 12))).rolling(2).mean()
    warnings = oht_bench.detect(dependent, test="pooled-threshold").warnings
    assert any("depend on the ones before" in each for each in warnings)


def test_a_mostly_zero_column_keeps_its_other_values_apart():
    rng = np.random.default_rng(5)
    frame = pd.DataFrame(
        -rng.exponential(size=(500, 8)) * (rng.random((500, 8)) < np.r_[[0.02] * 7, 0.2])
    )
    assert oht_bench.detect(frame).outliers == ["7"]


def test_resampling_keeps_blocks_and_follows_the_file(lab):
    frame = pd.DataFrame({"a": [0, 1, 2] * 20, "B": [0, 1, 2] * 20, "c": [0, 0, 3] * 20})
    frame.to_csv("data.csv", index=False)
    data = {"generator": "resample", "file": "data.csv", "nominal": ["a", "b"], "anomalous": "c"}
    run = plan_run(lab.scenario(data=data | {"block": 5}))
    simulator = run.factory.simulator(run.entries[0].case)
    trials = simulator.draw(simulator.keys(np.arange(200)))
    values = np.stack([trials.values(trial, 30) for trial in range(200)])
    steps = np.diff(values[~trials.truth].reshape(-1, 6, 5)) % 3
    assert len(np.unique(steps)) == 1
    assert np.sort(
        np.unique(values[trials.truth], return_counts=True)[1]
    ) / 12_000 == pytest.approx([1 / 3, 2 / 3], abs=0.02)

    (before,) = lab.rows(data=data | {"samples": 4})
    frame.assign(c=3).to_csv("data.csv", index=False)
    assert lab.rows(data=data | {"samples": 4})[0].error < before.error_low
    with pytest.raises(oht_bench.InputError, match="Did you mean 'c'"):
        lab.rows(data=data | {"anomalous": "cc"})


def test_names_stay_distinct_in_a_legacy_code_page(lab):
    values = np.random.default_rng(0).normal(size=(100, 4)) + np.r_[3, np.zeros(3)]
    pd.DataFrame(values, columns=list("一二三四")).to_csv("data.csv", index=False)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed, _ = lab.start("detect", "data.csv", "--outliers", 1, env=environment).communicate()
    assert printed.startswith("Outliers: \\u4e00")
