"""Error against samples for each score, on each family."""

import itertools

from oht_bench.analysis.origins import marker
from oht_bench.analysis.scores import along_options, names_of
from oht_bench.files.writing import slug
from oht_bench.intervals import binomial
from oht_bench.reporting.figures.marks import estimate_mark
from oht_bench.reporting.figures.model import Axis, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import MOST_CURVES, fitted
from oht_bench.reporting.figures.styles import COLOURS, MARKERS
from oht_bench.reporting.figures.sweeps import axis_of_sweep
from oht_bench.reporting.labels import show_values
from oht_bench.reporting.scores import ScoreTable
from oht_bench.units import show_estimate

_MOST_PANELS = 4


def score_panels(shown: ScoreTable) -> dict[str, Panel]:
    """Return the scores' panels by file name: along their options, and along the samples."""
    is_own = marker(shown.table)
    names = [name for score in shown.scores for name in names_of(shown.groups, score)]
    panels: dict[str, Panel] = {}
    for group in shown.groups:  # only a test with nothing to tune has such curves
        curves = []
        for number, name in enumerate(names):
            rows = group.scores.get(name)
            if rows and (marks := _marks(name, rows[0].paired.get("curve", []))):
                curves.append(
                    Curve(label=name, style=_style(number), marks=marks, strong=is_own(rows[0]))
                )
        curves[1:] = sorted(curves[1:], key=lambda curve: not curve.strong)
        if curves and len(panels) < _MOST_PANELS:
            panel = Panel(
                title=f"{shown.names[group]}, {group.test}",
                x=Axis("Samples", "log"),
                y=Axis("Error, hardest member", "log", most=1),
                curves=curves[:MOST_CURVES],
            )
            panels[f"scores-by-family-{len(panels) + 1}"] = fitted(panel)
    return option_panels(shown) | panels


def option_panels(shown: ScoreTable) -> dict[str, Panel]:
    """Draw the samples needed against a score's option: for each test, a curve for each family."""
    panels = {}
    families = list(dict.fromkeys(group.family for group in shown.groups))
    for score, (test, groups) in itertools.product(shown.scores, shown.by_test.items()):
        found = {group: along_options(group, score) for group in groups}
        swept = {show_values(values): values for own in found.values() for values, _ in own}
        if len(swept) < 2:
            continue
        x, places = axis_of_sweep(swept)
        curves = []
        for group, own in found.items():
            marks = [
                estimate_mark(places[label], needs, f"{label}\n{needs.value:,.0f} samples")
                for label, needs in ((show_values(values), needs) for values, needs in own)
            ]
            marks.sort(key=lambda mark: mark.x)
            style = _style(families.index(group.family))
            curves.append(Curve(label=shown.names[group], style=style, marks=marks))
        y = Axis("Samples needed", "log")
        curves = [curve for curve in curves if curve.marks][:MOST_CURVES]
        panel = Panel(title=f"{score} in {test}", x=x, y=y, curves=curves)
        panels[f"score-{slug(score)}--{slug(test)}"] = fitted(panel)
    return panels


def _style(number: int) -> Style:
    return Style(COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)])


def _marks(score: str, curve: list[list[int]]) -> list[Mark]:
    marks: list[Mark] = []
    for samples, errors, trials in curve:
        error = binomial(errors, trials)
        text = f"{score}\n{samples:,} samples\nerror {show_estimate(error)}"
        if not errors:
            return [*marks, Mark(x=samples, y=error.high, kind="bound", text=text)]
        marks.append(Mark(x=samples, y=error.value, y_range=error[1:], text=text))
    return marks
