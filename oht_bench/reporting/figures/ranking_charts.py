"""The figures of a ranking."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import replace

from oht_bench.analysis.comparison import Members, samples_needed
from oht_bench.analysis.curves import with_common_score
from oht_bench.analysis.leaderboard import Entry, leaderboards
from oht_bench.analysis.origins import IsOwn
from oht_bench.grouping import grouped
from oht_bench.intervals import Estimate, geometric_mean
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.figures.marks import ERROR, FALSE_ALARMS, RUNTIME, estimate_mark
from oht_bench.reporting.figures.model import COLUMN, Axis, Chart, Curve, Mark, Panel
from oht_bench.reporting.figures.panels import fitted, split, with_room_for_names
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.figures.sweeps import Sweep, sweeps_of
from oht_bench.reporting.labels import name_of, setting_names
from oht_bench.reporting.leaderboard import ShownBoard, show_ratio, target_of
from oht_bench.units import show_probability, show_seconds

_SLOWEST, _NEEDIEST = 30, 3  # times the typical test, past which a point leaves the scale
_MOST_NAMED = 5  # of each case
_MOST_DOTS = 6  # of each case, in a scenario's main figure
_MOST_ROCS = 4


def leaderboard_chart(shown: ShownBoard, styles: Styles, is_own: IsOwn) -> Panel | None:
    """Draw the samples against the runtime of one case, just as its table has them."""
    needs = {
        line: line.ratio
        for place, line in enumerate(shown.board.ranked)
        if line.ratio
        and line.seconds
        and (place < _MOST_NAMED or line.of_paper or is_own(line.first))
    }
    if not needs:
        return None
    leaders = [min(needs, key=lambda line: needs[line].value)]
    times = {line: line.seconds or 0.0 for line in needs}
    slow = max([_SLOWEST * statistics.median(times.values()), *(times[line] for line in leaders)])
    slowest = 2 * max(time for time in times.values() if time <= slow)
    curves = [
        Curve(
            label=line.label,
            style=style,
            marks=[_named_mark(line, needs[line], slowest)],
            joined=False,
            strong=is_own(line.first),
            in_legend=False,
            compiled=line.first.compiled,
        )
        for line, style in zip(needs, styles.of([line.first for line in needs]), strict=True)
    ]
    y, count = Axis(f"Samples ÷ {shown.reference}", "log"), len(shown.board.ranked_on)
    title = shown.title + (f", the mean of {count} families" if count > 1 else "")
    panel = Panel(title=title, x=RUNTIME, y=y, curves=curves, size=(6.2, 1.9))
    return with_room_for_names(fitted(panel))


def _named_mark(line: Entry, needs: Estimate, slowest: float) -> Mark:
    seconds = line.seconds or 0.0
    text = f"{line.label}\nratio of samples {show_ratio(needs.value)}\n{show_seconds(seconds)}"
    mark = Mark(x=seconds, y=needs.value, text=text, label=name_of(line.first))
    if seconds > slowest:
        label = f"{mark.label} ({show_seconds(seconds)})"
        return replace(mark, x=slowest, kind="beyond", label=label)
    runtime = line.runtime
    return replace(mark, x_range=runtime and runtime[1:], y_range=(needs.low, needs.high))


def ranking_charts(rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Chart]:
    """Return the charts of one scenario with a target: along its sweep, if it has one."""
    rows = [row for row in rows if row.ranked_level and row.least_samples]
    names = setting_names(rows)
    rocs = []
    for family, own in list(grouped(rows, lambda row: row.family_key).items())[:_MOST_ROCS]:
        rocs += _trade_offs(names[family], own, styles, is_own)
    moved = "Each curve follows one test as its threshold moves. Lower left is better."
    charts = [Chart("trade-off", "Error against false alarms", moved, rocs)]
    if sweeps := sweeps_of([row for row in rows if not row.oracle]):
        charts[:0] = _along(sweeps[0], rows, styles, is_own)
    if not sweeps or sweeps[0].option:
        caption = "Bars are 95% intervals. Tests that need far more are left to the table."
        charts.insert(
            len(charts) - 1,
            Chart("needed", "Samples needed", caption, _needed(rows, styles, is_own)),
        )
    return [chart for chart in charts if chart.panels]


def _along(sweep: Sweep, rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Chart]:
    """Chart the samples needed, and the runtime with them, against what the scenario sweeps."""
    target, name = target_of(rows), sweep.axis.label.lower()
    rows = [row for row in rows if not row.oracle and sweep.place(row) is not None]
    if len({row.test for row in rows}) > 1 and not sweep.option:
        rows = with_common_score(rows)
    axes = {
        "needed-along": (Axis(f"Samples for {target} error", "log"), samples_needed),
        "runtime-along": (Axis(f"Runtime at {target} error", "seconds"), _runtime),
    }
    charts = []
    for chart, (y, measure) in axes.items():
        panels = []
        for known, own in sorted(grouped(rows, lambda row: row.known).items(), reverse=True):
            for title, shown in sweep.facets(own).items():
                curves = _curves(sweep, shown, measure, styles, is_own)
                title = ", ".join(
                    filter(None, (f"{'Known' if known else 'Unknown'} number", title))
                )
                panels += split(Panel(title=title, x=sweep.axis, y=y, curves=curves))
        caption = "Bars are 95% intervals. A curve ends where its test fails or was skipped."
        charts.append(Chart(chart, f"{y.label} against {name}", caption, panels))
    return charts


def _runtime(members: Members) -> Estimate | None:
    times = [row.runtime for row in members if row.runtime]
    return geometric_mean(times) if times and samples_needed(members) else None


def _curves(
    sweep: Sweep,
    rows: list[RankingRow],
    measure: Callable[[Members], Estimate | None],
    styles: Styles,
    is_own: IsOwn,
) -> list[Curve]:
    lines = grouped(rows, lambda row: sweep.curve_of(row).label)
    curves = []
    for (label, line), style in zip(
        lines.items(), styles.of([own[0] for own in lines.values()]), strict=True
    ):
        marks = []
        for x, members in sorted(grouped(line, lambda row: sweep.place(row) or 0).items()):
            if (y := measure(members)) and (needs := samples_needed(members)):
                time = _runtime(members)
                text = f"{members[0].label}\n{needs.value:,.0f} samples"
                marks.append(estimate_mark(x, y, f"{text}\n{show_seconds(time and time.value)}"))
        curve = Curve(label=label, style=style, marks=marks, strong=is_own(line[0]))
        curves.append(replace(curve, compiled=line[0].compiled))
    return curves


def _needed(rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Panel]:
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
    curves = []
    for place, style in enumerate(styles.of([line.first for line in shown])):
        label, (value, low, high) = shown[place].label, needs[shown[place]]
        mark = Mark(x=value, y=place, x_range=(low, high), text=f"{label}\n{value:,.0f} samples")
        curves.append(Curve(label=label, style=style, marks=[mark], joined=False, in_legend=False))
    panel = Panel(
        title="",
        x=Axis(f"Samples for an error of {target_of(rows)}", counts_samples=True),
        y=Axis("", names=tuple(name_of(line.first) for line in shown)),
        curves=curves,
        size=(COLUMN, 0.3 + 0.17 * len(shown)),
    )
    return [fitted(panel)]


def _trade_offs(title: str, rows: list[RankingRow], styles: Styles, is_own: IsOwn) -> list[Panel]:
    having = sorted((row for row in rows if row.trade_off), key=lambda row: row.needed or 0)
    curves = []
    for row, style in zip(having, styles.of(having), strict=True):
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
