"""The figures of a ranking."""

from __future__ import annotations

import statistics
from dataclasses import replace

from oht_bench.grouping import grouped
from oht_bench.reporting.answer import name_of
from oht_bench.reporting.figures.model import Axis, Chart, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import fitted, split, with_room_for_names
from oht_bench.reporting.figures.styles import ROLES, Styles
from oht_bench.reporting.leaderboard import family_name, point_names, show_ratio
from oht_bench.reporting.own_plugins import IsOwn
from oht_bench.results.ranked import Ranked
from oht_bench.results.units import show_probability, show_seconds
from oht_bench.results.verdicts.leaderboard import Leaderboard, Line, leaderboards

FALSE_ALARMS, ERROR = Axis("False alarms", "log"), Axis("Error probability", "log")
_FAMILIES = {
    True: ("known number", Style("blue")),
    False: ("unknown number", Style("green", "s")),
}
_DEFAULTS = Style("silver", "d")
_SLOWEST, _NEEDIEST = 30, 3  # times the typical test, past which a point leaves the scale
_MOST_NAMED = 16
_MOST_DOTS = 12  # for each family, in a scenario's main figure
_MOST_POINTS = 4


def leaderboard_chart(board: Leaderboard, is_own: IsOwn) -> Panel | None:
    """Samples needed against runtime, with a named point for each ranked test."""
    timed = [line for line in board.ranked if line.seconds]
    lines = [line for n, line in enumerate(timed) if n < _MOST_NAMED or is_own(line.first)]
    if not lines:
        return None
    times = [line.seconds or 0.0 for line in lines]
    ratios = [line.ratio.value for line in lines]
    slowest = max(t for t in times if t <= max(_SLOWEST * statistics.median(times), times[0]))
    most = max(r for r in ratios if r <= max(_NEEDIEST * statistics.median(ratios), ratios[0]))

    def role(line: Line) -> str:
        if is_own(line.first):
            return "yours"
        if line is board.leader:
            return "the best"
        return "the paper's" if line.of_paper else "others"

    # Those that need too many samples for the axis stand one above the other.
    too_many = [line for line in lines if line.ratio.value > most]
    tops = {line: most * 1.13 ** (1 + place) for place, line in enumerate(too_many)}
    by_role = grouped(lines, role)
    curves = [
        Curve(
            label=name,
            style=style,
            marks=[_named_mark(line, 2 * slowest, tops.get(line, most)) for line in by_role[name]],
            joined=False,
            strong=name == "the best",
        )
        for name, style in ROLES.items()
        if name in by_role
    ]
    x = Axis("Runtime of one decision", "seconds")
    y = Axis("Samples needed, × oracle", "log")
    title = f"{family_name(board.known)}: lower left is better; bars are 95% intervals"
    panel = Panel(title=title, x=x, y=y, curves=curves, size=(7.4, 2.3))
    return with_room_for_names(fitted(panel))


def _named_mark(line: Line, slowest: float, most: float) -> Mark:
    seconds, ratio = line.seconds or 0.0, line.ratio
    text = f"{line.label}\n{show_ratio(line)} × the oracle's samples\n{show_seconds(seconds)}"
    mark = Mark(x=seconds, y=ratio.value, text=text, label=name_of(line))
    far = [f"{show_ratio(line)}×"] if ratio.value > most else []
    if seconds > slowest:
        far.append(show_seconds(seconds))
    if far:
        label = f"{mark.label} ({', '.join(far)})"
        x, y = min(seconds, slowest), min(ratio.value, most)
        return replace(mark, x=x, y=y, kind="beyond", label=label)
    if line.misses:
        return replace(mark, kind="miss")
    return replace(mark, y_range=(ratio.low, ratio.high))


def ranking_charts(rows: list[Ranked], styles: Styles, is_own: IsOwn) -> list[Chart]:
    """Those of one scenario."""
    points = grouped(rows, lambda row: row.point)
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


def _needed(title: str, rows: list[Ranked], is_own: IsOwn) -> list[Panel]:
    """A dot for each test, the best at the top."""
    shown = []
    for board in leaderboards(rows):
        met = [line.first for line in board.ranked if line.first.needed]
        most = _NEEDIEST * statistics.median(row.needed or 0 for row in met) if met else 0
        near = [row for row in met if (row.needed or 0) <= most][:_MOST_DOTS]
        shown += [row for row in met if row in near or is_own(row)]
    if not shown:
        return []
    shown.reverse()
    limit = 1.3 * max(row.needed_high or 0 for row in shown)
    tuned: dict[bool, list[Mark]] = {True: [], False: []}
    defaults = []
    for place, row in enumerate(shown):
        text = f"{row.label}\nneeds {row.needed:,.0f} samples\n{row.options}"
        span = (row.needed_low or 0, row.needed_high or 0)
        tuned[row.known].append(Mark(x=row.needed or 0, y=place, x_range=span, text=text))
        if row.needed_default and span[1] < row.needed_default < limit:
            text = f"{row.label}\nneeds {row.needed_default:,.0f} samples with its defaults"
            defaults.append(Mark(x=row.needed_default, y=place, text=text))
    curves = [
        Curve(label=label, style=style, marks=tuned[known], joined=False)
        for known, (label, style) in _FAMILIES.items()
    ]
    curves.append(Curve(label="with defaults", style=_DEFAULTS, marks=defaults, joined=False))
    names = tuple(f"{row.test} ({row.variant})" if row.variant else row.test for row in shown)
    panel = Panel(
        title=title,
        x=Axis(f"Samples for an error of {100 * shown[0].target_error:g}%", counts_samples=True),
        y=Axis("", names=names),
        curves=[curve for curve in curves if curve.marks],
        size=(5.2, 0.3 + 0.17 * len(shown)),
    )
    return [fitted(panel)]


def _trade_offs(title: str, rows: list[Ranked], styles: Styles, is_own: IsOwn) -> list[Panel]:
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
