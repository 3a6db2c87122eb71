"""Names beside their marks. Each starts on a free side, and adjustText parts those that touch."""

from __future__ import annotations

from typing import Any

from adjustText import adjust_text
from matplotlib.axes import Axes
from matplotlib.text import Text

from oht_bench.files.text import printable
from oht_bench.kernels.arrays import Floats
from oht_bench.reporting.figures.model import Mark, Panel
from oht_bench.reporting.figures.theme import SMALL_FONT, colour_of

# Lengths in pixels.
_GAP = 11
_MARKER_CORNERS = [(-4, -4), (-4, 4), (4, -4), (4, 4)]  # to adjustText, a point has no size
_ADJUSTING: dict[str, Any] = {
    "iter_lim": 300,  # its own limit is a time, which gives another picture on each run
    "avoid_self": False,
    "prevent_crossings": False,
    "force_explode": 0,
    "expand": (1, 1.1),
    "min_arrow_len": _GAP + 3,
    "arrowprops": {"arrowstyle": "-", "color": ".6", "linewidth": 0.6},
}


def name_marks(axes: Axes, panel: Panel) -> None:
    """The axes must have their final size."""
    marks = [mark for curve in panel.curves for mark in curve.marks]
    named = [mark for mark in marks if mark.label]
    if not named:
        return
    centres = axes.transData.transform([(mark.x, mark.y) for mark in marks])
    corners = (centres[:, None] + _MARKER_CORNERS).reshape(-1, 2)
    texts = []
    for number, curve in enumerate(panel.curves):
        for mark in curve.marks:
            if mark.label:
                text = _on_a_free_side(axes, mark, corners)
                text.set(color=colour_of(curve.style), gid=f"curve-{number}-name")
                texts.append(text)
    xs, ys = axes.transData.inverted().transform(corners).T
    targets = {"target_x": [mark.x for mark in named], "target_y": [mark.y for mark in named]}
    adjust_text(texts, xs, ys, ax=axes, **targets, **_ADJUSTING)


def _on_a_free_side(axes: Axes, mark: Mark, corners: Floats) -> Text:
    """On the right, unless it would there cover a marker or leave the axes."""
    x, y = axes.transData.transform((mark.x, mark.y))
    to_data = axes.transData.inverted().transform
    left, middle = to_data((x + _GAP, y))
    text = axes.text(left, middle, printable(mark.label), size=SMALL_FONT, va="center")
    if mark.x_range:  # or its bar would strike it through
        text.set_verticalalignment("bottom")
    box = text.get_window_extent()
    fits_left = x - _GAP - box.width > axes.bbox.x0
    if fits_left and (box.count_contains(corners) or box.x1 > axes.bbox.x1):
        text.set(position=to_data((x - _GAP, y)), horizontalalignment="right")
    return text
