"""Find the significant changes in error and runtime between two runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from oht_bench.analysis.comparison import Comparison, compare_errors, compare_runs, jointly
from oht_bench.analysis.curves import Performance
from oht_bench.analysis.differences import Difference
from oht_bench.errors import InputError
from oht_bench.files.names import composed
from oht_bench.output.table import Table
from oht_bench.results.row import Row

IDENTITY = ("scenario", "test", "score", "sequences", "outliers", "samples", "setting", "variant")


class Change(NamedTuple):
    """A row's "error", "runtime" or "status" in the second run, against that in the first."""

    before: Row
    after: Row
    what: str
    comparison: Comparison


class Changes(NamedTuple):
    """How two runs differ.

    Attributes:
        compared, prevented: The comparisons that have a verdict, and those that have an obstacle.
        only_first, only_second: The numbers of rows that have no partner in the other run.
        vanished: The rows of the first run that the second lacks at any sample size.
    """

    compared: list[Change]
    prevented: list[Change]
    only_first: int
    only_second: int
    vanished: list[Row]


def find_changes(first: Table, second: Table, *, runtimes: bool) -> Changes:
    """Compare two runs row by row, and judge all those comparisons together."""
    present = _places(second)
    if not _places(first) & present:
        raise InputError("the two runs have no row in common. Compare runs of the same scenarios.")
    old, new = _by_identity(first), _by_identity(second)
    pairs = [(row, new[key]) for key, row in old.items() if key in new]
    changes = [
        Change(before, after, what, comparison)
        for before, after in pairs
        for what, comparison in _comparisons(before, after, runtimes=runtimes)
    ]
    judged = zip(changes, jointly([change.comparison for change in changes]), strict=True)
    changes = [change._replace(comparison=comparison) for change, comparison in judged]
    return Changes(
        compared=[change for change in changes if not change.comparison.obstacle],
        prevented=[change for change in changes if change.comparison.obstacle],
        only_first=len(old) - len(pairs),
        only_second=len(new) - len(pairs),
        vanished=[row for row in first.rows + first.exponents if _place(row) not in present],
    )


def _comparisons(before: Row, after: Row, *, runtimes: bool) -> Iterator[tuple[str, Comparison]]:
    if before.measured != after.measured:
        yield "status", Comparison.of(Difference(before.measured - after.measured))
    elif before.measured:
        yield "error", compare_errors(Performance.of(after), Performance.of(before))
        if runtimes and before.seconds_per_decision and after.seconds_per_decision:
            yield "runtime", compare_runs(after, before)


def _identity(row: Row) -> tuple[object, ...]:
    return (
        *(composed(getattr(row, key)) for key in IDENTITY),
        row.scenario_outliers,
        row.target_error,
    )


def _by_identity(table: Table) -> dict[tuple[object, ...], Row]:
    return {_identity(row): row for row in table.rows}


def _place(row: Row) -> tuple[object, ...]:
    """Identify a row, and a ranking's row wherever the search put its samples."""
    return _identity(replace(row, samples=0) if row.tuned else row)


def _places(table: Table) -> set[tuple[object, ...]]:
    return set(map(_place, table.rows + table.exponents))
