"""Columns, rows and sequences that sum up the others, and so would pass for outliers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.readers.cells.dates import holds_dates
from oht_bench.readers.model import Column, Sheet
from oht_bench.readers.names import SUMMARY, TOTAL
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import flag

_LONGEST_LABEL = 23  # characters; a longer text that begins with "Total" says something else
_LEAST_ROWS = 5  # in which a sum is no chance
_COMPARED_ROWS = 200


def sure_columns(numbers: dict[Column, Floats]) -> list[Column]:
    """Return the columns named as a summary, if one is named as the total or is the mean."""
    named = [column for column in numbers if SUMMARY.fullmatch(column.name)]
    rest = [own for column, own in numbers.items() if column not in named]
    for column in named:
        is_total = TOTAL.fullmatch(column.name) and len(rest) >= 3
        if is_total or _derived_columns(np.column_stack([numbers[column], *rest]))[0]:
            return named
    return []


def signs(names: list[str], samples: list[Array], form: Format) -> Iterator[tuple[str, list[bool]]]:
    """Each sign of a total, and the sequences that show it. An id may well be Max."""
    pattern = TOTAL if form.id else SUMMARY
    yield "is named like a total", [bool(pattern.fullmatch(name)) for name in names]
    splits = [name.rpartition(" ") for name in names]
    yield "is a subtotal", [group in names and bool(SUMMARY.fullmatch(n)) for group, _, n in splits]
    if len(set(map(len, samples))) == 1:
        table = np.column_stack([own[:_COMPARED_ROWS] for own in samples])
        yield "is the sum or the mean of the others", _derived_columns(table).tolist()


def refuse_columns(columns: list[Column], form: Format) -> None:
    found = [c.name for c in columns if SUMMARY.fullmatch(c.name) and not form.keeps(c.name)]
    if found and not form.force:
        _refuse(repr(found[0]), flag("ignore", *found))


def refuse_rows(sheet: Sheet, labels: Column, form: Format) -> None:
    """Refuse a row that alone is labelled as a summary, if it is the last or among dates."""
    found = [t for t in labels.texts or () if len(t) <= _LONGEST_LABEL and SUMMARY.fullmatch(t)]
    found = [text for text in found if labels.holds(text).sum() == 1]
    if not found or form.force:
        return
    is_last = any(labels.holds(text)[~labels.empty][-1] for text in found)
    if is_last or holds_dates(labels):
        line = sheet.line(int(np.argmax(labels.holds(found[0]))))
        conditions = [f"{labels.name}!={text}" for text in found]
        _refuse(f"line {line}, {found[0]!r},", flag("where", *conditions))


def refuse_unlabelled_row(sheet: Sheet, labels: Column, numbers: Floats) -> None:
    """Refuse a row without a label that holds the sum of all other numbers."""
    sums = labels.empty & np.isclose(2 * numbers, np.nansum(numbers), rtol=5e-4, atol=0)
    if np.isfinite(numbers).sum() >= _LEAST_ROWS and sums.sum() == 1 and np.nansum(numbers):
        _refuse(f"line {sheet.line(int(sums.argmax()))}", flag("where", f"{labels.name}!="))


def refuse_cell(text: str, column: Column, line: int) -> None:
    """Refuse a word among numbers, which even --force cannot read."""
    if SUMMARY.fullmatch(text):
        _refuse(f"line {line}", flag("where", f"{column.name}!={text}"), forcible=False)


def _refuse(subject: str, cure: str, *, forcible: bool = True) -> NoReturn:
    force = ", or --force if it is data" if forcible else ""
    raise InputError(f"{subject} seems to sum up the others. Give {cure} to leave it out{force}.")


def _derived_columns(table: Floats) -> Array:
    """Which columns are, up to rounding, the sum or the mean of all others in every row."""
    table = table[~np.isnan(table).all(axis=1)]
    columns = table.shape[1]
    if len(table) < _LEAST_ROWS or columns < 4:
        return np.zeros(columns, bool)
    present = ~np.isnan(table)
    table = np.nan_to_num(table)
    others = table.sum(axis=1, keepdims=True) - table
    mean = others / np.maximum(present.sum(axis=1, keepdims=True) - 1, 1)
    spread = table.std(axis=0)
    rounding = max(np.diff(np.unique(table)).min(initial=np.inf), 1e-5 * abs(table).max())
    found = np.zeros(columns, bool)
    for summary, roundings in ((others, columns), (mean, 2)):
        misses = abs(table - summary).max(axis=0)
        # Series that share a course are all near their mean, but none is much nearer than the rest.
        found |= misses < np.minimum(
            0.05 * spread, min(roundings * rounding, np.median(misses) / 10)
        )
    # Copies of one column are each other's mean, and sparse ones each other's sum.
    return found if found.sum() == 1 else np.zeros(columns, bool)
