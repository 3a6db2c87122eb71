"""The figures that open a report: error against runtime, and against samples."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from oht_bench.analysis.curves import ErrorCurve, Performance
from oht_bench.analysis.origins import twins_of
from oht_bench.analysis.trade_off import Role, TradeOff
from oht_bench.grouping import grouped
from oht_bench.reporting.figures.charts import Place, error_mark, merits_of
from oht_bench.reporting.figures.model import Axis, Curve, Panel, Style
from oht_bench.reporting.figures.panels import MOST_CURVES, fitted
from oht_bench.reporting.labels import name_of
from oht_bench.reporting.trade_off import ROLE_NAMES

_COLOURS = {
    Role.LOW_COMPLEXITY: ("blue", "dark blue", "cyan"),
    Role.EXHAUSTIVE: ("red", "dark red"),
    Role.TWIN: ("green", "dark green"),
    Role.OWN: ("dark pink", "purple", "pink"),
    Role.OTHER: ("dimgrey", "orange", "dark purple", "brown", "dark cyan", "dark yellow", "black"),
}
_SIZE = (6.2, 1.9)


def runtime_panels(shown: TradeOff) -> dict[str, Panel]:
    """By the names of their files, for a known and for an unknown number."""
    x = Axis("Runtime of one decision", "seconds")
    return _panels(shown, "runtime", x, lambda point: (point.seconds, point.row.runtime[1:]))


def sample_panels(shown: TradeOff) -> dict[str, Panel]:
    """Likewise. A twin would only hide its exhaustive test."""
    twins = {twins_of(shown.table).get(line.row.test) for line in shown.curves}
    shown = replace(shown, curves=[line for line in shown.curves if line.row.test not in twins])
    x = Axis("Samples (for a sequential test, expected)", counts_samples=True)
    return _panels(shown, "samples", x, lambda point: (point.samples, None))


def _panels(
    shown: TradeOff, name: str, x: Axis, place: Callable[[Performance], Place]
) -> dict[str, Panel]:
    panels = {}
    for known in (True, False):
        lines = [line for line in shown.curves if line.row.known == known]
        if curves := _curves(shown, lines, place):
            title = f"{'Known' if known else 'Unknown'} number of outliers"
            if len(curves) < len(lines):
                title += f": {len(curves)} of {len(lines)} tests"
            y = Axis("Error probability" if known else "Larger of error and\nfalse alarms", "log")
            panel = Panel(title=title, x=x, y=y, curves=curves, size=_SIZE)
            panels[f"error-against-{name}{'' if known else '-unknown'}"] = fitted(panel)
    return panels


def _curves(
    shown: TradeOff, lines: list[ErrorCurve], place: Callable[[Performance], Place]
) -> list[Curve]:
    """A colour for each role, and dashes for sequential tests. Of the others, the best."""
    merits, roles = merits_of(shown.rows), list(_COLOURS)
    lines = sorted(lines, key=lambda line: -merits[line.row.label])
    lines.sort(
        key=lambda line: (shown.role(line.row) == Role.OTHER, shown.role(line.row) != Role.OWN)
    )
    groups = grouped(
        lines[:MOST_CURVES],
        lambda line: (roles.index(shown.role(line.row)), line.row.sequential),
    )
    has_scores = len({line.row.score for line in lines} - {""}) > 1
    curves = []
    for (number, sequential), group in sorted(groups.items()):
        role = roles[number]
        for line, colour in zip(group, itertools.cycle(_COLOURS[role]), strict=False):
            marks = [error_mark(point.rows[point.worst], place(point)) for point in line.points]
            marks = [mark for mark in marks if mark.y]
            marks = [mark for mark in marks if mark.kind != "bound"] or marks[:1]
            style = Style(colour, "s", (3, 1.5)) if sequential else Style(colour)
            label = line.row.label if has_scores else name_of(line.row)
            curves.append(Curve(label=label, group=ROLE_NAMES[role], style=style, marks=marks))
    return [curve for curve in curves if curve.marks]
