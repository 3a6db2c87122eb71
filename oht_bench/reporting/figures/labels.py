"""Placing a name beside each point, so that no name covers a point or another name."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

SIZE = 8.5
"""Of the font. All lengths here are in points."""

_CHARACTER = 0.56 * SIZE
_HALF_HEIGHT = 0.62 * SIZE
_RADIUS = 4.5
_DISTANCES = (6, 12, 20, 30, 42, 56)
_ANGLES = (0, 180, 25, -25, 155, -155, 90, -90, 55, -55, 125, -125)


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    def overlap(self, other: Box) -> float:
        width = min(self.right, other.right) - max(self.left, other.left)
        height = min(self.top, other.top) - max(self.bottom, other.bottom)
        return max(width, 0) * max(height, 0)


class Placed(NamedTuple):
    """The offset of a name from its point, and the end by which it is held there."""

    x: float
    y: float
    alignment: str


def place(points: list[tuple[float, float]], names: list[str], frame: Box) -> list[Placed]:
    """Each name in turn takes its best place, a few times over, as the others settle."""
    dots = [Box(x - _RADIUS, x + _RADIUS, y - _RADIUS, y + _RADIUS) for x, y in points]
    boxes: dict[int, Box] = {}
    placed: dict[int, Placed] = {}
    for _, number in itertools.product(range(3), range(len(points))):
        boxes.pop(number, None)
        taken = [*dots, *boxes.values()]
        choices = {
            _offset(distance, angle): distance + rank / 4
            for distance in _DISTANCES
            for rank, angle in enumerate(_ANGLES)
        }
        for offset in choices:
            box = _box(points[number], offset, names[number])
            outside = box.overlap(box) - box.overlap(frame)
            choices[offset] += 3 * (outside + sum(map(box.overlap, taken)))
        placed[number] = min(choices, key=choices.__getitem__)
        boxes[number] = _box(points[number], placed[number], names[number])
    return [placed[number] for number in range(len(points))]


def _offset(distance: float, degrees: float) -> Placed:
    x, y = distance * math.cos(math.radians(degrees)), distance * math.sin(math.radians(degrees))
    if abs(degrees) == 90:
        return Placed(0, y + math.copysign(_HALF_HEIGHT, y), "center")
    return Placed(x, y, "left" if x > 0 else "right")


def _box(point: tuple[float, float], offset: Placed, name: str) -> Box:
    width = _CHARACTER * len(name)
    left = point[0] + offset.x - width * {"left": 0, "center": 0.5, "right": 1}[offset.alignment]
    middle = point[1] + offset.y
    return Box(left, left + width, middle - _HALF_HEIGHT, middle + _HALF_HEIGHT)
