"""The figures of a ranking."""

from __future__ import annotations

import statistics
from dataclasses import replace

from oht_bench.analysis.leaderboard import Entry, Leaderboard, leaderboards
from oht_bench.analysis.origins import IsOwn
from oht_bench.grouping import grouped
from oht_bench.intervals import Estimate, geometric_mean
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.figures.model import Axis, Chart, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import fitted, split, with_room_for_names
from oht_bench.reporting.figures.styles import ROLES, Styles
from oht_bench.reporting.labels import case_name, name_of, setting_names
from oht_bench.reporting.leaderboard import target_of
from oht_bench.units import show_probability, show_seconds

FALSE_ALARMS, ERROR = Axis("False alarms", "log"), Axis("Error probability", "log")
_CASE_STYLES = {
    (True, True): Style("blue"),
    (True, False): Style("dark blue", "s"),
    (False, True): Style("green"),
    (False, False): Style("dark green", "s"),
}
_SLOWEST, _NEEDIEST = 30, 3  # times the typical test, past which a point leaves the scale
_MOST_NAMED = 5  # of each case
_MOST_DOTS = 6  # of each case, in a scenario's main figure
_MOST_POINTS = 4


def leaderboard_chart(boards: list[Leaderboard], is_own: IsOwn) -> Panel | None:
    """Samples against runtime, over the families on which all these cases are ranked."""
    points = [key for key in boards[0].ranked_on if all(key in b.ranked_on for b in boards)]
    needs: dict[Entry, Estimate] = {}
    for board in boards if points else []:
        for place, line in enumerate(replace(each, ranked_on=points) for each in board.ranked):
            if line.seconds and (place < _MOST_NAMED or line.of_paper or is_own(line.first)):
                needs[line] = geometric_mean([line.figures[point] for point in points])
    if not needs:
        return None
    leaders = [min(needs, key=lambda line: needs[line].value)]
    times = {line: line.seconds or 0.0 for line in needs}
    slow = max([_SLOWEST * statistics.median(times.values()), *(times[line] for line in leaders)])
    slowest = 2 * max(time for time in times.values() if time <= slow)

    def role(line: Entry) -> str:
        if is_own(line.first):
            return "yours"
        return "sequential" if line.first.sequential else "fixed length"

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
    y = Axis("Samples needed", "log")
    title = f"{'Known' if boards[0].known else 'Unknown'} number: lower left is better"
    panel = Panel(title=title, x=x, y=y, curves=curves, size=(6.2, 2.2))
    return with_room_for_names(fitted(panel))


def _named_mark(line: Entry, needs: Estimate, slowest: float) -> Mark:
    seconds = line.seconds or 0.0
    text = f"{line.label}\n{needs.value:,.0f} samples\n{show_seconds(seconds)}"
    mark = Mark(x=seconds, y=needs.value, text=text, label=name_of(line.first))
    if seconds > slowest:
        label = f"{mark.label} ({show_seconds(seconds)})"
        return replace(mark, x=slowest, kind="beyond", label=label)
    runtime = line.runtime
    return replace(mark, x_range=runtime and runtime[1:], y_range=(needs.low, needs.high))


def ranking_charts(rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Chart]:
    """Return the charts of one scenario with a target."""
    points = grouped(rows, lambda row: row.family_key)
    needed, trade_offs = [], []
    for point, own in list(points.items())[:_MOST_POINTS]:
        title = setting_names(rows)[point]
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
    needs: dict[Entry, Estimate] = {}
    for board in leaderboards(rows):
        figures = {line: line.figures[board.ranked_on[0]] for line in board.ranked}
        for place, (line, figure) in enumerate(figures.items()):
            is_near = figure.value <= _NEEDIEST * min(figures.values()).value
            if (is_near and place < _MOST_DOTS) or is_own(line.first):
                needs[line] = figure
    if not needs:
        return []
    shown = list(needs)[::-1]
    marks: dict[tuple[bool, bool], list[Mark]] = {case: [] for case in _CASE_STYLES}
    for place, line in enumerate(shown):
        row, (value, low, high) = line.first, needs[line]
        text = f"{row.label}\nneeds {value:,.0f} samples"
        mark = Mark(x=value, y=place, x_range=(low, high), text=text)
        marks[row.known, row.sequential].append(mark)
    curves = [
        Curve(label=case_name(*case), style=style, marks=marks[case], joined=False)
        for case, style in _CASE_STYLES.items()
        if marks[case]
    ]
    panel = Panel(
        title=title,
        x=Axis(f"Samples for an error of {target_of(rows)}", counts_samples=True),
        y=Axis("", names=tuple(name_of(line.first) for line in shown)),
        curves=curves,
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
