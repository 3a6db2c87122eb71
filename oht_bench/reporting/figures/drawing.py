"""Drawing one panel with matplotlib, as inline SVG, PNG and PDF."""

from __future__ import annotations

import io
import math
import textwrap
import warnings
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from oht_bench.files.text import printable
from oht_bench.reporting.figures.model import Axis, Curve, Panel
from oht_bench.reporting.figures.svg import Spot, inline
from oht_bench.results.units import show_seconds

# Lengths in inches.
_WIDTH = 5.2
_PLOT_HEIGHT = 2.9
_LEFT = 0.78
_RIGHT = 0.3
_TOP = 0.14
_TITLE_LINE = 0.18
_X_AXIS = 0.55
_TICK_LINE = 0.15
_LEGEND_LINE = 0.185
_LEGEND_MARGIN = 0.12
_LEGEND_LEFT = 0.15
_LEGEND_SAMPLE = 0.33
_X_LABEL = 0.27
_Y_LABEL = 0.17

# Widths in characters.
_TITLE_CHARACTERS = 56
_LABEL_CHARACTERS = 64
_TICK_CHARACTERS = 48  # of all the names along an axis
_LEGEND_CHARACTERS = 62

_MOST_MARKERS = 20
_MOST_SPOTS = 100
_MOST_TICK_NAMES = 5
_LEAST_LOG_TICKS = 3
_LOG_STEPS = (  # the ticks within a decade, from coarse to fine
    (1,),
    (1, 3),
    (1, 2, 5),
    (1, 1.5, 2, 3, 5, 7),
    (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8),
)
_POINTS_PER_INCH = 72
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_THEME = {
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
_FRONT: dict[str, Any] = {
    "color": "#d0d0d0",
    "linewidth": 6,
    "solid_joinstyle": "round",
    "solid_capstyle": "butt",
}
_GUIDE: dict[str, Any] = {"linewidth": 1.1, "dashes": (1, 1.8)}
_HOLLOW = {
    "bound": ("v", "upper bound"),
    "doubt": ("X", "not to be trusted"),
    "unproven": ("8", "searches cut short"),
}


class Drawing(NamedTuple):
    svg: str
    png: bytes
    pdf: bytes


def draw(name: str, panel: Panel) -> Drawing:
    """`name` keeps the SVG's ids apart from those of other panels on the page."""
    theme = _THEME | {"svg.hashsalt": name}
    with matplotlib.style.context(["default", theme]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the browser has the fonts that we lack
        figure, axes = _layout(panel)
        _plot(axes, panel)
        svg, png, pdf = io.BytesIO(), io.BytesIO(), io.BytesIO()
        figure.savefig(svg, format="svg", metadata={"Date": None})
        figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 1})
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        labels = [curve.label for curve in panel.curves]
        markup = inline(svg.getvalue(), panel.title, labels, _spots(figure, axes, panel))
        return Drawing(markup, png.getvalue(), pdf.getvalue())


def _layout(panel: Panel) -> tuple[Figure, Axes]:
    """A fixed layout, which is several times faster than a fitted one."""
    entries = _legend(panel)
    labels = [
        "\n".join(textwrap.wrap(printable(label), _LEGEND_CHARACTERS, max_lines=2))
        for label, _, _ in entries
    ]
    columns = 2 if max(map(len, labels)) <= _LEGEND_CHARACTERS // 2 else 1
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
    title = textwrap.wrap(printable(panel.title), _TITLE_CHARACTERS, max_lines=2)
    names = _tick_names(panel.x)
    below = _X_AXIS + _TICK_LINE * max((name.count("\n") for name in names.values()), default=0)
    legend = lines * _LEGEND_LINE + _LEGEND_MARGIN
    height = _TOP + _TITLE_LINE * len(title) + _PLOT_HEIGHT + below + legend
    figure = Figure(figsize=(_WIDTH, height))
    box = (
        _LEFT / _WIDTH,
        (legend + below) / height,
        1 - (_LEFT + _RIGHT) / _WIDTH,
        _PLOT_HEIGHT / height,
    )
    axes = figure.add_axes(box)
    axes.set_title("\n".join(title), y=1.0)
    axes.xaxis.set_label_coords(0.5, -(below - _X_LABEL) / _PLOT_HEIGHT)
    axes.yaxis.set_label_coords(-(_LEFT - _Y_LABEL) / (_WIDTH - _LEFT - _RIGHT), 0.5)
    _place_legend(figure, entries, labels, columns, legend)
    return figure, axes


def _place_legend(
    figure: Figure,
    entries: list[tuple[str, Line2D, str]],
    labels: list[str],
    columns: int,
    top: float,
) -> None:
    """On a fixed grid, since fitting a legend takes a third of the time of a whole figure."""
    inches = figure.dpi_scale_trans
    per_column = math.ceil(len(entries) / columns)
    for place, ((_, line, gid), label) in enumerate(zip(entries, labels, strict=True)):
        column, row = divmod(place, per_column)
        if row == 0:
            y = top - _LEGEND_LINE / 2
        x = _LEGEND_LEFT + column * (_WIDTH - _LEGEND_LEFT) / 2
        sample = [x, x + _LEGEND_SAMPLE / 2, x + _LEGEND_SAMPLE]
        line.set(data=(sample, [y] * 3), markevery=[1], transform=inches, gid=gid and f"{gid}-line")
        figure.add_artist(line)
        style: dict[str, Any] = {"transform": inches, "fontsize": 8.5, "gid": gid}
        figure.text(x + _LEGEND_SAMPLE + 0.07, y + 0.055, label, va="top", **style)
        y -= _LEGEND_LINE * (label.count("\n") + 1)


def _legend(panel: Panel) -> list[tuple[str, Line2D, str]]:
    """Each entry's label, sample line and SVG id. Only curves have an id."""
    entries = []
    for number, curve in enumerate(panel.curves):
        entries.append((curve.label, _line(curve), f"key-{number}"))
    if panel.front:
        entries.append(("Pareto front", Line2D([], [], **_FRONT), ""))
    if any(curve.guide for curve in panel.curves):
        entries.append(("guaranteed slope", Line2D([], [], color="#555555", **_GUIDE), ""))
    kinds = {mark.kind for curve in panel.curves for mark in curve.marks}
    for kind, (marker, label) in _HOLLOW.items():
        if kind in kinds:
            hollow = Line2D([], [], ls="", marker=marker, color="#555555", markerfacecolor="white")
            entries.append((label, hollow, ""))
    return entries


def _plot(axes: Axes, panel: Panel) -> None:
    for number, curve in enumerate(panel.curves):
        points: list[tuple[float, float]] = []
        for mark in curve.marks:
            if mark.after_gap:
                points.append((math.nan, math.nan))
            if mark.kind == "value":
                points.append((mark.x, mark.y))
        if points:
            line = _line(curve)
            line.set(
                data=list(zip(*points, strict=True)), gid=f"curve-{number}-line", label=curve.label
            )
            axes.add_line(line)
    _set_axis(axes, "x", panel.x)
    _set_axis(axes, "y", panel.y)
    if panel.front:
        axes.step(*zip(*panel.front, strict=True), where="post", zorder=1, **_FRONT)
    for index, curve in enumerate(panel.curves):
        _annotate(axes, f"curve-{index}", curve, panel)


def _annotate(axes: Axes, gid: str, curve: Curve, panel: Panel) -> None:
    """A curve's intervals, hollow marks and guide."""
    colour = curve.style.colour
    floor = panel.y.limits[0] if panel.y.limits else 0
    bars: list[tuple[float, float]] = []
    for mark in curve.marks:
        if mark.y_range:
            low, high = mark.y_range
            bars += [(mark.x, max(low, floor)), (mark.x, high), (math.nan, math.nan)]
        if mark.x_range:
            bars += [(mark.x_range[0], mark.y), (mark.x_range[1], mark.y), (math.nan, math.nan)]
    if bars:
        axes.plot(*zip(*bars, strict=True), color=colour, linewidth=1, gid=f"{gid}-bars")
    for kind, (marker, _) in _HOLLOW.items():
        if points := [(mark.x, mark.y) for mark in curve.marks if mark.kind == kind]:
            style: dict[str, Any] = {
                "color": colour,
                "markerfacecolor": "none",
                "gid": f"{gid}-{kind}",
            }
            axes.plot(*zip(*points, strict=True), linestyle="", marker=marker, **style)
    if curve.guide:
        axes.plot(*zip(*curve.guide, strict=True), color=colour, gid=f"{gid}-guide", **_GUIDE)


def _line(curve: Curve) -> Line2D:
    style = curve.style
    line = Line2D(
        [], [], color=style.colour, marker=_marker(curve), markersize=5, markeredgewidth=0
    )
    if style.dashes:
        line.set_dashes(style.dashes)
    return line


def _marker(curve: Curve) -> str:
    return curve.style.marker if len(curve.marks) <= _MOST_MARKERS else ""


def _set_axis(axes: Axes, which: str, axis: Axis) -> None:
    assert axis.limits is not None
    scale = "linear" if axis.scale == "linear" else "log"
    if scale == "log":
        axes.set(**{f"{which}scale": scale})
    axes.set(
        **{f"{which}lim": axis.limits, f"{which}label": printable(axis.label)[:_LABEL_CHARACTERS]}
    )
    target: Any = getattr(axes, f"{which}axis")
    target.set_minor_locator(ticker.NullLocator())
    if names := _tick_names(axis):
        target.set_ticks(list(names), list(names.values()))
    elif scale == "log":
        ticks = _log_ticks(*axis.limits, most=6 if which == "x" else 8)
        target.set_ticks(ticks, _log_labels(ticks, axis.scale))
    else:
        target.set_major_locator(
            ticker.MaxNLocator(7, steps=[1, 2, 5, 10], integer=axis.limits[1] > 3)
        )
        target.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.8g}"))


def _tick_names(axis: Axis) -> dict[int, str]:
    shown = range(0, len(axis.names), max(1, math.ceil(len(axis.names) / _MOST_TICK_NAMES)))
    width = _TICK_CHARACTERS // max(len(shown), 1)
    wrap = textwrap.TextWrapper(width, max_lines=4, placeholder="…")
    return {position: wrap.fill(printable(axis.names[position])) for position in shown}


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in _LOG_STEPS:
        candidates = [step * 10.0**power for power in powers for step in steps]
        ticks = [tick for tick in candidates if low <= tick <= high]
        if len(ticks) >= _LEAST_LOG_TICKS:
            break
    stride = max(math.ceil(len(ticks) / most), 1)
    return sorted(ticks[::-stride])  # thinned from the top, so that the highest stays


def _log_labels(ticks: list[float], scale: str) -> list[str]:
    if scale == "seconds":
        return [show_seconds(tick) if tick < 1 else f"{tick:,.4g} s" for tick in ticks]
    if all(1e-3 <= tick < 1e6 for tick in ticks):
        return [f"{tick:,.6g}" for tick in ticks]
    return [_scientific(tick) for tick in ticks]


def _scientific(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".replace(".0", "").split("e")
    power = "10" + str(int(exponent)).translate(_SUPERSCRIPTS)
    return power if mantissa == "1" else f"{mantissa}·{power}"


def _spots(figure: Figure, axes: Axes, panel: Panel) -> list[Spot]:
    """Where each mark lies in the SVG, whose unit is the point and whose y runs down."""
    unit = _POINTS_PER_INCH / figure.dpi
    height = figure.get_figheight() * _POINTS_PER_INCH
    spots = []
    for number, curve in enumerate(panel.curves):
        stride = 1 + len(curve.marks) // _MOST_SPOTS
        for place in range(0, len(curve.marks), stride):
            mark = curve.marks[place]
            x, y = axes.transData.transform((mark.x, mark.y)) * unit
            spots.append(Spot(number, place, x, height - y))
    return spots
