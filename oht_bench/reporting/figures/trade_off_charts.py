"""The figures that open a report: error against runtime, and against samples."""

from collections.abc import Callable
from dataclasses import replace

from oht_bench.analysis.curves import ErrorCurve, Performance, useless_defaults
from oht_bench.analysis.origins import twins_of
from oht_bench.analysis.trade_off import Role, TradeOff
from oht_bench.reporting.figures import marks
from oht_bench.reporting.figures.charts import WITH_DEFAULTS, merits_of
from oht_bench.reporting.figures.model import COLUMN, Axis, Curve, Panel
from oht_bench.reporting.figures.panels import MOST_CURVES, fitted
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.labels import name_of
from oht_bench.reporting.trade_off import ROLE_NAMES, show_setting

_WIDE, _NARROW = (6.2, 1.9), (COLUMN, 1.7)  # for one setting, and for two side by side

_PlaceOf = Callable[[Performance], marks.Place]


def runtime_panels(shown: list[TradeOff]) -> dict[str, Panel]:
    """Draw error against runtime, for a known and for an unknown number, by file name."""
    return _panels(
        shown, "runtime", marks.RUNTIME, lambda p: (p.seconds, p.runtime and p.runtime[1:])
    )


def sample_panels(shown: list[TradeOff]) -> dict[str, Panel]:
    """Draw error against samples, by file name. A twin would only hide its exhaustive test."""
    without_twins = []
    for each in shown:
        twins = {twins_of(each.table).get(line.row.test) for line in each.curves}
        curves = [line for line in each.curves if line.row.test not in twins]
        without_twins.append(replace(each, curves=curves))
    sequential = any(row.sequential for each in shown for row in each.rows)
    x = marks.EXPECTED_SAMPLES if sequential else marks.SAMPLES
    return _panels(without_twins, "samples", x, lambda point: (point.samples, None))


def _panels(shown: list[TradeOff], name: str, x: Axis, place: _PlaceOf) -> dict[str, Panel]:
    panels = {}
    for number, each in enumerate(shown, 1):
        for known in (True, False):
            lines = [line for line in each.curves if line.row.known == known]
            if curves := _curves(each, lines, place):
                title = f"{show_setting(each)}: {'known' if known else 'unknown'} number"
                if len(curves) < len(lines):
                    title += f", {len(curves)} of {len(lines)} tests"
                y = marks.ERROR if known else marks.OVERALL_ERROR
                size = _NARROW if shown[1:] else _WIDE
                ending = ("" if known else "-unknown") + (f"-{number}" if number > 1 else "")
                panel = Panel(title=title, x=x, y=y, curves=curves, size=size)
                panels[f"error-against-{name}{ending}"] = fitted(panel)
    return panels


def _curves(shown: TradeOff, lines: list[ErrorCurve], place: _PlaceOf) -> list[Curve]:
    """Draw the user's tests, the paper's with their rivals, and the best of the others."""
    merits = merits_of(shown.rows)
    roles = {line: shown.role(line.row) for line in lines}
    lines = sorted(lines, key=lambda line: -merits[line.row.label])
    lines.sort(key=lambda line: (roles[line] == Role.OTHER, roles[line] != Role.OWN))
    lines = sorted(lines[:MOST_CURVES], key=lambda line: (roles[line].value, line.row.sequential))
    has_scores = len({line.row.score for line in lines} - {""}) > 1
    useless = {point.label for point in useless_defaults(shown.rows)}
    curves = []
    for line, style in zip(
        lines, Styles(shown.table).of([each.row for each in lines]), strict=True
    ):
        drawn = [mark for point in line.points if (mark := marks.error_mark(point, place(point))).y]
        drawn = [mark for mark in drawn if mark.kind != "bound"] or drawn[:1]
        label = line.row.label if has_scores else name_of(line.row)
        label += WITH_DEFAULTS if line.row.label in useless else ""
        curve = Curve(label=label, group=ROLE_NAMES[roles[line]], style=style, marks=drawn)
        curves.append(replace(curve, compiled=line.row.compiled))
    return [curve for curve in curves if curve.marks]
