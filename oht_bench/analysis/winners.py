"""Find the test with the least error at equal samples, and the fastest one at an equal error."""

from __future__ import annotations

import bisect
import enum
from collections.abc import Mapping
from dataclasses import dataclass, field

from oht_bench.analysis.comparison import Obstacle, compare_errors, compare_runtimes
from oht_bench.analysis.curves import (
    ErrorCurve,
    Performance,
    comparable_rows,
    curves_of,
    facet,
    same_sizes,
)
from oht_bench.analysis.differences import Side
from oht_bench.grouping import grouped
from oht_bench.results.row import Row

_USEFUL = 0.2  # the highest overall error at which a test can be called the best


class Result(enum.Enum):
    """How a contest ends: with a winner, or for one of these reasons without."""

    WON = enum.auto()
    ALONE = enum.auto()
    USELESS = enum.auto()
    NOT_RUN = enum.auto()
    UNLIKE_ALARMS = enum.auto()
    TIED = enum.auto()


@dataclass(frozen=True)
class Contest:
    """The best test, and the rivals that its `result` is about, the closest first."""

    result: Result
    best: Performance
    rivals: list[Performance] = field(default_factory=list)

    @property
    def winner(self) -> str:
        return self.best.label if self.result is Result.WON else ""


@dataclass(frozen=True)
class Standings:
    """The tests of one setting at an equal number of samples.

    Attributes:
        present: Those that were run with so many, the least error first.
        absent: The curves of the others.
    """

    samples: float
    present: list[Performance]
    absent: list[ErrorCurve]


@dataclass(frozen=True)
class Winners:
    """The contests among the tests that are told the same, at one of so many `settings`."""

    standings: Standings
    at_equal_samples: Contest
    at_equal_error: Contest | None
    settings: int


def winners(rows: list[Row], twins: Mapping[str, str]) -> list[Winners]:
    """Return the winners for a known and for an unknown number of outliers.

    `twins` maps a test to its fast twin. The two make the same errors, and so count as one.
    """
    found = []
    by_number = grouped(comparable_rows(rows), lambda row: row.known)
    for known in sorted(by_number, reverse=True):
        settings = contenders(by_number[known])
        if settings:
            curves = settings[0]
            copies = {twins.get(curve.row.test) for curve in curves}
            table = standings([curve for curve in curves if curve.row.test not in copies])
            found.append(Winners(table, _least_error(table), _fastest(curves), len(settings)))
    return found


def contenders(rows: list[Row]) -> list[list[ErrorCurve]]:
    """Return the curves of each setting with outliers: first the last one where most tests ran."""
    rows = [row for row in rows if not row.oracle and not row.tuned]
    curves = [curve for curve in curves_of(rows) if curve.row.outliers]
    settings = grouped(curves, lambda curve: facet(curve.row)).values()
    return sorted(settings, key=len)[::-1]


def standings(curves: list[ErrorCurve], including: ErrorCurve | None = None) -> Standings:
    """Read the curves at the largest sample size that most of them span, and where most still err.

    With `including`, that size is one with which this curve was run.
    """
    points = [point for curve in curves for point in curve.points]
    spans = [curve.span for curve in curves]
    error_free = [same_sizes(point) for point in points if not point.error.value]
    spanning, unseen = _Ranges(spans), _Ranges(error_free)
    sizes = [point.samples for point in points if not including or including.at(point.samples)]
    samples = max(sizes, key=lambda size: (spanning.count(size), -unseen.count(size), size))
    read = {curve: curve.at(samples) for curve in curves}
    present = list(filter(None, read.values()))
    if all(each.row.calibrated for each in present):
        present.sort(key=lambda each: each.rates[0])
    else:
        present.sort(key=lambda each: each.error)
    return Standings(samples, present, [curve for curve in curves if not read[curve]])


class _Ranges:
    """Counts the ranges that hold a value, in logarithmic time."""

    def __init__(self, ranges: list[tuple[float, float]]) -> None:
        self._starts = sorted(start for start, _ in ranges)
        self._ends = sorted(end for _, end in ranges)

    def count(self, value: float) -> int:
        return bisect.bisect_right(self._starts, value) - bisect.bisect_left(self._ends, value)


def _least_error(table: Standings) -> Contest:
    best, *rivals = table.present
    if not rivals and not table.absent:
        return Contest(Result.ALONE, best)
    if best.error.value > _USEFUL:
        return Contest(Result.USELESS, best)
    # A test that only ran with more samples is no rival at this size, but one with fewer may be.
    fewer = [curve.points[-1] for curve in table.absent if curve.span[1] < table.samples]
    if fewer or not rivals:
        return Contest(Result.NOT_RUN, best, fewer or [curve.points[0] for curve in table.absent])
    met = [(rival, compare_errors(best, rival, fairly=True)) for rival in rivals]
    if unlike := [rival for rival, found in met if found.obstacle is Obstacle.UNLIKE_ALARMS]:
        return Contest(Result.UNLIKE_ALARMS, best, unlike)
    if unbeaten := [rival for rival, found in met if found.side != Side.BETTER]:
        return Contest(Result.TIED, best, unbeaten)
    return Contest(Result.WON, best, rivals)


def _fastest(curves: list[ErrorCurve]) -> Contest | None:
    """Hold a race to the least error that every useful test was seen to reach."""
    if len(curves) < 2 or not all(point.runtime for curve in curves for point in curve.points):
        return None
    useful = [[p for p in curve.points if 0 < p.error.value <= _USEFUL] for curve in curves]
    if not any(useful):
        return None
    goal = max(min(point.error.value for point in points) for points in useful if points)
    reached = [point for points in useful for point in points if point.error.value <= goal]
    best = min(reached, key=lambda point: point.seconds)
    met = [
        (curve, *compare_runtimes(curve, best)) for curve in curves if curve.row.label != best.label
    ]
    met.sort(key=lambda each: each[2])
    if unbeaten := [curve.points[0] for curve, found, _ in met if found.side != Side.WORSE]:
        return Contest(Result.TIED, best, unbeaten)
    return Contest(Result.WON, best, [curve.points[0] for curve, _, _ in met])
