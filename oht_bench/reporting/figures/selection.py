"""Which charts a simulated scenario gets: those that show something."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from oht_bench.analysis.curves import facet, is_hopeless, with_common_score
from oht_bench.analysis.origins import IsOwn
from oht_bench.grouping import grouped
from oht_bench.reporting.figures.charts import ScenarioCharts, merits_of
from oht_bench.reporting.figures.model import Chart, Panel
from oht_bench.reporting.figures.panels import MOST_CURVES
from oht_bench.reporting.figures.styles import Styles
from oht_bench.results.row import Row

_LEAST_MARKS = 3
_SAME_PLACE = 0.1  # the relative distance that hardly shows on a log axis
_WORTH_DRAWING = 2.0  # runtimes within this factor are not worth a figure


def scenario_charts(
    rows: list[Row], styles: Styles, is_own: IsOwn, *, on_runtime: bool = False
) -> list[Chart]:
    """The charts of one scenario's rows, the main one first.

    `on_runtime` says that the scenario makes a claim about runtime.
    """
    rows = [row for row in rows if row.measured]
    if not rows:
        return []
    test_rows, score_rows = _tests_and_scores(rows)
    view = ScenarioCharts(test_rows, styles, is_own)
    against_alarms = view.errors_against_alarms()
    if view.sweep.option and against_alarms.panels:  # it holds all that the others would
        return [against_alarms]
    charts = [against_alarms, view.errors(), view.runtimes()]
    stops, shares = view.stopping_times(), view.shares()
    charts.insert(len(charts) if view.sweeps else 0, stops)
    charts.insert(0 if all(map(is_hopeless, view.main)) else len(charts), shares)
    if on_runtime:
        charts.insert(0, view.errors_against_runtime())
    elif view.sweep.key == "samples" and _runtimes_differ(view.main):
        charts.append(view.errors_against_runtime())
    if score_rows:
        scores = ScenarioCharts(score_rows, styles, is_own).errors()
        charts.append(replace(scores, name="scores", title="The scores"))
    return [chart for chart in [*charts, view.kinds_of_error()] if chart.panels]


def _tests_and_scores(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """Split many curves: tests meet with one score, and scores on one test for each number."""
    if len({row.label for row in rows}) <= MOST_CURVES or len({row.test for row in rows}) == 1:
        return rows, []
    with_one_score = with_common_score(rows)
    scores = {row.score for row in with_one_score}
    merits = merits_of(rows)
    carriers = {}
    for row in sorted(rows, key=lambda row: (not row.sequential, merits[row.label])):
        if row.score not in scores:
            carriers[row.known] = row.test
    return with_one_score, [row for row in rows if row.test in carriers.values()]


def _runtimes_differ(rows: list[Row]) -> bool:
    """Whether tests on the same data differ in runtime by enough to show."""
    timed = [row for row in rows if row.seconds and not row.oracle]
    for point in grouped(timed, lambda row: (facet(row), row.samples)).values():
        fastest = min(row.runtime.high for row in point)
        slowest = max(row.runtime.low for row in point)
        if slowest > _WORTH_DRAWING * fastest:
            return True
    return False


def worth_showing(panels: dict[str, Panel]) -> dict[str, Panel]:
    """Leave out those with under three measured points, and copies of the one before."""
    kept: dict[str, Panel] = {}
    for name, panel in panels.items():
        marks = [mark for curve in panel.curves for mark in curve.marks if mark.kind != "bound"]
        if len(marks) >= _LEAST_MARKS and not (
            kept and _is_copy(panel, kept[next(reversed(kept))])
        ):
            kept[name] = panel
    return kept


def _is_copy(panel: Panel, other: Panel) -> bool:
    """Whether the other panel has the same curves, with marks at nearly the same places."""
    ours, theirs = (
        [(mark.x, mark.y) for curve in each.curves for mark in curve.marks]
        for each in (panel, other)
    )
    is_alike = panel.x.label == other.x.label and len(ours) == len(theirs)
    return is_alike and np.allclose(ours, theirs, rtol=_SAME_PLACE, atol=0)
