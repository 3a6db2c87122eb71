"""Laying curves out in panels that stay legible."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from dataclasses import replace

from oht_bench.reporting.figures.model import Axis, Panel
from oht_bench.reporting.figures.overlaps import merged

MOST_CURVES = 8
_MOST_PARTS = 4  # of one panel; the tables have the other curves
_LOG_RATIO = 20  # values that span more than this factor get a log axis
_MARGIN = 0.05  # of an axis's span, on each side
_LEAST_LOG_MARGIN = 1.1
_NAME_MARGIN = 0.6
_LEAST_SPAN = 1e-9  # of the highest value: less is rounding
_LEAST_SAMPLE_SPAN = 0.02  # less is the noise of a mean stopping time


def split(panel: Panel) -> list[Panel]:
    """The panel, or several if it has too many curves. Those come best first.

    Close rivals then share a panel, and each later panel repeats the leader.
    """
    curves = [curve for curve in panel.curves if curve.marks]
    if not curves:
        return []
    curves = merged(fitted(replace(panel, curves=curves)))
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
    x = panel.x
    if x.scale == "linear" and not x.names and not keep_scale and _mostly_empty(panel):
        x = replace(x, scale="log")
        panel = replace(panel, curves=[replace(curve, guide=[]) for curve in panel.curves])
    return replace(panel, x=_with_limits(x, xs), y=_with_limits(panel.y, ys))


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
        return replace(axis, limits=(low - margin, high + margin))
    positive = [value for value in values if value > 0] or [1.0]
    low, high = min(positive), max(positive)
    factor = max((high / low) ** _MARGIN, _LEAST_LOG_MARGIN)
    return replace(axis, limits=(low / factor, high * factor))


def _linear_margin(low: float, high: float, least_span: float) -> float:
    if high - low > least_span * abs(high):
        return _MARGIN * (high - low)
    # Nearly one value, whose span is too small to scale by.
    return 0.1 * abs(high) if high else 1


def scale_for(values: Collection[float]) -> str:
    """A log scale for positive values that lie far apart, and else a linear one."""
    low, high = min(values), max(values)
    return "log" if low > 0 and high > _LOG_RATIO * low else "linear"


def axis_of_sweep(swept: dict[str, dict[str, float | str]]) -> tuple[Axis, dict[str, float]]:
    """Return an axis for the labelled values of a sweep, and each label's place on it.

    >>> axis_of_sweep({"low": {"stay": 0.2}, "high": {"stay": 0.5}})[1]
    {'low': 0.2, 'high': 0.5}
    """
    keys = {key for values in swept.values() for key in values}
    in_order: dict[str, float] = {label: place for place, label in enumerate(swept)}
    if len(keys) != 1 or not all(swept.values()):
        return Axis("", names=tuple(swept)), in_order
    (key,) = keys
    places = {label: v[key] for label, v in swept.items() if isinstance(v[key], int | float)}
    if len(set(places.values())) < len(swept):
        return Axis(key, names=tuple(str(values[key]) for values in swept.values())), in_order
    numbers = {label: float(place) for label, place in places.items()}
    law, _, parameter = key.partition(".")
    if parameter == "bernoulli":
        return Axis(f"{law.capitalize()} distribution: the p of Bern(p)"), numbers
    return Axis(key.capitalize(), scale_for(numbers.values())), numbers


def pareto_front(points: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The points that no other beats in both coordinates.

    >>> pareto_front([(1, 0.5), (2, 0.6), (3, 0.1), (1, 0.7)])
    [(1, 0.5), (3, 0.1)]
    """
    front: list[tuple[float, float]] = []
    for point in sorted(points):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front
