"""A name beside its mark, at the nearest free place.

adjustText does not serve here: it leaves names beside the wrong mark, with no line to their own.
"""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from oht_bench.files.text import printable
from oht_bench.reporting.figures.model import Mark, Panel
from oht_bench.reporting.figures.theme import SMALL_FONT, colour_of

_GAP = 7  # points between a mark and its name
_ROW = 1.35 * SMALL_FONT
_PLACES = [(side, row * _ROW) for row in (0, -1, 1, -2, 2, -3, 3, -4, -5) for side in (_GAP, -_GAP)]
_MARKER_RADIUS = 5  # pixels
_LEADER = {"arrowstyle": "-", "color": ".6", "linewidth": 0.6, "shrinkA": 0, "patchA": None}


def name_marks(axes: Axes, panel: Panel) -> None:
    """Write each mark's name beside it. The axes must have their final size."""
    if not any(mark.label for curve in panel.curves for mark in curve.marks):
        return
    centres = axes.transData.transform([(m.x, m.y) for curve in panel.curves for m in curve.marks])
    taken = [Bbox([centre, centre]).padded(_MARKER_RADIUS) for centre in centres]
    for number, curve in enumerate(panel.curves):
        for mark in curve.marks:
            if mark.label:
                name = _place(axes, mark, taken, f"curve-{number}-name")
                name.set_color(colour_of(curve.style))
                taken.append(name.get_window_extent())


def _place(axes: Axes, mark: Mark, taken: list[Bbox], gid: str) -> Annotation:
    """Put a name at the nearest free place, with a line to its mark unless the two are level."""
    point = (mark.x, mark.y)
    common: dict[str, Any] = {"textcoords": "offset points", "gid": gid}
    name = axes.annotate(printable(mark.label), point, (0, 0), **common)
    name.set(size=SMALL_FONT, va="bottom" if mark.x_range else "center")  # clear of its bar

    def move_to(place: tuple[float, float]) -> Bbox:
        name.set(position=place, ha="left" if place[0] > 0 else "right")
        return name.get_window_extent()

    def faults(place: tuple[float, float]) -> tuple[bool, int]:
        box = move_to(place)
        return axes.bbox.count_contains(box.corners()) < 4, box.count_overlaps(taken)

    right, up = min(_PLACES, key=faults)
    move_to((right, up))
    if up:
        axes.annotate("", point, (right, up), arrowprops=_LEADER | {"gid": gid}, **common)
    return name
