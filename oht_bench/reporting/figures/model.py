"""Figures as plain data: what to draw, apart from how."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

COLUMN = 3.45
"""The usual width of a figure in inches: one column of a two-column article."""


@dataclass(frozen=True, kw_only=True)
class Mark:
    """One point, with its intervals and the text shown on hover.

    Attributes:
        kind: A "bound" stands at its interval's upper end; a "doubt" is not to be trusted; and
            in an "unproven" one, many searches were cut short. One that is "beyond" stands at
            the edge of an axis that does not reach it.
        label: Written beside it.
        after_gap: Whether no line leads to it from the mark before.
    """

    x: float
    y: float
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    kind: Literal["value", "bound", "doubt", "unproven", "beyond"] = "value"
    text: str = ""
    label: str = ""
    after_gap: bool = False


@dataclass(frozen=True)
class Style:
    """A curve's look. `colour` is the theme's or matplotlib's, and `shade` its share of black."""

    colour: str
    marker: str = "o"
    dashes: tuple[float, ...] = ()
    shade: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Marks joined in order.

    Attributes:
        guide: A thin line that belongs to the curve: its guaranteed slope.
        group: The heading under which the legend lists it.
        joined: False for marks with no line between them.
        strong, faint: Whether it is drawn to stand out, or as a background.
        in_legend: False where the axis or a name beside its mark says what it is.
        compiled: Whether its test ran compiled, which a figure of runtimes marks.
    """

    label: str
    style: Style
    marks: list[Mark]
    guide: list[tuple[float, float]] = field(default_factory=list)
    group: str = ""
    joined: bool = True
    strong: bool = False
    faint: bool = False
    in_legend: bool = True
    compiled: bool = False


@dataclass(frozen=True)
class Axis:
    """An axis whose `scale` is "linear", "log" or "seconds". With `names`, it has categories.

    Attributes:
        least, most: The ends past which it never runs, as 0 and 1 are for a probability.
    """

    label: str
    scale: str = "linear"
    limits: tuple[float, float] | None = None
    names: tuple[str, ...] = ()
    counts_samples: bool = False
    least: float = -math.inf
    most: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Panel:
    """One plot. `size` is the width of the whole and the height of the axes, in inches."""

    title: str
    x: Axis
    y: Axis
    curves: list[Curve]
    size: tuple[float, float] = (COLUMN, 2.1)


@dataclass(frozen=True)
class Chart:
    """Panels that answer one question. `name` goes into their file names."""

    name: str
    title: str
    caption: str
    panels: list[Panel]


@dataclass(frozen=True)
class Drawing:
    """A panel in each format. `lacks_glyphs` says that no font had some of its characters."""

    svg: str
    png: bytes
    pdf: bytes
    lacks_glyphs: bool
