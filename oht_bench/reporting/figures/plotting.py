"""A panel's curves and marks, drawn by seaborn, and the entries of its legend."""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import seaborn
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from oht_bench.reporting.figures.model import Curve, Panel
from oht_bench.reporting.figures.theme import colour_of
from oht_bench.reporting.figures.ticks import set_axis

_MOST_MARKERS = 20
_FRONT: dict[str, Any] = {
    "color": "#d0d0d0",
    "linewidth": 6,
    "solid_joinstyle": "round",
    "solid_capstyle": "butt",
}
_GUIDE: dict[str, Any] = {"linewidth": 1.1, "dashes": (1, 1.8)}
_HOLLOW = {
    "bound": ("v", "upper bound"),
    "doubt": ("X", "not to be trusted"),
    "unproven": ("8", "searches cut short"),
    "beyond": ("D", "beyond the axes"),
}


def legend_entries(panel: Panel) -> list[tuple[str, Line2D]]:
    """Each entry's label and sample line, the curves first."""
    entries = [(curve.label, Line2D([], [], **_look(curve))) for curve in panel.curves]
    if panel.front:
        entries.append(("Pareto front", Line2D([], [], **_FRONT)))
    if any(curve.guide for curve in panel.curves):
        entries.append(("guaranteed slope", Line2D([], [], color=".33", **_GUIDE)))
    kinds = {mark.kind for curve in panel.curves for mark in curve.marks}
    for kind, (marker, label) in _HOLLOW.items():
        if kind in kinds:
            hollow = Line2D([], [], ls="", marker=marker, color=".33", markerfacecolor="white")
            entries.append((label, hollow))
    return entries


def plot(axes: Axes, panel: Panel) -> None:
    for number, curve in enumerate(panel.curves):
        _values(axes, f"curve-{number}", curve)
    if panel.front:
        axes.step(*zip(*panel.front, strict=True), where="post", zorder=1, **_FRONT)
    for number, curve in enumerate(panel.curves):
        _annotate(axes, f"curve-{number}", curve)
    set_axis(axes, "x", panel.x)
    set_axis(axes, "y", panel.y)


def _values(axes: Axes, gid: str, curve: Curve) -> None:
    marks = [mark for mark in curve.marks if mark.kind == "value"]
    if marks:
        seaborn.lineplot(
            x=[mark.x for mark in marks],
            y=[mark.y for mark in marks],
            units=list(accumulate(int(mark.after_gap) for mark in marks)),
            estimator=None,
            sort=False,
            legend=False,
            ax=axes,
            label=curve.label,
            gid=f"{gid}-line",
            **_look(curve),
        )


def _annotate(axes: Axes, gid: str, curve: Curve) -> None:
    """A curve's intervals, hollow marks and guide."""
    colour = colour_of(curve.style)
    bars = [[(m.x, y) for y in m.y_range] for m in curve.marks if m.y_range]
    bars += [[(x, m.y) for x in m.x_range] for m in curve.marks if m.x_range]
    if bars:
        axes.add_collection(LineCollection(bars, color=colour, linewidth=1, gid=f"{gid}-bars"))
    for kind, (marker, _) in _HOLLOW.items():
        if marks := [mark for mark in curve.marks if mark.kind == kind]:
            xs, ys = [mark.x for mark in marks], [mark.y for mark in marks]
            look = {"marker": marker, "facecolor": "none", "edgecolor": colour, "linewidth": 1}
            seaborn.scatterplot(
                x=xs, y=ys, legend=False, ax=axes, s=36, zorder=2, gid=f"{gid}-{kind}", **look
            )
    if curve.guide:
        axes.plot(*zip(*curve.guide, strict=True), color=colour, gid=f"{gid}-guide", **_GUIDE)


def _look(curve: Curve) -> dict[str, Any]:
    """The properties of its line."""
    style = curve.style
    look: dict[str, Any] = {"color": colour_of(style), "markersize": 5, "markeredgewidth": 0}
    if len(curve.marks) <= _MOST_MARKERS:
        look.update(marker=style.marker)
    if curve.strong:
        look.update(linewidth=2.8, markersize=8, zorder=3)
    if curve.faint:
        look.update(linewidth=0.6)
    if not curve.joined:
        look.update(linestyle="", marker=style.marker, markersize=9 if curve.strong else 6.5)
    elif style.dashes:
        look.update(linestyle=(0, style.dashes))
    return look
