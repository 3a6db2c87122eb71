"""Columns to sequences: the wide form, the long form, and tables of counts."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from oht_bench import limits
from oht_bench.core.counting import by_owner
from oht_bench.errors import InputError
from oht_bench.streams.model import Column, Format, Sequences, Sheet, listing
from oht_bench.streams.spelling import are_dates
from oht_bench.streams.values import as_numbers, decimal_of, read_values

_COUNTERS = re.compile(
    r"(?i)(#|id|idx|index|n[or]\.?|row|sample|step|t|tick|year|date|day|epoch|seconds?|time\w*)"
    r"([ _(\[].*)?"
)
_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|mean|average):?")


def to_sequences(sheet: Sheet, form: Format) -> Sequences:
    tidy(sheet, form)
    if form.counts:
        return _counts(sheet, form)
    if form.id or form.value:
        return _long(sheet, form)
    columns = without_counters(sheet, form)
    if len(columns) < 3:
        raise InputError(
            f"has {len(columns)} column{'s' * (len(columns) != 1)} of data, and a test needs "
            "at least "
            "three sequences. If one column names the sequences, give --id and --value; "
            "if the cells "
            "were cut wrongly, --separator."
        )
    values = read_values(sheet, columns, form)
    samples = [
        cells if (kept := values.present(cells)).all() else cells[kept] for cells in values.cells
    ]
    sheet.notes.append("Each column is a sequence.")
    note_missing(sheet.notes, sum(map(len, values.cells)) - sum(map(len, samples)))
    return Sequences(
        [column.name for column in columns], samples, values.symbols, notes=sheet.notes
    )


def tidy(sheet: Sheet, form: Format) -> None:
    """Name every column, and take out those that are ignored or wholly empty."""
    sheet.columns = [column for column in sheet.columns if column.name or not column.empty.all()]
    for number, column in enumerate(sheet.columns, 1):
        column.name = column.name or f"column {number}"
    if twice := [name for name, n in Counter(c.name for c in sheet.columns).items() if n > 1]:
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
        if column.dated or are_dates(
            [text for text in (column.texts or [])[:300] if not _TOTAL.fullmatch(text)]
        ):
            sheet.notes.append(f"{column.name!r} holds dates or times, so it is no sequence.")
        elif _counts_rows(sheet, column, place):
            sheet.notes.append(f"{column.name!r} numbers the rows, so it is no sequence.")
        else:
            kept.append(column)
            continue
        _refuse_totals(column)
    return kept


def _counts_rows(sheet: Sheet, column: Column, place: int) -> bool:
    if column.texts is not None and len(column.texts) < np.count_nonzero(~column.empty):
        return False  # some value repeats
    numbers = as_numbers(column, Format(), decimal_of(sheet, sheet.columns)).numbers
    for part in (numbers[:100], numbers):
        steps = np.diff(part[~np.isnan(part)])
        if len(numbers) < 4 or not ((steps > 0).all() or (steps < 0).all()):
            return False
    if len(steps) < 3:
        return False
    even = np.allclose(steps, steps[0]) and (
        place == 0 or (steps[0] == 1 and np.nanmin(numbers) in (0, 1))
    )
    return bool(even or _COUNTERS.fullmatch(column.name))


def _refuse_totals(labels: Column) -> None:
    if labels.texts and any(map(_TOTAL.fullmatch, labels.texts)):
        filled = labels.cells[~labels.empty]
        last = labels.texts[filled[-1]]
        if _TOTAL.fullmatch(last) and (filled == filled[-1]).sum() == 1:
            raise InputError(
                f"the last row, {last!r}, seems to sum up the others. Remove or rename it."
            )


def note_missing(notes: list[str], count: int) -> None:
    if count:
        notes.append(f"Cells with no value, which are skipped: {count:,}.")


def _long(sheet: Sheet, form: Format) -> Sequences:
    if not form.id:
        raise InputError("--value needs --id, the column that names each row's sequence.")
    ids = sheet.find("--id", form.id).as_text()
    others = [column for column in sheet.columns if column.name != ids.name]
    if not form.value and len(others) != 1:
        raise InputError(f"--id needs --value, one of {listing([c.name for c in others])}.")
    column = sheet.find("--value", form.value) if form.value else others[0]
    if column.name == ids.name:
        raise InputError("--id and --value name one column. Give two.")
    values = read_values(sheet, [column], form)
    cells, names = values.cells[0], ids.texts or []
    kept = values.present(cells)
    _refuse_nameless(sheet, ids, kept)
    _refuse_totals(ids)
    if len(names) > limits.SEQUENCES + 1:
        raise InputError(
            f"--id: {ids.name!r} has {len(names) - 1:,} names, past the limit of "
            f"{limits.SEQUENCES:,} "
            "sequences. Is it the right column?"
        )
    owners, present = (ids.cells, cells) if kept.all() else (ids.cells[kept], cells[kept])
    samples = by_owner(present, owners, len(names))
    sheet.notes.append(f"{ids.name!r} names the sequences, and {column.name!r} holds the samples.")
    if unused := [other.name for other in others if other is not column]:
        sheet.notes.append(f"Not used: {listing(unused)}. The rows are taken in their order.")
    note_missing(sheet.notes, len(cells) - len(owners))
    named = [(name, own) for name, own in zip(names, samples, strict=True) if name]
    return Sequences(
        [n for n, _ in named], [s for _, s in named], values.symbols, notes=sheet.notes
    )


def _refuse_nameless(sheet: Sheet, labels: Column, filled: np.ndarray) -> None:
    if len(rows := np.flatnonzero(labels.empty & filled)):
        raise InputError(
            f"line {sheet.first_line + rows[0]} has a value, but nothing in {labels.name!r}. "
            "Fill it in, or remove the line."
        )


def _counts(sheet: Sheet, form: Format) -> Sequences:
    """A column for each sequence; with an id, a row for each, or for each with one symbol."""
    labels = [
        sheet.find(f, n).as_text() for f, n in (("--id", form.id), ("--value", form.value)) if n
    ]
    first = sheet.columns[0]
    if not labels:
        reading = as_numbers(first, form, decimal_of(sheet, sheet.columns[1:]))
        named = first.name.casefold() in ("symbol", "value", "bin", "label", "code", "category")
        if named or reading.strange_share > 0.5 or _counts_rows(sheet, first, 0):
            labels = [first.as_text()]
    columns = [c for c in sheet.columns if c.name not in [label.name for label in labels]]
    values = read_values(sheet, columns, form)
    if values.symbols is not None or not columns or (len(labels) == 2 and len(columns) != 1):
        raise InputError(
            "--counts needs one column of labels and the others of numbers; or with --id and "
            "--value, one further column. Leave others out with --ignore."
        )
    table = np.stack(values.cells, axis=1)
    filled = ~np.isnan(table).all(axis=1)
    if gaps := int(np.isnan(table[filled]).sum()):
        sheet.notes.append(f"Cells with no value, which count as 0: {gaps:,}.")
    table = np.nan_to_num(table)
    for row, place in np.argwhere((table < 0) | (table % 1 != 0) | (table > 1e15))[:1]:
        raise InputError(
            f"line {sheet.first_line + row}, column {columns[place].name!r}: {table[row, place]:g} "
            "is no count. Give whole numbers of 0 or more, or --decimal for another decimal mark."
        )
    for label in labels:
        _refuse_nameless(sheet, label, filled)
        _refuse_totals(label)
    if totals := [column.name for column in columns if _TOTAL.fullmatch(column.name)]:
        raise InputError(f"{totals[0]!r} seems to sum up the others. Give --ignore, or rename it.")
    heads = [column.name for column in columns]
    rows = labels[0] if labels else Column("", np.arange(1.0, len(table) + 1)).as_text()
    texts, others = rows.texts or [], labels[1].texts or [] if len(labels) == 2 else heads
    if len(texts) * len(others) > limits.DATA_CELLS:
        raise InputError(
            f"the table is past the limit of {limits.DATA_CELLS:,} cells. Pool rare symbols."
        )
    counts = np.zeros((len(texts), len(others)), np.int64)
    places = (
        rows.cells[:, None],
        labels[1].cells[:, None] if len(labels) == 2 else np.arange(len(heads)),
    )
    np.add.at(counts, places, table.astype(np.int64))
    counts = counts[np.ix_(np.array(texts) != "", np.array(others) != "")]
    texts, others = list(filter(None, texts)), list(filter(None, others))
    if form.id:
        sheet.notes.append(f"Counts, in which {rows.name!r} names the sequences.")
        return Sequences(texts, None, others, counts, sheet.notes)
    sheet.notes.append("Counts, with a column for each sequence. If each row is one, give --id.")
    return Sequences(others, None, texts, counts.T, sheet.notes)
