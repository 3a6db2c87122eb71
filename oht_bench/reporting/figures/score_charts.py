"""Error against samples for each score, on each family."""

from oht_bench.analysis.origins import marker
from oht_bench.intervals import binomial
from oht_bench.reporting.figures.model import Axis, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import MOST_CURVES, fitted
from oht_bench.reporting.figures.styles import COLOURS, MARKERS
from oht_bench.reporting.scores import ScoreTable
from oht_bench.units import show_estimate

_MOST_PANELS = 4


def score_panels(shown: ScoreTable) -> dict[str, Panel]:
    """Return the scores' panels by file name. Only a test with nothing to tune has such curves."""
    is_own = marker(shown.table)
    panels: dict[str, Panel] = {}
    for group in shown.groups:
        curves = []
        for number, score in enumerate(shown.scores):
            rows = group.scores.get(score)
            if rows and (marks := _marks(score, rows[0].paired.get("curve", []))):
                style = Style(COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)])
                curves.append(Curve(label=score, style=style, marks=marks, strong=is_own(rows[0])))
        curves[1:] = sorted(curves[1:], key=lambda curve: not curve.strong)
        if curves and len(panels) < _MOST_PANELS:
            panel = Panel(
                title=f"{shown.names[group]}, {group.test}",
                x=Axis("Samples", "log"),
                y=Axis("Error, hardest member", "log", most=1),
                curves=curves[:MOST_CURVES],
            )
            panels[f"scores-by-family-{len(panels) + 1}"] = fitted(panel)
    return panels


def _marks(score: str, curve: list[list[int]]) -> list[Mark]:
    marks: list[Mark] = []
    for samples, errors, trials in curve:
        error = binomial(errors, trials)
        text = f"{score}\n{samples:,} samples\nerror {show_estimate(error)}"
        if not errors:
            return [*marks, Mark(x=samples, y=error.high, kind="bound", text=text)]
        marks.append(Mark(x=samples, y=error.value, y_range=error[1:], text=text))
    return marks
