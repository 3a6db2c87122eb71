"""Add a test's false alarms to its error, and interpolate the sum to a budget."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from oht_bench.results.intervals import Estimate
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate
from oht_bench.results.verdicts.differences import (
    Difference,
    decide_alike,
    difference,
    from_intervals,
)
from oht_bench.results.verdicts.lines import data_used, lines_of

_TINY = 1e-300  # stands for zero under a logarithm
_BOUND_ONLY = 1000  # an interval's ends are never so far apart once an error was seen: 220 at one
_ALIKE = 2.0  # tests meet fairly while their false-alarm rates lie within this factor


@dataclass(frozen=True)
class Measured:
    """A test at one point: its row, and the row of its false alarms if they count.

    Attributes:
        kind: The kind of error that is read from `row`.
    """

    row: Row
    alarms: Row | None = None
    kind: str = "error"

    @property
    def error(self) -> Estimate:
        """The sum of the error and the false alarms. Guessing already keeps that at 1."""
        own = self.row.estimate(self.kind)
        if self.alarms is None:
            return own
        alarms = self.alarms.estimate()
        value = own.value + alarms.value
        return Estimate(
            value,
            max(value - math.hypot(own.value - own.low, alarms.value - alarms.low), 0),
            value + math.hypot(own.high - own.value, alarms.high - alarms.value),
        )

    @property
    def samples(self) -> float:
        """The samples used: for a sequential test, the larger of its mean stops."""
        return max(data_used(row) for row in (self.row, self.alarms or self.row))

    @property
    def seconds(self) -> float:
        return self.row.seconds or 0.0

    def decides_like(self, other: Measured) -> bool:
        if self.alarms and other.alarms:
            return decide_alike(self.row, other.row) and decide_alike(self.alarms, other.alarms)
        return self.alarms is other.alarms and decide_alike(self.row, other.row)

    def __str__(self) -> str:
        text = show_estimate(self.row.estimate(self.kind))
        if self.alarms is None:
            return text
        return f"{text} (false alarms {show_estimate(self.alarms.estimate())})"


Cost = Callable[[Measured], float]


@dataclass(frozen=True)
class ErrorAtBudget:
    """A test at a budget of samples or time.

    Attributes:
        row: Any of its rows.
        point: The measurement, if one lies at the budget itself.
        short: Whether it was never run with so much. Its error is then an upper bound.
    """

    row: Row
    error: Estimate
    alarms: Estimate | None
    point: Measured | None = None
    short: bool = False

    @classmethod
    def of(cls, point: Measured, *, short: bool = False) -> ErrorAtBudget:
        alarms = point.alarms.estimate() if point.alarms else None
        return cls(point.row, point.error, alarms, point, short)

    @classmethod
    def along(cls, line: list[Measured], cost: Cost, budget: float) -> ErrorAtBudget:
        """Interpolated on a log scale between the points of a line, which is sorted by cost."""
        costs = [cost(point) for point in line]
        if budget in costs:
            return cls.of(line[costs.index(budget)])

        def between(estimates: list[Estimate]) -> Estimate:
            logs = np.log(np.maximum(estimates, _TINY)).T
            value, low, high = (math.exp(np.interp(budget, costs, part)) for part in logs)
            # Toward a point with no error seen, only the upper end means anything.
            return Estimate(value, low, high) if low > high / _BOUND_ONLY else Estimate(0, 0, high)

        alarms = [point.alarms.estimate() for point in line if point.alarms]
        error = between([point.error for point in line])
        return cls(line[0].row, error, between(alarms) if alarms else None)

    @property
    def label(self) -> str:
        return self.row.label

    @property
    def shown_error(self) -> str:
        return show_estimate(self.error) + (" with its false alarms" if self.alarms else "")

    def __str__(self) -> str:
        return f"{self.label} (error {self.shown_error})"

    def has_alarms_like(self, other: ErrorAtBudget) -> bool:
        if self.alarms is None or other.alarms is None:
            return True
        first, second = self.alarms, other.alarms
        return first.low <= _ALIKE * second.high and second.low <= _ALIKE * first.high

    def against(self, other: ErrorAtBudget) -> Difference:
        """Trial by trial where both were measured here, and otherwise by their intervals."""
        gap = from_intervals(self.error, other.error)
        ours, theirs = self.point, other.point
        if ours and theirs and ours.kind == "error":
            if ours.alarms and theirs.alarms:
                gap = difference(ours.row, theirs.row).plus(difference(ours.alarms, theirs.alarms))
            elif not ours.alarms and not theirs.alarms:
                gap = difference(ours.row, theirs.row)
        loser = self if gap.value > 0 else other
        return Difference(0.0) if loser.short else gap


def measured_lines(rows: list[Row], kind: str, *, with_alarms: bool) -> list[list[Measured]]:
    """Each test along the sample sizes, without the points whose false alarms are not known."""
    if kind == "false_alarm":
        lines = lines_of([row for row in rows if not row.outliers])
        return [[Measured(row, kind=kind) for row in line] for line in lines]
    sound = [row for row in rows if row.measured and (row.trusted or not row.error)]
    alarms = {_place(row): row for row in sound if not row.outliers}
    found = []
    for line in lines_of([row for row in rows if row.outliers == row.scenario_outliers]):
        if with_alarms and line[0].outliers and not line[0].known:
            points = [Measured(r, alarms[_place(r)], kind) for r in line if _place(r) in alarms]
        else:
            points = [Measured(row, kind=kind) for row in line]
        if points:
            found.append(points)
    return found


def _place(row: Row) -> object:
    return row.scenario, row.label, row.setting, row.sequences, row.samples, row.options
