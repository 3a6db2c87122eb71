"""A plugin whose answers change while its code does not."""

import logging

import pytest

import oht_bench
from tests.support import counts_of

PLUGINS = """
    import os
    from oht_bench import Generator, Laws, Score, Streams, Test, Threshold, hookimpl, largest

    def knob():
        return float(os.environ["KNOB"])

    def distance(p, q):
        if knob() < 0:
            os._exit(3)
        return knob() * abs(p - q).sum(axis=-1)

    def most(batch):
        ones = batch.counts[:, :, 1]
        return largest(ones + (knob() - 1) * (ones % 2), batch.outliers)

    def above(batch, threshold):
        return largest(batch.types[:, :, 1], 1) & (batch.types[:, :, 1] > threshold)

    def waits(trial):
        return [0, 1] if trial.counts[0].sum() > 30 + knob() else None

    def coins(rng, is_outlier, length):
        while True:
            yield (rng.random((len(is_outlier), length)) < 0.3 + knob() / 100).astype(int)

    def shifted(*, nominal, anomalous):
        return Laws(nominal, anomalous + [-knob() / 1000, knob() / 1000])

    @hookimpl
    def oht_scores():
        return [Score("mine", distance)]

    @hookimpl
    def oht_tests():
        gapped = {"options": {"threshold": Threshold(0.5)}, "gap": lambda setting: knob() / 4}
        return [
            Test("mine", most, batch=True),
            Test("waits", waits, sequential=True),
            Test("gapped", above, batch=True, known=False, **gapped),
        ]

    @hookimpl
    def oht_generators():
        return [Generator("mine", shifted), Generator("coins", lambda: Streams(coins, symbols=2))]
"""
CALIBRATED = {"fixed-unknown": {"threshold": {"false_alarm": 0.2}}}
SMALL = {"sequences": 3, "outliers": 1, "samples": 8}
CASES = {
    "score": {"scores": ["mine"]},
    "test that never errs": {"tests": ["mine"], "data": {"samples": 600}},
    "generator": {"data": {"generator": "mine"}},
    "streams": {"data": {"generator": "coins", "nominal": None, "anomalous": None}},
    "sequential": {"tests": ["waits"]},
    "gap": {"tests": ["gapped"]},
    "calibration": {"tests": ["fixed-unknown"], "scores": ["mine"], "options": CALIBRATED},
    "exact": {"scores": ["mine"], "data": SMALL, "budget": {"estimator": "exact"}},
    "rare": {"scores": ["mine"], "data": SMALL, "budget": {"estimator": "rare"}},
    "search": {"tests": ["mine"], "target": {"error": 0.2}, "budget": {"max_errors": 10}},
}


@pytest.mark.parametrize("case", CASES)
def test_changed_answers_are_recomputed_and_nothing_is_lost(lab, monkeypatch, caplog, case):
    lab.write("plugins/mine.py", PLUGINS)
    scenario = lab.scenario(**CASES[case])

    def run(knob, out="out"):
        monkeypatch.setenv("KNOB", knob)
        return lab.table(scenario, out=out)

    first = run("1")
    assert {row.status for row in first.all_rows} == {"ok"}
    assert "answers differently" not in caplog.text
    work = {task.function for task in lab.tasks}
    changed = run("3")
    assert {task.function for task in lab.tasks} == work
    assert (changed.reused, caplog.text.count("answers differently")) == (0, 1)
    assert counts_of(changed.rows) == counts_of(run("3", out="new").rows)
    again = run("1")
    assert (lab.tasks, again.reused) == ([], len(first.all_rows))
    assert counts_of(again.rows) == counts_of(first.rows)


def test_a_run_says_what_it_reused_and_outlives_a_score_that_starts_to_crash(
    lab, monkeypatch, caplog
):
    lab.write("plugins/mine.py", PLUGINS)
    monkeypatch.setenv("KNOB", "1")
    lab.rows(scores=["mine", "gjs"])
    with caplog.at_level(logging.INFO, "oht_bench"):
        oht_bench.run("s.toml", out="out", report=False, jobs=1)
    assert "reused 2 of 2 rows" in caplog.text
    monkeypatch.setenv("KNOB", "-1")
    result = lab.invoke("run", "s.toml", "--out", "out", "--no-report", "--jobs", 1)
    assert "Reused 1 of them from the store; --fresh recomputes them." in result.stdout
    assert [row["status"] for row in lab.results()] == ["failed", "ok"]
