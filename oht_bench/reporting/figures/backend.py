"""Imports matplotlib, even where MPLBACKEND names a backend that is not installed.

A notebook sets that variable for every process that it starts. No figure here needs a backend.
"""

from __future__ import annotations

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

_inherited = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib
    import matplotlib.style
    from matplotlib import ticker
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
finally:
    if _inherited:
        os.environ["MPLBACKEND"] = _inherited
if _inherited:
    with contextlib.suppress(ValueError):  # the user's own plots still get it, if it is valid
        matplotlib.rcParams["backend"] = _inherited

__all__ = ["Axes", "Figure", "Line2D", "themed", "ticker"]

_THEME: dict[str, Any] = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 3,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 9.5,
    "axes.titlesize": 10,
    "grid.color": "#e6e6e6",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.edgecolor": "#cccccc",
    "xtick.bottom": False,
    "ytick.left": False,
    "text.color": "#262626",
    "text.hinting": "none",
}


@contextlib.contextmanager
def themed(name: str) -> Iterator[None]:
    """Our settings in place of the user's. `name` keeps an SVG's ids apart from others'."""
    theme = _THEME | {"svg.hashsalt": name}
    with matplotlib.style.context(["default", theme]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser has the fonts that we lack
        yield
