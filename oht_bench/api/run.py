"""`run`: scenarios to a table and a report."""

from __future__ import annotations

import contextlib
import importlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from oht_bench.arguments import (
    Names,
    Objects,
    Plugins,
    Scenarios,
    as_list,
    job_count,
    log,
    registry_of,
)
from oht_bench.errors import InputError, StorageError
from oht_bench.harness.run import Run
from oht_bench.output.table import Table
from oht_bench.registry.loading import missed_folders
from oht_bench.reporting.terminal import problems
from oht_bench.results.store import writing_store
from oht_bench.scenario.loading import Overrides, load_scenarios
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.pool import LocalPool, Pool
from oht_bench.workers.runner import JobRunner, deferred_interrupts
from oht_bench.workers.worker import WorkerPaths

if TYPE_CHECKING:
    from oht_bench.reporting.notebook import Results

DEFAULT_OUT = "reports/latest"
_NAMED_SCENARIOS = 5


def run(
    paths: Scenarios,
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
    plugins: Plugins = (),
    scheduler: str | None = None,
    progress: bool = True,
    target: float | None = None,
    rival: str | None = None,
) -> Results:
    """Run scenarios, and write their results and report to a folder.

    Finished work is stored there, so a second call computes only what is missing. A plugin that
    fails gives rows with the status "failed" or "timeout", not an exception.

    Args:
        paths: Scenario files, folders of them, or dicts with the keys of such a file. A dict may
            hold plugin objects in place of names.
        out: The output folder.
        jobs: The number of worker processes; by default one for each core.
        seed: Replaces the scenarios' own seeds.
        quick: Run at most 200 trials for each row, for a first look.
        dry_run: Check the scenarios and return the planned rows, but run nothing.
        report: Whether to write the HTML report beside the tables.
        fresh: Set the stored results aside, and start over.
        tests: Tests that replace the scenarios' own: names, "a,b", or `Test` objects.
        scores: Scores that replace the scenarios' own: names, "a,b", or `Score` objects.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        progress: Whether to show a progress bar.
        target: Replaces the error and the false alarms of every `[target]`.
        rival: The name of the score or test with which your own are compared. Without one, your
            scores meet `gjs`.

    Returns:
        The rows of `results.csv`, as a data frame that also has the `ranking`.

    Raises:
        InputError: for a wrong scenario or argument, before any work.
        StorageError: if the output folder cannot be written.
        KeyboardInterrupt: after Ctrl-C, once what is done has been written.

    Example:
        >>> rows = run("scenarios/", tests="li-fast", quick=True, report=False, progress=False)
        >>> rows = rows[~rows.tuned & (rows.setting == "rise")]
        >>> rows.samples.tolist(), rows.error.is_monotonic_decreasing
        ([50, 100, 150], True)
    """
    from oht_bench.reporting.notebook import Results

    planned = plan_run(
        paths,
        seed=seed,
        quick=quick,
        tests=tests,
        scores=scores,
        plugins=plugins,
        target=target,
        rival=rival,
    )
    if dry_run:
        return Results._of(dry_table(planned))
    workers = Workers(jobs, scheduler, progress)
    table = execute(planned, Path(out), workers, report=report, fresh=fresh, rival=rival)
    if table.reused:
        log.info(
            "reused %d of %d rows from %s; fresh=True (--fresh) recomputes them.",
            table.reused,
            len(table.all_rows),
            out,
        )
    return Results._of(table)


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
            registry = factory.registry
            paths = WorkerPaths(registry.files, dict(factory.files), objects=registry.objects)
            pool = LocalPool(job_count(self.jobs), paths)
        with contextlib.closing(pool), deferred_interrupts() as stop:
            yield JobRunner(pool, stop, self.progress)


def plan_run(
    paths: Scenarios,
    *,
    seed: int | None = None,
    quick: bool = False,
    tests: Names | None = None,
    scores: Names | None = None,
    plugins: Plugins = (),
    target: float | None = None,
    rival: str | None = None,
) -> Run:
    objects = Objects()
    overrides = Overrides(
        seed=seed,
        quick=quick,
        tests=objects.names(tests),
        scores=objects.names(scores),
        target=target,
        rival=rival,
    )
    given = as_list(paths)
    if wrong := [each for each in given if not isinstance(each, str | os.PathLike | Mapping)]:
        raise InputError(f"{str(wrong[0])[:60]} is no scenario. Give a path, or a dict.")
    files = [Path(each) for each in given if not isinstance(each, Mapping)]
    dicts = [objects.plain(each) for each in given if isinstance(each, Mapping)]
    registry = registry_of(plugins, objects)
    for folder in missed_folders(files, registry.files):
        log.warning(
            "the plugins in %s are not loaded. Run from the folder above it, or give --plugins.",
            folder,
        )
    return Run(load_scenarios(files, registry, overrides, dicts), registry)


def dry_table(planned: Run) -> Table:
    table = planned.table()
    for row in table.all_rows:
        if row.status == "partial":
            row.status = "planned"
    return table


def execute(
    planned: Run,
    out: Path,
    workers: Workers,
    *,
    report: bool,
    fresh: bool,
    rival: str | None = None,
) -> Table:
    """Compute what is missing, and write the output folder."""
    from oht_bench.reporting.page import remove_report, write_report

    jobs = job_count(workers.jobs)
    lost = _lost_scenarios(planned, out, fresh=fresh)
    with contextlib.ExitStack() as held:
        with workers.runner(planned.factory) as runner:
            store = held.enter_context(writing_store(out, fresh=fresh))
            if lost:
                log.warning("%s", lost)
            # The intervals need it, and after Ctrl-C there is no time to wait for an import.
            importlib.import_module("scipy.special")
            planned.compute(store, runner)
            runner.pool.close()
            table = planned.table()
            table.rival = rival or ""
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
            cure = "run the same command again" + (", without --fresh," if fresh else "")
            log.warning("interrupted. Finished work is kept in %s; %s to resume.", out, cure)
            raise
    return table


def _lost_scenarios(planned: Run, out: Path, *, fresh: bool) -> str:
    """Say which of the folder's scenarios this run leaves out, and how to get them back."""
    try:
        earlier = Table.load(out).scenarios
    except (InputError, StorageError):  # there is none, or opening the store will say what is amiss
        return ""
    names = {scenario.name for scenario in planned.scenarios}
    paths = {scenario.path.resolve() for scenario in planned.scenarios}
    lost = [r for r in earlier if r.name not in names and Path(r.path).resolve() not in paths]
    if not lost:
        return ""
    shown = ", ".join(record.name for record in lost[:_NAMED_SCENARIOS])
    shown += f" and {len(lost) - _NAMED_SCENARIOS} more" if lost[_NAMED_SCENARIOS:] else ""
    cure = "Their results stay in the store: run all together to get them back without computing"
    if fresh:
        cure = "To get them back, rename the store-*.old file to store.sqlite, and run all together"
    return (
        f"{out} held scenarios that this run leaves out of its report and CSV files: {shown}. "
        f"{cure}. To keep runs apart, give each its own --out."
    )
