"""Find the significant changes in error and runtime between two runs."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

from oht_bench.errors import InputError
from oht_bench.files.names import composed
from oht_bench.output.table import Table
from oht_bench.results.intervals import Estimate
from oht_bench.results.row import Row
from oht_bench.results.verdicts.differences import (
    Difference,
    Side,
    difference,
    from_intervals,
    sides,
)

IDENTITY = ("scenario", "test", "score", "sequences", "outliers", "samples", "setting", "variant")
_NAMED_TESTS = 5  # of those whose rows vanished, so that the note stays a line
_DRIFT = 0.2  # of a log runtime between runs on one machine, which no single run can see


@dataclass
class Change:
    """`what` is "error", "runtime" or "status", and `verdict` is "same", "better" or "worse"."""

    before: Row
    after: Row
    what: str
    gap: Difference
    verdict: str = Side.NOT_SIGNIFICANT.value


def find_changes(first: Table, second: Table, *, runtimes: bool) -> tuple[list[Change], list[str]]:
    """Every comparison, and notes on what could not be compared."""
    old, new = _by_identity(first), _by_identity(second)
    pairs = [(row, new[key]) for key, row in old.items() if key in new]
    if not _places(first) & _places(second):
        raise InputError("the two runs have no row in common. Compare runs of the same scenarios.")
    changes = []
    elsewhere = doubtful = 0
    for before, after in pairs:
        if before.measured != after.measured:
            lost = Difference(before.measured - after.measured)
            changes.append(Change(before, after, "status", lost))
        elif before.measured:
            gaps = {}
            if before.trusted and after.trusted:
                gaps["error"] = difference(after, before)
            else:
                doubtful += 1
            timed = runtimes and before.seconds_per_decision and after.seconds_per_decision
            if timed and before.machine == after.machine:
                gaps["runtime"] = _slowdown(before, after)
            elif timed:
                elsewhere += 1
            for what, gap in gaps.items():
                changes.append(Change(before, after, what, gap))
    for change, side in zip(changes, sides([change.gap for change in changes]), strict=True):
        change.verdict = side.value
    counts = {
        "only in the first run": len(old) - len(pairs),
        "only in the second run": len(new) - len(pairs),
        "whose runtimes come from different machines": elsewhere,
        "whose errors are not to be trusted": doubtful,
    }
    return changes, [f"Not compared: rows {why}: {n:,}." for why, n in counts.items() if n]


def vanished_rows(first: Table, second: Table) -> list[Row]:
    """The rows of the first run that the second lacks."""
    present = _places(second)
    return [row for row in first.rows + first.exponents if _place(row) not in present]


def vanished_note(rows: list[Row]) -> str:
    """How many rows vanished, and of which tests."""
    counts = Counter(f"{row.test} ({row.score})" if row.score else row.test for row in rows)
    parts = [f"{count:,} of {name}" for name, count in counts.most_common(_NAMED_TESTS)]
    if len(counts) > _NAMED_TESTS:
        parts.append("and more")
    return f"Rows have vanished from the second run, {len(rows):,} in all: {', '.join(parts)}."


def _identity(row: Row) -> tuple[object, ...]:
    return *(composed(getattr(row, key)) for key in IDENTITY), row.scenario_outliers


def _by_identity(table: Table) -> dict[tuple[object, ...], Row]:
    return {_identity(row): row for row in table.rows}


def _place(row: Row) -> tuple[object, ...]:
    """As its identity; but a ranking's row is the same wherever the search put its samples."""
    return _identity(replace(row, samples=0) if row.tuned else row)


def _places(table: Table) -> set[tuple[object, ...]]:
    return set(map(_place, table.rows + table.exponents))


def _slowdown(before: Row, after: Row) -> Difference:
    """The difference of the log times to decide."""
    old, new = (Estimate(*map(math.log, row.deciding)) for row in (before, after))
    gap = from_intervals(new, old)
    return Difference(gap.value, gap.variance + _DRIFT**2)
