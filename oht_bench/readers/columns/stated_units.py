"""Converting, in place, by units that stand in a row below the header or in a column."""

from __future__ import annotations

from collections import Counter

from oht_bench.errors import InputError
from oht_bench.readers.cells.units import Conversion, conversions, converted, is_listed
from oht_bench.readers.columns.values import Values
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.names import UNITS
from oht_bench.readers.options import Format

_MOST_UNITS = 6


def convert_by_headings(sheet: Sheet, columns: list[Column], values: Values, form: Format) -> None:
    stated = [column.below.strip("[]()") for column in columns]
    units = [unit for unit, _ in Counter(stated).most_common()]
    if values.symbols is not None or not 1 < len(units) <= len(columns) / 2:
        return
    if ways := _ways(sheet, units, "Below their names the columns say", form):
        for place, unit in enumerate(stated):
            values.cells[place] = converted(values.cells[place], ways[unit])


def convert_by_column(sheet: Sheet, unused: list[Column], values: Values, form: Format) -> None:
    column = next((c for c in unused if c.texts and UNITS.fullmatch(c.name)), None)
    if column is None or values.symbols is not None:
        return
    texts = column.texts or []
    numbers = values.cells[0].copy()
    uses = Counter(column.cells[values.present(numbers)].tolist())
    units = [texts[code] for code, _ in uses.most_common() if texts[code]]
    if not 1 < len(units) <= _MOST_UNITS:
        return
    for unit, way in _ways(sheet, units, f"{column.name!r} says", form).items():
        rows = column.holds(unit)
        numbers[rows] = converted(numbers[rows], way)
    values.cells[0] = numbers


def _ways(sheet: Sheet, units: list[str], source: str, form: Format) -> dict[str, Conversion]:
    """Return the units' conversions, with a note; or none, with a warning if they are in doubt."""
    if all(units) and (ways := conversions(units)):
        sheet.notes.append(f"Numbers in {listing(units)} are brought to one unit.")
        return ways
    if all(units) and any(map(is_listed, units)) and not form.force:
        raise InputError(
            f"{source} {listing(sorted(units))}, and these units are not converted. Write all in "
            "one unit, or leave some out with --ignore. --force compares the numbers as they are."
        )
    sheet.warnings.append(
        f"{source} {listing(sorted(units))}. If those are units, the numbers are not converted."
    )
    return {}
