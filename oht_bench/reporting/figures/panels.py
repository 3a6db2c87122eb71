"""Laying curves out in panels that stay legible."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from oht_bench.grouping import grouped
from oht_bench.reporting.figures.model import Axis, Curve, Panel

MOST_CURVES = 8


def split(panel: Panel) -> list[Panel]:
    """The panel, or several on the same axes if it has too many curves."""
    marks = [mark for curve in panel.curves for mark in curve.marks]
    if not marks:
        return []
    x = _fitted(panel.x, [v for m in marks for v in (m.x, *(m.x_range or ()))])
    y = _fitted(panel.y, [v for m in marks for v in (m.y, *(m.y_range or ()))])
    parts: list[list[Curve]] = [[]]
    for group in grouped(panel.curves, lambda curve: curve.group).values():
        size = math.ceil(len(group) / math.ceil(len(group) / MOST_CURVES))
        for start in range(0, len(group), size):
            if len(parts[-1]) + len(piece := group[start : start + size]) > MOST_CURVES:
                parts.append([])
            parts[-1] += piece
    return [
        replace(panel, x=x, y=y, curves=curves, title=panel.title + _part(number, len(parts)))
        for number, curves in enumerate(parts, 1)
    ]


def _part(number: int, parts: int) -> str:
    return f" ({number} of {parts})" if parts > 1 else ""


def _fitted(axis: Axis, values: list[float]) -> Axis:
    if axis.names:
        return replace(axis, limits=(-0.4, len(axis.names) - 0.6))
    if axis.scale == "linear":
        low, high = min(values), max(values)
        margin = 0.05 * (high - low) if high - low > 0.02 * abs(high) else 0.1 * abs(high) or 1
        return replace(axis, limits=(low - margin, high + margin))
    positive = [value for value in values if value > 0] or [1.0]
    low, high = min(positive), max(positive)
    factor = max((high / low) ** 0.05, 1.2)
    return replace(axis, limits=(low / factor, high * factor))


def axis_of_names(names: list[str]) -> tuple[Axis, dict[str, float]]:
    """An axis for the labels of a sweep, and each one's place: its number, if it has just one.

    >>> axis_of_names(["nominal=Bern(0.2)", "nominal=Bern(0.5)"])[1]
    {'nominal=Bern(0.2)': 0.2, 'nominal=Bern(0.5)': 0.5}
    """
    matches = [re.fullmatch(r"([\w-]+)=(Bern\()?(-?\d[\d.]*(?:e[-+]\d+)?)\)?", n) for n in names]
    if all(matches) and len({m.group(1, 2) for m in matches if m}) == 1 and matches[0]:
        key, law = matches[0].group(1, 2)
        places = {m[0]: float(m[3]) for m in matches if m}
        label = f"{key.capitalize()}{' law: the p of Bern(p)' if law else ''}"
        wide = not law and max(places.values()) > 20 * min(places.values()) > 0
        return Axis(label, "log" if wide else "linear"), places
    key = names[0].partition("=")[0] if all(name.count("=") == 1 for name in names) else ""
    shown = tuple(name.removeprefix(f"{key}=") for name in names)
    return Axis(key, names=shown), {name: place for place, name in enumerate(names)}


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
