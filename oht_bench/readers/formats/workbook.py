"""An xlsx workbook to columns."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from typing import Any

import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError, suggest
from oht_bench.readers.formats.header import HEAD_ROWS, find_header
from oht_bench.readers.formats.separator import Rows
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import EmptyFileError, check_limit, flag, on_damage
from oht_bench.readers.texts import folded, text_of

_UNCOMPUTED = "\0formula"


def read_workbook(raw: bytes, form: Format) -> Sheet:
    with on_damage("is binary, but no xlsx workbook", "Save it as CSV"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles
        name, rows = _chosen_sheet(raw, form)
    notes = [f"The sheet {name!r} of a workbook."]
    head = [["" if cell == _UNCOMPUTED else cell for cell in row] for row in rows[:HEAD_ROWS]]
    header = find_header(head, form, notes)
    above = [row for row in rows[: header.start] if sum(map(bool, row)) > 1]
    body = [[""] * len(row) if row in above else row for row in rows[header.start :]]
    columns = []
    for place, heading in enumerate(header.names):
        cells = [row[place] for row in body]
        if _UNCOMPUTED in cells and form.needs(heading) and not form.ignores(heading):
            raise InputError(
                f"the column {heading!r} holds formulas that were never computed. Open it in a "
                f"spreadsheet and save it; or, if that is no data, give {flag('ignore', heading)}."
            )
        column = Column.of(str(heading), pd.Series(cells, dtype=object))
        column.below = header.below[place]
        columns.append(column)
    return Sheet(columns, notes, header.start + 1, form.decimal)


def _chosen_sheet(raw: bytes, form: Format) -> tuple[str, Rows]:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(raw))
    size = sum(part.file_size for part in archive.infolist())
    check_limit(size, limits.WORKBOOK_BYTES, "unpacked bytes", "Save it as CSV")
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if form.sheet is not None:
        sheets = [sheet for sheet in book.worksheets if folded(sheet.title) == folded(form.sheet)]
        if not sheets:
            cure = suggest(form.sheet, book.sheetnames)
            raise InputError(f"--sheet: there is no {form.sheet!r}. {cure}")
    parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    formulas = None
    if any(re.search(rb"<(\w+:)?f[ >]", archive.read(name)) for name in parts):
        formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
    tables = {s.title: _rows(s, formulas[s.title] if formulas else None) for s in sheets}
    filled = [name for name, rows in tables.items() if any(map(any, rows))]
    if not filled:
        raise EmptyFileError
    if len(filled) > 1:
        raise InputError(f"has data on the sheets {listing(filled)}. Give --sheet.")
    return filled[0], tables[filled[0]]


def _rows(sheet: Any, with_formulas: Any) -> Rows:
    """All of one width. Numbers stay marked as such."""
    sheet.reset_dimensions()  # which a file may state wrongly
    twins: Any = iter(())
    if with_formulas is not None:
        with_formulas.reset_dimensions()
        twins = with_formulas.iter_rows()
    rows = []
    width = 0
    for cells in sheet.iter_rows():
        row = ["" if cell.value is None else text_of(cell.value) for cell in cells]
        for place, twin in enumerate(next(twins, ())):
            # A formula that gave an empty text has the type "str".
            if twin.data_type == "f" and not row[place] and cells[place].data_type == "n":
                row[place] = _UNCOMPUTED
        while row and not row[-1]:
            row.pop()
        rows.append(row)
        width = max(width, len(row))
        check_limit(len(rows) * max(width, 1), limits.WORKBOOK_CELLS, "cells", "Save it as CSV")
    while rows and not rows[-1]:
        rows.pop()
    return [row + [""] * (width - len(row)) for row in rows]
