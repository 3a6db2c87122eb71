"""Exponents as figures and tables."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from oht_bench.grouping import grouped
from oht_bench.reporting.figures.model import Axis, Chart, Curve, Mark, Panel
from oht_bench.reporting.figures.panels import split
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.figures.sweeps import axis_of_sweep
from oht_bench.reporting.tables import Cell, DisplayTable, kind_name, number
from oht_bench.results.row import Row
from oht_bench.theory.bounds import BOUNDED

_MOST_SYMBOLS_SHOWN = 4  # longer laws do not fit a line of the terminal
_MEANING = (
    "An exponent E guarantees that the error falls at least as fast as exp(−E·n) for large n. "
    "It says nothing of the factor in front."
)


def exponent_charts(rows: list[Row], styles: Styles) -> list[Chart]:
    """Chart the exponents of each kind of error, along the swept laws or else the swept options."""
    along = "setting" if len({row.setting for row in rows}) > 1 else "variant"
    names = {getattr(row, along): getattr(row, f"{along}_values") for row in rows}
    if len(names) < 2:
        return []
    x, places = axis_of_sweep(names)
    panels = []
    for kind in BOUNDED:
        having = [row for row in rows if math.isfinite(row.bounds.get(kind, math.inf))]
        having.sort(key=lambda row: places[getattr(row, along)])
        if along == "setting":
            lines = grouped(having, lambda row: row.label)
        else:  # the variants lie along the axis, so they share a curve
            lines = grouped(having, lambda row: replace(row, variant="").label)
        firsts = [line[0] for line in lines.values()]
        curves = [
            Curve(label=label, style=style, marks=_marks(line, kind, along, places))
            for (label, line), style in zip(lines.items(), styles.of(firsts), strict=True)
        ]
        panels += split(Panel(title=kind_name(kind), x=x, y=Axis("Exponent"), curves=curves))
    caption = f"{_MEANING} A point is left out where the theorem's conditions fail."
    return [Chart("exponents", "Guaranteed exponents", caption, panels)] if panels else []


def _marks(line: list[Row], kind: str, along: str, places: dict[str, float]) -> list[Mark]:
    marks: list[Mark] = []
    ranks = {x: rank for rank, x in enumerate(sorted(places.values()))}
    for row in line:
        x, y = places[getattr(row, along)], row.bounds[kind]
        text = f"{row.label}\n{row.setting}\nexponent {y:.6g}"
        gap = bool(marks) and ranks[x] > ranks[marks[-1].x] + 1
        marks.append(
            Mark(x=x, y=y, text=text, kind="doubt" if row.bound_note else "value", after_gap=gap)
        )
    return marks


def exponent_table(rows: list[Row]) -> DisplayTable:
    cells = {
        "Test": [Cell(row.label) for row in rows],
        "Setting": [Cell(row.setting) for row in rows],
        **{kind_name(k): [number(row.bounds.get(k), ".6f") for row in rows] for k in BOUNDED},
        "Options": [Cell(row.options) for row in rows],
        "Note": [Cell(row.reason) for row in rows],
    }
    return DisplayTable.of("exponents", "Exponents", cells)


def exponent_text(found: Mapping[str, Any]) -> str:
    """What `oht_bench.exponents` returns, for the terminal."""
    functions, bounds = found["functions"], found["bounds"]
    doubt = "not certain: may be lower"
    values = {
        "Function": list(map(Cell, functions)),
        "Value": [number(value, ".7f") for value in functions.values()],
        "Reached at": [Cell(_laws(found["minimisers"][name])) for name in functions],
        "Note": [Cell(doubt if name in found["uncertain"] else "") for name in functions],
    }
    guaranteed = {
        "Test": list(map(Cell, bounds)),
        **{kind_name(k): [number(b.get(k), ".7f") for b in bounds.values()] for k in BOUNDED},
        "Note": [Cell(found["notes"].get(name, "")) for name in bounds],
    }
    used = ", ".join(f"{key} {found[key]:.6g}" for key in ("gap", "low", "high", "threshold"))
    best = f"The best test that knows both distributions reaches {found['best']:.7f}."
    tables = (DisplayTable.of("", "", cells).text() for cells in (values, guaranteed))
    return "\n\n".join([f"Score {found['score']}: {used}", *tables, f"{best}\n{_MEANING}"])


def _laws(laws: list[list[float]] | None) -> str:
    if laws is None:
        return "no distributions meet the constraint"
    if len(laws[0]) > _MOST_SYMBOLS_SHOWN:
        return "see --json"
    return "  ".join(f"({', '.join(f'{mass:.4f}' for mass in law)})" for law in laws)
