import json
from dataclasses import replace

import pytest

import oht_bench
from oht_bench.analysis.changes import find_changes
from oht_bench.api.replay import replay_trial
from oht_bench.api.run import plan_run
from oht_bench.estimators.plain import Plain
from tests import literal

WIDE = {"tests": ["fixed-known", "li", "zhou"], "data": {"samples": list(range(10, 40, 2))}}


def test_other_seeds_change_nothing_but_another_threshold_does(lab):
    lab.rows("a", **WIDE)
    lab.rows("b", seed=2, **WIDE)
    lab.rows("c", options={"zhou": {"threshold": 0.25}}, **WIDE)
    same = lab.invoke("compare", "a", "b", "--no-runtime")
    assert (same.exit_code, same.stdout) == (0, "0 of 60 comparisons changed significantly.\n")
    assert lab.invoke("compare", "a", "c", "--no-runtime").exit_code == 1
    changed = oht_bench.compare("a", "c", runtimes=False).query("verdict != 'same'")
    assert set(changed.test) == {"zhou"}
    assert set(changed.query("outliers == 0").verdict) == {"better"}
    lab.rows("d", data={"sequences": 9})
    assert lab.invoke("compare", "a", "d").exit_code == 2


def test_runtimes_and_failures(lab):
    before = lab.table(lab.scenario())

    def timed(seconds, **changes):
        row = replace(before.rows[0], timing_key=str(seconds), **changes)
        row.enter_rounds([seconds * factor for factor in (0.9, 1, 1.1)], [])
        return replace(before, rows=[row])

    def verdicts(seconds, **changes):
        found = find_changes(timed(1.0), timed(seconds, **changes), runtimes=True)
        return {change.what: change.comparison.side for change in found.compared}

    assert verdicts(1.2) == {"error": "same", "runtime": "same"}
    assert verdicts(3.0)["runtime"] == "worse"
    assert verdicts(3.0, machine="other") == {"error": "same"}
    assert verdicts(1.0, error=None, status="failed") == {"status": "worse"}


@pytest.mark.parametrize("test", ["li", "sequential-unknown"])
@pytest.mark.parametrize("data", [{}, {"generator": "markov"}, {"generator": "perturbed"}])
def test_a_trial_alone_is_the_trial_of_the_run(lab, test, data):
    row = lab.rows(tests=[test], data=data, budget={"max_trials": 60})[0]
    run = plan_run("s.toml")
    simulator = run.factory.simulator(run.entries[0].case)
    trials = [replay_trial(simulator, Plain, number, None, 60) for number in range(60)]
    assert [n for n, trial in enumerate(trials) if trial["outcome"] != "correct"] == row.wrong
    assert sum(trial["stop"] for trial in trials) == round(60 * row.mean_stop)
    assert all(sum(trial["counts"][0]) == trial["stop"] for trial in trials)


@pytest.mark.parametrize("estimator", ["plain", "rare"])
def test_the_command_shows_the_data_of_a_failure(lab, estimator):
    keys = {"tests": ["li"], "data": {"samples": [20, 60]}}
    path = lab.scenario(budget={"estimator": estimator, "max_trials": 3000}, **keys)
    row = lab.table(path, seed=5).rows[1]
    flags = ["replay", "s.toml", "--test", "li", "--trial", row.wrong[-1], "--out", "out"]
    assert "--samples: choose the row by one of 20, 60" in lab.invoke(*flags).stderr
    trial = json.loads(lab.invoke(*flags, "--samples", 60, "--json").stdout)
    types = [[count / 60 for count in counts] for counts in trial["counts"]]
    assert set(trial["named"]) == literal.li(types, None, 0, 2, 2) != set(trial["truth"])


def test_vanished_rows_come_first_and_can_fail_the_comparison(lab):
    lab.rows("a", tests=["fixed-known", "li"])
    lab.rows("b")
    lenient = lab.invoke("compare", "a", "b", "--no-runtime")
    assert lenient.exit_code == 0
    assert lenient.stdout.startswith("Rows have vanished from the second run, 1 in all: 1 of li")
    strict = ("--no-runtime", "--require-rows", "--only-worse")
    assert lab.invoke("compare", "a", "b", *strict).exit_code == 1
    assert lab.invoke("compare", "b", "a", *strict).exit_code == 0
    assert set(oht_bench.compare("a", "b", runtimes=False).verdict) == {"same"}
    found = oht_bench.compare("a", "b", runtimes=False, require_rows=True)
    assert found.query("verdict == 'worse'")[["test", "after"]].values.tolist() == [
        ["li", "vanished"]
    ]


def test_a_rankings_rows_vanish_with_their_test_but_not_with_their_samples(lab):
    keys = {"target": {"error": 0.1}, "budget": {"max_errors": 20}}
    easier = {"samples": None, "anomalous": {"bernoulli": 0.9}}
    first = lab.rows("a", tests=["li"], data={"samples": None}, **keys)
    second = lab.rows("b", tests=["li"], data=easier, **keys)
    assert not {row.samples for row in first} & {row.samples for row in second}
    assert lab.invoke("compare", "a", "b", "--require-rows").exit_code == 0
    lab.rows("c", tests=["li", "fixed-known"], data=easier, **keys)
    assert lab.invoke("compare", "c", "a", "--require-rows").exit_code == 1
