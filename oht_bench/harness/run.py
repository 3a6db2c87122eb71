"""One run, from loaded scenarios to its table."""

from __future__ import annotations

import datetime
import logging
import sys
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from oht_bench.files.digest import digest
from oht_bench.harness.bench import Workshop
from oht_bench.harness.bounding import bound_task, fill_bound, wants_bound
from oht_bench.harness.choosing import estimator_for
from oht_bench.harness.estimating import Estimator
from oht_bench.harness.jobs import Job, Once, work_through
from oht_bench.harness.machine import machine, versions
from oht_bench.harness.planning import Entry, plan_rows
from oht_bench.harness.pool import Pool
from oht_bench.harness.preparing import Preparation, law_key
from oht_bench.registry.catalogue import Registry
from oht_bench.results.store import Store
from oht_bench.results.table import Row, ScenarioRecord, Table
from oht_bench.scenario.loading import Scenario

_SAVE_SECONDS = 30
_BAR = "{desc}: {percentage:3.0f}%|{bar}| {n:.0f}/{total} [{elapsed}, {remaining} left]"
_log = logging.getLogger("oht_bench")


class Run:
    """Planned on creation, which checks all that can be checked without a worker."""

    def __init__(self, scenarios: list[Scenario], registry: Registry) -> None:
        files = {key: path for scenario in scenarios for key, path in scenario.files.items()}
        self.workshop = Workshop(registry, files)
        self.scenarios = scenarios
        self.entries = [entry for each in scenarios for entry in plan_rows(each, self.workshop)]
        self._preparation = Preparation(self.entries, self.workshop)
        self._estimators: dict[int, Estimator] = {}
        self._bounds: dict[int, Once] = {}
        self._started = datetime.datetime.now(datetime.UTC)
        self._warned: set[str] = set()
        self._warn()

    def compute(self, store: Store, pool: Pool, stop: threading.Event, *, progress: bool) -> None:
        """Do the work that the store lacks, unless asked to stop."""

        def work(jobs: Iterable[Job], name: str, now_and_then: Callable[[], None] | None) -> None:
            if jobs := [job for job in jobs if not job.over]:
                _with_bar(jobs, pool, stop, name if progress else None, now_and_then)

        ready = self._preparation.finish(store, lambda jobs: work(jobs, "thresholds", None))
        self._warn()
        shared: dict[str, Estimator] = {}
        bounds: dict[str, Once] = {}
        for entry in ready:
            if entry.scenario.simulated:
                if (key := digest(entry.case.key, entry.scenario.budget)) not in shared:
                    shared[key] = estimator_for(entry, store)
                self._estimators[id(entry)] = shared[key]
            if wants_bound(entry):
                if (key := law_key(entry, f"bound {entry.scenario.simulated}")) not in bounds:
                    bounds[key] = Once(store, key, bound_task(entry))
                self._bounds[id(entry)] = bounds[key]
        self.table().save(store)
        work(bounds.values(), "exponents", None)
        work(shared.values(), "rows", lambda: self.table().save(store))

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
            plugins=[str(file) for file in registry.files],
            warnings=self._warnings() + _mixed_machines(rows.values()),
            failures=registry.failures,
        )

    def _row(self, entry: Entry) -> Row:
        row = replace(entry.row, key=entry.case.key, kinds={})
        if bound := self._bounds.get(id(entry)):
            fill_bound(row, bound, simulated=entry.scenario.simulated)
        if (job := self._estimators.get(id(entry))) is None:
            return row
        if job.failure:
            return replace(row, status=job.failure.status, reason=job.failure.reason)
        row.status, row.reason = ("ok", "") if job.complete else ("partial", "not finished")
        job.fill(row)
        if entry.test.real and row.seconds_counting:
            row.seconds_counting = 0.0  # it reads the raw values, within its own time
        return row

    def _warnings(self) -> list[str]:
        return [w for each in self.scenarios for w in each.warnings] + [*self._preparation.warnings]

    def _warn(self) -> None:
        for warning in self._warnings():
            if warning not in self._warned:
                self._warned.add(warning)
                _log.warning("%s", warning)


def _with_bar(
    jobs: list[Job],
    pool: Pool,
    stop: threading.Event,
    name: str | None,
    now_and_then: Callable[[], None] | None,
) -> None:
    from tqdm import tqdm

    due = time.monotonic() + _SAVE_SECONDS
    interval = 0.2 if sys.stderr.isatty() else 5.0
    style = {"bar_format": _BAR, "smoothing": 0, "mininterval": interval, "miniters": 0}
    with tqdm(total=len(jobs), desc=name, disable=name is None, **style) as bar:

        def on_progress(done: float) -> bool:
            nonlocal due
            bar.update(max(min(done, len(jobs)) - bar.n, 0))
            if now_and_then and (began := time.monotonic()) > due:
                now_and_then()
                due = time.monotonic() + max(_SAVE_SECONDS, 100 * (time.monotonic() - began))
            return stop.is_set()

        work_through(jobs, pool, on_progress)
        if not stop.is_set():
            bar.n = len(jobs)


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
