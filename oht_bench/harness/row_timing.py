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
from oht_bench.simulation import timing
from oht_bench.simulation.counting_time import Shape
from oht_bench.simulation.simulator import first_look_of
from oht_bench.simulation.timing import CaseToTime, steps_of, time_together
from oht_bench.workers.jobs import SingleTask
from oht_bench.workers.runner import JobRunner
from oht_bench.workers.tasks import Failure, Task

Rows = list[PlannedRow]

_ONE_TRIAL = "one trial "  # before a case's key, for its test's one-trial form

SCENARIO_SECONDS, _RUN_SECONDS = 2.0, 8.0
"""The budget of a scenario's rounds, and that of all scenarios together."""

_ROW_SECONDS = 0.3  # at most
_QUICK_SHARE = 1 / 4
_SHARED_ROWS = 100  # up to which several scenarios are timed in one pass
_MOST_SETS = 1_000_000  # that an exhaustive sequential test scores in a timed trial
_FEW_ROUNDS = 5  # whose quartiles say little
_UNSTEADY = 2.0  # the ratio of the quartiles of the rounds, past which a runtime is in doubt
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
        samples = row.mean_stop or row.samples
        steps = steps_of(planned.test, first_look_of(planned.test, row.samples), samples)
        row.machine, row.timing_key = self._times["machine"], self._key
        row.timed_trials = timed["size"] * len(times)
        row.enter_rounds(self._adjusted(times, steps), self._counting(planned, samples))
        if plain := self._times["cases"].get(_ONE_TRIAL + planned.case.key):
            row.one_trial_rounds = self._adjusted(plain["cpu"], steps)
        if doubt := _doubt(planned, row, timed["size"]):
            row.notes.append(doubt)

    @cached_property
    def _effects(self) -> list[float]:
        series = [*self._times["cases"].values(), *self._times["counting"]]
        return round_effects([each["cpu"] for each in series])

    def _adjusted(self, times: list[float], steps: float = 1) -> list[float]:
        return [steps * each / effect for each, effect in zip(times, self._effects, strict=False)]

    @cached_property
    def _counting_curves(self) -> dict[Shape, tuple[list[int], Any]]:
        """The timed sample sizes of each shape, and their times by round."""
        curves = {}
        for shape, timed in grouped(self._times["counting"], lambda t: Shape(*t["shape"])).items():
            times = np.array([self._adjusted(each["cpu"]) for each in timed])
            curves[shape] = [each["samples"] for each in timed], times.T
        return curves

    def _counting(self, planned: PlannedRow, samples: float) -> list[float]:
        """The time to count so many samples, by round: interpolated, and in proportion beyond."""
        if planned.test.real:  # it reads the raw values, within its own time
            return []
        source = planned.scenario.sources[planned.case.point.setting]
        assert not isinstance(source, str)
        shape = Shape(planned.row.sequences, source.symbols, source.real)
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
        seconds = min(_RUN_SECONDS / max(_drawn(counted), 1), _ROW_SECONDS)

        def run(groups: Iterable[Rows], most_rows: int) -> list[tuple[Rows, Failure]]:
            """Time the groups that the store lacks. Returns those whose pass failed."""
            missing = [rows for rows in groups if rows and not self._take_stored(rows, store)]
            passes = _packed(missing, most_rows)
            jobs = [_job(together, counted, seconds, store) for together in passes]
            runner.work([job for _, job in jobs], "timing")
            failed = []
            for together, (key, job) in zip(passes, jobs, strict=True):
                if job.failure:
                    failed += [(rows, job.failure) for rows in together]
                elif job.complete:
                    for rows in together:
                        self._keep(rows, key, job.value, store)
            return failed

        failed = run(scenarios, _SHARED_ROWS)
        tests = [grouped(rows, lambda planned: planned.row.label) for rows, _ in failed]
        for rows, failure in run([rows for each in tests for rows in each.values()], 0):
            self.failures.update(dict.fromkeys(rows, failure))
        sound = ([planned for planned in rows if planned in self._passes] for rows, _ in failed)
        run(sound, _SHARED_ROWS)

    def fill(self, planned: PlannedRow, row: Row) -> None:
        if planned in self._passes:
            self._passes[planned].fill(planned, row)

    def _keep(self, rows: Rows, key: str, times: dict[str, Any], store: Store) -> None:
        note = {"key": key, "cases": _cases(rows), "quick": rows[0].scenario.quick}
        for name in _note_names(rows):
            store.set_note(name, note)
        self._passes.update(dict.fromkeys(rows, TimingPass(key, times)))

    def _take_stored(self, rows: Rows, store: Store) -> bool:
        """Use a stored pass that timed all these rows, unless it was quick and this run is not."""
        for note in filter(None, map(store.note, _note_names(rows))):
            if set(_cases(rows)) <= set(note["cases"]) and note["quick"] <= rows[0].scenario.quick:
                stored = TimingPass(note["key"], store.note(note["key"]))
                self._passes.update(dict.fromkeys(rows, stored))
                return True
        return False


def _median(rounds: Any) -> Any:
    """Take the median over the first axis, on a log scale as for a row's runtime."""
    return np.exp(np.median(np.log(rounds), axis=0))


def _cases(rows: Rows) -> list[str]:
    plain = {_ONE_TRIAL + planned.case.key for planned in rows if planned.one_trial_too}
    return sorted({planned.case.key for planned in rows} | plain)


def _note_names(rows: Rows) -> tuple[str, str]:
    """Where the store names the pass of just these rows, and the latest of their scenario."""
    return digest("timing of", _cases(rows)), digest("latest timing", rows[0].scenario.name)


def _packed(groups: list[Rows], most_rows: int) -> list[list[Rows]]:
    """Put small groups with one timeout into one pass, so that their runtimes compare too."""
    passes: list[list[Rows]] = []
    for alike in grouped(groups, lambda rows: rows[0].scenario.budget.timeout).values():
        room = 0
        for rows in sorted(alike, key=len, reverse=True):
            if len(rows) > room:
                passes.append([])
                room = most_rows
            passes[-1].append(rows)
            room -= len(rows)
    return passes


def _job(
    groups: list[Rows], tallies: dict[PlannedRow, Tally], seconds: float, store: Store
) -> tuple[str, SingleTask]:
    """Plan a pass. A row that a figure shows gets up to `seconds`; others get the least rounds."""
    wanted = []
    for rows in groups:
        share = min(SCENARIO_SECONDS / max(_drawn(rows), 1), seconds)
        share *= _QUICK_SHARE if rows[0].scenario.quick else 1
        for planned in rows:
            request = _request(planned, tallies[planned].mean_stop, share * planned.is_drawn)
            wanted.append(request)
            if planned.one_trial_too:
                wanted.append(request._replace(key=_ONE_TRIAL + request.key, one_trial=True))
    requests = {each.key: each for each in sorted(wanted, key=lambda each: each.seconds)}
    scenario = groups[0][0].scenario
    key = digest("timing", sorted(requests), scenario.quick)
    timeout = scenario.budget.timeout
    task = Task(time_together, None, (list(requests.values()), timeout), timeout)
    return key, SingleTask(store, key, task)


def _drawn(rows: Iterable[PlannedRow]) -> int:
    """Count the runtimes of these rows that a figure shows."""
    return sum(planned.is_drawn * (1 + planned.one_trial_too) for planned in rows)


def _request(planned: PlannedRow, samples: float, seconds: float) -> CaseToTime:
    """Plan a case's timing. A sequential trial is cut short well past the mean, to save time."""
    case, test = planned.case, planned.test
    if test.sequential and not test.looks:
        first = first_look_of(test, case.point.samples)
        looks = min(4 * math.ceil(samples - first) + 16, _MOST_SETS // max(planned.sets, 1))
        case = replace(case, max_samples=min(case.max_samples, first + looks))
    return CaseToTime(planned.case.key, case, samples, seconds)


def _doubt(planned: PlannedRow, row: Row, size: int) -> str:
    """Say why a row's runtime is not to be trusted; empty if it is."""
    deciding, seconds = row.seconds_per_decision or 0, row.seconds or 0
    is_brief = size * deciding < timing.SHORT_CALL / timing.FEW_TRIALS
    is_overhead = planned.test.batch and size < timing.FEW_TRIALS and is_brief
    if is_overhead and 2 * deciding > seconds:
        return "the data are so slow to draw that few trials were timed; the runtime is too high"
    if len(row.deciding_rounds) > _FEW_ROUNDS:
        low, _, high = statistics.quantiles(row.deciding_rounds)
        if high + seconds - deciding > _UNSTEADY * (low + seconds - deciding):
            return "the runtime varied over twofold between rounds, so it is not to be trusted"
    return ""


def _waits(cpu: list[float], waiting: list[float]) -> bool:
    """Whether the test waits as a rule, and not just when the machine stalls."""
    shares = [wait > _WAITED * own for own, wait in zip(cpu, waiting, strict=True)]
    return statistics.fmean(shares) > 0.5 and sum(waiting) > _WAITS * sum(cpu)
