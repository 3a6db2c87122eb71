"""Laying curves out in panels that stay legible."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from oht_bench.reporting.figures.model import Axis, Panel
from oht_bench.reporting.figures.overlaps import merged
from oht_bench.reporting.labels import COMPILED

MOST_CURVES = 8
_MOST_PARTS = 4  # of one panel; the tables have the other curves
_MARGIN = 0.05  # of an axis's span, on each side
_LEAST_LOG_MARGIN = 1.1
_NAME_MARGIN = 0.6
_LEAST_SPAN = 1e-9  # of the highest value: less is rounding
_LEAST_SAMPLE_SPAN = 0.02  # less is the noise of a mean stopping time


def split(panel: Panel) -> list[Panel]:
    """The panel, or several if it has too many curves. Those come best first.

    Close rivals then share a panel, and each later panel repeats the leader.
    """
    curves = panel.curves
    if panel.y.scale != "linear":  # an exact zero has no place there
        curves = [replace(curve, marks=[m for m in curve.marks if m.y > 0]) for curve in curves]
    curves = [curve for curve in curves if curve.marks]
    if not curves:
        return []
    panel = _with_daggers(replace(panel, curves=curves))
    curves = merged(fitted(panel))
    if len(curves) <= MOST_CURVES:
        return [fitted(replace(panel, curves=curves))]
    leader, *rest = curves
    rest.sort(key=lambda curve: not curve.strong)
    del rest[_MOST_PARTS * (MOST_CURVES - 1) :]
    if len(rest) + 1 < len(curves):
        panel = replace(panel, title=f"{panel.title}, the best {len(rest) + 1} of {len(curves)}")
    parts = math.ceil(len(rest) / (MOST_CURVES - 1))
    size = math.ceil(len(rest) / parts)
    panels = []
    for part in range(parts):
        title = f"{panel.title} ({part + 1} of {parts})"
        own = [leader, *rest[part * size : (part + 1) * size]]
        panels.append(fitted(replace(panel, title=title, curves=own)))
    return panels


def fitted(panel: Panel, *, keep_scale: bool = False) -> Panel:
    """Return the panel with axes that its marks fill."""
    xs: list[float] = []
    ys: list[float] = []
    for curve in panel.curves:
        for mark in curve.marks:
            xs += [mark.x, *(mark.x_range or ())]
            ys += [mark.y, *(mark.y_range or ())]
    panel = _with_daggers(panel)
    x = panel.x
    if x.scale == "linear" and not x.names and not keep_scale and _mostly_empty(panel):
        x = replace(x, scale="log")
        panel = replace(panel, curves=[replace(curve, guide=[]) for curve in panel.curves])
    return replace(panel, x=_with_limits(x, xs), y=_with_limits(panel.y, ys))


def _with_daggers(panel: Panel) -> Panel:
    """On a panel of runtimes, mark the names of compiled tests, and say what the mark means."""
    which = "x" if panel.x.scale == "seconds" else "y"
    axis = getattr(panel, which)
    if axis.scale != "seconds" or not any(curve.compiled for curve in panel.curves):
        return panel
    curves = [replace(curve, compiled=False) for curve in panel.curves]
    label = f"{axis.label}, compiled"
    if not all(curve.compiled for curve in panel.curves):
        label = f"{axis.label} ({COMPILED} compiled)"
        for place, curve in enumerate(panel.curves):
            if curve.compiled:
                marks = [replace(m, label=m.label and m.label + COMPILED) for m in curve.marks]
                curves[place] = replace(curves[place], label=curve.label + COMPILED, marks=marks)
    axes: dict[str, Any] = {which: replace(axis, label=label)}
    return replace(panel, curves=curves, **axes)


def with_room_for_names(panel: Panel) -> Panel:
    """A fitted panel with a logarithmic axis of runtimes, at whose low end names crowd."""
    assert panel.x.limits
    low, high = panel.x.limits
    room = max((high / low) ** (1.6 / panel.size[0]), 1.8)
    return replace(panel, x=replace(panel.x, limits=(low / room, high * 1.1)))


def _mostly_empty(panel: Panel) -> bool:
    """Whether a few far marks would crowd all others into one end of a linear axis."""
    xs = sorted(mark.x for curve in panel.curves for mark in curve.marks)
    most = xs[(len(xs) - 1) * 3 // 4]
    return xs[0] > 0 and xs[-1] > 5 * xs[0] and most - xs[0] < (xs[-1] - xs[0]) / 3


def _with_limits(axis: Axis, values: list[float]) -> Axis:
    """The axis with limits that leave a margin around the values."""
    if axis.names:
        return replace(axis, limits=(-_NAME_MARGIN, len(axis.names) - 1 + _NAME_MARGIN))
    if axis.scale == "linear":
        low, high = min(values), max(values)
        margin = _linear_margin(
            low, high, _LEAST_SAMPLE_SPAN if axis.counts_samples else _LEAST_SPAN
        )
        return replace(axis, limits=(max(low - margin, axis.least), min(high + margin, axis.most)))
    positive = [value for value in values if value > 0] or [1.0]
    low, high = min(positive), max(positive)
    factor = max((high / low) ** _MARGIN, _LEAST_LOG_MARGIN)
    return replace(axis, limits=(low / factor, min(high * factor, axis.most)))


def _linear_margin(low: float, high: float, least_span: float) -> float:
    if high - low > least_span * abs(high):
        return _MARGIN * (high - low)
    # Nearly one value, whose span is too small to scale by.
    return 0.1 * abs(high) if high else 1
