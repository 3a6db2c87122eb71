"""`report`: redraw a run's report."""

from __future__ import annotations

import os
from pathlib import Path

from oht_bench.api.arguments import job_count, log
from oht_bench.reporting.answer import cautions
from oht_bench.reporting.page import write_report
from oht_bench.results.store import lock_folder
from oht_bench.results.table import Table


def report(folder: str | os.PathLike[str], *, jobs: int | None = None) -> Path:
    """Write the report of an output folder again from its store, without simulating.

    Args:
        folder: The output folder of a run.
        jobs: The most processes that draw figures; by default one for each core.

    Returns:
        The path of the page.

    Example:
        >>> import oht_bench
        >>> rows = oht_bench.run("scenarios/", tests="li-fast", report=False, progress=False)
        >>> report("reports/latest").as_posix()
        'reports/latest/index.html'
    """
    table = Table.load(Path(folder))
    for caution in cautions(table):
        log.warning("%s", caution)
    with lock_folder(Path(folder)):
        table.write_csv(Path(folder))
        return write_report(table, Path(folder), jobs=job_count(jobs))
