"""Curves that would hide each other."""

from __future__ import annotations

import itertools
from dataclasses import replace

import numpy as np

from oht_bench.kernels.arrays import Floats
from oht_bench.reporting.figures.model import Axis, Curve, Panel

_NEAR = 0.012  # of an axis's length: about the width of a line and its markers
_MOST_NAMED = 3
_NEIGHBOURS = 8  # curves come in order of merit, so those that coincide are close in the list


def merged(panel: Panel) -> list[Curve]:
    """Merge curves that coincide into one, named for all. One that lies along another says so."""
    paths = [_path(curve, panel) for curve in panel.curves]
    groups: dict[int, list[int]] = {}
    for number, path in enumerate(paths):
        recent = itertools.islice(reversed(groups), _NEIGHBOURS)
        same = (k for k in recent if _lies_on(path, paths[k]) and _lies_on(paths[k], path))
        alike = (k for k in same if _kinds(panel.curves[k]) == _kinds(panel.curves[number]))
        groups.setdefault(next(alike, number), []).append(number)
    curves = []
    firsts = list(groups)
    for place, (first, numbers) in enumerate(groups.items()):
        group = [panel.curves[number] for number in numbers]
        label = _joint_label(group)
        near = firsts[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
        hosts = (k for k in near if k != first and _lies_on(paths[first], paths[k]))
        if (host := next(hosts, None)) is not None:
            label += f", which lies on {panel.curves[host].label}"
        curves.append(replace(group[0], label=label, strong=any(c.strong for c in group)))
    return curves


def _kinds(curve: Curve) -> set[str]:
    """Return the kinds of doubt among a curve's marks, which a merger must not hide."""
    return {str(mark.kind) for mark in curve.marks} - {"value", "bound"}


def _joint_label(group: list[Curve]) -> str:
    first, *others = group
    others.sort(key=lambda curve: not curve.strong)
    label = first.label
    for other in others[: _MOST_NAMED - 1]:
        equal = [mark.y for mark in other.marks] == [mark.y for mark in first.marks]
        label += f" {'=' if equal else '≈'} {other.label}"
    if len(group) > _MOST_NAMED:
        label += f" and {len(group) - _MOST_NAMED} more"
    return label


def _path(curve: Curve, panel: Panel) -> Floats:
    """Return the positions of a curve's marks, as shares of the axes."""
    xs = _shares([mark.x for mark in curve.marks], panel.x)
    return np.stack([xs, _shares([mark.y for mark in curve.marks], panel.y)], axis=1)


def _shares(values: list[float], axis: Axis) -> Floats:
    assert axis.limits is not None
    numbers = np.array([*axis.limits, *values], float)
    if axis.scale != "linear":
        numbers = np.log(np.maximum(numbers, axis.limits[0]))
    return np.asarray((numbers[2:] - numbers[0]) / (numbers[1] - numbers[0]))


def _lies_on(path: Floats, other: Floats) -> bool:
    """Whether every mark of the path is near some segment of the other."""
    starts = other[:-1] if len(other) > 1 else other
    steps = other[1:] - starts if len(other) > 1 else np.zeros((1, 2))
    offsets = path[:: 1 + len(path) // 200, None] - starts
    along = (offsets * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=1), 1e-12)
    distances = np.linalg.norm(offsets - along.clip(0, 1)[..., None] * steps, axis=2)
    return bool(distances.min(axis=1).max() < _NEAR)
