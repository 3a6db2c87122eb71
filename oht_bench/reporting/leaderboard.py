"""A ranking as tables."""

from __future__ import annotations

import bisect
import statistics
from dataclasses import replace

from oht_bench.grouping import grouped
from oht_bench.ranking.advice import advice_for
from oht_bench.ranking.leaderboard import Entry, FamilyKey, Leaderboard
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.answer import (
    best_of_paper,
    failures,
    family_count,
    league_name,
    point_names,
)
from oht_bench.reporting.own_plugins import IsOwn
from oht_bench.reporting.tables import Cell, DisplayTable, number, seconds
from oht_bench.scenario.options import show_options

_HEAT_STEPS = (1.0, 1.25, 1.6, 2.0, 3.0, 5.0)  # the ratios at which a cell turns darker
_TOP_LINES = 4  # so that all four leagues fit the first screen
_WHOLE_FROM = 10  # the decimals of a larger ratio are noise
_MOSTLY = 0.5  # of the errors, from which the undecided trials are named as their cause
TUNED_PROMISE = "A tuned error option is no error level: it is neither promised nor proved."


def figure_name(known: bool) -> str:
    return "leaderboard" if known else "leaderboard-unknown"


def title_of(board: Leaderboard) -> str:
    return league_name(board.known, board.sequential) + ("" if board.blind else ", in hindsight")


def yardstick(board: Leaderboard) -> str:
    """What the league's ratios are over."""
    if board.without_oracle == board.points:
        return f"× the best test, for want of an oracle, over {family_count(board)}"
    text = f"× {board.oracle}, over {family_count(board)}"
    if board.without_oracle:
        text += f"; in {len(board.without_oracle)} without an oracle, × the best test"
    return text


def show_ratio(line: Entry) -> str:
    """Where it fails a family, its mean compares only with lines that fail the same."""
    if not line.misses:
        return _ratio(line.ratio.value)
    fails = f"fails {len(line.misses)} of {len(line.rows)}"
    return f"{fails}, else {_ratio(line.ratio.value)}" if line.figures else fails


def show_as_it_comes(line: Entry) -> str:
    return show_ratio(line.untuned) if line.untuned else ""


def _ratio(value: float) -> str:
    return f"{value:.2f}" if value < _WHOLE_FROM else f"{value:.0f}"


def line_name(line: Entry) -> str:
    return " = ".join((line.label, *line.twins))


def leaderboard_table(board: Leaderboard, *, short: bool = False) -> DisplayTable:
    """Every line, with every score. An article has no room to name the families failed."""
    lines = board.lines

    def tuned(line: Entry) -> Cell:
        return Cell(show_ratio(line), None if line.misses else line.ratio.value)

    def interval(line: Entry) -> Cell:
        if line.misses:
            return Cell("")
        return Cell(f"{line.ratio.low:.2f} to {line.ratio.high:.2f}", line.ratio.low)

    def where(line: Entry | None) -> Cell:
        return Cell("; ".join(failures(line, board)) if line and not short else "")

    cells = {
        "Test": [Cell(line_name(line)) for line in lines],
        "Rank": [Cell(rank_of(line, board)) for line in lines],
        "Tuned": list(map(tuned, lines)),
        "95% interval": list(map(interval, lines)),
        "As it comes": [Cell(show_as_it_comes(line)) for line in lines],
        "With defaults": [number(line.default_ratio, ".2f") for line in lines],
        "Runtime": [seconds(line.seconds) for line in lines],
        "Tuned, fails in": list(map(where, lines)),
        "As it comes, fails in": [where(line.untuned) for line in lines],
    }
    heading = f"{title_of(board)}: samples {yardstick(board)}"
    name = figure_name(board.known) + ("-sequential" if board.sequential else "")
    note = "With defaults, only n is tuned. Tests are ranked with one score."
    table = DisplayTable.of(name, heading, cells, note)
    return replace(table, one_piece=True, headings={0: heading})


def rank_of(line: Entry, board: Leaderboard) -> str:
    if line in board.ranked:
        return str(board.ranked.index(line) + 1)
    return f"fits {len(line.rows)} of {len(board.points)}" if line in board.partial else ""


def top_lines(board: Leaderboard, is_own: IsOwn) -> list[Entry]:
    """The first ones; and always the advised test, the paper's best and the user's best."""
    lines = board.entrants
    advice = advice_for(board) if board.blind else None
    advised = [line for line in lines if advice and line.label == advice.best.label]
    own = [line for line in lines if is_own(line.first)]
    wanted = [*lines[:1], *advised, *own[:1], *filter(None, [best_of_paper(board)]), *lines]
    shown = list(dict.fromkeys(wanted))[:_TOP_LINES]
    return [line for line in lines if line in shown]


def heat(line: Entry, point: FamilyKey, *, tuned: bool = True) -> tuple[str, str]:
    """The text and the style of a cell of the heat map."""
    if point not in line.rows:
        return "", "absent"
    if point in line.figures and point not in line.references:
        return "meets it", "absent"
    if point in line.figures:
        ratio = line.figures[point].value / line.references[point].value
        return _ratio(ratio), f"heat{bisect.bisect(_HEAT_STEPS, ratio)}"
    return _failure(line.rows[point]) if tuned else _untuned_failure(line.members[point]), "miss"


def _failure(row: RankingRow) -> str:
    if row.status != "unreached":
        return row.status
    return "no options found" if row.no_options_found else "misses"


def _untuned_failure(members: list[RankingRow]) -> str:
    missing = [row for row in members if row.as_it_comes_misses]
    if not missing:
        return "not measured"
    worst = max(missing, key=lambda row: row.as_it_comes_error or 0)
    error = worst.as_it_comes_error or 0
    if worst.as_it_comes_waiting > _MOSTLY * error:
        return f"misses: {worst.as_it_comes_waiting:.0%} still waiting at {worst.limit:,}"
    return f"misses: errs in {100 * error:.3g}%"


def _entries(rows: list[RankingRow]) -> list[list[RankingRow]]:
    """A test's rows in each family, by league and samples. An oracle has an entry per member."""

    def place(members: list[RankingRow]) -> tuple[object, ...]:
        row = members[0]
        return (
            row.family_key,
            not row.known,
            not row.sequential,
            row.oracle,
            not row.family_needed,
            row.family_needed,
        )

    entries = grouped(rows, lambda row: (row.point if row.oracle else row.family_key, row.label))
    return sorted(entries.values(), key=place)


def _each(members: list[RankingRow], field: str) -> Cell:
    """The members' mean stops, in the order of the scenario."""
    stops = [getattr(row, field) for row in members if row.sequential]
    return Cell(", ".join(f"{stop:,.0f}" for stop in stops if stop))


def _as_it_comes(members: list[RankingRow]) -> Cell:
    if any(row.as_it_comes_misses for row in members):
        return Cell(_untuned_failure(members))
    stops = [row.as_it_comes for row in members if row.as_it_comes]
    return number(statistics.geometric_mean(stops) if stops else None, ",.0f")


def _interval(row: RankingRow) -> Cell:
    if not row.family_needed:
        return Cell("")
    _, low, high = row.family_needed
    return Cell(f"{low:,.0f} to {high:,.0f}", low)


def _over_oracle(row: RankingRow) -> Cell:
    if row.oracle or not (row.family_needed and row.family_oracle):
        return Cell("")
    return number(row.family_needed[0] / row.family_oracle[0], ".2f")


def _ranking_columns(entries: list[list[RankingRow]]) -> dict[str, list[Cell]]:
    rows = [members[0] for members in entries]
    names = point_names(list({row.family_key for row in rows}))
    return {
        "Test": [
            Cell(f"{r.label}, {r.setting}" if r.oracle and r.blind else r.label) for r in rows
        ],
        "Setting": [Cell(names[row.family_key] if len(names) > 1 else "") for row in rows],
        "League": [Cell(league_name(row.known, row.sequential)) for row in rows],
        _needs_head(rows): [
            number(row.family_needed[0] if row.family_needed else None, ",.0f") for row in rows
        ],
        "95% interval": list(map(_interval, rows)),
        "× oracle": list(map(_over_oracle, rows)),
        "As it comes": list(map(_as_it_comes, entries)),
        "By member": [_each(own if own[0].known and own[1:] else [], "needed") for own in entries],
        "With outliers": [_each(members, "with_outliers") for members in entries],
        "Without outliers": [_each(members, "without_outliers") for members in entries],
        "With defaults": [number(_with_defaults(row), ",.0f") for row in rows],
        "Runtime": [seconds(_runtime(members)) for members in entries],
        "n": [number(row.samples) for row in rows],
        "Tuned options": [Cell(row.options) for row in rows],
        "Options as it comes": [Cell(row.as_it_comes_options) for row in rows],
        "Note": [Cell(_reasons(members)) for members in entries],
    }


def _with_defaults(row: RankingRow) -> float | None:
    if row.family_needed and row.needed and row.needed_default:
        return row.family_needed[0] * row.needed_default / row.needed
    return None


def _runtime(members: list[RankingRow]) -> float | None:
    times = [row.seconds for row in members if row.seconds]
    return statistics.geometric_mean(times) if times else None


def _reasons(members: list[RankingRow]) -> str:
    return "; ".join(dict.fromkeys(row.reason for row in members if row.reason))


def ranking_table(rows: list[RankingRow]) -> DisplayTable:
    """The rows of one scenario, the fewest samples of each league first."""
    note = "The options are tuned with hindsight of the laws."
    if any(row.blind for row in rows):
        note = "One n and one set of options serve all members, and hold for these laws alone."
    note += (
        f" {TUNED_PROMISE} A sequential test needs its mean stop, and first looks at n − 1 samples."
    )
    if any(row.as_it_comes for row in rows):
        note += " As it comes, a threshold is by default a share of the family's smallest gap."
    return DisplayTable.of("ranking", "Samples needed", _ranking_columns(_entries(rows)), note)


def short_ranking_table(rows: list[RankingRow]) -> DisplayTable:
    """For an article: the tests that took part, under a heading for each setting and league."""
    entries = _entries([row for row in rows if row.status != "skipped"] or rows)
    whole = _ranking_columns(entries)
    heads = ("Test", _needs_head(rows), "95% interval", "× oracle", "As it comes", "Runtime")
    cells = {head: whole[head] for head in heads}
    cells["Tuned options"] = [Cell(_remarks(members)) for members in entries]
    titles = [
        ", ".join(filter(None, (league.text, setting.text)))
        for league, setting in zip(whole["League"], whole["Setting"], strict=True)
    ]
    headings = {titles.index(title): title for title in titles}
    table = DisplayTable.of("ranking", "Samples needed", cells)
    return replace(table, one_piece=True, headings=headings)


def _remarks(members: list[RankingRow]) -> str:
    """The options that are not at their defaults, and any doubt; or why there are none."""
    row = members[0]
    if row.needed is None:
        return _failure(row)
    parts = [f"n={row.samples}"] if row.sequential else []
    parts.append(show_options(row.tuned_options))
    return ", ".join(filter(None, [*parts, _reasons(members)]))


def _needs_head(rows: list[RankingRow]) -> str:
    return "Needs" if any(row.blind for row in rows) else "Needs, in hindsight"
