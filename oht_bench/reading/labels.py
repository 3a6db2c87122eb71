"""Telling the columns that label the rows from those that hold data."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from oht_bench.errors import InputError
from oht_bench.reading.model import Column, Format, Sheet, listing
from oht_bench.reading.spelling import TOTAL, are_dates
from oht_bench.reading.values import as_numbers, decimal_of

_COUNTERS = re.compile(
    r"(?i)(#|id|idx|index|n[or]\.?|row|sample|step|t|tick|year|date|day|epoch|seconds?|time\w*)"
    r"([ _(\[].*)?"
)
_IDS = re.compile(r"(?i)(\w+[ _])?id|sensor|sequence|stream|account|device")
_DATE_TEXTS = 300  # that tell whether a column holds dates
_QUICK_ROWS = 100  # that rule out most columns as counters


def tidy(sheet: Sheet, form: Format) -> None:
    """Name every column, and take out those that are ignored or wholly empty."""
    sheet.columns = [column for column in sheet.columns if column.name or not column.empty.all()]
    # pandas and R write their row names under an empty heading.
    if len(sheet.columns) > 1 and sheet.columns[1].name:
        sheet.columns[0].row_names = sheet.columns[0].name in ("", "Unnamed: 0")
    for number, column in enumerate(sheet.columns, 1):
        column.name = column.name or f"column {number}"
    uses = Counter(column.name for column in sheet.columns)
    if twice := [name for name, count in uses.items() if count > 1]:
        raise InputError(f"two columns are named {twice[0]!r}. Rename one, or give --header.")
    if ignored := [sheet.find("--ignore", name).name for name in form.ignore]:
        sheet.columns = [column for column in sheet.columns if column.name not in ignored]
        sheet.notes.append(f"Ignored, as asked: {listing(ignored)}.")
    if not sheet.columns or not len(sheet.columns[0].cells):
        raise InputError("has no rows of data. Give a file with data below the column names.")


def without_counters(sheet: Sheet, form: Format) -> list[Column]:
    """The columns that are neither dates nor row numbers."""
    kept = []
    for place, column in enumerate(sheet.columns):
        texts = (column.texts or [])[:_DATE_TEXTS]
        if column.dated or are_dates(text for text in texts if not TOTAL.fullmatch(text)):
            sheet.notes.append(f"{column.name!r} holds dates or times, so it is no sequence.")
        elif counts_rows(sheet, column, place):
            sheet.notes.append(f"{column.name!r} numbers the rows, so it is no sequence.")
        elif column.row_names:
            sheet.notes.append("The first column has no heading, so it names the rows.")
        elif _IDS.fullmatch(column.name):
            raise InputError(
                f"{column.name!r} seems to name each row's sequence. If so, give --id and --value; "
                "if not, leave it out with --ignore, or rename it."
            )
        else:
            kept.append(column)
            continue
        refuse_totals(column)
    return kept


def counts_rows(sheet: Sheet, column: Column, place: int) -> bool:
    """Whether it only rises or only falls: in even steps, or under a name like `index`."""
    if column.texts is not None and len(column.texts) < np.count_nonzero(~column.empty):
        return False  # some value repeats
    numbers = as_numbers(column, Format(), decimal_of(sheet, sheet.columns)).numbers
    for part in (numbers[:_QUICK_ROWS], numbers):
        steps = np.diff(part[~np.isnan(part)])
        if len(numbers) < 4 or not ((steps > 0).all() or (steps < 0).all()):
            return False
    if len(steps) < 3:
        return False
    even = np.allclose(steps, steps[0]) and (
        place == 0 or (steps[0] == 1 and np.nanmin(numbers) in (0, 1))
    )
    return bool(even or _COUNTERS.fullmatch(column.name))


def refuse_totals(labels: Column) -> None:
    if labels.texts and any(map(TOTAL.fullmatch, labels.texts)):
        filled = labels.cells[~labels.empty]
        last = labels.texts[filled[-1]]
        if TOTAL.fullmatch(last) and (filled == filled[-1]).sum() == 1:
            raise InputError(
                f"the last row, {last!r}, seems to sum up the others. Remove or rename it."
            )


def refuse_nameless(sheet: Sheet, labels: Column, filled: np.ndarray) -> None:
    rows = np.flatnonzero(labels.empty & filled)
    if len(rows):
        raise InputError(
            f"line {sheet.first_line + rows[0]} has a value, but nothing in {labels.name!r}. "
            "Fill it in, or remove the line."
        )
