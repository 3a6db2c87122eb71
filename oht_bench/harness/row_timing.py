"""The timing pass: time the rows of each scenario together, and enter their runtimes."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.planning import PlannedRow
from oht_bench.results.row import Row
from oht_bench.results.runtimes import round_effects
from oht_bench.results.store import Store
from oht_bench.results.tally import Tally
from oht_bench.simulation.simulator import first_look_of
from oht_bench.simulation.timing import CaseToTime, counting_shape, steps_of, time_together
from oht_bench.workers.jobs import SingleTask
from oht_bench.workers.runner import JobRunner
from oht_bench.workers.tasks import Failure, Task

Rows = list[PlannedRow]

SCENARIO_SECONDS = 2.0
"""The budget of a scenario's rounds, which its rows share within these limits."""
ROW_SECONDS = (0.08, 0.3)
_MINOR_SECONDS = 0.006
_SMALL_RUN_SECONDS = 16.0  # up to this sum of all rows' shares, a run can afford them in full
_RANKED_SECONDS = 0.6  # for the other rows of a scenario with a target
_PASS_SECONDS = 6.0  # scenarios share a pass up to this budget, so that they can be compared too
_LEAST_COST = 0.025  # seconds that a row takes as a rule, whatever its budget
_QUICK_SHARE = 1 / 4
_MOST_SETS = 1_000_000  # that an exhaustive sequential test scores in a timed trial
_WAITED = 0.25  # of a round's CPU time: a shorter wait may be the scheduler's doing
_WAITS = 0.5  # of all CPU time: past it, CPU time alone misleads about the test


class TimingPass:
    """What one call of `time_together` measured."""

    def __init__(self, key: str, times: dict[str, Any]) -> None:
        self._key = key
        self._times = times

    def fill(self, planned: PlannedRow, row: Row) -> None:
        timed = self._times["cases"][planned.case.key]
        times = timed["cpu"]
        if _waits(times, timed["waiting"]):
            if planned.built_in:
                row.notes.append("the machine was busy, so the runtime may be too high")
            else:
                times = [cpu + wait for cpu, wait in zip(times, timed["waiting"], strict=True)]
                row.notes.append(
                    f"{row.test} waits for work outside its process, or the machine was busy. "
                    "Its runtime is wall time, and holds only for an idle machine"
                )
        if timed["in_rounds"]:
            times = self._adjusted(times)
            row.timing_key = self._key
        samples = row.mean_stop or row.samples
        steps = steps_of(planned.test, first_look_of(planned.test, row.samples), samples)
        row.machine = self._times["machine"]
        row.timed_trials = timed["trials"]
        row.enter_rounds([steps * each for each in times], self._counting(planned, samples))

    @cached_property
    def _effects(self) -> list[float]:
        cases = [each["cpu"] for each in self._times["cases"].values() if each["in_rounds"]]
        return round_effects(cases + [each["cpu"] for each in self._times["counting"]])

    def _adjusted(self, times: list[float]) -> list[float]:
        return [each / effect for each, effect in zip(times, self._effects, strict=False)]

    @cached_property
    def _counting_curves(self) -> dict[str, tuple[list[int], Any]]:
        """For each shape: the timed sample sizes, and the times by round."""
        curves = {}
        for shape, timed in grouped(self._times["counting"], lambda t: t["shape"]).items():
            times = np.array([self._adjusted(each["cpu"]) for each in timed])
            curves[shape] = [each["samples"] for each in timed], times.T
        return curves

    def _counting(self, planned: PlannedRow, samples: float) -> list[float]:
        """The time to count so many samples, by round: interpolated, and in proportion beyond."""
        if planned.test.real:  # it reads the raw values, within its own time
            return []
        source = planned.scenario.sources[planned.case.point.setting]
        assert not isinstance(source, str)
        shape = counting_shape(planned.row.sequences, source.symbols, source.real)
        sizes, rounds = self._counting_curves[shape]
        within = min(max(samples, sizes[0]), sizes[-1])
        own = np.array([np.interp(within, sizes, times) for times in rounds])
        # The median of interpolations need not rise with n, as the interpolated median does.
        level = np.interp(within, sizes, np.maximum.accumulate(_median(rounds)))
        return list(map(float, own * level / _median(own) * samples / within))


class RowTimings:
    """The passes of a run. All rows of a scenario are in one."""

    def __init__(self) -> None:
        self._passes: dict[PlannedRow, TimingPass] = {}
        self.failures: dict[PlannedRow, Failure] = {}

    def measure(self, counted: dict[PlannedRow, Tally], store: Store, runner: JobRunner) -> None:
        """Time these rows. Where a pass fails, each test runs alone to show which is the cause."""
        scenarios = list(grouped(counted, lambda planned: planned.scenario.name).values())
        budgets = _budgets(scenarios)

        def run(groups: Iterable[Rows], *, shared: bool = True) -> list[tuple[Rows, Failure]]:
            """Time the groups that the store lacks. Returns those whose pass failed."""
            missing = [rows for rows in groups if rows and not self._take_stored(rows, store)]
            passes = _shared_passes(missing, budgets) if shared else [[rows] for rows in missing]
            jobs = [_job(groups, counted, budgets, store) for groups in passes]
            runner.work([job for _, job in jobs], "timing")
            failed = []
            for groups, (key, job) in zip(passes, jobs, strict=True):
                for rows in groups:
                    if job.failure:
                        failed.append((rows, job.failure))
                    elif job.complete:
                        note = {"key": key, "cases": _cases(rows), "quick": rows[0].scenario.quick}
                        for name in _note_names(rows):
                            store.set_note(name, note)
                        self._passes.update(dict.fromkeys(rows, TimingPass(key, job.value)))
            return failed

        failed = run(scenarios)
        tests = [grouped(rows, lambda planned: planned.row.label) for rows, _ in failed]
        for rows, failure in run([rows for each in tests for rows in each.values()], shared=False):
            self.failures.update(dict.fromkeys(rows, failure))
        run([planned for planned in rows if planned in self._passes] for rows, _ in failed)

    def fill(self, planned: PlannedRow, row: Row) -> None:
        if planned in self._passes:
            self._passes[planned].fill(planned, row)

    def _take_stored(self, rows: Rows, store: Store) -> bool:
        """Use a stored pass that timed all these rows, unless it was quick and this run is not."""
        for note in filter(None, map(store.note, _note_names(rows))):
            if set(_cases(rows)) <= set(note["cases"]) and note["quick"] <= rows[0].scenario.quick:
                stored = TimingPass(note["key"], store.note(note["key"]))
                self._passes.update(dict.fromkeys(rows, stored))
                return True
        return False


def _median(rounds: Any) -> Any:
    """Over the first axis, on a log scale as a row's runtime is."""
    return np.exp(np.median(np.log(rounds), axis=0))


def _cases(rows: Rows) -> list[str]:
    return sorted({planned.case.key for planned in rows})


def _note_names(rows: Rows) -> tuple[str, str]:
    """Where the store names the pass of just these rows, and the latest of their scenario."""
    return digest("timing of", _cases(rows)), digest("latest timing", rows[0].scenario.name)


def _budgets(scenarios: list[Rows]) -> dict[PlannedRow, float]:
    """Each row's seconds.

    No figure shows a ranking's rows one by one, or those of false alarms. The first always get the
    least, and the others do in a large run.
    """
    shares: dict[PlannedRow, float] = {}
    for rows in scenarios:
        shares |= dict.fromkeys(rows, _share(rows))
    large = sum(shares.values()) > _SMALL_RUN_SECONDS
    budgets = {}
    for planned, share in shares.items():
        minor = planned.row.tuned or (large and not _is_drawn(planned.row))
        factor = _QUICK_SHARE if planned.scenario.quick else 1
        budgets[planned] = factor * (min(share, _MINOR_SECONDS) if minor else share)
    return budgets


def _share(rows: Rows) -> float:
    """The seconds for each row of a scenario that its figures show."""
    drawn = sum(_is_drawn(planned.row) for planned in rows) or 1
    least, most = ROW_SECONDS
    share = max(SCENARIO_SECONDS / drawn, min(least, 2 * SCENARIO_SECONDS / drawn))
    if any(planned.row.tuned for planned in rows):  # its answer is the ranking
        share = min(share, _RANKED_SECONDS / drawn)
    return min(max(share, _MINOR_SECONDS), most)


def _is_drawn(row: Row) -> bool:
    return not row.tuned and row.outliers == row.scenario_outliers


def _shared_passes(groups: list[Rows], budgets: dict[PlannedRow, float]) -> list[list[Rows]]:
    """Pack the groups into passes, the longest first."""

    def seconds(rows: Rows) -> float:
        return max(sum(budgets[planned] for planned in rows), len(rows) * _LEAST_COST)

    def kind(rows: Rows) -> tuple[float, str]:
        return rows[0].scenario.budget.timeout, rows[0].scenario.content.compare

    passes: list[list[Rows]] = []
    for rows in sorted(groups, key=len, reverse=True):
        alike = (each for each in passes if kind(each[0]) == kind(rows))
        with_room = [each for each in alike if sum(map(seconds, [*each, rows])) <= _PASS_SECONDS]
        if with_room:
            min(with_room, key=lambda each: sum(map(len, each))).append(rows)
        else:
            passes.append([rows])
    return passes


def _job(
    groups: list[Rows],
    tallies: dict[PlannedRow, Tally],
    budgets: dict[PlannedRow, float],
    store: Store,
) -> tuple[str, SingleTask]:
    requests = {
        planned.case.key: _request(planned, tallies[planned], budgets[planned])
        for rows in groups
        for planned in rows
    }
    scenario = groups[0][0].scenario
    key = digest("timing", sorted(requests), scenario.quick)
    timeout = scenario.budget.timeout
    task = Task(time_together, None, (list(requests.values()), timeout), timeout)
    return key, SingleTask(store, key, task)


def _request(planned: PlannedRow, tally: Tally, seconds: float) -> CaseToTime:
    """A sequential trial is cut short well past the mean, so that none takes long."""
    case, test = planned.case, planned.test
    samples = tally.mean_stop
    if test.sequential and not test.looks:
        first = first_look_of(test, case.point.samples)
        looks = min(4 * math.ceil(samples - first) + 16, _MOST_SETS // max(planned.sets, 1))
        case = replace(case, max_samples=min(case.max_samples, first + looks))
    slow = not planned.twin and 2 * tally.slow_trials > tally.trials
    calls = tally.slow_calls[1:] or tally.slow_calls  # the first may have set something up
    return CaseToTime(planned.case.key, case, samples, seconds, calls if slow else ())


def _waits(cpu: list[float], waiting: list[float]) -> bool:
    """Whether the test waits as a rule, and not just when the machine stalls."""
    shares = [wait > _WAITED * own for own, wait in zip(cpu, waiting, strict=True)]
    return statistics.fmean(shares) > 0.5 and sum(waiting) > _WAITS * sum(cpu)
