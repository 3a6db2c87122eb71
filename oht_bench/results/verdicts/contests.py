"""Which test of a scenario is best at equal data, and at equal runtime."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass

from oht_bench.grouping import grouped
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate, show_seconds
from oht_bench.results.verdicts.differences import Difference, difference
from oht_bench.results.verdicts.lines import data_used, facet, lines_of

# A row is within a budget if it passes it by no more than these factors.
_SAME_DATA = 1.02
_SAME_TIME = 1.05
_LEVEL = 0.05


@dataclass(frozen=True)
class Entrant:
    """A row, and its false alarms if it has any. They count toward its error."""

    rows: tuple[Row, ...]

    @property
    def label(self) -> str:
        return self.rows[0].label

    @property
    def error(self) -> float:
        return sum(row.estimate().value for row in self.rows)

    def __str__(self) -> str:
        error, *alarms = (show_estimate(row.estimate()) for row in self.rows)
        return f"{self.label} at {error}" + "".join(f" (false alarms {a})" for a in alarms)

    def loses_to(self, best: Entrant) -> bool:
        parts = [difference(a, b) for a, b in zip(self.rows, best.rows, strict=False)]
        total = functools.reduce(Difference.plus, parts)
        return total.value > 0 and total.p_value < _LEVEL


@dataclass(frozen=True)
class Ranking:
    """The entrants within a budget, best first."""

    budget: str
    entrants: list[Entrant]

    @functools.cached_property
    def leaders(self) -> list[Entrant]:
        """The best, and those within noise of it."""
        return [each for each in self.entrants if not each.loses_to(self.entrants[0])]

    def __str__(self) -> str:
        best, *tied = self.leaders
        beaten = [each for each in self.entrants if each not in self.leaders]
        if not tied and not beaten:
            return f"{self.budget}, only {best} takes part."
        text = f"{self.budget}, the best is {best}"
        if tied:
            more = f" and {len(tied) - 1} more" if len(tied) > 1 else ""
            text += f", within noise of {tied[0].label}{more}"
        if beaten:
            text += f"; it beats {beaten[0]} beyond noise"
        return f"{text}."


@dataclass(frozen=True)
class Contest:
    """The tests that are told the same, at one point of the sweeps other than the samples."""

    title: str
    at_equal_data: Ranking
    at_equal_runtime: Ranking


def contests(rows: list[Row]) -> list[Contest]:
    """One for a known and one for an unknown number, at the last point where most tests ran."""
    alarms = {_place(row): row for row in rows if not row.outliers and row.measured}
    ranked = [row for row in rows if not row.oracle and row.outliers == row.scenario_outliers]
    families = grouped(lines_of(ranked), lambda line: line[0].known)
    return [_contest(lines, alarms) for lines in families.values()]


def _contest(lines: list[list[Row]], alarms: dict[object, Row]) -> Contest:
    points = grouped(lines, lambda line: facet(line[0]))
    fullest = max(reversed(points), key=lambda point: len(points[point]))
    setting, sequences, outliers = fullest
    lines = points[fullest]
    title = f"{'Known' if lines[0][0].known else 'Unknown'} number of outliers"
    if len(points) > 1:
        sizes = f"{outliers} among {sequences:,}"
        title += f" ({setting}, {sizes})" if setting else f" ({sizes})"

    def entrant(row: Row) -> Entrant:
        if outliers and _place(row) in alarms:
            return Entrant((row, alarms[_place(row)]))
        return Entrant((row,))

    entrants = [list(map(entrant, line)) for line in lines]
    # The largest sample size at which errors are still seen, and so tell the tests apart.
    erring = [row.samples for line in lines for row in line if row.error]
    samples = max(erring or [line[-1].samples for line in lines])
    data = max(samples, min(data_used(line[0]) for line in lines))
    seconds = min(max(row.seconds or 0 for row in line) for line in lines)
    quickest = sorted(min(row.seconds or 0 for row in line) for line in lines)
    seconds = max(seconds, *quickest[:2])  # enough for two to take part
    by_data = _within(entrants, lambda row: data_used(row) <= data * _SAME_DATA)
    by_time = _within(entrants, lambda row: (row.seconds or 0) <= seconds * _SAME_TIME)
    return Contest(
        title,
        Ranking(f"With {data:,.0f} samples", by_data),
        Ranking(f"Within {show_seconds(seconds)}", by_time),
    )


def _place(row: Row) -> object:
    """What a row shares with the one that measures its false alarms."""
    return row.label, row.setting, row.sequences, row.samples, row.options


def _within(lines: list[list[Entrant]], affordable: Callable[[Row], bool]) -> list[Entrant]:
    """Each test with the most data that the budget allows it."""
    allowed = ([each for each in line if affordable(each.rows[0])] for line in lines)
    chosen = [line[-1] for line in allowed if line]
    return sorted(chosen, key=lambda each: (each.error, each.rows[0].seconds or 0))
