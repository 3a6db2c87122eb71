"""Figures as plain data: what to draw, apart from how."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Mark:
    """One point, with its intervals and the text shown on hover.

    Attributes:
        kind: A "bound" stands at its interval's upper end; a "doubt" is not to be trusted; and
            in an "unproven" one, many searches were cut short.
        after_gap: Whether no line leads to it from the mark before.
    """

    x: float
    y: float
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    kind: Literal["value", "bound", "doubt", "unproven"] = "value"
    text: str = ""
    after_gap: bool = False


@dataclass(frozen=True)
class Style:
    colour: str
    marker: str
    dashes: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Curve:
    """Marks joined in order.

    Attributes:
        group: Curves of one group stay in one panel where they can.
        guide: A thin line that belongs to the curve: its guaranteed slope.
    """

    label: str
    style: Style
    marks: list[Mark]
    group: str = ""
    guide: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Axis:
    """`scale` is "linear", "log" or "seconds"; with `names`, positions are categories."""

    label: str
    scale: str = "linear"
    limits: tuple[float, float] | None = None
    names: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Panel:
    title: str
    x: Axis
    y: Axis
    curves: list[Curve]
    front: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class Chart:
    """Panels that answer one question. `name` goes into their file names."""

    name: str
    title: str
    caption: str
    panels: list[Panel]
