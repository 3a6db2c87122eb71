"""`run`: scenarios to a table and a report."""

from __future__ import annotations

import contextlib
import importlib
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from oht_bench.api.arguments import Names, Paths, as_names, as_paths, job_count, log, registry_of
from oht_bench.harness.run import Run
from oht_bench.reporting.terminal import problems
from oht_bench.results.store import writing_store
from oht_bench.results.table import Table
from oht_bench.scenario.loading import Overrides, load_scenarios
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.interrupts import deferred_interrupts
from oht_bench.workers.pool import LocalPool, Pool
from oht_bench.workers.runner import JobRunner
from oht_bench.workers.worker import WorkerPaths

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_OUT = "reports/latest"


def run(
    paths: Paths,
    *,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    jobs: int | None = None,
    seed: int | None = None,
    quick: bool = False,
    dry_run: bool = False,
    report: bool = True,
    fresh: bool = False,
    tests: Names | None = None,
    scores: Names | None = None,
    plugins: Paths = (),
    scheduler: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run scenario files or folders, and return the rows of `results.csv`.

    The arguments are the flags of `oht-bench run`. A plugin that fails gives rows with the status
    "failed" or "timeout", not an exception.

    Raises:
        InputError: for a wrong scenario or argument, before any work.
        StorageError: if the output folder cannot be written.
        KeyboardInterrupt: after Ctrl-C, once what is done has been written.
    """
    planned = plan_run(paths, seed=seed, quick=quick, tests=tests, scores=scores, plugins=plugins)
    if dry_run:
        return dry_table(planned).frame()
    workers = Workers(jobs, scheduler, progress)
    return execute(planned, Path(out), workers, report=report, fresh=fresh).frame()


@dataclass(frozen=True)
class Workers:
    """Where the work is done, and whether a bar shows it."""

    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = True

    @contextlib.contextmanager
    def runner(self, factory: SimulatorFactory) -> Iterator[JobRunner]:
        pool: Pool
        if self.scheduler:
            from oht_bench.workers.cluster import DaskPool

            pool = DaskPool(self.scheduler, factory)
        else:
            paths = WorkerPaths(factory.registry.files, dict(factory.files))
            pool = LocalPool(job_count(self.jobs), paths)
        with contextlib.closing(pool), deferred_interrupts() as stop:
            yield JobRunner(pool, stop, self.progress)


def plan_run(
    paths: Paths,
    *,
    seed: int | None = None,
    quick: bool = False,
    tests: Names | None = None,
    scores: Names | None = None,
    plugins: Paths = (),
) -> Run:
    registry = registry_of(plugins)
    overrides = Overrides(seed=seed, quick=quick, tests=as_names(tests), scores=as_names(scores))
    return Run(load_scenarios(as_paths(paths), registry, overrides), registry)


def dry_table(planned: Run) -> Table:
    table = planned.table()
    for row in table.rows + table.exponents:
        row.status = "planned" if row.status == "partial" else row.status
    return table


def execute(planned: Run, out: Path, workers: Workers, *, report: bool, fresh: bool) -> Table:
    """Compute what is missing, and write the output folder."""
    from oht_bench.reporting.page import remove_report, write_report

    jobs = job_count(workers.jobs)
    with contextlib.ExitStack() as held:
        with workers.runner(planned.factory) as runner:
            store = held.enter_context(writing_store(out, fresh=fresh))
            # The intervals need it, and after Ctrl-C there is no time to wait for an import.
            importlib.import_module("scipy.special")
            planned.compute(store, runner)
            runner.pool.close()
            table = planned.table()
            table.save(store)
            table.write_csv(out)
        for problem in problems(table):
            log.warning("%s", problem)
        try:
            runner.raise_if_stopped()
            write_report(table, out, jobs=jobs) if report else remove_report(out)
        except KeyboardInterrupt:
            write_report(table, out, figures=False) if report else remove_report(out)
            log.warning("interrupted. Finished work is kept in %s; %s", out, _how_to_resume(fresh))
            raise
    return table


def _how_to_resume(fresh: bool) -> str:
    return f"run the same command again{', without --fresh,' * fresh} to resume."
