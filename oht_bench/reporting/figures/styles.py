"""One look for each test on a page: its colour, its marker, and dashes if it is sequential."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace

from oht_bench.analysis.curves import with_common_score
from oht_bench.analysis.trade_off import Role, role_of
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.figures.model import Style
from oht_bench.results.row import Row

COLOURS = (
    "blue", "red", "green", "purple", "orange", "cyan",
    "dark blue", "dark red", "dark yellow", "dark green", "dark pink", "dark brown",
)  # fmt: skip
MARKERS = ("o", "s", "^", "P", "d", "*", "<", "p", ">", "h", "H", "D")
_COLOURS_OF = {
    Role.LOW_COMPLEXITY: ("blue", "dark blue", "cyan"),
    Role.EXHAUSTIVE: ("red", "dark red"),
    Role.TWIN: ("green", "dark green"),
    Role.OWN: ("dark pink", "purple", "pink"),
    Role.OTHER: ("orange", "dark purple", "brown", "dark cyan", "dark yellow", "dimgrey"),
}
_DASHES = (3, 1.5)
_DARKEST_SHADE = 0.75  # for the last of a test's scores or variants


class Styles:
    """The looks of a table's tests. Those for a known and an unknown number share no panel."""

    def __init__(self, table: Table) -> None:
        self._looks: dict[str, Style] = {}
        tests = list({row.test: row for row in table.all_rows}.values())
        roles = {row.test: role_of(table, replace(row, score="")) for row in tests}
        tests.sort(key=lambda row: (row.oracle, roles[row.test].value, row.sequential))
        for alike in grouped(tests, lambda row: row.known).values():
            colours = {role: itertools.cycle(own) for role, own in _COLOURS_OF.items()}
            for row, marker in zip(alike, itertools.cycle(MARKERS), strict=False):
                colour = "black" if row.oracle else next(colours[roles[row.test]])
                self._looks[row.test] = Style(colour, marker, _DASHES if row.sequential else ())
        self._scores = {row.score for row in with_common_score(table.rows + table.exponents)}

    def of(self, rows: Sequence[Row | RankingRow]) -> list[Style]:
        """Return the style of each curve in a chart, from a row of each.

        Where a test has several curves, that with the usual score keeps its look. The others get
        darker shades and other markers.
        """
        styles = {}
        for test, places in grouped(range(len(rows)), lambda place: rows[place].test).items():
            look = self._looks[test]
            places.sort(key=lambda place: rows[place].score not in self._scores)
            for number, place in enumerate(places):
                marker = MARKERS[(MARKERS.index(look.marker) + 5 * number) % len(MARKERS)]
                shade = _DARKEST_SHADE * number / len(places)
                styles[place] = replace(look, marker=marker, shade=shade)
        return [styles[place] for place in range(len(rows))]
