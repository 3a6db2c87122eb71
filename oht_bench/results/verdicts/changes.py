"""What changed beyond noise between two runs."""

from __future__ import annotations

import math
from dataclasses import dataclass

from oht_bench.errors import InputError
from oht_bench.results.row import Row
from oht_bench.results.table import Table
from oht_bench.results.verdicts.differences import Difference, Side, difference, sides

IDENTITY = ("scenario", "test", "score", "sequences", "outliers", "samples", "setting", "variant")
_DRIFT = 0.2  # of a log runtime between runs on one machine, which no single run can see
_UNKNOWN_SPREAD = 0.3  # taken as the relative spread of a runtime that has none measured
_LEAST_SECONDS = 1e-12  # keeps the logarithm finite


@dataclass
class Change:
    """`what` is "error", "runtime" or "status", and `verdict` is "same", "better" or "worse"."""

    before: Row
    after: Row
    what: str
    gap: Difference
    verdict: str = Side.WITHIN_NOISE.value


def find_changes(first: Table, second: Table, *, runtimes: bool) -> tuple[list[Change], list[str]]:
    """Every comparison, and notes on what could not be compared."""
    old, new = _by_identity(first), _by_identity(second)
    pairs = [(row, new[key]) for key, row in old.items() if key in new]
    if not pairs:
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
            if runtimes and before.machine == after.machine:
                gaps["runtime"] = _slowdown(before, after)
            elif runtimes:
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


def _by_identity(table: Table) -> dict[tuple[object, ...], Row]:
    return {
        (*(getattr(row, key) for key in IDENTITY), row.scenario_outliers): row for row in table.rows
    }


def _slowdown(before: Row, after: Row) -> Difference:
    """The difference of the log runtimes."""
    seconds = [max(row.seconds_per_decision or 0, _LEAST_SECONDS) for row in (before, after)]
    spreads = [
        _UNKNOWN_SPREAD if row.seconds_sd is None else row.seconds_sd / own
        for row, own in zip((before, after), seconds, strict=True)
    ]
    return Difference(math.log(seconds[1] / seconds[0]), math.hypot(_DRIFT, *spreads) ** 2)
