"""seaborn's theme and colours, even where MPLBACKEND names a backend that is not installed.

A notebook sets that variable for every process that it starts. No figure here needs a backend.
"""

from __future__ import annotations

import contextlib
import os
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

from oht_bench.reporting.figures.model import Style

_inherited = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
try:
    import matplotlib
    import matplotlib.style
    import seaborn
    from matplotlib import font_manager
finally:
    if _inherited:
        os.environ["MPLBACKEND"] = _inherited
if _inherited:
    with contextlib.suppress(ValueError):  # the user's own plots still get it, if it is valid
        matplotlib.rcParams["backend"] = _inherited

TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse the default, Type 3
SETTINGS_LOCK = threading.RLock()  # matplotlib has one set of settings for all threads
SMALL_FONT = 8

# matplotlib takes each character from the first of these that is installed and has it.
_FALLBACK_FONTS = (
    "Noto Sans", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI",
    "WenQuanYi Zen Hei", "Noto Sans CJK JP", "Noto Sans Devanagari", "Noto Sans Thai",
)  # fmt: skip
_HUES = ("blue", "orange", "green", "red", "purple", "brown", "pink", "grey", "yellow", "cyan")
_PALETTES = {"": "colorblind", "dark ": "dark"}
_COLOURS = {
    prefix + hue: colour
    for prefix, palette in _PALETTES.items()
    for hue, colour in zip(_HUES, seaborn.color_palette(palette), strict=True)
}
_THEME = [
    "default",
    seaborn.axes_style("whitegrid", {"grid.color": ".9"}),
    seaborn.plotting_context("paper"),
    TRUE_TYPE,
    {
        "axes.titlesize": 9,
        "axes.labelsize": 9,
        "xtick.labelsize": SMALL_FONT,
        "ytick.labelsize": SMALL_FONT,
        "figure.constrained_layout.h_pad": 0.06,
        "figure.constrained_layout.w_pad": 0.1,
        "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],  # matplotlib ships the first
        "legend.fontsize": SMALL_FONT,
        "legend.frameon": False,
        "legend.handlelength": 2.8,  # a whole dash pattern
        "legend.handletextpad": 0.3,
        "legend.columnspacing": 1.0,
        "legend.labelspacing": 0.4,
        "lines.linewidth": 1.5,
        "svg.fonttype": "none",
        "text.hinting": "none",
        "text.parse_math": False,
    },
]


def colour_of(style: Style) -> str:
    red, green, blue = matplotlib.colors.to_rgb(_COLOURS.get(style.colour, style.colour))
    light = 1 - style.shade
    return matplotlib.colors.to_hex((light * red, light * green, light * blue))


@contextlib.contextmanager
def themed(name: str) -> Iterator[list[warnings.WarningMessage]]:
    """Put our settings in place of the user's, and collect matplotlib's warnings.

    `name` keeps an SVG's ids apart from those of other figures.
    """
    installed = font_manager.get_font_names()
    families = ["sans-serif", *(family for family in _FALLBACK_FONTS if family in installed)]
    settings = [*_THEME, {"svg.hashsalt": name, "font.family": families}]
    with (
        SETTINGS_LOCK,
        matplotlib.style.context(settings),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        yield caught
