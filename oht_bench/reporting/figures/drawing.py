"""One panel as inline SVG, PNG and PDF, or as a figure to restyle."""

from __future__ import annotations

import io
import math
import textwrap
from typing import Any, NamedTuple

from oht_bench.files.text import printable
from oht_bench.reporting.figures.backend import Axes, Figure, Line2D, themed
from oht_bench.reporting.figures.model import Panel
from oht_bench.reporting.figures.plotting import POINTS_PER_INCH, legend_entries, plot
from oht_bench.reporting.figures.svg import Spot, inline, with_hover_texts
from oht_bench.reporting.figures.ticks import tick_names

# Lengths in inches.
_LEFT = 0.78
_RIGHT = 0.3
_TOP = 0.1
_TITLE_LINE = 0.18
_X_AXIS = 0.5
_TICK_LINE = 0.15
_CHARACTER = 0.069
_LEGEND_LINE = 0.185
_LEGEND_MARGIN = 0.06
_LEGEND_LEFT = 0.15
_LEGEND_SAMPLE = 0.33
_X_LABEL = 0.22
_Y_LABEL = 0.17

_TITLE_CHARACTERS = 56
_LEGEND_CHARACTERS = 66
_MOST_SPOTS = 100


class Drawing(NamedTuple):
    svg: str
    png: bytes
    pdf: bytes


class _ShownFigure(Figure):
    """A notebook shows it without pyplot."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=110)
        return png.getvalue()


def draw(name: str, panel: Panel) -> Drawing:
    with themed(name):
        figure, markup = _drawn(panel)
        png, pdf = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 1})
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
        return Drawing(markup, png.getvalue(), pdf.getvalue())


def as_svg(name: str, panel: Panel) -> str:
    with themed(name):
        return with_hover_texts(_drawn(panel)[1], panel)


def _drawn(panel: Panel) -> tuple[Figure, str]:
    figure = Figure()
    axes, legend = _lay_out(figure, panel)
    _place_legend(figure, legend)
    plot(axes, panel)
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    labels = [curve.label for curve in panel.curves]
    return figure, inline(svg.getvalue(), panel.title, labels, _spots(figure, axes, panel))


def as_figure(name: str, panel: Panel) -> Figure:
    """With an ordinary legend, and a layout that follows a change of size or font."""
    with themed(name):
        figure = _ShownFigure()
        axes, legend = _lay_out(figure, panel)
        plot(axes, panel)
        place = axes.get_position()
        axes.set_subplotspec(figure.add_gridspec()[0])
        axes.set_position(place)
        axes.set_in_layout(True)
        style: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "ncols": legend.columns}
        figure.legend(legend.lines, legend.labels, loc="outside lower center", **style)
        figure.set_layout_engine("constrained")
        return figure


class _Legend(NamedTuple):
    lines: list[Line2D]
    labels: list[str]
    ids: list[str]
    columns: int

    @property
    def per_column(self) -> int:
        return math.ceil(len(self.labels) / self.columns)

    @property
    def height(self) -> float:
        lines = sum(label.count("\n") + 1 for label in self.labels)
        return math.ceil(lines / self.columns) * _LEGEND_LINE + _LEGEND_MARGIN


def _legend(panel: Panel) -> _Legend:
    """In as many columns as fit."""
    texts, lines, ids = zip(*legend_entries(panel), strict=True)
    wrap = textwrap.TextWrapper(_LEGEND_CHARACTERS, max_lines=2, break_on_hyphens=False)
    labels = [wrap.fill(printable(text)) for text in texts]
    widest = _LEGEND_SAMPLE + 0.1 + 0.9 * _CHARACTER * max(map(len, labels))
    columns = min(max(int((panel.size[0] - _LEGEND_LEFT) / widest), 1), len(labels))
    return _Legend(list(lines), labels, list(ids), columns)


def _lay_out(figure: Figure, panel: Panel) -> tuple[Axes, _Legend]:
    """A fixed layout, which is several times faster than a fitted one."""
    legend = _legend(panel)
    width, plot_height = panel.size
    title = textwrap.wrap(printable(panel.title), _TITLE_CHARACTERS, max_lines=2)
    breaks = [name.count("\n") for name in tick_names(panel.x, "x").values()]
    below = _X_AXIS + _TICK_LINE * max(breaks, default=0)
    left = max([_LEFT, *(0.2 + _CHARACTER * len(n) for n in tick_names(panel.y, "y").values())])
    height = _TOP + _TITLE_LINE * len(title) + plot_height + below + legend.height
    figure.set_size_inches(width, height)
    plot_width = width - left - _RIGHT
    bottom = legend.height + below
    axes = figure.add_axes(
        (left / width, bottom / height, plot_width / width, plot_height / height)
    )
    axes.set_title("\n".join(title), y=1.0)
    if not isinstance(figure, _ShownFigure):
        axes.xaxis.set_label_coords(0.5, -(below - _X_LABEL) / plot_height)
        axes.yaxis.set_label_coords(-(left - _Y_LABEL) / plot_width, 0.5)
    return axes, legend


def _place_legend(figure: Figure, legend: _Legend) -> None:
    """On a fixed grid, since fitting a legend takes a third of the time of a whole figure."""
    inches = figure.dpi_scale_trans
    entries = zip(legend.lines, legend.labels, legend.ids, strict=True)
    for place, (line, label, gid) in enumerate(entries):
        column, row = divmod(place, legend.per_column)
        if row == 0:
            y = legend.height - _LEGEND_LINE / 2
        x = _LEGEND_LEFT + column * (figure.get_figwidth() - _LEGEND_LEFT) / legend.columns
        sample = [x, x + _LEGEND_SAMPLE / 2, x + _LEGEND_SAMPLE]
        line.set(data=(sample, [y] * 3), markevery=[1], transform=inches, gid=gid and f"{gid}-line")
        figure.add_artist(line)
        style: dict[str, Any] = {"transform": inches, "fontsize": 8.5, "gid": gid}
        figure.text(x + _LEGEND_SAMPLE + 0.07, y + 0.055, label, va="top", **style)
        y -= _LEGEND_LINE * (label.count("\n") + 1)


def _spots(figure: Figure, axes: Axes, panel: Panel) -> list[Spot]:
    """Where each mark lies in the SVG, whose unit is the point and whose y runs down."""
    unit = POINTS_PER_INCH / figure.dpi
    height = figure.get_figheight() * POINTS_PER_INCH
    spots = []
    for number, curve in enumerate(panel.curves):
        stride = 1 + len(curve.marks) // _MOST_SPOTS
        for place in range(0, len(curve.marks), stride):
            mark = curve.marks[place]
            if not mark.text:
                continue
            x, y = axes.transData.transform((mark.x, mark.y)) * unit
            spots.append(Spot(number, place, x, height - y))
    return spots
