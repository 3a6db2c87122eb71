"""Runtime against error: choose the scenario that shows it, and say what low complexity costs."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.reporting.labels import case_name, name_of
from oht_bench.reporting.origins import marker
from oht_bench.reporting.tables import Cell, DisplayTable, number, seconds
from oht_bench.results.row import Row
from oht_bench.results.verdicts.lines import common_score, facet
from oht_bench.results.verdicts.total_error import Measured, measured_lines
from oht_bench.results.verdicts.winners import winners

LOW_COMPLEXITY, EXHAUSTIVE, TWIN = "Low complexity", "Exhaustive", "Fast twin"
OWN, OTHER = "Yours", "Other"
_LEVELS = (0.01, 0.05, 0.1, 0.001, 0.2)  # at which tests are compared, by preference
_LEAST_POINTS = 3

Line = list[Measured]


class Cost(NamedTuple):
    """What a test takes to reach an error."""

    row: Row
    samples: float
    seconds: float


def worse_row(point: Measured) -> Row:
    """The row of its errors or that of its false alarms, whichever rate is larger."""
    return max(point.row, point.alarms or point.row, key=lambda row: row.estimate().value)


def cost_at(line: Line, level: float) -> Cost | None:
    """Interpolate in log(error) between the two sample sizes on either side of the level."""
    for before, after in itertools.pairwise(line):
        high, low = (worse_row(point).estimate().value for point in (before, after))
        if high > level >= low > 0:
            share = math.log(high / level) / math.log(high / low)
            return Cost(
                before.row,
                before.samples + share * (after.samples - before.samples),
                before.seconds * (after.seconds / before.seconds) ** share,
            )
    return None


@dataclass(frozen=True)
class TradeOff:
    """The tests of one scenario at one setting, each along the sample sizes."""

    table: Table
    lines: list[Line]

    @property
    def first(self) -> Row:
        return self.lines[0][0].row

    @property
    def rows(self) -> list[Row]:
        points = [point for line in self.lines for point in line]
        return [row for point in points for row in (point.row, point.alarms) if row]

    @property
    def points(self) -> int:
        """Those at which an error was seen."""
        return sum(bool(worse_row(point).error) for line in self.lines for point in line)

    def role(self, row: Row) -> str:
        plugin = self.table.plugin("test", row.test)
        if marker(self.table)(row):
            return OWN
        if plugin.get("authors") == defaults.PAPER:
            return LOW_COMPLEXITY
        if plugin.get("twin"):
            return EXHAUSTIVE
        return TWIN if any(each["twin"] == row.test for each in self.table.plugins) else OTHER

    def _cases_at(self, level: float) -> list[dict[str, Cost]]:
        """The costs by role, for each case in which an exhaustive test and a rival reach it."""
        cases = []
        by_case = grouped(self.lines, lambda line: (not line[0].row.known, line[0].row.sequential))
        for _, lines in sorted(by_case.items()):
            reached = filter(None, (cost_at(line, level) for line in lines))
            costs = sorted(reached, key=lambda cost: -cost.samples)  # a role's best comes last
            by_role = {self.role(cost.row): cost for cost in costs}
            if EXHAUSTIVE in by_role and LOW_COMPLEXITY in by_role:
                cases.append(by_role)
        return cases

    @cached_property
    def level(self) -> float:
        return max(_LEVELS, key=lambda level: len(self._cases_at(level)))

    @cached_property
    def cases(self) -> list[dict[str, Cost]]:
        return self._cases_at(self.level)

    @property
    def sentences(self) -> list[str]:
        if not self.cases:
            return [f"{each.title}. {each.at_equal_data.text}" for each in winners(self.rows)]
        pairs = [(case[LOW_COMPLEXITY], case[EXHAUSTIVE]) for case in self.cases]
        speed = _span([slow.seconds / quick.seconds for quick, slow in pairs])
        samples = _span([quick.samples / slow.samples for quick, slow in pairs])
        said = f"the paper's low-complexity tests are {speed} times as fast as exhaustive search"
        said += f", and need {samples} times the samples"
        if len(pairs) == 1:
            quick, slow = (name_of(cost.row) for cost in pairs[0])
            said = f"the paper's {quick} is {speed} times as fast as the exhaustive {slow}"
            said += f", and needs {samples} times the samples"
        sentences = [f"For an error of {100 * self.level:g}%, {said}."]
        if gains := [c[EXHAUSTIVE].seconds / c[TWIN].seconds for c in self.cases if TWIN in c]:
            twins = "The fast twins get the exhaustive answers by shortcuts"
            sentences.append(f"{twins}, {_span(gains)} times as fast.")
        return sentences

    @property
    def setting(self) -> str:
        row = self.first
        parts = [f"{row.outliers} of {row.sequences:,} sequences"]
        parts += [f"{row.symbols:,} symbols" if row.symbols else "", row.setting]
        return ", ".join(filter(None, parts))

    @property
    def informed(self) -> bool:
        """Whether thresholds were set from the true distributions."""
        return any(row.informed for row in self.rows)

    def costs(self) -> DisplayTable:
        """The figures behind the sentences."""
        roles = (LOW_COMPLEXITY, EXHAUSTIVE, TWIN, OWN)
        shown = [(c[role], c[EXHAUSTIVE]) for c in self.cases for role in roles if role in c]
        cells = {
            "Case": [Cell(case_name(own.row.known, own.row.sequential)) for own, _ in shown],
            "Test": [Cell(name_of(own.row)) for own, _ in shown],
            "Kind": [Cell(self.role(own.row)) for own, _ in shown],
            "Samples": [number(own.samples, ",.0f") for own, _ in shown],
            "Runtime": [seconds(own.seconds) for own, _ in shown],
            "Samples / exhaustive": [_ratio(own.samples / slow.samples) for own, slow in shown],
            "Times as fast": [_ratio(slow.seconds / own.seconds) for own, slow in shown],
        }
        note = "Interpolated between the two nearest sample sizes."
        return DisplayTable.of(
            "costs", f"The cost of an error of {100 * self.level:g}%", cells, note
        )


def trade_off(table: Table) -> TradeOff | None:
    """The setting that compares most of the paper's cases; or among equals, has most points."""
    found = []
    plain = [row for row in table.rows if not (row.tuned or row.oracle) and row.seconds]
    for rows in grouped(plain, lambda row: row.scenario).values():
        if len({row.test for row in rows}) > 1:
            scores = ("", common_score(rows))
            rows = [row for row in rows if row.score in scores]
        lines = measured_lines(rows, "error", with_alarms=True)
        settings = grouped(lines, lambda line: facet(line[0].row)).values()
        found += [TradeOff(table, own) for own in settings if own[0][0].row.outliers]
    found = [each for each in found if each.points >= _LEAST_POINTS]
    return max(found, key=lambda each: (len(each.cases), each.points), default=None)


def _two_digits(value: float) -> str:
    return f"{float(f'{value:.2g}'):,.10g}"


def _ratio(value: float) -> Cell:
    return Cell(_two_digits(value), value)


def _span(values: list[float]) -> str:
    """
    >>> _span([1.234, 5678]), _span([2.01, 2.02])
    ('1.2 to 5,700', '2')
    >>> _span([1.02]), _span([1.02, 3])
    ('1.0', '1 to 3')
    """
    span = " to ".join(dict.fromkeys(map(_two_digits, (min(values), max(values)))))
    return "1.0" if span == "1" else span  # "1 times" reads as a slip
