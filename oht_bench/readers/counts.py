"""A table of counts to sequences."""

from __future__ import annotations

import re

import numpy as np

from oht_bench import limits
from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array
from oht_bench.readers.columns import totals
from oht_bench.readers.columns.labels import check_labels, counts_rows
from oht_bench.readers.columns.values import decimal_of, parse, read_values
from oht_bench.readers.model import Column, Sequences, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import check_limit, flag

_LARGEST_COUNT = 1e15  # floats hold every whole number up to here
_COMPARED_COLUMNS = 40
_LEAST_SEQUENCES = 3
_GIANT = 20  # times the median sum of a column
_IDS = re.compile(r"(^|[\W_]|(?i:gene|tax|otu|feature))(?i:ids?)$|[a-z]I[dD]$")
_ANNOTATION = re.compile(
    r"(?i)((gene|tx|transcript|chrom|effective)[ _.]?)?(length|start|end|position)|stop|len|pos"
    r"|width|chr|chrom(osome)?|strand|gc|tax(onomy)?([ _.]?id)?|entrez([ _.]?gene)?([ _.]?id)?"
)


def read_counts(sheet: Sheet, form: Format) -> Sequences:
    """A column for each sequence; with an id, a row for each, or for each with one symbol."""
    given = {"--id": form.id, "--value": form.value}
    labels = [sheet.find(option, name).as_text() for option, name in given.items() if name]
    if not labels and _holds_symbols(sheet, form):
        labels = [sheet.columns[0].as_text()]
    label_names = [label.name for label in labels]
    columns = [column for column in sheet.columns if column.name not in label_names]
    if not form.id:
        columns = _without_annotations(sheet, columns, form)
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
    invalid = np.argwhere((table < 0) | (table % 1 != 0) | (table > _LARGEST_COUNT))
    if len(invalid):
        row, place = invalid[0]
        raise InputError(
            f"line {sheet.line(row)}, column {columns[place].name!r}: {table[row, place]:g} "
            "is no count. Give whole numbers of 0 or more, or --decimal for another decimal mark."
        )
    for label in labels:
        check_labels(sheet, label, filled, form)
    if len(columns) > 1:
        # With an id the headings are symbols, and "mean" may be one of them.
        totals.refuse_columns(columns[-1:] if form.id else columns, form)
    rows = labels[0] if labels else sheet.row_numbers()
    texts = rows.texts or []
    if len(labels) == 2:
        others = labels[1].texts or []
        other_places = labels[1].cells[:, None]
    else:
        others = [column.name for column in columns]
        other_places = np.arange(len(columns))
    check_limit(len(texts) * len(others), limits.DATA_CELLS, "cells", "Pool rare symbols")
    counts = np.zeros((len(texts), len(others)), np.int64)
    np.add.at(counts, (rows.cells[:, None], other_places), table.astype(np.int64))
    counts = counts[np.ix_(np.array(texts) != "", np.array(others) != "")]
    texts, others = ([str(text) for text in each if text] for each in (texts, others))
    if form.id:
        sheet.notes.append(f"Counts, in which {rows.name!r} names the sequences.")
        return Sequences(texts, None, others, counts, sheet.notes)
    _warn_of_giants(sheet, others, counts.sum(axis=0), form)
    sheet.notes.append("Counts, with a column for each sequence. If each row is one, give --id.")
    naming = f"{rows.name!r} names the symbols" if labels else "No column names the symbols"
    sheet.notes.append(f"{naming}; --value says otherwise.")
    return Sequences(others, None, texts, counts.T, sheet.notes)


def _without_annotations(sheet: Sheet, columns: list[Column], form: Format) -> list[Column]:
    """Leave out the columns whose names say that they describe the symbols, such as Length."""
    found = [c for c in columns if _ANNOTATION.fullmatch(c.name) and not form.keeps(c.name)]
    if not found or len(columns) - len(found) < _LEAST_SEQUENCES:
        return columns
    names = [column.name for column in found]
    sheet.warnings.append(
        f"Left out, since they seem to describe the symbols and not to count them: "
        f"{listing(names)}. If they are sequences, give {flag('keep', *names)}."
    )
    return [column for column in columns if column not in found]


def _warn_of_giants(sheet: Sheet, names: list[str], totals: Array, form: Format) -> None:
    """Warn of columns with far larger sums than most, as one of positions or of ids would have."""
    usual = max(np.median(totals), 1) if len(totals) else 1
    found = [name for name, total in zip(names, totals, strict=True) if total > _GIANT * usual]
    if found := [name for name in found if not form.keeps(name)]:
        sheet.warnings.append(
            f"The sum of {listing(found)} is over {_GIANT} times that of most columns. If it holds "
            f"no counts, leave it out with {flag('ignore', *found)}, or name it with --value."
        )


def _holds_symbols(sheet: Sheet, form: Format) -> bool:
    """Whether the first column does: by its name, its words, or rising while counts do not."""
    first = sheet.columns[0]
    decimal = decimal_of(sheet, sheet.columns[1:])
    if first.row_names or first.name.casefold() in ("symbol", "value", "bin", "label", "code"):
        return True
    if _IDS.search(first.name) and not any(_IDS.search(c.name) for c in sheet.columns[-1:]):
        return True
    own, *others = (
        parse(column, decimal, form.missing) for column in sheet.columns[:_COMPARED_COLUMNS]
    )
    rising = [bool((np.diff(each.numbers) > 0).all()) for each in (own, *others)]
    stands_out = len(own.numbers) > 2 and rising[0] and sum(rising[1:]) <= len(others) / 3
    return own.wordy or stands_out or counts_rows(first, decimal)
