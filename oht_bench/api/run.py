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
    """Run scenario files, and write their results and report to a folder.

    Finished work is stored there, so a second call computes only what is missing. A plugin that
    fails gives rows with the status "failed" or "timeout", not an exception.

    Args:
        paths: Scenario files, or folders of them.
        out: The output folder.
        jobs: The number of worker processes; by default one for each core.
        seed: Replaces the scenarios' own seeds.
        quick: Run at most 200 trials for each row, for a first look.
        dry_run: Check the scenarios and return the planned rows, but run nothing.
        report: Whether to write the HTML report beside the tables.
        fresh: Set the stored results aside, and start over.
        tests: Names of tests that replace the scenarios' own, as a list or as "a,b".
        scores: Names of scores, likewise.
        plugins: Plugin files or folders, besides `./plugins`.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Whether to show a progress bar.

    Returns:
        The rows of `results.csv`: one for each point, test and score.

    Raises:
        InputError: for a wrong scenario or argument, before any work.
        StorageError: if the output folder cannot be written.
        KeyboardInterrupt: after Ctrl-C, once what is done has been written.

    Example:
        >>> rows = run("scenarios/", tests="li-fast", quick=True, report=False, progress=False)
        >>> rows.samples.tolist(), rows.error.is_monotonic_decreasing
        ([50, 100, 150], True)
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
    for row in table.all_rows:
        if row.status == "partial":
            row.status = "planned"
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
        if not report:
            remove_report(out)
        try:
            runner.raise_if_stopped()
            if report:
                write_report(table, out, jobs=jobs)
        except KeyboardInterrupt:
            if report:
                write_report(table, out, figures=False)
            log.warning("interrupted. Finished work is kept in %s; %s", out, _how_to_resume(fresh))
            raise
    return table


def _how_to_resume(fresh: bool) -> str:
    if fresh:
        return "run the same command again, without --fresh, to resume."
    return "run the same command again to resume."
