"""One run, from loaded scenarios to its table."""

from __future__ import annotations

import datetime
import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from oht_bench.errors import blame
from oht_bench.files.digest import digest
from oht_bench.harness.recheck import check_scores, recheck, try_generators
from oht_bench.harness.row_bounds import bound_task, fill_bound, wants_bound
from oht_bench.harness.row_estimators import (
    RowEstimators,
    choose_estimator,
    estimator_named,
    estimators_for,
)
from oht_bench.harness.row_thresholds import RowThresholds, law_key, succeeded
from oht_bench.harness.row_timing import RowTimings
from oht_bench.harness.slow_plugins import announce_slow_plugins
from oht_bench.output.table import ScenarioRecord, Table
from oht_bench.planning import PlannedRow, plan_rows, skip_costly_extras
from oht_bench.ranking.search.scheduling import RankingRun
from oht_bench.registry.index import Registry
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.scenario.loading import Scenario
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.machine import machine, versions
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.runner import JobRunner

_log = logging.getLogger("oht_bench")


class Run:
    """A run of scenarios. Creating it plans the rows, and checks all that needs no worker."""

    def __init__(
        self, scenarios: list[Scenario], registry: Registry, warned: set[str] | None = None
    ) -> None:
        """Plan the rows, and give each warning that is not among those `warned` of already."""
        files: dict[str, Path] = {}
        for scenario in scenarios:
            files.update(scenario.files)
            with blame(f"{scenario.path}: budget.estimator"):
                estimator_named(scenario.budget.estimator)
        self.factory = SimulatorFactory(registry, files)
        self.scenarios = scenarios
        self.entries: list[PlannedRow] = []
        for scenario in scenarios:
            if scenario.content.laws.samples:
                self.entries.extend(plan_rows(scenario, self.factory))
        skip_costly_extras(self.entries, registry)
        self.ranking = RankingRun(scenarios, self.factory)
        self._thresholds = RowThresholds(self.entries, self.factory)
        self._estimators: dict[PlannedRow, RowEstimators] = {}
        self._timings = RowTimings()
        self._broken_rules: dict[str, str] = {}
        self._bounds: dict[PlannedRow, SingleTask] = {}
        self._stored: set[PlannedRow] = set()  # the rows that the store held whole
        self._started = datetime.datetime.now(datetime.UTC)
        self.warned = set() if warned is None else warned
        self._warn()

    def keep_only(self, planned: PlannedRow) -> None:
        self.entries = [planned]
        self.ranking = RankingRun([], self.factory)
        self._thresholds = RowThresholds(self.entries, self.factory)

    def prepare(self, store: Store, runner: JobRunner) -> list[PlannedRow]:
        """Find thresholds, exponents and pilots. Returns the rows that can be simulated."""
        registry = self.factory.registry
        rows = self.entries + self.ranking.rows
        announce_slow_plugins(rows, registry, store, runner)
        recheck(rows, self.factory, store, runner)
        self._broken_rules = check_scores(
            rows, self.factory, store, lambda jobs: runner.work(jobs, "rules")
        )
        try_generators(rows, registry, store, lambda jobs: runner.work(jobs, "generators"))
        ready = self._thresholds.finish(store, lambda jobs: runner.work(jobs, "thresholds"))
        self._warn()
        answers = self.ranking.search(store, runner)
        self.entries = self.entries + answers
        ready += answers
        simulated = [planned for planned in ready if planned.scenario.simulated]
        jobs = SingleTasks(store)
        pilots = {}
        for planned in simulated:
            estimator, estimand, _ = choose_estimator(planned)
            if task := estimator.pilot(estimand):
                key = digest(estimator.name, estimand.case.key, task.arguments)
                pilots[planned] = jobs.add(key, task)
        for planned in filter(wants_bound, ready):
            if planned.case.tolerance:
                planned.row.bound_note = "no guaranteed exponent: it is about the exact set"
                planned.row.notes.append(planned.row.bound_note)
                continue
            key = law_key(planned, f"bound {planned.scenario.simulated}")
            self._bounds[planned] = jobs.add(key, bound_task(planned))
            if self._bounds[planned].complete and not planned.scenario.simulated:
                self._stored.add(planned)
        runner.work(jobs, "exponents and pilots")
        for planned, job in pilots.items():
            if succeeded(planned, job):
                planned.piloted = job.value
            else:
                simulated.remove(planned)
        return simulated

    def compute(self, store: Store, runner: JobRunner, *, keep_table: bool = True) -> None:
        """Do the work that the store lacks, unless asked to stop."""

        def save() -> None:
            if keep_table:
                self.table().save(store)

        shared: dict[str, RowEstimators] = {}
        for planned in self.prepare(store, runner):
            cases = map(planned.counted, [planned.case, *planned.calibration_ends])
            budget = planned.scenario.budget
            key = digest([case.key for case in cases], budget, sorted(budget.model_fields_set))
            if key not in shared:
                shared[key] = estimators_for(planned, store)
            self._estimators[planned] = shared[key]
            if all(job.complete for job in shared[key].jobs):
                self._stored.add(planned)
        save()
        jobs = [job for each in shared.values() for job in each.jobs]
        runner.work([*self.ranking.curve_jobs, *jobs], "rows", save)
        if runner.stop.is_set():
            return
        counted = {
            planned: each.tally
            for planned, each in self._estimators.items()
            if planned.timed and all(job.complete for job in each.jobs)
        }
        self._timings.measure(counted, store, runner)

    def table(self) -> Table:
        """The results so far."""
        filled = {planned: self._row(planned) for planned in self.entries}
        distinct: dict[object, PlannedRow] = {}
        for planned, row in filled.items():
            if not planned.scenario.simulated or not planned.shown:
                continue
            # False-alarm rows of several numbers of outliers are often one and the same.
            place = (row.scenario, row.setting, row.variant, row.target_error)
            distinct.setdefault((planned.case.key, place), planned)
        rows = [filled[planned] for planned in distinct.values()]
        exponents = [planned for planned in filled if not planned.scenario.simulated]
        reused = self._stored.intersection([*distinct.values(), *exponents])
        registry = self.factory.registry
        about = {"Started": f"{self._started:%Y-%m-%d %H:%M} UTC", "Machine": machine()}
        news = [warning for warning, is_news in self._warnings().items() if is_news]
        return Table(
            rows=rows,
            exponents=[filled[planned] for planned in exponents],
            ranking=self.ranking.table(filled),
            plugins=registry.descriptions(),
            scenarios=[_record(scenario) for scenario in self.scenarios],
            about=about | versions(),
            warnings=registry.warnings + news + _mixed_machines(rows),
            failures=registry.failures,
            broken_rules=self._broken_rules,
            reused=len(reused) + self.ranking.reused(self._stored),
        )

    def _row(self, planned: PlannedRow) -> Row:
        """A copy of the planned row, with what its jobs know so far."""
        row = replace(planned.row, key=planned.case.key, kinds={}, notes=list(planned.row.notes))
        if bound := self._bounds.get(planned):
            fill_bound(row, bound, simulated=planned.scenario.simulated)
        if failure := self._timings.failures.get(planned):
            row.status, row.reason = failure.status, f"{failure.reason}, while it was timed"
        elif planned in self._estimators:
            self._estimators[planned].fill(row)
            self._timings.fill(planned, row)
            if row.status == "ok" and row.seconds is None and planned.timed:
                row.status, row.reason = "partial", "not timed yet"
            elif row.status == "ok":
                row.reason = "; ".join(row.notes)
            if planned.twin:
                row.errors_from, row.scores_per_decision = planned.twin.name, None
        return row

    def _warnings(self) -> dict[str, bool]:
        """Each warning, and whether it says more than a row's reason does."""
        own: dict[str, bool] = {}
        for scenario in self.scenarios:
            own.update(dict.fromkeys(scenario.warnings, True))
        for score, rule in self._broken_rules.items():
            own[f"your score {score} may mislead: {rule}."] = False
        return own | self._thresholds.warnings

    def _warn(self) -> None:
        for warning in self._warnings():
            if warning not in self.warned:
                self.warned.add(warning)
                _log.warning("%s", warning)


def _record(scenario: Scenario) -> ScenarioRecord:
    return ScenarioRecord(
        name=scenario.name,
        path=scenario.path.as_posix(),
        title=scenario.content.title or scenario.name,
        description=scenario.content.description,
        text=scenario.text,
        seed=scenario.seed,
        claims=[claim.model_dump() for claim in scenario.claims],
        tolerance=scenario.content.tolerance.allowed,
    )


def _mixed_machines(rows: Iterable[Row]) -> list[str]:
    """A warning, if the rows were timed on more than one kind of machine."""
    machines = sorted({row.machine for row in rows if row.machine})
    if len(machines) < 2:
        return []
    return [
        f"Timings come from different machines ({'; '.join(machines)}); see the `machine` column. "
        "Use --fresh to time every row on one."
    ]
