"""`compare`: two runs, row by row."""

from __future__ import annotations

import os
from pathlib import Path

import pandas as pd

from oht_bench.analysis.changes import IDENTITY, find_changes
from oht_bench.arguments import log
from oht_bench.output.table import Table
from oht_bench.reporting.changes import not_compared, vanished_note

_FIELDS = {"error": "error", "runtime": "seconds_per_decision", "status": "status"}


def compare(
    first: str | os.PathLike[str],
    second: str | os.PathLike[str],
    *,
    runtimes: bool = True,
    require_rows: bool = False,
) -> pd.DataFrame:
    """Find the errors, runtimes and statuses that changed significantly between two runs.

    Args:
        first: The output folder of the earlier run.
        second: That of the later run.
        runtimes: Whether to compare runtimes too.
        require_rows: Whether a row that the second run lacks is a change for the worse, to the
            status "vanished". Otherwise there is only a warning.

    Returns:
        A row for each comparison. `what` is "error", "runtime" or "status"; `before` and `after`
        are its two values; and `verdict` is "same", "better" or "worse".

    Example:
        >>> import oht_bench
        >>> quietly = {"tests": "li-fast", "report": False, "progress": False}
        >>> for seed in (1, 2):
        ...     rows = oht_bench.run("scenarios/", out=f"seed-{seed}", seed=seed, **quietly)
        >>> set(compare("seed-1", "seed-2", runtimes=False).verdict)
        {'same'}
    """
    before, after = Table.load(Path(first)), Table.load(Path(second))
    changes = find_changes(before, after, runtimes=runtimes)
    if changes.vanished:
        log.warning("%s", vanished_note(changes.vanished))
    for note in not_compared(changes):
        log.warning("%s", note)
    rows = [
        [
            *(getattr(change.after, key) for key in IDENTITY),
            change.what,
            *(getattr(row, _FIELDS[change.what]) for row in (change.before, change.after)),
            change.comparison.gap.p_value,
            change.comparison.side.value,
        ]
        for change in changes.compared
    ]
    if require_rows:
        for row in changes.vanished:
            identity = [getattr(row, key) for key in IDENTITY]
            rows.append([*identity, "status", row.status, "vanished", 0.0, "worse"])
    return pd.DataFrame(rows, columns=[*IDENTITY, "what", "before", "after", "p_value", "verdict"])
