"""Noticing rows that went missing inside a cell, because a quote was left open."""

from __future__ import annotations

import numpy as np

from oht_bench.errors import InputError
from oht_bench.readers.cells.dates import is_date
from oht_bench.readers.cells.spelling import is_number
from oht_bench.readers.model import Sheet


def refuse_swallowed_rows(sheet: Sheet, separator: str, raw: bytes) -> None:
    """A cell may hold several lines, but not lines that look like rows of the table."""
    for column in sheet.columns:
        for place, text in enumerate(column.texts or ()):
            if "\n" not in text:
                continue
            lines = [line for line in text.split("\n")[1:51] if line]
            rows = [line for line in lines if _is_row(line.split(separator), sheet)]
            if rows and len(rows) >= len(lines) / 2:
                line = sheet.line(int(np.argmax(column.cells == place)))
                cure = "Close it"
                if raw.count(b'"') <= 4 and not raw.startswith(b'"'):
                    cure += ", or give --no-quotes"
                raise InputError(
                    f"line {line}, column {column.name!r}: a quote is left open, so the rows after "
                    f"it went missing inside that cell. {cure}. If it is meant so, give --force."
                )


def _is_row(cells: list[str], sheet: Sheet) -> bool:
    """Whether it has the table's width, and some cell like those of its column."""
    if len(cells) != len(sheet.columns):
        return False
    if len(cells) == 1:
        return len(cells[0].split()) == 1
    return any(
        is_number(cell) or is_date(cell) or (cell and cell in (column.texts or [])[:1000])
        for cell, column in zip(cells, sheet.columns, strict=True)
    )
