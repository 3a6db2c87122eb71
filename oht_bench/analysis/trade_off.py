"""Choose the scenarios that show runtime against error, and find what low complexity costs."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace
from functools import cached_property

from oht_bench import defaults
from oht_bench.analysis.curves import (
    ErrorCurve,
    Performance,
    answer_curves,
    comparable_rows,
    is_hopeless,
    with_common_score,
)
from oht_bench.analysis.origins import marker, twins_of
from oht_bench.analysis.winners import contenders
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.row import Row

_LEVELS = (0.01, 0.05, 0.1, 0.001, 0.2)  # at which tests are compared, by preference
_LEAST_POINTS = 3
_MOST_SHOWN = 2


class Role(enum.Enum):
    """The part that a test plays in the trade-off."""

    LOW_COMPLEXITY = enum.auto()
    EXHAUSTIVE = enum.auto()
    TWIN = enum.auto()
    OWN = enum.auto()
    OTHER = enum.auto()


def role_of(table: Table, row: Row | RankingRow) -> Role:
    twins = twins_of(table)
    if marker(table)(row):
        return Role.OWN
    if table.plugin("test", row.test).get("authors") == defaults.PAPER:
        return Role.LOW_COMPLEXITY
    if row.test in twins:
        return Role.EXHAUSTIVE
    return Role.TWIN if row.test in twins.values() else Role.OTHER


@dataclass(frozen=True)
class TradeOff:
    """The curves of one scenario's tests at one setting, or on one family.

    Attributes:
        level: The error at which its tests are compared.
        family: For curves through the answers of searches, the family that was searched.
    """

    table: Table
    curves: list[ErrorCurve]
    family: FamilyKey | None = None
    level: float = _LEVELS[0]

    @property
    def first(self) -> Row:
        return self.curves[0].row

    @property
    def rows(self) -> list[Row]:
        return [row for curve in self.curves for point in curve.points for row in point.rows]

    @property
    def points(self) -> int:
        """The number of points at which an error was seen; none if all tests mostly err."""
        points = [point for curve in self.curves for point in curve.points]
        if all(is_hopeless(point.row) for point in points):
            return 0
        return sum(bool(point.error.value) for point in points)

    @property
    def searches(self) -> list[RankingRow]:
        """The rows of the searches behind its curves, with those that found nothing."""
        return [row for row in self.table.ranking if row.family_key == self.family and row.on_curve]

    def role(self, row: Row) -> Role:
        return role_of(self.table, row)

    @cached_property
    def cases(self) -> list[dict[Role, Performance]]:
        """The best test of each role, for each case where both kinds of test reach the level."""
        return self.cases_at(self.level)

    def cases_at(self, level: float) -> list[dict[Role, Performance]]:
        cases = []
        by_case = grouped(self.curves, lambda curve: (not curve.row.known, curve.row.sequential))
        for _, curves in sorted(by_case.items()):
            reached = filter(None, (curve.reaching(level) for curve in curves))
            best_last = sorted(reached, key=lambda point: -point.samples)
            by_role = {self.role(point.row): point for point in best_last}
            if Role.EXHAUSTIVE in by_role and Role.LOW_COMPLEXITY in by_role:
                cases.append(by_role)
        return cases


def trade_offs(table: Table) -> list[TradeOff]:
    """Return the settings that compare most of the paper's cases, at a level that suits them all.

    Curves through the answers of searches come first. Without any, it is one setting that has
    sample sizes.
    """
    searched = answer_curves(with_common_curves(table.ranking), table.rows)
    found = [TradeOff(table, curves, family) for family, curves in searched.items()]
    most = _MOST_SHOWN
    if not any(each.points >= _LEAST_POINTS for each in found):
        most = 1
        timed = [row for row in table.rows if row.seconds]
        found = [
            TradeOff(table, curves)
            for rows in grouped(timed, lambda row: row.scenario).values()
            for curves in reversed(contenders(comparable_rows(rows)))
        ]
    found = [each for each in found if each.points >= _LEAST_POINTS]
    found.sort(key=lambda each: (-max(len(each.cases_at(at)) for at in _LEVELS), -each.points))
    shown = sorted(found[:most], key=lambda each: each.first.symbols)
    searched_levels = {row.target_error for each in shown for row in each.searches}
    levels = [*_LEVELS, *sorted(searched_levels)]
    level = max(levels, key=lambda at: sum(len(each.cases_at(at)) for each in shown))
    return [replace(each, level=level) for each in shown]


def with_common_curves(ranking: list[RankingRow]) -> list[RankingRow]:
    """Keep the rows on curves that compete: several tests with one score, or one test's scores."""
    kept = []
    for rows in grouped((row for row in ranking if row.on_curve), lambda r: r.scenario).values():
        kept += with_common_score(rows) if len({row.test for row in rows}) > 1 else rows
    return kept
