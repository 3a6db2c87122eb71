"""A test's error together with its false alarms, which a fair comparison must count."""

from __future__ import annotations

import math
from dataclasses import dataclass

from oht_bench.results.intervals import Estimate
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate
from oht_bench.results.verdicts.lines import data_used, lines_of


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

    def __str__(self) -> str:
        text = show_estimate(self.row.estimate(self.kind))
        if self.alarms is None:
            return text
        return f"{text} (false alarms {show_estimate(self.alarms.estimate())})"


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
