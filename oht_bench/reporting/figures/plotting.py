"""Draw a panel's curves, marks and axes with seaborn, and list the entries of its legend."""

from __future__ import annotations

import math
import textwrap
from functools import partial
from itertools import accumulate
from typing import Any

import seaborn
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from oht_bench.files.text import printable
from oht_bench.reporting.figures.model import Axis, Curve, Panel
from oht_bench.reporting.figures.theme import colour_of
from oht_bench.units import show_seconds

_MOST_MARKERS = 12
_GUIDE: dict[str, Any] = {"linewidth": 1.1, "dashes": (1, 1.8)}
_HOLLOW = {
    "bound": ("v", "upper bound"),
    "doubt": ("X", "not to be trusted"),
    "unproven": ("8", "searches cut short"),
    "beyond": ("D", "beyond the axes"),
}
_LABEL_CHARACTERS = 64
_TICK_CHARACTERS = 40  # of all the names along a horizontal axis
_NAME_CHARACTERS = 36  # of one name on a vertical axis
_MOST_TICK_NAMES = 5
_MOST_TICKS = 5
# The ticks within a decade, for an axis that spans more than so many decades.
_LOG_STEPS = {2.5: (1,), 1.5: (1, 3), 1: (1, 2, 5), 0.5: (1, 1.5, 2, 3, 5, 7)}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def legend_entries(panel: Panel) -> list[tuple[str, Line2D]]:
    """Each entry's label and sample line, the curves first."""
    entries = [(curve.label, Line2D([], [], **_look(curve))) for curve in panel.curves]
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
    look.update(clip_on=False)  # a mark at a probability of 1 lies on the frame
    look.update(marker=style.marker, markevery=1 + len(curve.marks) // _MOST_MARKERS)
    if curve.strong:
        look.update(linewidth=2.8, markersize=8, zorder=3)
    if curve.faint:
        look.update(linewidth=0.6)
    if not curve.joined:
        look.update(linestyle="", marker=style.marker, markersize=9 if curve.strong else 6.5)
    elif style.dashes:
        look.update(linestyle=(0, style.dashes))
    return look


def set_axis(axes: Axes, which: str, axis: Axis) -> None:
    assert axis.limits is not None
    if axis.scale != "linear":
        axes.set(**{f"{which}scale": "log"})
    axes.set(**{f"{which}lim": axis.limits})
    target = axes.xaxis if which == "x" else axes.yaxis
    target.set_label_text(printable(axis.label)[:_LABEL_CHARACTERS], visible=True)
    target.set_minor_locator(ticker.NullLocator())
    if names := _tick_names(axis, which):
        target.set_ticks(list(names), list(names.values()))
    else:
        target.set_major_locator(_locator(axis.scale, *axis.limits))
        target.set_major_formatter(partial(_tick_label, axis))


def _tick_names(axis: Axis, which: str) -> dict[int, str]:
    if which == "y":
        return {place: printable(name)[:_NAME_CHARACTERS] for place, name in enumerate(axis.names)}
    shown = range(0, len(axis.names), max(1, math.ceil(len(axis.names) / _MOST_TICK_NAMES)))
    width = _TICK_CHARACTERS // max(len(shown), 1)
    wrap = textwrap.TextWrapper(width, max_lines=4, placeholder="…")
    return {position: wrap.fill(printable(axis.names[position])) for position in shown}


def _locator(scale: str, low: float, high: float) -> ticker.Locator:
    """Choose the ticks of an axis. A very short logarithmic one is ticked like a linear one."""
    for decades, steps in _LOG_STEPS.items():
        if scale != "linear" and high > low * 10**decades:
            return ticker.LogLocator(subs=steps, numticks=_MOST_TICKS + 1)
    return ticker.MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10], integer=high - low > 3)


def _tick_label(axis: Axis, value: float, position: object) -> str:
    assert axis.limits is not None
    low, high = axis.limits
    if axis.scale == "seconds":
        return show_seconds(value) if value < 1 else f"{value:,.4g} s"
    if axis.scale == "log" and (low <= 1e-5 or high >= 1e6):
        return _scientific(value)
    return f"{value:,.8g}"


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.3e}".split("e")
    mantissa = f"{float(mantissa):g}"
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}·{power}"
