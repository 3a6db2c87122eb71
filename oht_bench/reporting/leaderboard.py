"""A ranking as tables."""

from __future__ import annotations

import bisect
from dataclasses import replace
from typing import Any

from oht_bench.reporting.answer import best_of_paper
from oht_bench.reporting.own_plugins import IsOwn
from oht_bench.reporting.tables import Cell, DisplayTable, number, seconds
from oht_bench.results.ranked import Ranked
from oht_bench.results.verdicts.leaderboard import Leaderboard, Line, Point
from oht_bench.scenario.laws import show

_HEAT_STEPS = (1.0, 1.25, 1.6, 2.0, 3.0, 5.0)  # the ratios at which a cell turns darker
_TOP_LINES = 8  # so that both leaderboards fit the first screen
_TOP_OWN = 2  # of these, the most that go to the user's tests whatever their rank
_WHOLE_FROM = 10  # the decimals of a larger ratio are noise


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
    return _ratio(line.ratio.value) if line.figures else ""


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < _WHOLE_FROM else f"{value:.0f}"


def line_name(line: Line) -> str:
    return " = ".join((line.label, *line.twins))


def leaderboard_table(board: Leaderboard, *, short: bool = False) -> DisplayTable:
    """Every line, with every score. An article has no room to name the settings missed."""
    names = point_names(board.points)
    lines = board.lines

    def interval(line: Line) -> Cell:
        if line.misses:
            return Cell(f"misses {len(line.misses)} of {len(line.rows)}" if short else "")
        return Cell(f"{line.ratio.low:.2f} to {line.ratio.high:.2f}", line.ratio.low)

    cells = {
        "Test": [Cell(line_name(line)) for line in lines],
        "Rank": [Cell(rank_of(line, board)) for line in lines],
        "Samples, × oracle": [Cell(show_ratio(line), line.ratio.value) for line in lines],
        "95% interval": list(map(interval, lines)),
        "With defaults": [number(line.default_ratio, ".2f") for line in lines],
        "Runtime": [seconds(line.seconds) for line in lines],
        "Misses the target in": [
            Cell("; ".join(names[row.contest] for row in line.misses)) for line in lines
        ],
    }
    if short:
        del cells["Misses the target in"]
    note = (
        "A miss counts as the most samples tried. Tests are ranked with one score, and only if "
        "they fit every setting."
    )
    if board.without_oracle:
        note += " Where a setting has no oracle, its best test stands in."
    name = "leaderboard" if board.known else "leaderboard-unknown"
    return replace(DisplayTable.of(name, family_name(board.known), cells, note), one_piece=True)


def rank_of(line: Line, board: Leaderboard) -> str:
    if line in board.ranked:
        return str(board.ranked.index(line) + 1)
    if line in board.partial:
        return f"fits {len(line.rows)} of {len(board.points)}"
    return ""


def top_lines(board: Leaderboard, is_own: IsOwn) -> list[Line]:
    """The first ones, and always the paper's best and a few of the user's own."""
    own = [line for line in board.ranked if is_own(line.first)][:_TOP_OWN]
    wanted = [*filter(None, [best_of_paper(board)]), *own, *board.ranked]
    shown = list(dict.fromkeys(wanted))[:_TOP_LINES]
    return [line for line in board.ranked if line in shown]


def heat(row: Ranked | None, line: Line) -> tuple[str, str]:
    """The text and the style of a cell of the heat map."""
    if row is None:
        return "", "absent"
    if row.needed is None:
        return ("miss" if row.status == "unreached" else row.status), "miss"
    ratio = line.figures[row.contest].value / line.references[row.contest].value
    return _ratio(ratio), f"heat{bisect.bisect(_HEAT_STEPS, ratio)}"


def _in_order(rows: list[Ranked]) -> list[Ranked]:
    return sorted(rows, key=lambda row: (row.point, not row.known, row.needed is None, row.needed))


def _ranking_columns(rows: list[Ranked]) -> dict[str, list[Cell]]:
    several = len({row.point for row in rows}) > 1
    names = point_names(list({row.point for row in rows}))
    return {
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


def ranking_table(rows: list[Ranked]) -> DisplayTable:
    """The rows of one scenario, the fewest samples first."""
    cells = _ranking_columns(_in_order(rows))
    note = (
        "The best options are found with hindsight of the laws. A sequential test needs its mean "
        "stop, and first looks at n − 1 samples."
    )
    return DisplayTable.of("ranking", "Samples needed", cells, note)


def short_ranking_table(rows: list[Ranked], plugins: list[dict[str, Any]]) -> DisplayTable:
    """For an article: the tests that took part, under a heading for each setting and family."""
    rows = _in_order([row for row in rows if row.status != "skipped"] or rows)
    whole = _ranking_columns(rows)
    cells = {head: whole[head] for head in ("Test", "Needs", "95% interval", "× oracle", "Runtime")}
    cells["Options"] = [Cell(_remarks(row, plugins)) for row in rows]
    titles = [
        ", ".join(filter(None, (family_name(row.known), setting.text)))
        for row, setting in zip(rows, whole["Setting"], strict=True)
    ]
    headings = {titles.index(title): title for title in titles}
    table = DisplayTable.of("ranking", "Samples needed", cells)
    return replace(table, one_piece=True, headings=headings)


def _remarks(row: Ranked, plugins: list[dict[str, Any]]) -> str:
    """The options that are not at their defaults, and any doubt; or why there are none."""
    if row.needed is None:
        return row.status
    at_default = [
        f"{name}={show(value)}"
        for plugin in plugins
        if plugin["name"] == getattr(row, plugin["kind"])
        for name, value in plugin["defaults"].items()
    ]
    parts = [f"n={row.samples}"] if row.sequential else []
    parts += [option for option in row.options.split(", ") if option not in at_default]
    return ", ".join(filter(None, [*parts, row.reason]))
