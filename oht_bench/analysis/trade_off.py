"""Choose the scenario that shows runtime against error, and find what low complexity costs."""

from __future__ import annotations

import enum
from dataclasses import dataclass
from functools import cached_property

from oht_bench import defaults
from oht_bench.analysis.curves import ErrorCurve, Performance, comparable_rows
from oht_bench.analysis.origins import marker, twins_of
from oht_bench.analysis.winners import contenders
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.results.row import Row

_LEVELS = (0.01, 0.05, 0.1, 0.001, 0.2)  # at which tests are compared, by preference
_LEAST_POINTS = 3


class Role(enum.Enum):
    """The part that a test plays in the trade-off."""

    LOW_COMPLEXITY = enum.auto()
    EXHAUSTIVE = enum.auto()
    TWIN = enum.auto()
    OWN = enum.auto()
    OTHER = enum.auto()


@dataclass(frozen=True)
class TradeOff:
    """The curves of one scenario's tests at one setting."""

    table: Table
    curves: list[ErrorCurve]

    @property
    def first(self) -> Row:
        return self.curves[0].row

    @property
    def rows(self) -> list[Row]:
        return [row for curve in self.curves for point in curve.points for row in point.rows]

    @property
    def points(self) -> int:
        """The number of points at which an error was seen."""
        return sum(bool(point.error.value) for curve in self.curves for point in curve.points)

    def role(self, row: Row) -> Role:
        twins = twins_of(self.table)
        if marker(self.table)(row):
            return Role.OWN
        if self.table.plugin("test", row.test).get("authors") == defaults.PAPER:
            return Role.LOW_COMPLEXITY
        if row.test in twins:
            return Role.EXHAUSTIVE
        return Role.TWIN if row.test in twins.values() else Role.OTHER

    @cached_property
    def level(self) -> float:
        """The error at which most cases can be compared."""
        return max(_LEVELS, key=lambda level: len(self._cases_at(level)))

    @cached_property
    def cases(self) -> list[dict[Role, Performance]]:
        """The best test of each role, for each case where both kinds of test reach the level."""
        return self._cases_at(self.level)

    def _cases_at(self, level: float) -> list[dict[Role, Performance]]:
        cases = []
        by_case = grouped(self.curves, lambda curve: (not curve.row.known, curve.row.sequential))
        for _, curves in sorted(by_case.items()):
            reached = filter(None, (curve.reaching(level) for curve in curves))
            best_last = sorted(reached, key=lambda point: -point.samples)
            by_role = {self.role(point.row): point for point in best_last}
            if Role.EXHAUSTIVE in by_role and Role.LOW_COMPLEXITY in by_role:
                cases.append(by_role)
        return cases


def trade_off(table: Table) -> TradeOff | None:
    """Return the setting that compares most of the paper's cases; among equals, the fullest."""
    timed = [row for row in table.rows if row.seconds]
    found = [
        TradeOff(table, curves)
        for rows in grouped(timed, lambda row: row.scenario).values()
        for curves in reversed(contenders(comparable_rows(rows)))
    ]
    found = [each for each in found if each.points >= _LEAST_POINTS]
    return max(found, key=lambda each: (len(each.cases), each.points), default=None)
