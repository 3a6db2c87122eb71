"""A run's ranking: its searches, and then an ordinary row for each answer."""

from __future__ import annotations

import math
from dataclasses import replace

from oht_bench.defaults import ORACLES
from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.harness.planning import PlannedRow, show_options
from oht_bench.harness.ranking.entrants import Entrant, SearchJob, entrants_of
from oht_bench.harness.ranking.meter import LEAST_PLAIN_TARGET
from oht_bench.harness.ranking.search import Needed, trade_off
from oht_bench.results.ranked import Ranked
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.units import show_estimate
from oht_bench.scenario.loading import Scenario
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.runner import JobRunner

_TIMED_TRIALS = 32  # of a test that is slow, or whose twin is measured in its place
_RARE_TRIALS = 1_000_000  # at most, in the row of an answer
_BEYOND = 1.1  # times the target, above which an ordinary row contradicts the search


class Ranking:
    """Planned on creation."""

    def __init__(self, scenarios: list[Scenario], factory: SimulatorFactory) -> None:
        self.entrants = [
            entrant
            for scenario in scenarios
            if scenario.content.target
            for entrant in entrants_of(scenario, factory)
        ]
        self._jobs: dict[Entrant, SearchJob] = {}
        self._answers: dict[Entrant, list[PlannedRow]] = {}
        self._trade_offs: dict[Entrant, tuple[int, SingleTask]] = {}

    def search(self, store: Store, runner: JobRunner) -> list[PlannedRow]:
        """Returns the rows that measure each answer on the scenario's own trials."""
        shared: dict[str, SearchJob] = {}
        for entrant in self.entrants:
            if entrant.planned.open and entrant.searched.open:
                if entrant.key not in shared:
                    shared[entrant.key] = entrant.job(store)
                self._jobs[entrant] = shared[entrant.key]
        # The slowest kinds start first, so that no core is left waiting for one at the end.
        order = sorted(self._jobs, key=lambda e: (not e.searched.test.slow, e.searched.test.batch))
        runner.work(dict.fromkeys(self._jobs[entrant] for entrant in order), "searches")
        if runner.stop.is_set():
            return []
        self._move_thresholds(store, runner)
        for entrant in self.entrants:
            if entrant.shown and (needed := self._needed(entrant)):
                self._answers[entrant] = _answer_rows(entrant, needed)
        return [planned for rows in self._answers.values() for planned in rows]

    def _needed(self, entrant: Entrant) -> Needed | None:
        found = self._jobs[entrant].found if entrant in self._jobs else {}
        return Needed(*found["best"]) if "best" in found else None

    def _move_thresholds(self, store: Store, runner: JobRunner) -> None:
        """At each point, all tests trade errors for false alarms with the samples of the best."""
        having = {
            entrant: needed
            for entrant in self.entrants
            if _has_trade_off(entrant) and (needed := self._needed(entrant))
        }
        jobs = SingleTasks(store)
        for group in grouped(having, _place).values():
            samples = min(having[entrant].samples for entrant in group)
            for entrant in group:
                planned, asked = entrant.searched, entrant.asked
                point = replace(planned.case.point, samples=samples)
                case = replace(planned.case, point=point, options=having[entrant].options)
                rate = max(asked.target.least, 10 * LEAST_PLAIN_TARGET)
                arguments = (thresholds_of(planned.test)[0], min(asked.errors, 100), rate)
                task = replace(planned.task(trade_off, *arguments), case=case)
                self._trade_offs[entrant] = (
                    samples,
                    jobs.add(digest("trade-off", case.key, arguments), task),
                )
        runner.work(jobs, "thresholds")

    def table(self, rows: dict[PlannedRow, Row]) -> list[Ranked]:
        """`rows` has what is known of each answer's rows."""
        oracles = {
            _place(entrant): self._needed(entrant)
            for entrant in self.entrants
            if entrant.planned.test.name == ORACLES[entrant.planned.test.known]
        }
        table = []
        for entrant in self.entrants:
            if entrant.shown:
                ranked = self._ranked(
                    entrant, [rows[each] for each in self._answers.get(entrant, ())]
                )
                if oracle := oracles.get(_place(entrant)):
                    ranked.oracle_needed = [oracle.value, oracle.low, oracle.high]
                    ranked.ratio = ranked.needed and ranked.needed / oracle.value
                table.append(ranked)
        return table

    def _ranked(self, entrant: Entrant, answers: list[Row]) -> Ranked:
        planned, asked = entrant.planned, entrant.asked
        ranked = Ranked.of(planned.row if not planned.open else entrant.searched.row, planned.row)
        ranked.target_error, ranked.target_false_alarm = asked.target
        ranked.limit = asked.limit
        if entrant.searched is not planned:
            ranked.twin = entrant.searched.test.name
        elif planned.test.twin and not planned.open:
            ranked.twin = planned.test.twin
        job = self._jobs.get(entrant)
        if job is None:
            return ranked
        if job.failure:
            ranked.status, ranked.reason = job.failure.status, job.failure.reason
        for status in ("skipped", "unreached"):
            if status in job.found:
                ranked.status, ranked.reason = status, job.found[status]
        if needed := self._needed(entrant):
            ranked.status = "ok"
            ranked.needed, ranked.needed_low, ranked.needed_high = (round(v, 2) for v in needed[:3])
            ranked.needed_default = job.found["default"] and round(job.found["default"], 2)
            ranked.samples = needed.samples
            ranked.error, ranked.error_high = needed.error, needed.error_high
            ranked.options = show_options(
                planned.case.score_options | _own_options(entrant, needed)
            )
            _enter_answers(ranked, answers, asked.target)
        if entrant in self._trade_offs:
            ranked.trade_off_samples, task = self._trade_offs[entrant]
            ranked.trade_off = task.value or []
        return ranked


def _place(entrant: Entrant) -> tuple[str, str, bool]:
    planned = entrant.planned
    return planned.scenario.name, digest(planned.case.point), planned.test.known


def _has_trade_off(entrant: Entrant) -> bool:
    test = entrant.planned.test
    alone = entrant.searched is entrant.planned
    main_score = not test.scored or entrant.planned.case.score in {
        s.name for s, _ in entrant.planned.scenario.scores
    }
    return (
        entrant.planned.scenario.tune
        and not test.known
        and not test.sequential
        and len(thresholds_of(test)) == 1
        and alone
        and main_score
    )


def _own_options(entrant: Entrant, needed: Needed) -> dict[str, object]:
    return {name: needed.options[name] for name in entrant.planned.test.options}


def _answer_rows(entrant: Entrant, needed: Needed) -> list[PlannedRow]:
    """The row of a plain scenario with this answer's samples and options, and its false alarms."""
    planned, asked = entrant.planned, entrant.asked
    changes: dict[str, object] = {"estimator": Plain.name, "max_errors": None}
    if entrant.searched is not planned or planned.test.slow:
        changes["max_trials"] = _TIMED_TRIALS
    elif asked.rare and asked.target.least < LEAST_PLAIN_TARGET:
        changes |= {"estimator": Rare.name, "max_trials": _RARE_TRIALS}
    else:
        changes["max_trials"] = math.ceil(asked.errors / 2 / asked.target.least)
    scenario = replace(planned.scenario, budget=planned.scenario.budget.changed(**changes))
    rows = []
    for outliers in [planned.case.outliers] if planned.test.known else [planned.case.outliers, 0]:
        case = replace(
            planned.case,
            point=replace(planned.case.point, samples=needed.samples),
            outliers=outliers,
            options=_own_options(entrant, needed),
            max_samples=asked.limit if planned.test.sequential else needed.samples,
        )
        row = replace(
            planned.row,
            samples=needed.samples,
            outliers=outliers,
            options=show_options(case.score_options | case.options),
            estimator=scenario.budget.estimator,
            data_key=case.data_key,
            tuned=True,
        )
        rows.append(PlannedRow(scenario, planned.test, case, row))
    return rows


def _enter_answers(ranked: Ranked, answers: list[Row], target: tuple[float, float | None]) -> None:
    """The runtime, and any doubt that the ordinary rows raise."""
    doubts = []
    for row, most in zip(answers, target, strict=False):
        if row.status in ("failed", "timeout"):
            ranked.status = row.status
        if row.reason and (row.error or not row.measured):
            doubts.append(row.reason)
        if most and row.trusted and row.estimate().low > _BEYOND * most:
            kind = "error" if row.outliers else "false alarms"
            doubts.append(f"a further run gave {kind} of {show_estimate(row.estimate())}")
    ranked.reason = "; ".join(dict.fromkeys(doubts))
    if answers:
        ranked.seconds = answers[0].seconds
