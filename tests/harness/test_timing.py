"""The timing pass. Where a test reads a time, a made-up clock gives it."""

import itertools
import time
import tracemalloc

import numpy as np
import pytest

from oht_bench import Test
from oht_bench.analysis.comparison import Comparison
from oht_bench.analysis.differences import Side, runtime_difference
from oht_bench.analysis.selection import as_shown
from oht_bench.analysis.winners import winners
from oht_bench.api.run import plan_run
from oht_bench.harness import row_timing
from oht_bench.reporting.claims import judged_claims
from oht_bench.results.runtimes import median_interval, median_time, round_effects
from oht_bench.scenario.schema import Claim
from oht_bench.simulation import clock, timing
from oht_bench.simulation.decider import Decider
from tests.rows import verdict_on
from tests.support import counts_of

RECORDING = """
    import os
    from oht_bench import Test, hookimpl

    def recording(name):
        def decide(trial):
            with open("calls", "a") as file:
                print(name, trial.counts[:, 0].tolist(), file=file)
            return [0, 1]
        return Test(name, decide)

    def frail(trial):
        if os.path.exists("counted"):
            FAIL
        return [0, 1]

    @hookimpl
    def oht_tests():
        return [*map(recording, "ab"), Test("frail", frail)]
"""


@pytest.fixture(autouse=True)
def short_timing(monkeypatch):
    """The least rounds, but as many trials as in any run."""
    monkeypatch.setattr(row_timing, "SCENARIO_SECONDS", 0)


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


def test_small_scenarios_are_timed_in_one_pass(lab):
    paths = [lab.scenario(f"{test}.toml", tests=[test]) for test in ("li", "fixed-known")]
    rows = lab.table(*paths).rows
    assert len({row.scenario for row in rows}) == 2
    assert len({row.timing_key for row in rows}) == len(lab.timed) == 1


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


def timed(lab, seconds, *, plugins=(), **keys):
    """Time a scenario's rows together, with so many seconds for each."""
    run = plan_run(lab.scenario(**keys), plugins=plugins)
    requests = [
        timing.CaseToTime(each.case.key, each.case, each.row.samples, seconds)
        for each in run.entries
    ]
    return timing.time_together(run.factory, requests, 60)["cases"]


def test_tests_are_timed_on_the_same_trials_in_changing_order(lab, monkeypatch):
    lab.write("plugins/recording.py", RECORDING.replace("FAIL", "pass"))
    monkeypatch.setattr(clock.Stopwatch, "stop", lambda _: clock.Elapsed(0.01))
    cases = timed(lab, 0.205, tests=["a", "b"])
    assert [(len(each["cpu"]), each["size"]) for each in cases.values()] == [(21, 1)] * 2
    lines = (lab.folder / "calls").read_text().splitlines()[-40:]
    names, data = zip(*(line.split(" ", 1) for line in lines), strict=True)
    assert data[::2] == data[1::2]
    assert len(set(data)) == 20
    assert set(zip(names[::2], names[1::2], strict=True)) == {("a", "b"), ("b", "a")}


@pytest.mark.parametrize("failure", ["raise ValueError('late')", "os._exit(3)"])
def test_a_failure_in_the_pass_is_blamed_on_its_test_alone(lab, monkeypatch, failure):
    lab.write("plugins/recording.py", RECORDING.replace("FAIL", failure))
    lab.scenario(tests=["frail", "li", "fixed-known"], budget={"max_trials": 5})
    measure = row_timing.RowTimings.measure
    monkeypatch.setattr(
        row_timing.RowTimings, "measure", lambda *given: (lab.write("counted", ""), measure(*given))
    )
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


def make_up_the_clock(monkeypatch, deciding, drawing=lambda size: 0):
    """The two functions give the CPU time of a timed call from its number of trials."""
    now, decide = [0.0], Decider.__call__

    class Stopwatch:
        def __init__(self):
            self.began = now[0]

        def stop(self):
            return clock.Elapsed(now[0] - self.began)

    def on_a_made_up_clock(decider, trials):
        decisions = decide(decider, trials)
        if decider.timed:
            decisions.elapsed = clock.Elapsed(deciding(len(trials.keys)))
            now[0] += decisions.elapsed.cpu + drawing(len(trials.keys))
        return decisions

    monkeypatch.setattr(Decider, "__call__", on_a_made_up_clock)
    monkeypatch.setattr(timing, "one_off_work", lambda: 0)
    monkeypatch.setattr(timing, "Stopwatch", Stopwatch)
    return now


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
    make_up_the_clock(monkeypatch, lambda size: 1e-6 if size <= 4 else 3e-3 + 1e-6 * size)
    (row,) = lab.rows(tests=["sequential-known"], data={"samples": 400})
    assert row.seconds_per_decision == pytest.approx(3e-3 / 1024 + 1e-6, rel=0.2)


def test_a_small_budget_does_not_leave_a_sequential_test_with_its_overhead(lab, monkeypatch):
    make_up_the_clock(monkeypatch, lambda size: 5e-3 + 1e-5 * size)
    (row,) = lab.rows(tests=["sequential-known"], data={"samples": 400})
    assert row.timed_trials >= 3 * 64


def test_the_wall_clock_has_no_say_in_the_size_of_a_call(lab, monkeypatch):
    make_up_the_clock(monkeypatch, lambda size: 2e-4 + 1e-5 * size)
    idle = timed(lab, 0.05)
    ticks = itertools.count(step=5.0)
    monkeypatch.setattr(time, "perf_counter", lambda: next(ticks))
    assert timed(lab, 0.05) == idle


def test_slow_draws_keep_to_the_budget_and_the_row_says_what_that_costs(lab, monkeypatch):
    now = make_up_the_clock(monkeypatch, lambda size: 1e-4, drawing=lambda size: 0.05 * size)
    (row,) = lab.rows()
    assert now[0] < 1
    assert "slow to draw" in row.reason


def test_a_runtime_that_varies_much_between_rounds_says_so(lab, monkeypatch):
    monkeypatch.setattr(row_timing, "SCENARIO_SECONDS", 2)
    factors = itertools.cycle([1, 5])
    make_up_the_clock(monkeypatch, lambda size: 1e-5 * size * next(factors))
    (row,) = lab.rows()
    assert "not to be trusted" in row.reason


def test_rows_of_false_alarms_get_their_share(lab, monkeypatch):
    monkeypatch.setattr(row_timing, "SCENARIO_SECONDS", 0.3)
    make_up_the_clock(monkeypatch, lambda size: 0.02)
    rows = lab.rows(tests=["fixed-unknown"])
    assert [len(row.deciding_rounds) for row in rows] == [8, 8]


def test_the_pass_keeps_no_samples_of_streams_between_rounds(lab):
    def peak(sizes):
        tracemalloc.start()
        try:
            timed(lab, 0, data={"generator": "markov", "samples": sizes})
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak([400])
    assert peak(list(range(400, 420))) < 3 * peak([400])


def farthest(trial):
    scores = trial.score(trial.types, np.median(trial.types, axis=0))
    return np.argsort(-scores, kind="stable")[: trial.outliers]


def test_beside_a_users_one_trial_test_the_papers_are_shown_in_that_form(lab):
    path = lab.scenario(tests=["mine", "li", "li-fast"], data={"samples": [10, 20, 30]})
    table = lab.table(path, plugins=Test("mine", farthest, scored=True))
    mine, li, twin = table.rows[:3]
    assert (mine.seconds_one_trial, twin.seconds_one_trial) == (None, None)
    assert li.seconds_one_trial > li.seconds
    shown = as_shown(table).rows[1]
    assert (shown.seconds, shown.compiled) == (li.seconds_one_trial, False)
    assert shown.timing_key == mine.timing_key
    assert lab.rows("alone", tests=["li"])[0].seconds_one_trial is None


def test_a_claim_on_runtime_is_judged_in_both_forms(lab):
    claims = [{"test": "fixed-known", "has": "less-runtime", "than": "li"}]
    table = lab.table(lab.scenario(tests=["fixed-known", "li"], claims=claims))
    compiled, plain = judged_claims(table.scenarios[0], table.rows)
    assert compiled.says.endswith("compiled.")
    assert plain.says.endswith("in plain NumPy.")


def test_a_slow_test_is_announced_with_its_cures(lab, caplog):
    def sleepy(trial):
        time.sleep(0.002)
        return [0, 1]

    path = lab.scenario(tests=["sleepy"], budget={"max_trials": 2})
    lab.table(path, plugins=Test("sleepy", sleepy, sequential=True))
    for words in ("your test sleepy takes about", "batch form", "`looks`", "--quick"):
        assert words in caplog.text


def test_a_users_slow_test_is_never_left_out_without_a_word(lab, caplog):
    path = lab.scenario(tests=None, leave_out=["slow"])
    plan_run(path, plugins=Test("mine", farthest, scored=True, slow=True))
    assert "leave_out drops your test mine" in caplog.text
