"""One run, from loaded scenarios to its table."""

from __future__ import annotations

import datetime
import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from oht_bench.estimators.base import Estimator
from oht_bench.files.digest import digest
from oht_bench.harness.planning import PlannedRow, plan_rows
from oht_bench.harness.row_bounds import bound_task, fill_bound, wants_bound
from oht_bench.harness.row_estimators import estimators_for, obstacle, pilot_of
from oht_bench.harness.row_thresholds import RowThresholds, law_key, succeeded
from oht_bench.registry.index import Registry
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.table import ScenarioRecord, Table
from oht_bench.scenario.loading import Scenario
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.machine import machine, versions
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.runner import JobRunner

_log = logging.getLogger("oht_bench")


class Run:
    """Planned on creation, which checks all that can be checked without a worker."""

    def __init__(
        self, scenarios: list[Scenario], registry: Registry, warned: set[str] | None = None
    ) -> None:
        """`warned` holds the warnings that were given already."""
        files = {key: path for scenario in scenarios for key, path in scenario.files.items()}
        self.factory = SimulatorFactory(registry, files)
        self.scenarios = scenarios
        self.entries = [entry for each in scenarios for entry in plan_rows(each, self.factory)]
        self._thresholds = RowThresholds(self.entries, self.factory)
        self._estimators: dict[PlannedRow, list[Estimator]] = {}
        self._bounds: dict[PlannedRow, SingleTask] = {}
        self._started = datetime.datetime.now(datetime.UTC)
        self.warned = set() if warned is None else warned
        self._warn()

    def keep_only(self, entry: PlannedRow) -> None:
        self.entries = [entry]
        self._thresholds = RowThresholds(self.entries, self.factory)

    def prepare(self, store: Store, runner: JobRunner) -> list[tuple[PlannedRow, Any]]:
        """Find thresholds, exponents and pilots. Returns what can be simulated, with its pilot."""
        ready = self._thresholds.finish(store, lambda jobs: runner.work(jobs, "thresholds"))
        self._warn()
        simulated = [entry for entry in ready if entry.scenario.simulated]
        jobs = SingleTasks(store)
        pilots = {}
        for entry in simulated:
            if entry.scenario.budget.estimator != "plain" and not obstacle(entry):
                pilots[entry] = jobs.add(*pilot_of(entry.case, entry.scenario.budget))
        for entry in filter(wants_bound, ready):
            key = law_key(entry, f"bound {entry.scenario.simulated}")
            self._bounds[entry] = jobs.add(key, bound_task(entry))
        runner.work(jobs, "exponents and pilots")
        prepared: list[tuple[PlannedRow, Any]] = []
        for entry in simulated:
            if entry not in pilots:
                prepared.append((entry, None))
            elif succeeded(entry, pilots[entry]):
                prepared.append((entry, pilots[entry].value))
        return prepared

    def compute(self, store: Store, runner: JobRunner, *, keep_table: bool = True) -> None:
        """Do the work that the store lacks, unless asked to stop."""

        def save() -> None:
            if keep_table:
                self.table().save(store)

        shared: dict[str, tuple[list[Estimator], str]] = {}
        for entry, piloted in self.prepare(store, runner):
            if (key := digest(entry.case.key, entry.scenario.budget)) not in shared:
                shared[key] = estimators_for(entry, store, piloted)
            self._estimators[entry], entry.row.reason = shared[key]
            entry.row.estimator = "plain" if entry.row.reason else entry.row.estimator
        save()
        runner.work((each for jobs, _ in shared.values() for each in jobs), "rows", save)

    def table(self) -> Table:
        """The results so far."""
        rows: dict[object, Row] = {}
        for entry in (entry for entry in self.entries if entry.scenario.simulated):
            row = self._row(entry)
            # False-alarm rows of several numbers of outliers are often one and the same.
            rows.setdefault((row.scenario, entry.case.key, row.setting, row.variant), row)
        registry = self.factory.registry
        about = {"Started": f"{self._started:%Y-%m-%d %H:%M} UTC", "Machine": machine()}
        return Table(
            rows=list(rows.values()),
            exponents=[self._row(entry) for entry in self.entries if not entry.scenario.simulated],
            scenarios=[_record(scenario) for scenario in self.scenarios],
            about=about | versions(),
            warnings=registry.warnings
            + [w for w, news in self._warnings().items() if news]
            + _mixed_machines(rows.values()),
            failures=registry.failures,
        )

    def _row(self, entry: PlannedRow) -> Row:
        row = replace(entry.row, key=entry.case.key, kinds={})
        if bound := self._bounds.get(entry):
            fill_bound(row, bound, simulated=entry.scenario.simulated)
        if (jobs := self._estimators.get(entry)) is None:
            return row
        if failure := next((job.failure for job in jobs if job.failure), None):
            return replace(row, status=failure.status, reason=failure.reason)
        for job in jobs:
            job.fill(row)
        row.status = "ok" if all(job.complete for job in jobs) else "partial"
        row.reason = row.reason if row.status == "ok" else "not finished"
        if entry.test.real and row.seconds_counting:
            row.seconds_counting = 0.0  # it reads the raw values, within its own time
        return row

    def _warnings(self) -> dict[str, bool]:
        own = dict.fromkeys((w for each in self.scenarios for w in each.warnings), True)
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
    )


def _mixed_machines(rows: Iterable[Row]) -> list[str]:
    machines = sorted({row.machine for row in rows if row.machine})
    if len(machines) < 2:
        return []
    return [
        f"Timings come from different machines ({'; '.join(machines)}); see the `machine` column. "
        "Use --fresh to time every row on one."
    ]
