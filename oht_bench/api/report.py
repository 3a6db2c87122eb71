"""`report`: redraw a run's report."""

from __future__ import annotations

import os
from pathlib import Path

from oht_bench.arguments import job_count, log
from oht_bench.output.table import Table
from oht_bench.reporting.answer import cautions
from oht_bench.reporting.page import write_report
from oht_bench.results.store import lock_folder
from oht_bench.scenario.loading import check_rival


def report(
    folder: str | os.PathLike[str], *, jobs: int | None = None, rival: str | None = None
) -> Path:
    """Write the report of an output folder again from its store, without simulating.

    Args:
        folder: The output folder of a run.
        jobs: The most processes that draw figures; by default one for each core.
        rival: The score or test with which your own are compared, in place of the run's.

    Returns:
        The path of the page.

    Example:
        >>> import oht_bench
        >>> rows = oht_bench.run("scenarios/", tests="li-fast", report=False, progress=False)
        >>> report("reports/latest").as_posix()
        'reports/latest/index.html'
    """
    return redraw(stored_table(Path(folder), rival), Path(folder), jobs)


def stored_table(folder: Path, rival: str | None) -> Table:
    table = Table.load(folder)
    if rival is not None:
        check_rival(rival, [each["name"] for each in table.plugins])
        table.rival = rival
    return table


def redraw(table: Table, folder: Path, jobs: int | None) -> Path:
    for caution in cautions(table):
        log.warning("%s", caution)
    with lock_folder(folder):
        table.write_csv(folder)
        return write_report(table, folder, jobs=job_count(jobs))
