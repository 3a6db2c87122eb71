"""Naming a sheet's columns, and taking out the rows and columns that are not wanted."""

from __future__ import annotations

from collections import Counter

import numpy as np

from oht_bench.errors import InputError
from oht_bench.readers import names
from oht_bench.readers.model import Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import EmptyFileError
from oht_bench.readers.texts import folded


def tidy(sheet: Sheet, form: Format, *, ignoring_sequences: bool = False) -> None:
    """Name every column, and take out the rows and columns that the flags leave out.

    With `ignoring_sequences`, a name that is no column's may be a sequence's.
    """
    sheet.columns = [column for column in sheet.columns if column.name or not column.empty.all()]
    # pandas and R write their row names under an empty heading.
    if len(sheet.columns) > 1 and sheet.columns[1].name:
        sheet.columns[0].row_names = sheet.columns[0].name in ("", "Unnamed: 0")
    for number, column in enumerate(sheet.columns, 1):
        column.name = column.name or f"column {number}"
    _drop_repeated_clocks(sheet)
    uses = Counter(column.name for column in sheet.columns)
    if twice := [name for name, count in uses.items() if count > 1]:
        raise InputError(
            f"two columns are named {twice[0]!r}. Rename one, or give --header; 0 means none."
        )
    if not sheet.columns or not len(sheet.columns[0].cells):
        raise EmptyFileError("has no rows of data. Give a file with data below the column names.")
    _select_rows(sheet, form)
    present = set(map(folded, uses))
    wanted = [name for name in form.ignore if folded(name) in present or not ignoring_sequences]
    if ignored := [sheet.find("--ignore", name).name for name in wanted]:
        sheet.columns = [column for column in sheet.columns if column.name not in ignored]
        sheet.ignored = set(map(folded, ignored + wanted))
        sheet.notes.append(f"Ignored, as asked: {listing(ignored)}.")
    if not sheet.columns:
        raise InputError("--ignore: no column is left. Ignore fewer.")


def _drop_repeated_clocks(sheet: Sheet) -> None:
    """Some instruments write a clock of the same name before each channel."""
    firsts = {column.name: column for column in reversed(sheet.columns)}
    repeats = [
        c for c in sheet.columns if c is not firsts[c.name] and names.CLOCK.fullmatch(c.name)
    ]
    if repeats:
        sheet.columns = [column for column in sheet.columns if column not in repeats]
        sheet.notes.append(f"Only the first column named {repeats[0].name!r} is read.")


def _select_rows(sheet: Sheet, form: Format) -> None:
    if not form.where:
        return
    kept = np.ones(len(sheet.columns[0].cells), bool)
    for name, equal, text in form.conditions:
        column = sheet.find("--where", name).as_text()
        texts = column.texts or []
        if text not in texts and equal:
            choices = listing(list(filter(None, texts)))
            raise InputError(f"--where: no cell of {column.name!r} is {text!r}. It has {choices}.")
        kept &= column.holds(text) == equal
    if not kept.any():
        raise InputError("--where: no row meets all conditions. Give fewer.")
    sheet.take(np.flatnonzero(kept))
    sheet.notes.append(f"Only the rows where {' and '.join(form.where)}.")
