"""The timing pass. Where a test reads a time, a made-up clock gives it."""

import itertools
import traceback
import tracemalloc
import types

import numpy as np
import pytest

from oht_bench import Test
from oht_bench.analysis.comparison import Comparison
from oht_bench.analysis.differences import Side, runtime_difference
from oht_bench.analysis.winners import winners
from oht_bench.harness import row_timing
from oht_bench.results.runtimes import median_interval, median_time, round_effects
from oht_bench.scenario.schema import Claim
from oht_bench.simulation import clock, timing
from oht_bench.simulation.decider import Decider
from tests.rows import verdict_on
from tests.support import counts_of

RECORDING = """
    import os, time, traceback
    from oht_bench import Test, hookimpl

    def recording(name, seconds=0, frail=False):
        def decide(trial):
            with open(f"{name}.calls", "a") as file:
                print(trial.counts[:, 0].tolist(), file=file)
            callers = {frame.f_code.co_name for frame, _ in traceback.walk_stack(None)}
            if "probe_test" not in callers:
                time.sleep(seconds)
            if frail and "time_together" in callers:
                FAIL
            return [0, 1]
        return Test(name, decide)

    @hookimpl
    def oht_tests():
        return [*map(recording, "ab"), recording("slow", 0.03), recording("frail", frail=True)]
"""


@pytest.fixture(autouse=True)
def short_timing(monkeypatch):
    """The least rounds, but as many trials as in any run."""
    monkeypatch.setattr(row_timing, "ROW_SECONDS", (0, 0))


def calls(lab, name):
    return (lab.folder / f"{name}.calls").read_text().splitlines()


def test_only_a_new_row_causes_a_new_pass_and_the_others_keep_their_counts(lab):
    first = lab.rows(tests=["li", "fixed-known"])
    assert len(lab.timed) == 1
    again = lab.rows(tests=["li", "fixed-known"], budget={"max_trials": 700})
    fewer = lab.rows(tests=["li"])
    assert not lab.timed
    assert [row.seconds for row in again] == [row.seconds for row in first]
    assert fewer[0].seconds == first[0].seconds

    more = lab.rows(tests=["li", "fixed-known", "li-fast"])
    assert {task.case.test for task in lab.tasks} == {"li-fast"}
    assert [{case.test for case in cases} for cases in lab.timed] == [{r.test for r in more}]
    assert counts_of(more[:2]) == counts_of(first)
    assert len({row.timing_key for row in more} - {first[0].timing_key}) == 1


def test_a_quick_timing_does_not_stand_for_a_full_one(lab):
    path = lab.scenario()
    lab.table(path, quick=True)
    lab.table(path)
    assert lab.timed
    lab.table(path, quick=True)
    assert not lab.timed


def test_a_scenario_is_timed_on_one_machine_and_a_mix_of_scenarios_says_so(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(timing, "machine", lambda: "elsewhere")
        lab.table(lab.scenario("a.toml", tests=["li"]), lab.scenario("b.toml", seed=1))
    table = lab.table(lab.scenario("a.toml", tests=["li", "fixed-known"]), "b.toml")
    assert [row.machine == "elsewhere" for row in table.rows] == [False, False, True]
    assert "different machines" in table.warnings[0]


@pytest.mark.parametrize(("short_pass", "rounds"), [(0, 21), (1e9, 81)])
def test_tests_are_timed_on_the_same_trials_in_changing_order(lab, monkeypatch, short_pass, rounds):
    monkeypatch.setattr(timing, "_SHORT_PASS", short_pass)
    lab.write("plugins/recording.py", RECORDING.replace("FAIL", "pass"))
    monkeypatch.setattr(row_timing, "ROW_SECONDS", (100, 100))
    monkeypatch.setattr(timing, "_MOST_TRIALS", 1)
    order, run_round = [], timing._TimedCase.run_round

    def noted(case, number):
        order.append(case.simulator.test.name)
        run_round(case, number)

    monkeypatch.setattr(timing._TimedCase, "run_round", noted)
    rows = lab.rows(tests=["a", "b"], budget={"max_trials": 5})
    assert [row.timed_trials for row in rows] == [rounds] * 2
    last = -rounds
    assert calls(lab, "a")[last:] == calls(lab, "b")[last:]
    assert len(set(calls(lab, "a")[last:])) == rounds
    assert set(zip(order[::2], order[1::2], strict=True)) == {("a", "b"), ("b", "a")}


def test_a_slow_test_is_not_run_again_to_be_timed(lab):
    lab.write("plugins/recording.py", RECORDING.replace("FAIL", "pass"))
    (row,) = lab.rows(tests=["slow"], budget={"max_trials": 4})
    before = len(calls(lab, "slow"))
    lab.rows("other", tests=["slow"], budget={"max_trials": 6})
    assert len(calls(lab, "slow")) - before == before + 2
    assert row.seconds_low < row.seconds < row.seconds_high
    assert row.seconds >= 0.029
    assert not row.timing_key


@pytest.mark.parametrize("failure", ["raise ValueError('late')", "os._exit(3)"])
def test_a_failure_in_the_pass_is_blamed_on_its_test_alone(lab, failure):
    lab.write("plugins/recording.py", RECORDING.replace("FAIL", failure))
    lab.scenario(tests=["frail", "li", "fixed-known"], budget={"max_trials": 5})
    lab.invoke("run", "s.toml", "--out", "out", "--no-report", "--jobs", 1)
    frail, *others = lab.results()
    assert frail["status"] == "failed"
    assert frail["reason"].endswith("while it was timed")
    assert all(row["status"] == "ok" and float(row["seconds"]) > 0 for row in others)


def test_counting_never_falls_with_n_and_is_the_same_for_all_tests(lab):
    sizes = [3, 20, 21, 64, 65, 1000, 300_000, 600_000]
    rows = lab.rows(tests=["li", "fixed-known"], data={"samples": sizes}, budget={"max_trials": 5})
    counting = [row.seconds_counting for row in rows]
    assert counting[::2] == counting[1::2]
    assert all(a <= b * 1.0001 for a, b in itertools.pairwise(counting))
    assert counting[-1] == pytest.approx(2 * counting[-3], rel=1e-3)


def test_a_sequential_test_is_charged_for_its_mean_number_of_looks(lab, monkeypatch):
    looks = []

    def patient(trial):
        looks.append(1)
        return [0, 1] if trial.counts[0, 1] >= 20 else None

    monkeypatch.setattr(clock.Stopwatch, "stop", lambda _: _tick_for_each(looks))
    path = lab.scenario(tests=["patient"], data={"samples": 40}, budget={"max_trials": 200})
    (row,) = lab.table(path, plugins=Test("patient", patient, sequential=True)).rows
    assert row.mean_stop > 45
    assert row.seconds_per_decision == pytest.approx((row.mean_stop - 38) * 1e-4, rel=1e-3)


def _tick_for_each(looks):
    elapsed = clock.Elapsed(1e-4 * len(looks) or 1e-4)
    looks.clear()
    return elapsed


def test_errors_may_come_from_the_twin_but_the_runtime_is_the_tests_own(lab):
    keys = {"tests": ["zhou", "zhou-fast"], "options": {"zhou": {"threshold": 0.05}}}
    keys["options"]["zhou-fast"] = keys["options"]["zhou"]
    own = lab.rows("own", **keys)
    rows = lab.rows(budget={"errors_from_twin": True}, **keys)
    assert {task.case.test for task in lab.tasks} == {"zhou-fast"}
    assert {case.test for case in lab.timed[0]} == {"zhou", "zhou-fast"}
    assert counts_of(rows) == counts_of(own)
    assert [row.errors_from for row in rows] == ["zhou-fast", "zhou-fast", "", ""]


@pytest.mark.parametrize("rounds", [2, 3, 5, 6, 9, 21])
def test_the_interval_covers_the_median(rounds):
    samples = np.random.default_rng(rounds).lognormal(0, 0.3, (2000, rounds))
    intervals = [median_time(each.tolist()) for each in samples]
    assert 0.94 <= np.mean([each.low <= 1 <= each.high for each in intervals]) <= 0.99


def test_a_few_stalls_do_not_move_the_median():
    assert median_interval([1.0] * 18 + [50.0] * 3) == (1, 1, 1)


def test_the_effect_of_a_round_is_found():
    effects = np.array([1, 1, 2, 0.5, 1])
    series = [(level * effects).tolist() for level in range(1, 8)] + [[9, 9, 18]]
    assert round_effects(series) == pytest.approx(effects)


def test_pairing_finds_a_slower_copy_that_drift_and_counting_would_hide(lab):
    rng = np.random.default_rng(0)
    rows = lab.rows(tests=["li", "li-fast"])
    found = {1.0: [], 1.2: []}
    for factor, _ in itertools.product(found, range(200)):
        drift = rng.lognormal(0, 0.3, 21)
        for row, own in zip(rows, (factor, 1), strict=True):
            deciding = own * drift * rng.lognormal(0, 0.05, 21)
            row.enter_rounds(deciding.tolist(), (30 * drift).tolist())
        found[factor].append(Comparison.of(runtime_difference(*rows)).side)
    assert found[1.0].count(Side.NOT_SIGNIFICANT) >= 190
    assert found[1.2].count(Side.WORSE) >= 195
    rows[0].timing_key = "another pass"
    assert Comparison.of(runtime_difference(*rows)).side == Side.NOT_SIGNIFICANT


@pytest.mark.parametrize(
    ("factor", "winner", "verdict"), [(1.2, "li-fast", "holds"), (1, "", "too close to call")]
)
def test_verdicts_see_a_gap_that_is_smaller_than_the_drift_between_rounds(
    lab, factor, winner, verdict
):
    rows = lab.rows(tests=["li", "li-fast"], data={"samples": 60})
    drift = np.geomspace(1e-6, 3e-6, 21)
    rows[0].enter_rounds(list(factor * drift), [])
    rows[1].enter_rounds(list(drift), [])
    assert winners(rows, {})[0].at_equal_error.winner == winner
    assert verdict_on(Claim(test="li-fast", has="less-runtime", than="li"), rows) == verdict


def make_up_the_clock(monkeypatch, seconds_for):
    """`seconds_for` gives the time of a timed call from its number of trials."""
    now, decide = [0.0], Decider.__call__

    def on_a_made_up_clock(decider, trials):
        decisions = decide(decider, trials)
        if any(frame.f_code.co_name == "time_together" for frame, _ in traceback.walk_stack(None)):
            decisions.elapsed = clock.Elapsed(seconds_for(len(trials.keys)))
            now[0] += decisions.elapsed.cpu
        return decisions

    monkeypatch.setattr(Decider, "__call__", on_a_made_up_clock)
    monkeypatch.setattr(timing, "one_off_work", lambda: 0)
    monkeypatch.setattr(timing, "time", types.SimpleNamespace(perf_counter=lambda: now[0]))
    monkeypatch.setattr(timing, "_COUNTING_SECONDS", 0)


@pytest.mark.parametrize("stall", [0.1, 2.0])
@pytest.mark.parametrize("test", ["fixed-known", "sequential-known"])
def test_a_stall_in_the_first_call_does_not_change_the_runtime(lab, monkeypatch, test, stall):
    stalls = [stall]
    make_up_the_clock(monkeypatch, lambda size: 2e-4 + 1e-7 * size + (stalls or [0]).pop())
    (disturbed,) = lab.rows("disturbed", tests=[test])
    (calm,) = lab.rows("calm", tests=[test])
    assert not stalls
    assert disturbed.seconds_per_decision == calm.seconds_per_decision


def test_a_sequential_test_is_not_left_with_few_trials_because_its_first_were_cheap(
    lab, monkeypatch
):
    monkeypatch.setattr(row_timing, "ROW_SECONDS", (0.03, 0.03))
    make_up_the_clock(monkeypatch, lambda size: 1e-6 if size <= 4 else 3e-3 + 1e-6 * size)
    (row,) = lab.rows(tests=["sequential-known"], data={"samples": 400})
    assert row.seconds_per_decision == pytest.approx(3e-3 / 1024 + 1e-6, rel=0.2)


def test_a_small_budget_does_not_leave_a_sequential_test_with_its_overhead(lab, monkeypatch):
    make_up_the_clock(monkeypatch, lambda size: 5e-3 + 1e-5 * size)
    (row,) = lab.rows(tests=["sequential-known"], data={"samples": 400})
    assert row.timed_trials >= 3 * 64


@pytest.mark.parametrize(("small_run", "rounds"), [(1, [8, 8]), (0, [8, 3])])
def test_rows_of_false_alarms_get_their_share_in_a_small_run(lab, monkeypatch, small_run, rounds):
    monkeypatch.setattr(row_timing, "ROW_SECONDS", (0.03, 0.03))
    monkeypatch.setattr(row_timing, "_SMALL_RUN_SECONDS", small_run)
    make_up_the_clock(monkeypatch, lambda size: 0.004)
    rows = lab.rows(tests=["fixed-unknown"])
    assert [len(row.deciding_rounds) for row in rows] == rounds


def test_the_pass_keeps_no_samples_of_streams_between_rounds(lab, monkeypatch):
    data = {"generator": "markov", "samples": list(range(400, 420))}
    held, run_round = [], timing._TimedCase.run_round

    def noted(case, number):
        run_round(case, number)
        held.append(tracemalloc.get_traced_memory()[0])

    lab.rows("warm", data=data, budget={"max_trials": 5})
    monkeypatch.setattr(timing._TimedCase, "run_round", noted)
    tracemalloc.start()
    try:
        rows = lab.rows(data=data, budget={"max_trials": 5})
    finally:
        tracemalloc.stop()
    samples = sum(row.sequences * row.samples * 64 for row in rows)  # in the smallest call
    assert max(held) < 4 * samples
