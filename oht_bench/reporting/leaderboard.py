"""A ranking as tables."""

from __future__ import annotations

from oht_bench.reporting.tables import Cell, DisplayTable, number, seconds
from oht_bench.results.ranked import Ranked
from oht_bench.results.verdicts.leaderboard import Leaderboard, Line, Point


def family_name(known: bool) -> str:
    return "Known number of outliers" if known else "Unknown number of outliers"


def point_names(points: list[Point]) -> dict[Point, str]:
    """The scenario's name, with whatever else tells its points apart."""
    names = {}
    for point in points:
        scenario, setting, sequences, outliers = point
        siblings = [other for other in points if other[0] == scenario]
        parts = [scenario.replace("_", " "), setting]
        if len({other[2:] for other in siblings}) > 1:
            parts.append(f"{outliers} of {sequences}")
        names[point] = ", ".join(filter(None, parts))
    return names


def show_ratio(line: Line) -> str:
    return f"{'> ' if line.misses else ''}{line.ratio.value:.2f}"


def line_name(line: Line) -> str:
    return " = ".join((line.label, *line.twins))


def leaderboard_table(board: Leaderboard) -> DisplayTable:
    names = point_names(board.points)
    lines = [*board.ranked, *board.partial, *board.oracles]

    def rank(line: Line) -> Cell:
        if line in board.ranked:
            return number(board.ranked.index(line) + 1)
        if len(line.rows) < len(board.points):
            return Cell(f"fits {len(line.rows)} of {len(board.points)}")
        return Cell("oracle")

    def interval(line: Line) -> Cell:
        if line.misses:
            return Cell("")
        return Cell(f"{line.ratio.low:.2f} to {line.ratio.high:.2f}", line.ratio.low)

    cells = {
        "Rank": list(map(rank, lines)),
        "Test": [Cell(line_name(line)) for line in lines],
        "Samples, × oracle": [Cell(show_ratio(line), line.ratio.value) for line in lines],
        "95% interval": list(map(interval, lines)),
        "Runtime": [seconds(line.seconds) for line in lines],
        "Misses the target in": [
            Cell("; ".join(names[row.point] for row in line.misses)) for line in lines
        ],
    }
    note = (
        "The samples that a test needs at its best options, over those of a fixed-length test that "
        "knows both laws: the geometric mean of the settings. A miss counts as the most samples "
        "tried. A test that fits only some settings is not ranked, and nor is an oracle."
    )
    if not board.all_oracles:
        note += " Where a setting has no oracle, its best test stands in."
    name = "leaderboard" if board.known else "leaderboard-unknown"
    return DisplayTable.of(name, family_name(board.known), cells, note)


def ranking_table(rows: list[Ranked]) -> DisplayTable:
    """The rows of one scenario, the fewest samples first."""
    rows = sorted(rows, key=lambda row: (row.point, not row.known, row.needed is None, row.needed))
    several = len({row.point for row in rows}) > 1
    names = point_names(list({row.point for row in rows}))
    cells = {
        "Test": [Cell(row.label) for row in rows],
        "Setting": [Cell(names[row.point] if several else "") for row in rows],
        "Number": [Cell("known" if row.known else "unknown") for row in rows],
        "Needs": [number(row.needed, ",.0f") for row in rows],
        "95% interval": [
            Cell(
                f"{row.needed_low:,.0f} to {row.needed_high:,.0f}" if row.needed else "",
                row.needed_low,
            )
            for row in rows
        ],
        "With defaults": [number(row.needed_default, ",.0f") for row in rows],
        "× oracle": [number(row.ratio, ".2f") for row in rows],
        "Runtime": [seconds(row.seconds) for row in rows],
        "n": [number(row.samples) for row in rows],
        "Options": [Cell(row.options) for row in rows],
        "Note": [Cell(row.reason) for row in rows],
    }
    note = (
        "The best options are found with hindsight of the laws. A sequential test needs its mean "
        "stop, and first looks at n − 1 samples."
    )
    return DisplayTable.of("ranking", "Samples needed", cells, note)
