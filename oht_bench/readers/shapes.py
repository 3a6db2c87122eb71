"""Columns to sequences: a column for each, a row for each, or a row for each sample."""

from __future__ import annotations

import numpy as np
import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Array
from oht_bench.readers import prose
from oht_bench.readers.cells.dates import holds_dates, is_date
from oht_bench.readers.cells.spelling import is_number
from oht_bench.readers.columns import totals
from oht_bench.readers.columns.labels import check_labels, data_columns
from oht_bench.readers.columns.measures import choose_measure, refuse_several_measures
from oht_bench.readers.columns.stated_units import convert_by_column, convert_by_headings
from oht_bench.readers.columns.tidying import tidy
from oht_bench.readers.columns.times import follow_time, times_of
from oht_bench.readers.columns.values import Values, as_words, read_values
from oht_bench.readers.counts import read_counts
from oht_bench.readers.model import Column, Sequences, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.texts import stem_of

_LEAST_IN_ROW = 10  # samples, for a row to be taken as a sequence without --rows


def to_sequences(sheet: Sheet, form: Format) -> Sequences:
    form = choose_measure(sheet, form)
    tidy(sheet, form, ignoring_sequences=bool(form.id or form.rows))
    if form.counts:
        found = read_counts(sheet, form)
    elif form.rows or (form.id and not form.value and _has_a_row_for_each(sheet, form.id)):
        found = _by_rows(sheet, form)
        found.layout = "row"
    elif form.id or form.value:
        found = _long(sheet, form)
    else:
        found = _wide(sheet, form)
        found.layout = "column"
        found.row_names = _row_names(sheet.columns[0])
    found.ignored_columns = sheet.ignored
    found.warnings += sheet.warnings
    return found


def from_columns(names: list[str], values: Values, notes: list[str]) -> Sequences:
    samples = [cells[values.present(cells)] for cells in values.cells]
    if gaps := sum(map(len, values.cells)) - sum(map(len, samples)):
        notes.append(f"Cells with no value, which are skipped: {gaps:,}.")
    return Sequences(names, samples, values.symbols, notes=notes)


def _wide(sheet: Sheet, form: Format) -> Sequences:
    follow_time(sheet, form, sheet.columns, None)
    columns = data_columns(sheet, form)
    if len(columns) < 3:
        noun = "column" if len(columns) == 1 else "columns"
        raise InputError(
            f"has {len(columns)} {noun} of data, and a test needs at least three sequences. "
            "If one column names the sequences, give --id and --value; "
            "if each row is one, --rows; if the cells were cut wrongly, --separator."
        )
    values = read_values(sheet, columns, form)
    sheet.notes.append("Each column is a sequence.")
    convert_by_headings(sheet, columns, values, form)
    return from_columns([column.name for column in columns], values, sheet.notes)


def _row_names(first: Column) -> list[str]:
    """The first few, where the rows are named by words."""
    names = first.first_texts(1000)
    return (
        names
        if first.row_names and not holds_dates(first) and not any(map(is_number, names))
        else []
    )


def _has_a_row_for_each(sheet: Sheet, id_name: str) -> bool:
    """Whether no id recurs, and the other headings are dates or numbered."""
    ids = sheet.find("--id", id_name)
    headings = [column.name for column in sheet.columns if column is not ids]
    if len(headings) < _LEAST_IN_ROW or _recurs(ids):
        return False
    return len(set(map(stem_of, headings))) == 1 or all(map(is_date, headings))


def _recurs(ids: Column) -> bool:
    filled = ids.as_text().cells[~ids.empty]
    return len(np.unique(filled)) < len(filled)


def _by_rows(sheet: Sheet, form: Format) -> Sequences:
    """Read each row as a sequence, named by its id, by a first column of words, or by number."""
    if form.value:
        raise InputError("--rows takes every column but the id. Remove --value.")
    first = sheet.columns[0]
    named = first.row_names or (first.texts and not all(map(is_number, first.first_texts(100))))
    label = sheet.find("--id", form.id) if form.id else None
    later_words = {text for column in sheet.columns[1:] for text in column.first_texts(100)}
    if label is None and named and not later_words.issuperset(first.first_texts(100)):
        label = first
    columns = [column for column in sheet.columns if column is not label]
    if not columns:
        raise InputError("--rows: there is no column besides the names. Give --separator.")
    ids = label.as_text() if label else sheet.row_numbers()
    totals.refuse_columns(columns, form)
    columns = _without_attributes(sheet, columns, form)
    if all(is_date(column.name) for column in columns):
        times = times_of(Column.of("", pd.Series([column.name for column in columns])), None)
        columns = [columns[place] for place in np.argsort(times, kind="stable")]
    values = read_values(sheet, columns, form)
    table = np.column_stack(values.cells)
    check_labels(sheet, ids, np.asarray(values.present(table).any(axis=1)), form)
    if _recurs(ids):
        raise InputError(
            f"--rows: a name in {ids.name!r} stands in several rows. Choose one row for each "
            "with --where, or give another --id."
        )
    sheet.notes.append(f"Each row is a sequence, named by {ids.name!r}.")
    owners = np.repeat(ids.cells, len(columns))
    return _by_owner(sheet, ids, owners, Values([table.ravel()], values.symbols))


def _without_attributes(sheet: Sheet, columns: list[Column], form: Format) -> list[Column]:
    """Where nearly all headings are dates or numbered, the rest describe the row."""
    kinds = grouped(columns, lambda c: "" if is_date(c.name) else stem_of(c.name))
    commonest = max(kinds.values(), key=len)
    usual = set(commonest)
    if len(usual) < max(_LEAST_IN_ROW, 0.8 * len(columns)):
        return columns
    usual.update(kinds.get("column ", ()))  # past the end of the header
    if odd := [c.name for c in columns if c not in usual and not form.keeps(c.name)]:
        sheet.notes.append(
            f"Left out, as headings unlike the others: {listing(odd)}. --keep says otherwise."
        )
    return [column for column in columns if column.name not in odd]


def _long(sheet: Sheet, form: Format) -> Sequences:
    """Each row holds the name of its sequence, and one sample or a text."""
    if not form.id:
        raise InputError("--value needs --id, the column that names each row's sequence.")
    ids = sheet.find("--id", form.id).as_text()
    others = [column for column in sheet.columns if column.name != ids.name]
    if not form.value and len(others) != 1:
        raise InputError(
            f"--id needs --value, one of {listing([c.name for c in others])}; "
            "or --rows, if each row is a whole sequence."
        )
    column = sheet.find("--value", form.value) if form.value else others[0]
    if column.name == ids.name:
        raise InputError("--id and --value name one column. Give two.")
    follow_time(sheet, form, [other for other in others if other is not column], ids)
    ids = sheet.find("--id", ids.name).as_text()
    column = sheet.find("--value", column.name)
    unused = [other for other in sheet.columns if other.name not in (ids.name, column.name)]
    if not form.force:
        refuse_several_measures(ids, unused)
    sheet.notes.append(f"{ids.name!r} names the sequences, and {column.name!r} holds the samples.")
    if unused:
        sheet.notes.append(f"No samples are taken from {listing([c.name for c in unused])}.")
    if form.text or (not form.words and prose.holds_documents(column)):
        check_labels(sheet, ids, ~column.empty, form)
        return _documents(sheet, ids, column.as_text(), form)
    values = read_values(sheet, [column], form)
    check_labels(sheet, ids, values.present(values.cells[0]), form)
    convert_by_column(sheet, unused, values, form)
    return _by_owner(sheet, ids, ids.cells, values)


def _documents(sheet: Sheet, ids: Column, column: Column, form: Format) -> Sequences:
    sheet.notes.append(f"{prose.NOTE} --words keeps each cell whole.")
    cut = list(map(prose.words_of, column.texts or ()))
    words = [word for cell in column.cells.tolist() for word in cut[cell]]
    owners = np.repeat(ids.cells, np.array(list(map(len, cut)))[column.cells])
    values = as_words([Column.of("", pd.Series(words, dtype=str))], form, [])
    return _by_owner(sheet, ids, owners, values)


def _by_owner(sheet: Sheet, ids: Column, owners: Array, values: Values) -> Sequences:
    """Split the values into sequences. `owners` has each value's place in `ids.texts`."""
    names = ids.texts or []
    if len(names) > limits.SEQUENCES + 1:
        raise InputError(
            f"--id: {ids.name!r} has {len(names) - 1:,} names, past the limit of "
            f"{limits.SEQUENCES:,} sequences. Is it the right column?"
        )
    ordered = values.cells[0][np.argsort(owners, kind="stable")]
    ends = np.bincount(owners, minlength=len(names)).cumsum()
    split = Values(np.split(ordered, ends[:-1]), values.symbols)
    return from_columns(list(map(str, names)), split, sheet.notes).without({""})
