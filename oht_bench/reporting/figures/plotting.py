"""A panel's curves and marks on matplotlib axes, and the entries of its legend."""

from __future__ import annotations

import math
from typing import Any

from oht_bench.files.text import printable
from oht_bench.reporting.figures import labels
from oht_bench.reporting.figures.backend import Axes, Line2D
from oht_bench.reporting.figures.model import Curve, Panel
from oht_bench.reporting.figures.ticks import set_axis

POINTS_PER_INCH = 72
_MOST_MARKERS = 20
_LEADER_FROM = 11  # points between a mark and its name, past which a line joins them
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
    "miss": ("^", "needs at least this"),
    "beyond": ("D", "beyond the axes"),
}


def legend_entries(panel: Panel) -> list[tuple[str, Line2D, str]]:
    """Each entry's label, sample line and SVG id. Only curves have an id."""
    entries = []
    for number, curve in enumerate(panel.curves):
        entries.append((curve.label, _line(curve), f"key-{number}"))
    if panel.front:
        entries.append(("Pareto front", Line2D([], [], **_FRONT), ""))
    if any(curve.guide for curve in panel.curves):
        entries.append(("guaranteed slope", Line2D([], [], color="#555555", **_GUIDE), ""))
    kinds = {mark.kind for curve in panel.curves for mark in curve.marks}
    for kind, (marker, label) in _HOLLOW.items():
        if kind in kinds:
            hollow = Line2D([], [], ls="", marker=marker, color="#555555", markerfacecolor="white")
            entries.append((label, hollow, ""))
    return entries


def plot(axes: Axes, panel: Panel) -> None:
    for number, curve in enumerate(panel.curves):
        points: list[tuple[float, float]] = []
        for mark in curve.marks:
            if mark.after_gap:
                points.append((math.nan, math.nan))
            if mark.kind == "value":
                points.append((mark.x, mark.y))
        if points:
            line = _line(curve)
            line.set(
                data=list(zip(*points, strict=True)), gid=f"curve-{number}-line", label=curve.label
            )
            axes.add_line(line)
    set_axis(axes, "x", panel.x)
    set_axis(axes, "y", panel.y)
    if panel.front:
        axes.step(*zip(*panel.front, strict=True), where="post", zorder=1, **_FRONT)
    for index, curve in enumerate(panel.curves):
        _annotate(axes, f"curve-{index}", curve, panel)
    _name_marks(axes, panel)


def _name_marks(axes: Axes, panel: Panel) -> None:
    named = [(c, curve, m) for c, curve in enumerate(panel.curves) for m in curve.marks if m.label]
    if not named:
        return
    unit = POINTS_PER_INCH / axes.figure.dpi
    points = [tuple(axes.transData.transform((m.x, m.y)) * unit) for _, _, m in named]
    left, bottom, right, top = (edge * unit for edge in axes.bbox.extents)
    names = [printable(mark.label) for _, _, mark in named]
    places = labels.place(points, names, labels.Box(left, right, bottom, top))
    for (number, curve, mark), name, place in zip(named, names, places, strict=True):
        leader = {"arrowstyle": "-", "color": "#999999", "linewidth": 0.6, "shrinkA": 0}
        leader["relpos"] = ({"left": 0, "center": 0.5, "right": 1}[place.alignment], 0.5)
        axes.annotate(
            name,
            (mark.x, mark.y),
            xytext=(place.x, place.y),
            textcoords="offset points",
            ha=place.alignment,
            va="center",
            fontsize=labels.SIZE,
            color=curve.style.colour,
            arrowprops=leader if math.hypot(place.x, place.y) > _LEADER_FROM else None,
            gid=f"curve-{number}-name",
        )


def _annotate(axes: Axes, gid: str, curve: Curve, panel: Panel) -> None:
    """A curve's intervals, hollow marks and guide."""
    colour = curve.style.colour
    floor = panel.y.limits[0] if panel.y.limits else 0
    bars: list[tuple[float, float]] = []
    for mark in curve.marks:
        if mark.y_range:
            low, high = mark.y_range
            bars += [(mark.x, max(low, floor)), (mark.x, high), (math.nan, math.nan)]
        if mark.x_range:
            bars += [(mark.x_range[0], mark.y), (mark.x_range[1], mark.y), (math.nan, math.nan)]
    if bars:
        axes.plot(*zip(*bars, strict=True), color=colour, linewidth=1, gid=f"{gid}-bars")
    for kind, (marker, _) in _HOLLOW.items():
        if points := [(mark.x, mark.y) for mark in curve.marks if mark.kind == kind]:
            style: dict[str, Any] = {
                "color": colour,
                "markerfacecolor": "none",
                "gid": f"{gid}-{kind}",
            }
            axes.plot(*zip(*points, strict=True), linestyle="", marker=marker, **style)
    if curve.guide:
        axes.plot(*zip(*curve.guide, strict=True), color=colour, gid=f"{gid}-guide", **_GUIDE)


def _line(curve: Curve) -> Line2D:
    style = curve.style
    line = Line2D(
        [], [], color=style.colour, marker=_marker(curve), markersize=5, markeredgewidth=0
    )
    if curve.strong:
        line.set(linewidth=2.8, markersize=8, zorder=3)
    if curve.faint:
        line.set(linewidth=0.6)
    if not curve.joined:
        line.set(linestyle="", marker=style.marker, markersize=9 if curve.strong else 6.5)
    elif style.dashes:
        line.set_dashes(style.dashes)
    return line


def _marker(curve: Curve) -> str:
    return curve.style.marker if len(curve.marks) <= _MOST_MARKERS else ""
