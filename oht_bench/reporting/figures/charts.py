"""The kinds of chart for a simulated scenario."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from oht_bench.analysis.curves import data_used
from oht_bench.analysis.origins import IsOwn
from oht_bench.analysis.slopes import guide
from oht_bench.criterion import overall_error
from oht_bench.grouping import grouped
from oht_bench.intervals import Z
from oht_bench.reporting.figures.model import Axis, Chart, Curve, Mark, Panel
from oht_bench.reporting.figures.panels import (
    MOST_CURVES,
    axis_of_sweep,
    fitted,
    pareto_front,
    scale_for,
    split,
    with_room_for_names,
)
from oht_bench.reporting.figures.ranking_charts import ERROR, FALSE_ALARMS
from oht_bench.reporting.figures.styles import ROLES, Styles
from oht_bench.reporting.tables import kind_name
from oht_bench.results.row import Row
from oht_bench.results.tally import KINDS
from oht_bench.units import show_estimate, show_interval, show_seconds

_MOST_FACETS = 6
_MOST_NAMED = 14
_FEW_FACETS = 2  # for the charts that stand beside the main one
_RUNTIME = Axis("Runtime: counting and deciding", "seconds")
_SWEEPS = {
    "samples": "sample size",
    "sequences": "the number of sequences",
    "scenario_outliers": "the number of outliers",
    "setting": "the data's setting",
}
_BARS = "Bars are 95% intervals. A hollow triangle is an upper bound: no error was seen."
_GUIDES = (
    "A dotted line has the slope that theory guarantees. That bound is asymptotic and on the slope "
    "alone, so the line's height means nothing."
)

Place = tuple[float, tuple[float, float] | None]
"""A mark's position on the horizontal axis, and its interval there."""


def merits_of(rows: list[Row]) -> dict[str, float]:
    """Estimate how fast each test's overall error falls with the data, to order the curves."""
    merits = {}
    for label, own in grouped(rows, lambda row: row.label).items():
        points = grouped(own, lambda row: (row.samples, row.sequences, row.setting)).values()
        merits[label] = statistics.fmean(
            -math.log(overall_error(row.error_high or 1 for row in point))
            / max(map(data_used, point))
            for point in points
        )
    return merits


def _without_long_waits(curves: list[Curve]) -> list[Curve]:
    """A test that waits far longer than most stands at the edge, and does not stretch the axis."""
    if len(curves) < 3:
        return curves
    most = 3 * statistics.median(max(mark.x for mark in curve.marks) for curve in curves)
    near = [curve for curve in curves if curve.marks[0].x <= most]
    edge = 1.05 * max(mark.x for curve in near for mark in curve.marks)
    for curve in curves:
        if curve not in near:
            first = curve.marks[0]
            mark = replace(first, x=edge, x_range=None, y_range=None, kind="beyond")
            label = f"{curve.label}, from {first.x:,.0f} samples"
            near.append(replace(curve, label=label, marks=[mark], guide=[]))
    return near


@dataclass
class View:
    """The charts of one scenario, and the sweep that they run along."""

    rows: list[Row]
    styles: Styles
    is_own: IsOwn

    def __post_init__(self) -> None:
        self.main = [row for row in self.rows if row.outliers == row.scenario_outliers]
        self.swept = [key for key in _SWEEPS if len({getattr(r, key) for r in self.rows}) > 1]
        self.along = self.swept[0] if self.swept else "samples"
        self.merits = merits_of(self.rows)

    def trade_off(self) -> Chart:
        """For tests of an unknown number whose options are swept, at the last point."""
        rows = [row for row in self.rows if not row.known and row.variant]
        last = max(rows, key=lambda row: (row.samples, row.outliers), default=None)
        lines = []
        if last:
            place = (last.samples, last.sequences, last.setting)
            rows = [row for row in rows if (row.samples, row.sequences, row.setting) == place]
            alarms = {row.label: row.estimate() for row in rows if not row.outliers}
            rows = [row for row in rows if row.outliers == last.outliers and row.label in alarms]
            lines = list(grouped(rows, lambda row: (row.test, row.score)).values())
        lines = [line for line in lines if len(line) > 1 and line[0].outliers]
        curves = []
        styles = self.styles.of([(line[0].test, line[0].score) for line in lines])
        for line, style in zip(lines, styles, strict=True):
            seen = [row for row in line if alarms[row.label].value]
            marks = [
                error_mark(row, (alarms[row.label].value, alarms[row.label][1:])) for row in seen
            ]
            marks = sorted((mark for mark in marks if mark.y), key=lambda mark: mark.x)
            label = replace(line[0], variant="").label
            curves.append(Curve(label=label, style=style, marks=marks, strong=self.is_own(line[0])))
        title = f"n = {last.samples:,}" if last else ""
        panels = split(Panel(title=title, x=FALSE_ALARMS, y=ERROR, curves=curves))
        caption = "Each curve runs over the swept options; those with no false alarm are left out."
        return Chart("trade-off", "Error against false alarms", f"{caption} {_BARS}", panels)

    def against_runtime(self) -> Chart:
        panels = []
        most = _MOST_FACETS if self.along == "samples" else _FEW_FACETS
        facets, note = self._facets(self.main, "samples", most)
        for title, rows in facets.items():
            timed = [row for row in rows if row.seconds]
            curves = self._curves(timed, "samples", lambda row: error_mark(row, _runtime(row)))
            ranked = [error_mark(row, _runtime(row)) for row in timed if not row.oracle]
            front = pareto_front(
                (mark.x, mark.y) for mark in ranked if mark.kind in ("value", "bound")
            )
            if len(front) < 2:
                front = []
            parts = split(Panel(title=title, x=_RUNTIME, y=ERROR, curves=curves))
            panels += [replace(parts[0], front=front)] if len(parts) == 1 else parts
        caption = (
            "Each curve runs over the sample sizes. A grey band is the Pareto front: nothing is "
            f"both faster and more accurate. {_BARS}{note}"
        )
        return Chart("runtime", "Error against runtime", caption, panels)

    def runtimes_at_one_size(self) -> Chart:
        """Where a test's runtime moves with the samples by no more than noise: a point for each."""
        sizes = sorted({row.samples for row in self.main})
        rows = [r for r in self.main if r.samples == sizes[(len(sizes) - 1) // 2] and r.seconds]
        facets, note = self._facets([row for row in rows if not row.oracle], "samples", _FEW_FACETS)
        panels = []
        for title, own in facets.items():
            own = sorted(own, key=lambda row: -self.merits[row.label])[:_MOST_NAMED]
            curves = []
            for yours, group in grouped(own, self.is_own).items():
                marks = [replace(error_mark(row, _runtime(row)), label=row.label) for row in group]
                marks = [replace(mark, y_range=None) for mark in marks if mark.y]
                label, style = ("yours", ROLES["yours"]) if yours else ("tests", ROLES["others"])
                curves.append(Curve(label=label, style=style, marks=marks, joined=False))
            if sum(len(curve.marks) for curve in curves) > 1:
                title = f"{title}, n = {own[0].samples:,}"
                panel = Panel(title=title, x=_RUNTIME, y=ERROR, curves=curves, size=(5.2, 3.6))
                panels.append(with_room_for_names(fitted(panel)))
        caption = f"A sequential test uses more than n samples. Bars are 95% intervals.{note}"
        return Chart("runtime", "Error against runtime", caption, panels)

    def against_sweep(self) -> Chart:
        facets, note = self._facets(self.main, self.along, _MOST_FACETS)
        panels = []
        for title, rows in facets.items():
            panels += self._along(title, rows, "error")
        if any(curve.guide for panel in panels for curve in panel.curves):
            note += f" {_GUIDES}"
        return Chart("error", f"Error against {_SWEEPS[self.along]}", _BARS + note, panels)

    def by_kind(self) -> Chart:
        unknown = [row for row in self.rows if not row.known and row.scenario_outliers]
        facets, note = self._facets(unknown, self.along, _FEW_FACETS, family=False)
        panels = []
        for title, rows in facets.items():
            for kind in KINDS:
                if kind == "false_alarm":
                    having = [row for row in rows if not row.outliers]
                else:
                    having = [row for row in rows if row.outliers]
                if any(row.kinds[kind].value for row in having):
                    name = kind_name(kind)
                    panels += self._along(", ".join(filter(None, (name, title))), having, kind)
        caption = (
            "For the tests that do not know the number of outliers. False alarms are measured on "
            f"trials with no outlier. A kind that never occurred has no panel.{note}"
        )
        return Chart("kinds", "The kinds of error", caption, panels)

    def scaling(self) -> Chart:
        panels = []
        note = ""
        if "sequences" in self.swept:
            timed = [row for row in self.main if row.seconds_per_decision]
            facets, note = self._facets(timed, "sequences", _FEW_FACETS)
            x, y = Axis("Sequences", "log"), Axis("Time to decide", "seconds")
            for title, rows in facets.items():
                curves = self._curves(rows, "sequences", _scaling_mark)
                panels += split(Panel(title=title, x=x, y=y, curves=curves))
        caption = (
            "The test's own time, without counting, which is the same for all. A curve ends where "
            f"its test was skipped. Bars are 95% intervals.{note}"
        )
        return Chart("scaling", "Runtime against the number of sequences", caption, panels)

    def _along(self, title: str, rows: list[Row], kind: str) -> list[Panel]:
        """The panels of one kind of error against the sweep."""
        if not rows:
            return []
        x, place = self._sweep_axis(rows)
        curves = self._curves(rows, self.along, lambda row: error_mark(row, place(row), kind))
        if self.along == "samples" and x.scale == "linear":
            lines = grouped(rows, lambda row: row.label)
            curves = [replace(curve, guide=guide(lines[curve.label], kind)) for curve in curves]
        if self.along == "samples":
            curves = _without_long_waits(curves)
        y = ERROR if kind == "error" else replace(ERROR, label="Probability")
        return split(Panel(title=title, x=x, y=y, curves=curves))

    def _sweep_axis(self, rows: list[Row]) -> tuple[Axis, Callable[[Row], Place]]:
        if self.along == "setting":
            axis, places = axis_of_sweep({row.setting: row.setting_values for row in self.rows})
            return axis, lambda row: (places[row.setting], None)
        place: Callable[[Row], Place]
        if self.along == "samples":
            sequential = any(row.sequential for row in rows)
            label = "Samples (for a sequential test, expected)" if sequential else "Samples"
            place = _stop
        else:
            label = "Sequences" if self.along == "sequences" else "Outliers"
            place = self._swept_value
        swept = [row.samples if self.along == "samples" else place(row)[0] for row in rows]
        return Axis(label, scale_for(swept), counts_samples=self.along == "samples"), place

    def _swept_value(self, row: Row) -> Place:
        return getattr(row, self.along), None

    def _facets(
        self, rows: list[Row], along: str, most: int, *, family: bool = True
    ) -> tuple[dict[str, list[Row]], str]:
        """Rows by the title of their panel, and a note if some values have none."""
        keys = [key for key in self.swept if key != along]
        facets = grouped(rows, lambda row: ", ".join(describe_value(row, key) for key in keys))
        names = list(facets)
        note = ""
        if len(names) > most:
            note = f" Only {most} of {len(names)} combinations are drawn; the table has all."
            names = [names[round(i * (len(names) - 1) / (most - 1))] for i in range(most)]
        shown = [(name, row) for name in names for row in facets[name]]
        shown.sort(key=lambda pair: not pair[1].known)
        titled: dict[str, list[Row]] = {}
        for name, row in shown:
            parts = [describe_family(row), name] if family else [name]
            titled.setdefault(", ".join(filter(None, parts)), []).append(row)
        return titled, note

    def _curves(self, rows: list[Row], along: str, mark: Callable[[Row], Mark]) -> list[Curve]:
        def order(row: Row) -> Any:
            return mark(row).x if along == "setting" else getattr(row, along)

        rows = [row for row in rows if mark(row).y > 0]  # an exact zero has no place on a log axis
        lines = [sorted(line, key=order) for line in grouped(rows, lambda r: r.label).values()]
        styles = self.styles.of([(line[0].test, line[0].score + line[0].variant) for line in lines])
        pairs = sorted(
            zip(lines, styles, strict=True),
            key=lambda pair: (pair[0][0].oracle, -self.merits[pair[0][0].label]),
        )
        if len(pairs) > MOST_CURVES:  # an oracle is no rival
            pairs = [pair for pair in pairs if not pair[0][0].oracle] or pairs
        return [
            Curve(
                label=line[0].label,
                style=style,
                marks=list(map(mark, line)),
                strong=self.is_own(line[0]),
            )
            for line, style in pairs
        ]


def describe_family(row: Row) -> str:
    if not row.scenario_outliers:
        return "No outliers"
    return f"{'Known' if row.known else 'Unknown'} number of outliers"


def describe_value(row: Row, key: str) -> str:
    symbol = {"samples": "n", "sequences": "M", "scenario_outliers": "t"}.get(key)
    return f"{symbol} = {getattr(row, key):,}" if symbol else row.setting


def _runtime(row: Row) -> Place:
    seconds, low, high = row.runtime
    return seconds, (low, high)


def _stop(row: Row) -> Place:
    stop = row.mean_stop or row.samples
    margin = Z * (row.mean_stop_se or 0)
    return stop, (max(stop - margin, 1), stop + margin)


def _scaling_mark(row: Row) -> Mark:
    seconds, low, high = row.deciding
    text = f"{row.label}\nM = {row.sequences:,}\n{show_seconds(seconds)} to decide"
    return Mark(x=row.sequences, y=seconds, y_range=(low, high), text=text)


def error_mark(row: Row, place: Place, kind: str = "error") -> Mark:
    estimate = row.estimate(kind)
    stop = f", expected sample size {row.mean_stop:,.1f}" if row.sequential else ""
    text = (
        f"{row.label}\nM = {row.sequences:,}, n = {row.samples:,}{stop}\n"
        f"{kind.replace('_', ' ')} {show_estimate(estimate)} ({show_interval(estimate)})\n"
        f"runtime {show_seconds(row.seconds)}, {row.trials:,} trials"
    )
    mark = Mark(x=place[0], x_range=place[1], y=estimate.value, text=text)
    if row.cut_short:
        text += f"\n{row.unproven:,} searches cut short"
        return replace(mark, y=estimate.value or estimate.high, kind="unproven", text=text)
    if not estimate.value:
        return replace(mark, y=estimate.high, kind="bound" if row.trusted else "doubt")
    span = (estimate.low, estimate.high)
    return replace(mark, y_range=span, kind="value" if row.trusted and estimate.low else "doubt")
