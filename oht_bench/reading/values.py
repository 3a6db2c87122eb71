"""Deciding whether columns hold numbers or words, and reading them so."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.reading.model import Column, Format, Sheet, listing, renumbered
from oht_bench.reading.spelling import MISSING, TOTAL, decimal_mark, number_of

WORDY_SHARE = 0.5
"""A column holds words if more than this share of its filled cells are no numbers."""

# How far to look for a decimal mark, and for percent and currency signs.
_DECIMAL_COLUMNS = 50
_DECIMAL_TEXTS = 2000
_SIGN_TEXTS = 100


class Values(NamedTuple):
    """For each column: numbers with NaN for none, or indices into `symbols` with -1 for none."""

    cells: list[Array]
    symbols: list[str] | None

    def present(self, cells: Array) -> Array:
        return np.asarray(~np.isnan(cells) if self.symbols is None else cells >= 0)


class Reading(NamedTuple):
    """A column read as numbers, with the share of its filled cells that are none."""

    numbers: Floats
    strange_share: float
    strange: Array  # the rows
    absent: list[str]  # the texts that stood for no value


def as_numbers(column: Column, form: Format, decimal: str) -> Reading:
    if column.texts is None:
        numbers = column.cells
        spelled = [number_of(text, decimal) for text in form.missing]
        marks = [number for number in spelled if number is not None]
        if marks:
            numbers = np.where(np.isin(numbers, marks), np.nan, numbers)
        inf_is_missing = any(text.lower().lstrip("+-") == "inf" for text in form.missing)
        if inf_is_missing and np.isinf(numbers).any():
            numbers = np.where(np.isinf(numbers), np.nan, numbers)
        return Reading(numbers, 0.0, np.flatnonzero(np.isinf(numbers)), [])
    gaps = np.array(
        [not text or text.lower() in MISSING or text in form.missing for text in column.texts]
    )
    numbers = _numbers(column.texts, decimal)
    if np.isnan(numbers).all() and not gaps.all():
        return Reading(np.empty(0), 1.0, np.empty(0, int), [])
    uses = np.bincount(column.cells, minlength=len(gaps))
    strange = ~np.isfinite(numbers) & ~gaps
    share = uses[strange].sum() / max(uses[~gaps].sum(), 1)
    absent = [column.texts[i] for i in np.flatnonzero(gaps & (uses > 0)) if column.texts[i]]
    if share > WORDY_SHARE:
        return Reading(np.empty(0), float(share), np.empty(0, int), [])
    rows = np.flatnonzero(strange[column.cells]) if share else np.empty(0, int)
    return Reading(np.where(gaps, np.nan, numbers)[column.cells], float(share), rows, absent)


def _numbers(texts: list[str], decimal: str) -> Floats:
    return np.array([number_of(text, decimal) for text in texts], float)


def decimal_of(sheet: Sheet, columns: list[Column]) -> str:
    """The sheet's decimal mark, which is found from these columns if it is still open."""
    if sheet.decimal is None:
        texts: list[str] = []
        for column in columns[:_DECIMAL_COLUMNS]:
            texts += (column.texts or [])[:_DECIMAL_TEXTS]
        sheet.decimal = decimal_mark(texts, sheet.notes)
    return sheet.decimal


def read_values(sheet: Sheet, columns: list[Column], form: Format) -> Values:
    """All columns are of one kind. A mix is an error, since either reading would lose data."""
    if form.words or any(_has_codes(column) for column in columns):
        return as_words(columns, form, sheet.notes)
    decimal = decimal_of(sheet, columns)
    readings = [as_numbers(column, form, decimal) for column in columns]
    wordy, numeric = [], []
    for column, reading in zip(columns, readings, strict=True):
        if reading.strange_share > WORDY_SHARE:
            wordy.append(column.name)
        if np.isfinite(reading.numbers).any():
            numeric.append(column.name)
    if not numeric:
        return as_words(columns, form, sheet.notes)
    if wordy:
        raise InputError(
            f"there are words in {listing(wordy)}, but numbers in {listing(numeric)}. "
            "If one column names the sequences, give --id and --value; for a table of counts, "
            "--counts. Or leave a column out with --ignore, or read all as words with --words."
        )
    for column, reading in zip(columns, readings, strict=True):
        if len(reading.strange):
            row = int(reading.strange[0])
            text = column.texts[column.cells[row]] if column.texts else str(column.cells[row])
            if TOTAL.fullmatch(text):
                raise InputError(
                    f"line {sheet.first_line + row} seems to sum up the others. Remove it."
                )
            raise InputError(
                f"line {sheet.first_line + row}, column {column.name!r}: {text!r} stands among "
                f"numbers. Give --missing {text!r} if it means no value, --decimal for another "
                "decimal mark, or --words to read every cell as a word."
            )
    if absent := sorted({text for reading in readings for text in reading.absent}):
        sheet.notes.append(f"Read as no value: {listing(absent)}.")
    if any(_has_signs(column) for column in columns):
        sheet.notes.append("Percent and currency signs are left off the numbers.")
    return Values([reading.numbers for reading in readings], None)


def _has_signs(column: Column) -> bool:
    return any(text.strip("%$€£") != text for text in (column.texts or [])[:_SIGN_TEXTS])


def _has_codes(column: Column) -> bool:
    """Whether it is all digits, some with a leading zero, so that 007 and 7 must stay apart."""
    texts = [text for text in column.texts or () if text]
    return all(map(str.isdigit, texts)) and any(len(text) > 1 and text[0] == "0" for text in texts)


def as_words(columns: list[Column], form: Format, notes: list[str]) -> Values:
    columns = [column.as_text() for column in columns]
    symbols = sorted(
        {text for column in columns for text in column.texts or ()} - {"", *form.missing}
    )
    if lookalikes := [text for text in symbols if text.lower() in MISSING]:
        notes.append(f"Kept as words: {listing(lookalikes)}. --missing says otherwise.")
    index = {text: number for number, text in enumerate(symbols)}
    cells = []
    for column in columns:
        numbers = [index.get(text, -1) for text in column.texts or ()]
        cells.append(renumbered(column.cells, numbers))
    return Values(cells, symbols)
