"""Units that stand apart from their numbers: in a row below the header, or in a column.

Each function converts `values` in place, and returns warnings for what it cannot convert.
"""

from __future__ import annotations

from collections import Counter

from oht_bench.reading.cells.units import Conversion, conversions, converted
from oht_bench.reading.columns.values import Values
from oht_bench.reading.model import Column, Sheet, listing
from oht_bench.reading.names import UNITS

_MOST_UNITS = 6


def convert_by_headings(sheet: Sheet, columns: list[Column], values: Values) -> list[str]:
    stated = [column.below.strip("[]()") for column in columns]
    units = [unit for unit, _ in Counter(stated).most_common()]
    if values.symbols is not None or not 1 < len(units) <= len(columns) / 2:
        return []
    ways = _ways(sheet, units)
    if ways is None:
        return [_not_converted("Below their names the columns say", units)]
    for place, unit in enumerate(stated):
        values.cells[place] = converted(values.cells[place], ways[unit])
    return []


def convert_by_column(sheet: Sheet, unused: list[Column], values: Values) -> list[str]:
    column = next((c for c in unused if c.texts and UNITS.fullmatch(c.name)), None)
    if column is None or values.symbols is not None:
        return []
    texts = column.texts or []
    if sum(map(bool, texts)) < 2:
        return []
    numbers = values.cells[0].copy()
    uses = Counter(column.cells[values.present(numbers)].tolist())
    units = [texts[code] for code, _ in uses.most_common() if texts[code]]
    if not 1 < len(units) <= _MOST_UNITS:
        return []
    ways = _ways(sheet, units)
    if ways is None:
        return [_not_converted(f"{column.name!r} says", units)]
    for unit, way in ways.items():
        rows = column.cells == texts.index(unit)
        numbers[rows] = converted(numbers[rows], way)
    values.cells[0] = numbers
    return []


def _ways(sheet: Sheet, units: list[str]) -> dict[str, Conversion] | None:
    ways = conversions(units) if all(units) else None
    if ways:
        sheet.notes.append(f"Numbers in {listing(units)} are brought to one unit.")
    return ways


def _not_converted(source: str, units: list[str]) -> str:
    return f"{source} {listing(sorted(units))}. If those are units, the numbers are not converted."
