"""The figures of a ranking."""

from __future__ import annotations

import statistics
from dataclasses import replace

from oht_bench.grouping import grouped
from oht_bench.ranking.leaderboard import Entry, Leaderboard, leaderboards
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.answer import best_of_paper, league_name, name_of, point_names
from oht_bench.reporting.figures.model import Axis, Chart, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import fitted, split, with_room_for_names
from oht_bench.reporting.figures.styles import ROLES, Styles
from oht_bench.reporting.own_plugins import IsOwn
from oht_bench.results.intervals import Estimate, geometric_mean
from oht_bench.results.units import show_probability, show_seconds

FALSE_ALARMS, ERROR = Axis("False alarms", "log"), Axis("Error probability", "log")
_LEAGUE_STYLES = {
    (True, True): Style("blue"),
    (True, False): Style("dark blue", "s"),
    (False, True): Style("green"),
    (False, False): Style("dark green", "s"),
}
_AS_IT_COMES = Style("silver", "d")
_SLOWEST, _NEEDIEST = 30, 3  # times the typical test, past which a point leaves the scale
_MOST = 0.6  # of the tests; a family that fewer meet would keep the others out of the figure
_MOST_NAMED = 5  # of each league
_MOST_DOTS = 6  # of each league, in a scenario's main figure
_MOST_POINTS = 4


def leaderboard_chart(boards: list[Leaderboard], is_own: IsOwn) -> Panel | None:
    """Samples against runtime for the leagues of one case, over the families that most meet."""
    shared = [p for p in boards[0].points if all(p in board.points for board in boards)]
    entrants = [line for board in boards for line in board.entrants]
    points = [p for p in shared if sum(p in e.figures for e in entrants) > _MOST * len(entrants)]
    points = points or shared
    needs: dict[Entry, Estimate] = {}
    for board in boards if points else []:
        met = [line for line in board.entrants if line.seconds and set(points) <= set(line.figures)]
        for place, line in enumerate(met):
            if place < _MOST_NAMED or line is best_of_paper(board) or is_own(line.first):
                needs[line] = geometric_mean([line.figures[point] for point in points])
    if not needs:
        return None
    leaders = [line for line in needs if any(line is board.leader for board in boards)]
    times = {line: line.seconds or 0.0 for line in needs}
    slow = max([_SLOWEST * statistics.median(times.values()), *(times[line] for line in leaders)])
    slowest = 2 * max(time for time in times.values() if time <= slow)

    def role(line: Entry) -> str:
        if is_own(line.first):
            return "yours"
        return "waiting" if line.first.sequential else "fixed length"

    by_role = grouped(needs, role)
    curves = [
        Curve(
            label=name,
            style=style,
            marks=[_named_mark(line, needs[line], slowest) for line in by_role[name]],
            joined=False,
        )
        for name, style in ROLES.items()
        if name in by_role
    ]
    x = Axis("Runtime of one decision", "seconds")
    y = Axis("Samples, tuned" if boards[0].blind else "Samples, in hindsight", "log")
    title = f"{'Known' if boards[0].known else 'Unknown'} number"
    noun = "families" if boards[0].blind else "settings"
    if len(points) < len(shared):
        title += f", the {len(points)} of {len(shared)} {noun} that most meet"
    elif len(points) > 1:
        title += f", mean of {len(points)} {noun}"
    title += ": lower left is better; 95% intervals"
    panel = Panel(title=title, x=x, y=y, curves=curves, size=(7.4, 1.7))
    return with_room_for_names(fitted(panel))


def _named_mark(line: Entry, needs: Estimate, slowest: float) -> Mark:
    seconds = line.seconds or 0.0
    text = f"{line.label}\n{needs.value:,.0f} samples\n{show_seconds(seconds)}"
    mark = Mark(x=seconds, y=needs.value, text=text, label=name_of(line))
    if seconds > slowest:
        label = f"{mark.label} ({show_seconds(seconds)})"
        return replace(mark, x=slowest, kind="beyond", label=label)
    runtime = line.runtime
    return replace(mark, x_range=runtime and runtime[1:], y_range=(needs.low, needs.high))


def ranking_charts(rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Chart]:
    """Those of one scenario."""
    points = grouped(rows, lambda row: row.family_key)
    names = point_names(list(points))
    needed, trade_offs = [], []
    for point, own in list(points.items())[:_MOST_POINTS]:
        title = names[point] if len(points) > 1 else ""
        needed += _needed(title, own, is_own)
        trade_offs += _trade_offs(title, own, styles, is_own)
    caption = (
        "Bars are 95% intervals. Tests that need far more than the rest are left to the table."
    )
    if len(points) > _MOST_POINTS:
        caption += f" Only {_MOST_POINTS} of {len(points)} settings are drawn."
    moved = "Each curve follows one test as its threshold moves. Lower left is better."
    charts = [
        Chart("needed", "Samples needed", caption, needed),
        Chart("trade-off", "Error against false alarms", moved, trade_offs),
    ]
    return [chart for chart in charts if chart.panels]


def _needed(title: str, rows: list[RankingRow], is_own: IsOwn) -> list[Panel]:
    """A dot for each test, the best at the top."""
    shown = []
    for board in leaderboards(rows):
        most = _NEEDIEST * board.ranked[0].ratio.value if board.ranked else 0
        near = [line for line in board.ranked if line.ratio.value <= most][:_MOST_DOTS]
        shown += [line for line in board.ranked if line in near or is_own(line.first)]
    if not shown:
        return []
    shown.reverse()
    tuned: dict[tuple[bool, bool], list[Mark]] = {league: [] for league in _LEAGUE_STYLES}
    untuned = []
    for place, line in enumerate(shown):
        row, (needs,) = line.first, line.figures.values()
        text = f"{row.label}\nneeds {needs.value:,.0f} samples"
        mark = Mark(x=needs.value, y=place, x_range=(needs.low, needs.high), text=text)
        tuned[row.known, row.sequential].append(mark)
        for stop in line.untuned.figures.values() if line.untuned else ():
            text = f"{row.label}\nneeds {stop.value:,.0f} samples as it comes"
            untuned.append(Mark(x=stop.value, y=place, text=text))
    curves = [
        Curve(label=league_name(*league), style=style, marks=tuned[league], joined=False)
        for league, style in _LEAGUE_STYLES.items()
    ]
    curves.append(Curve(label="As it comes", style=_AS_IT_COMES, marks=untuned, joined=False))
    label = f"Samples for an error of {100 * rows[0].target_error:g}%"
    panel = Panel(
        title=title,
        x=Axis(label if rows[0].blind else f"{label}, in hindsight", counts_samples=True),
        y=Axis("", names=tuple(map(name_of, shown))),
        curves=[curve for curve in curves if curve.marks],
        size=(5.2, 0.3 + 0.17 * len(shown)),
    )
    return [fitted(panel)]


def _trade_offs(title: str, rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Panel]:
    having = sorted((row for row in rows if row.trade_off), key=lambda row: row.needed or 0)
    curves = []
    for row, style in zip(having, styles.of([(r.test, r.variant) for r in having]), strict=True):
        marks = [
            Mark(
                x=alarms,
                y=error,
                text=f"{row.label}\nthreshold {threshold:.3g}\nerror {show_probability(error)}\n"
                f"false alarms {show_probability(alarms)}",
            )
            for threshold, alarms, error in row.trade_off
            if alarms and error
        ]
        curves.append(Curve(label=row.label, style=style, marks=marks, strong=is_own(row)))
    if not having:
        return []
    title = ", ".join(filter(None, (title, f"n = {having[0].trade_off_samples:,}")))
    return split(Panel(title=title, x=FALSE_ALARMS, y=ERROR, curves=curves))
