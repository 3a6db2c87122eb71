"""The charts of a simulated scenario. Whatever it sweeps is their horizontal axis."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from oht_bench.analysis.curves import Performance, data_used, useless_defaults
from oht_bench.analysis.origins import IsOwn
from oht_bench.analysis.slopes import guide
from oht_bench.criterion import overall_error
from oht_bench.grouping import grouped
from oht_bench.reporting.figures import marks
from oht_bench.reporting.figures.model import Axis, Chart, Curve, Mark, Panel
from oht_bench.reporting.figures.panels import MOST_CURVES, split
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.figures.sweeps import Sweep, sweeps_of
from oht_bench.reporting.tables import SHARE_NAMES, kind_name
from oht_bench.results.row import Row
from oht_bench.results.tally import KINDS
from oht_bench.units import show_interval, show_seconds

WITH_DEFAULTS = ", which needs tuning"
"""What follows the name of a test that its default thresholds make useless."""

_GUIDES = (
    "A dotted line has the slope that theory guarantees. That bound is asymptotic and on the slope "
    "alone, so the line's height means nothing."
)
_MANY = 5  # outliers; among fewer, the recall for a known number says little beyond the error
_LONG_WAIT = 3  # times the samples of the median test

_MarkOf = Callable[[Row], Mark | None]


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


class ScenarioCharts:
    """The charts that one scenario's measured rows allow. One with nothing to show has no panel."""

    def __init__(self, rows: list[Row], styles: Styles, is_own: IsOwn) -> None:
        self._rows = rows
        self._styles = styles
        self._is_own = is_own
        self._merits = merits_of(rows)
        self._useless = {point.label for point in useless_defaults(rows)}
        self.main = [row for row in rows if row.outliers == row.scenario_outliers]
        self.sweeps = sweeps_of(rows)
        one_size = Sweep("samples", marks.SAMPLES, {rows[0].samples: rows[0].samples}, [])
        self.sweep = self.sweeps[0] if self.sweeps else one_size

    def errors(self) -> Chart:
        panels = self._of_kind(self.main, "error")
        has_guides = any(curve.guide for panel in panels for curve in panel.curves)
        caption = f"{marks.BARS} {_GUIDES}" if has_guides else marks.BARS
        return Chart("error", f"Error against {self.sweep.axis.label.lower()}", caption, panels)

    def kinds_of_error(self) -> Chart:
        unknown = [row for row in self._rows if not row.known and row.scenario_outliers]
        panels = []
        for kind in KINDS:
            having = [row for row in unknown if bool(row.outliers) != (kind == "false_alarm")]
            if any(row.kinds[kind].value for row in having):
                panels += self._of_kind(having, kind)[:2]
        caption = (
            "For the tests that do not know the number of outliers. False alarms are measured on "
            "trials with no outlier. A kind that never occurred has no panel."
        )
        return Chart("kinds", "The kinds of error", caption, panels)

    def shares(self) -> Chart:
        """Draw recall and the false discovery rate. For a known number they sum to 1."""
        rows = [row for row in self.main if row.outliers >= (_MANY if row.known else 2)]
        panels = []
        for name, own in (("found_share", rows), ("wrong_share", [r for r in rows if not r.known])):
            mark = partial(self._share_mark, name)
            y = Axis(SHARE_NAMES[name], most=1, least=0)
            panels += self._panels(own, self.sweep, self._axis(own), y, mark)
        caption = (
            "Recall is the mean share of the outliers that are named, and the false discovery rate "
            "that of wrong ones among the named. Bars are 95% intervals."
        )
        return Chart("recall", "Recall and false discovery rate", caption, panels)

    def _share_mark(self, name: str, row: Row) -> Mark | None:
        if not (share := row.share(name)):
            return None
        text = (
            f"{row.label}\n{SHARE_NAMES[name].lower()} {share.value:.3g} ({show_interval(share)})"
        )
        return marks.estimate_mark(self._place(row)[0], share, f"{text}\nn = {row.samples:,}")

    def stopping_times(self) -> Chart:
        """Draw the share of trials still running, at the first setting and the earliest look."""
        rows = sorted((row for row in self._rows if row.still_running), key=lambda r: r.samples)
        first = [(r.samples, r.setting, r.sequences, r.scenario_outliers) for r in rows]
        rows = [row for row, place in zip(rows, first, strict=True) if place == first[0]]
        panels = []
        for case, own in grouped(
            rows, lambda row: _case(row) if row.outliers else "No outliers"
        ).items():
            curves = [
                Curve(
                    label=row.label, style=style, marks=marks.running(row), strong=self._is_own(row)
                )
                for row, style in zip(own, self._styles.of(own), strict=True)
            ]
            title = ", ".join(filter(None, (case, own[0].setting, f"n = {own[0].samples:,}")))
            y = Axis("Share of trials still running", "log", most=1)
            panels += split(Panel(title=title, x=marks.SAMPLES, y=y, curves=curves))
        caption = "A sequential test first looks at n − 1 samples."
        return Chart("stops", "Stopping times", caption, panels)

    def errors_against_alarms(self) -> Chart:
        """Trace the swept options of the tests for an unknown number, at the last point."""
        rows = [row for row in self._rows if not row.known and row.variant_values]
        last = max(rows, key=lambda row: (row.samples, row.outliers), default=self._rows[0])
        place = (last.samples, last.sequences, last.setting)
        rows = [row for row in rows if (row.samples, row.sequences, row.setting) == place]
        alarms = {row.label: row.estimate() for row in rows if not row.outliers and row.error}
        rows = [row for row in rows if row.outliers == last.outliers > 0 and row.label in alarms]
        by_option = [sweep for sweep in sweeps_of(rows) if sweep.option]

        def mark(row: Row) -> Mark:
            drawn = marks.error_mark(Performance.of(row), marks.place_of(alarms[row.label]))
            value = str(row.variant_values[by_option[0].option])
            return replace(drawn, label=value.removeprefix("fraction "))

        panels = []
        for sweep in by_option:
            curves = self._curves(rows, sweep, mark)
            title = f"Along {sweep.option}, at n = {last.samples:,}"
            y = replace(marks.ERROR, label="Error with outliers")
            panels += split(Panel(title=title, x=marks.FALSE_ALARMS, y=y, curves=curves))
        caption = f"Values with no false alarm are left out. {marks.BARS}"
        return Chart("trade-off", "Error against false alarms", caption, panels)

    def errors_against_runtime(self) -> Chart:
        def mark(row: Row) -> Mark:
            return marks.error_mark(Performance.of(row), marks.place_of(row.runtime))

        timed = [row for row in self.main if row.seconds]
        panels = self._panels(timed, self.sweep, marks.RUNTIME, marks.ERROR, mark)
        caption = f"Each curve runs along {self.sweep.axis.label.lower()}. {marks.BARS}"
        return Chart("runtime", "Error against runtime", caption, panels)

    def runtimes(self) -> Chart:
        """Show the time to decide against the first swept key of the data but the samples."""
        sweep = next((each for each in self.sweeps if each.key != "samples"), self.sweep)

        def mark(row: Row) -> Mark:
            text = f"{row.label}\n{show_seconds(row.deciding.value)} to decide"
            return marks.estimate_mark(sweep.place(row) or 0, row.deciding, text)

        is_wanted = sweep.key != "samples" and not sweep.option
        timed = [row for row in self.main if row.seconds_per_decision and is_wanted]
        panels = self._panels(timed, sweep, sweep.axis, Axis("Time to decide", "seconds"), mark)
        caption = (
            "The test's own time, without counting, which is the same for all. A curve ends where "
            "its test was skipped. Bars are 95% intervals."
        )
        return Chart("scaling", f"Runtime against {sweep.axis.label.lower()}", caption, panels)

    def _of_kind(self, rows: list[Row], kind: str) -> list[Panel]:
        """Draw the probability of one kind of error against the sweep."""
        y = marks.ERROR if kind == "error" else replace(marks.ERROR, label=kind_name(kind))

        def mark(row: Row) -> Mark:
            return marks.error_mark(Performance.of(row, kind=kind), self._place(row))

        return self._panels(rows, self.sweep, self._axis(rows), y, mark, kind)

    def _place(self, row: Row) -> marks.Place:
        if self.sweep.key == "samples":
            return marks.stop_of(row)
        return self.sweep.place(row) or 0, None

    def _axis(self, rows: list[Row]) -> Axis:
        if self.sweep.key == "samples" and any(row.sequential for row in rows):
            return replace(self.sweep.axis, label=marks.EXPECTED_SAMPLES.label)
        return self.sweep.axis

    def _panels(
        self, rows: list[Row], sweep: Sweep, x: Axis, y: Axis, mark: _MarkOf, kind: str = ""
    ) -> list[Panel]:
        """Draw a panel for each case and facet. With a `kind` of error, guides may join it."""
        panels = []
        for case, own in sorted(grouped(rows, _case).items()):
            for title, shown in sweep.facets(own).items():
                has_guides = kind and x.counts_samples and x.scale == "linear"
                curves = self._curves(shown, sweep, mark, kind if has_guides else "")
                curves = _without_long_waits(curves) if x.counts_samples else curves
                title = ", ".join(filter(None, (case, title)))
                panels += split(Panel(title=title, x=x, y=y, curves=curves))
        return panels

    def _curves(self, rows: list[Row], sweep: Sweep, mark: _MarkOf, kind: str = "") -> list[Curve]:
        """Draw a curve for each test, the best first. With a `kind` of error, each has a guide."""
        rows = [row for row in rows if sweep.place(row) is not None]
        rows.sort(key=lambda row: sweep.place(row) or 0)
        lines = list(grouped(rows, lambda row: sweep.curve_of(row).label).values())
        styled = list(zip(lines, self._styles.of([line[0] for line in lines]), strict=True))
        styled.sort(key=lambda pair: (pair[0][0].oracle, -self._merits[pair[0][0].label]))
        if len(styled) > MOST_CURVES:  # an oracle is no rival
            styled = [pair for pair in styled if not pair[0][0].oracle] or styled
        curves = []
        for line, style in styled:
            label = sweep.curve_of(line[0]).label
            curve = Curve(
                label=label + WITH_DEFAULTS if label in self._useless else label,
                style=style,
                marks=[each for each in map(mark, line) if each],
                guide=guide(line, kind) if kind else [],
                strong=self._is_own(line[0]),
                compiled=line[0].compiled,
            )
            curves.append(curve)
        return curves


def _case(row: Row) -> str:
    if not row.scenario_outliers:
        return "No outliers"
    return f"{'Known' if row.known else 'Unknown'} number"


def _without_long_waits(curves: list[Curve]) -> list[Curve]:
    """A test that waits far longer than most stands at the edge, and does not stretch the axis."""
    curves = [curve for curve in curves if curve.marks]
    if len(curves) < 3:
        return curves
    most = _LONG_WAIT * statistics.median(max(mark.x for mark in curve.marks) for curve in curves)
    near = [curve for curve in curves if curve.marks[0].x <= most]
    edge = 1.05 * max(mark.x for curve in near for mark in curve.marks)
    for curve in curves:
        if curve not in near:
            first = curve.marks[0]
            mark = replace(first, x=edge, x_range=None, y_range=None, kind="beyond")
            label = f"{curve.label}, from {first.x:,.0f} samples"
            near.append(replace(curve, label=label, marks=[mark], guide=[]))
    return near
