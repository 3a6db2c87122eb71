"""The figures that open a report: error against runtime, and against samples."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from oht_bench.grouping import grouped
from oht_bench.reporting.figures.charts import Place, error_mark, merits_of
from oht_bench.reporting.figures.model import Axis, Curve, Panel, Style
from oht_bench.reporting.figures.panels import MOST_CURVES, fitted
from oht_bench.reporting.labels import name_of
from oht_bench.reporting.trade_off import (
    EXHAUSTIVE,
    LOW_COMPLEXITY,
    OTHER,
    OWN,
    TWIN,
    Line,
    TradeOff,
    worse_row,
)
from oht_bench.results.verdicts.total_error import Measured

_COLOURS = {
    LOW_COMPLEXITY: ("blue", "dark blue", "cyan"),
    EXHAUSTIVE: ("red", "dark red"),
    TWIN: ("green", "dark green"),
    OWN: ("dark pink", "purple", "pink"),
    OTHER: ("dimgrey", "orange", "dark purple", "brown", "dark cyan", "dark yellow", "black"),
}
_SIZE = (6.2, 1.9)


def runtime_panels(shown: TradeOff) -> dict[str, Panel]:
    """By the names of their files, for a known and for an unknown number."""
    x = Axis("Runtime of one decision", "seconds")
    return _panels(shown, "runtime", x, lambda point: (point.seconds, point.row.runtime[1:]))


def sample_panels(shown: TradeOff) -> dict[str, Panel]:
    """Likewise. A twin would only hide its exhaustive test."""
    twins = {shown.table.plugin("test", line[0].row.test).get("twin") for line in shown.lines}
    shown = replace(shown, lines=[line for line in shown.lines if line[0].row.test not in twins])
    x = Axis("Samples (for a sequential test, expected)", counts_samples=True)
    return _panels(shown, "samples", x, lambda point: (point.samples, None))


def _panels(
    shown: TradeOff, name: str, x: Axis, place: Callable[[Measured], Place]
) -> dict[str, Panel]:
    panels = {}
    for known in (True, False):
        lines = [line for line in shown.lines if line[0].row.known == known]
        if curves := _curves(shown, lines, place):
            title = f"{'Known' if known else 'Unknown'} number of outliers"
            if len(curves) < len(lines):
                title += f": {len(curves)} of {len(lines)} tests"
            y = Axis("Error probability" if known else "Larger of error and\nfalse alarms", "log")
            panel = Panel(title=title, x=x, y=y, curves=curves, size=_SIZE)
            panels[f"error-against-{name}{'' if known else '-unknown'}"] = fitted(panel)
    return panels


def _curves(shown: TradeOff, lines: list[Line], place: Callable[[Measured], Place]) -> list[Curve]:
    """A colour for each role, and dashes for sequential tests. Of the others, the best."""
    merits, roles = merits_of(shown.rows), list(_COLOURS)
    lines = sorted(lines, key=lambda line: -merits[line[0].row.label])
    lines.sort(key=lambda line: (shown.role(line[0].row) == OTHER, shown.role(line[0].row) != OWN))
    groups = grouped(
        lines[:MOST_CURVES],
        lambda line: (roles.index(shown.role(line[0].row)), line[0].row.sequential),
    )
    has_scores = len({line[0].row.score for line in lines} - {""}) > 1
    curves = []
    for (number, sequential), group in sorted(groups.items()):
        role = roles[number]
        for line, colour in zip(group, itertools.cycle(_COLOURS[role]), strict=False):
            marks = [error_mark(worse_row(point), place(point)) for point in line]
            marks = [mark for mark in marks if mark.y]
            marks = [mark for mark in marks if mark.kind != "bound"] or marks[:1]
            style = Style(colour, "s", (3, 1.5)) if sequential else Style(colour)
            label = line[0].row.label if has_scores else name_of(line[0].row)
            curves.append(Curve(label=label, group=role, style=style, marks=marks))
    return [curve for curve in curves if curve.marks]
