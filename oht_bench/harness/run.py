"""One run, from loaded scenarios to its table."""

from __future__ import annotations

import datetime
import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from oht_bench.files.digest import digest
from oht_bench.harness.bench import Workshop
from oht_bench.harness.bounding import bound_task, fill_bound, wants_bound
from oht_bench.harness.choosing import estimators_for, obstacle, pilot_of
from oht_bench.harness.crew import Crew
from oht_bench.harness.estimating import Estimator
from oht_bench.harness.jobs import Once
from oht_bench.harness.machine import machine, versions
from oht_bench.harness.planning import Entry, plan_rows
from oht_bench.harness.preparing import Preparation, law_key, succeeded
from oht_bench.harness.tasks import Task
from oht_bench.registry.catalogue import Registry
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.table import ScenarioRecord, Table
from oht_bench.scenario.loading import Scenario

_log = logging.getLogger("oht_bench")


class Run:
    """Planned on creation, which checks all that can be checked without a worker."""

    def __init__(
        self, scenarios: list[Scenario], registry: Registry, warned: set[str] | None = None
    ) -> None:
        """`warned` holds the warnings that were given already."""
        files = {key: path for scenario in scenarios for key, path in scenario.files.items()}
        self.workshop = Workshop(registry, files)
        self.scenarios = scenarios
        self.entries = [entry for each in scenarios for entry in plan_rows(each, self.workshop)]
        self._preparation = Preparation(self.entries, self.workshop)
        self._estimators: dict[int, list[Estimator]] = {}
        self._bounds: dict[int, Once] = {}
        self._started = datetime.datetime.now(datetime.UTC)
        self.warned = set() if warned is None else warned
        self._warn()

    def keep_only(self, entry: Entry) -> None:
        self.entries = [entry]
        self._preparation = Preparation(self.entries, self.workshop)

    def prepare(self, store: Store, crew: Crew) -> list[tuple[Entry, Any]]:
        """Find thresholds, exponents and pilots. Returns what can be simulated, with its pilot."""
        ready = self._preparation.finish(store, lambda jobs: crew.work(jobs, "thresholds"))
        self._warn()
        simulated = [entry for entry in ready if entry.scenario.simulated]
        once: dict[str, Once] = {}

        def job(key: str, task: Task) -> Once:
            return once[key] if key in once else once.setdefault(key, Once(store, key, task))

        pilots = {
            id(entry): job(*pilot_of(entry.case, entry.scenario.budget))
            for entry in simulated
            if entry.scenario.budget.estimator != "plain" and not obstacle(entry)
        }
        for entry in filter(wants_bound, ready):
            key = law_key(entry, f"bound {entry.scenario.simulated}")
            self._bounds[id(entry)] = job(key, bound_task(entry))
        crew.work(once.values(), "exponents and pilots")
        paired = ((entry, pilots.get(id(entry))) for entry in simulated)
        return [(e, p and p.value) for e, p in paired if p is None or succeeded(e, p)]

    def compute(self, store: Store, crew: Crew, *, keep_table: bool = True) -> None:
        """Do the work that the store lacks, unless asked to stop."""

        def save() -> None:
            if keep_table:
                self.table().save(store)

        shared: dict[str, tuple[list[Estimator], str]] = {}
        for entry, piloted in self.prepare(store, crew):
            if (key := digest(entry.case.key, entry.scenario.budget)) not in shared:
                shared[key] = estimators_for(entry, store, piloted)
            self._estimators[id(entry)], entry.row.reason = shared[key]
            entry.row.estimator = "plain" if entry.row.reason else entry.row.estimator
        save()
        crew.work((each for jobs, _ in shared.values() for each in jobs), "rows", save)

    def table(self) -> Table:
        """The results so far."""
        rows: dict[object, Row] = {}
        for entry in (entry for entry in self.entries if entry.scenario.simulated):
            row = self._row(entry)
            # False-alarm rows of several numbers of outliers are often one and the same.
            rows.setdefault((row.scenario, entry.case.key, row.setting, row.variant), row)
        registry = self.workshop.registry
        about = {"Started": f"{self._started:%Y-%m-%d %H:%M} UTC", "Machine": machine()}
        return Table(
            rows=list(rows.values()),
            exponents=[self._row(entry) for entry in self.entries if not entry.scenario.simulated],
            scenarios=[_record(scenario) for scenario in self.scenarios],
            about=about | versions(),
            warnings=[w for w, news in self._warnings().items() if news]
            + _mixed_machines(rows.values()),
            failures=registry.failures,
        )

    def _row(self, entry: Entry) -> Row:
        row = replace(entry.row, key=entry.case.key, kinds={})
        if bound := self._bounds.get(id(entry)):
            fill_bound(row, bound, simulated=entry.scenario.simulated)
        if (jobs := self._estimators.get(id(entry))) is None:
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
        return own | self._preparation.warnings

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
