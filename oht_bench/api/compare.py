"""`compare`: two runs, row by row."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from oht_bench.api.arguments import log
from oht_bench.results.table import Table
from oht_bench.results.verdicts.changes import IDENTITY, find_changes

if TYPE_CHECKING:
    import pandas as pd

_FIELDS = {"error": "error", "runtime": "seconds_per_decision", "status": "status"}


def compare(
    first: str | os.PathLike[str], second: str | os.PathLike[str], *, runtimes: bool = True
) -> pd.DataFrame:
    """A row for each comparison between two output folders.

    `what` is "error", "runtime" or "status"; `verdict` is "same", "better" or "worse".
    """
    import pandas as pd

    changes, notes = find_changes(
        Table.load(Path(first)), Table.load(Path(second)), runtimes=runtimes
    )
    for note in notes:
        log.warning("%s", note)
    rows = [
        [
            *(getattr(change.after, key) for key in IDENTITY),
            change.what,
            *(getattr(row, _FIELDS[change.what]) for row in (change.before, change.after)),
            change.p_value,
            change.verdict,
        ]
        for change in changes
    ]
    return pd.DataFrame(rows, columns=[*IDENTITY, "what", "before", "after", "p_value", "verdict"])
