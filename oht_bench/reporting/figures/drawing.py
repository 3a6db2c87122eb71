"""One panel as inline SVG, PNG and PDF, or as a figure to restyle."""

from __future__ import annotations

import io
import textwrap
from typing import Any

# The theme comes first, since it guards the import of matplotlib.
from oht_bench.reporting.figures.theme import SETTINGS_LOCK, TRUE_TYPE, themed

# isort: split
import re

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Text

from oht_bench.files.text import printable
from oht_bench.grouping import grouped
from oht_bench.reporting.figures.model import Drawing, Panel
from oht_bench.reporting.figures.names import name_marks
from oht_bench.reporting.figures.plotting import legend_entries, plot
from oht_bench.reporting.figures.svg import Spot, inline, with_hover_texts

_POINTS_PER_INCH = 72
_FRAME = 0.8  # inches, for a title above the plot and an axis below
_TITLE_CHARACTERS = 12  # in an inch
_LEGEND_CHARACTERS = 16  # in an inch
_LEGEND_SAMPLE = 8  # characters, for an entry's line and the space around it
_MOST_SPOTS = 100
# The usual fonts for these have CFF outlines, which matplotlib would embed as TrueType.
_EAST_ASIAN = re.compile("[\u2e80-\ud7ff\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff]")
_TYPE_3: Any = {"pdf.fonttype": 3, "ps.fonttype": 3}


class _ShownFigure(Figure):
    """A figure that a notebook shows without pyplot, and whose files embed sound fonts."""

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        # PdfPages embeds its fonts when it closes, by the user's settings.
        settings = {} if isinstance(fname, PdfPages) else TRUE_TYPE
        if any(_EAST_ASIAN.search(text.get_text()) for text in self.findobj(Text)):
            settings = _TYPE_3
        with SETTINGS_LOCK, matplotlib.rc_context(settings):
            super().savefig(fname, **kwargs)

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=110)
        return png.getvalue()


def draw(name: str, panel: Panel) -> Drawing:
    """Draw a panel as SVG, PNG and PDF."""
    with themed(name) as caught:
        figure, markup = _drawn(panel)
        png, pdf = io.BytesIO(), io.BytesIO()
        figure.savefig(png, format="png", dpi=150)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    lacks_glyphs = any("Glyph" in str(warning.message) for warning in caught)
    return Drawing(markup, png.getvalue(), pdf.getvalue(), lacks_glyphs)


def as_svg(name: str, panel: Panel) -> str:
    with themed(name):
        return with_hover_texts(_drawn(panel)[1], panel)


def as_figure(name: str, panel: Panel) -> Figure:
    """Draw a panel as a figure whose layout follows a change of size or font."""
    with themed(name):
        return _figure(panel)


def _drawn(panel: Panel) -> tuple[Figure, str]:
    figure = _figure(panel)
    figure.set_layout_engine(None)  # one layout serves every format, and the spots
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    labels = [curve.label for curve in panel.curves]
    return figure, inline(svg.getvalue(), panel.title, labels, _spots(figure, panel))


def _figure(panel: Panel) -> Figure:
    width, height = panel.size
    layout = ConstrainedLayoutEngine()
    figure = _ShownFigure(figsize=panel.size, layout=layout)
    FigureCanvasAgg(figure)  # which measures the texts
    axes = figure.add_subplot()
    title = textwrap.fill(printable(panel.title), int(_TITLE_CHARACTERS * width), max_lines=2)
    axes.set_title(title, y=1)
    plot(axes, panel)
    if all(curve.in_legend for curve in panel.curves):
        height += _legend(figure, panel).get_window_extent().height / figure.dpi
    figure.set_figheight(height + _FRAME)
    layout.execute(figure)
    name_marks(axes, panel)
    if hasattr(Text, "set_fontfeatures"):  # an older matplotlib makes no ligatures
        for text in figure.findobj(Text):
            text.set_fontfeatures(["-liga"])  # or the "fi" of "fixed" embeds the font twice
    return figure


def _legend(figure: Figure, panel: Panel) -> Legend:
    """Add a legend below the plot, in as many columns as fit. Its ids let a click hide a curve."""
    entries = legend_entries(panel)
    room = int(_LEGEND_CHARACTERS * panel.size[0])
    wrap = textwrap.TextWrapper(room - _LEGEND_SAMPLE, max_lines=2, break_on_hyphens=False)
    labels = [wrap.fill(printable(label)) for label, _ in entries]
    widths = [_LEGEND_SAMPLE + len(label) for label in labels]
    columns = len(labels) if sum(widths) <= room else max(room // max(widths), 1)
    cells: list[int | str] = list(range(len(entries)))  # an entry's number, or a heading
    headings = [curve.group for curve in panel.curves] + [""] * len(entries)
    groups = grouped(range(len(entries)), headings.__getitem__)
    width = sum(max(widths[number] for number in own) for own in groups.values())
    if len(groups.keys() - {""}) > 1 and width <= room:
        columns, height = len(groups), max(map(len, groups.values()))
        cells = []
        for heading, own in groups.items():
            cells += [heading, *own, *[""] * (height - len(own))]
    legend = figure.legend(
        [entries[cell][1] if isinstance(cell, int) else Line2D([], [], ls="") for cell in cells],
        [labels[cell] if isinstance(cell, int) else cell for cell in cells],
        loc="outside lower center",
        ncols=columns,
    )
    for cell, text, line in zip(cells, legend.get_texts(), legend.get_lines(), strict=True):
        if isinstance(cell, str):
            text.set_fontweight("bold")
        elif cell < len(panel.curves):
            text.set_gid(f"key-{cell}")
            line.set_gid(f"key-{cell}-line")
    return legend


def _spots(figure: Figure, panel: Panel) -> list[Spot]:
    """Where each mark lies in the SVG, whose unit is the point and whose y runs down."""
    unit = _POINTS_PER_INCH / figure.dpi
    height = figure.get_figheight() * _POINTS_PER_INCH
    spots = []
    for number, curve in enumerate(panel.curves):
        stride = 1 + len(curve.marks) // _MOST_SPOTS
        for place in range(0, len(curve.marks), stride):
            mark = curve.marks[place]
            if not mark.text:
                continue
            x, y = figure.axes[0].transData.transform((mark.x, mark.y)) * unit
            spots.append(Spot(number, place, x, height - y))
    return spots
