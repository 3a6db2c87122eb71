"""A file for each sequence."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import pandas as pd

from oht_bench.errors import InputError, blame
from oht_bench.grouping import grouped
from oht_bench.readers import prose
from oht_bench.readers.cells.spelling import decimal_mark, is_number, settled_mark
from oht_bench.readers.columns.labels import data_columns
from oht_bench.readers.columns.tidying import tidy
from oht_bench.readers.columns.times import follow_time
from oht_bench.readers.columns.values import decimal_of, parse, read_values
from oht_bench.readers.containers import File
from oht_bench.readers.formats.delimited import as_utf8
from oht_bench.readers.formats.sheets import is_text, read_sheet
from oht_bench.readers.model import Column, Sequences, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import EmptyFileError, flag
from oht_bench.readers.shapes import from_columns
from oht_bench.readers.texts import Number, folded, stem_of

_TABLES = (".csv", ".tsv", ".tab", ".xlsx", ".parquet", ".jsonl", ".ndjson")
_TEXTS = (".txt", ".md", "")
_MARK_TEXTS = 2000  # of each file, from which the decimal mark is found


@dataclass
class _FileSamples:
    """The samples of one file, still as texts where they were texts."""

    file: File
    column: Column
    sheet: Sheet
    kind: str  # "numbers", "words" or "prose"


def one_for_each_file(files: list[File], form: Format, notes: list[str]) -> Sequences:
    if form.id or form.counts or form.rows:
        raise InputError(
            f"--id, --counts and --rows read one table, but there are {len(files):,} files. Join "
            "them into one table; or, if each file is one whole sequence, remove the flag."
        )
    found = _without_strays(files, form, notes)
    if not found:
        raise InputError("there is no file with data. Give a table, or a file for each sequence.")
    notes.append("Each file is a sequence.")
    stems = Counter(each.file.stem for each in found)
    names = [each.file.stem if stems[each.file.stem] == 1 else each.file.name for each in found]
    columns = [replace(each.column, name=name) for each, name in zip(found, names, strict=True)]
    whole = Sheet(columns, notes, decimal=form.decimal or _common_mark(found))
    for each, column in zip(found, columns, strict=True):
        if each.kind == "numbers" and not form.words:
            with blame(each.file.name):
                _to_mark(each, column, whole.decimal or ".", form)
        notes += each.sheet.notes
    if any(each.kind == "prose" for each in found):
        form = replace(form, words=True)
    sequences = from_columns(names, read_values(whole, columns, form), notes)
    sequences.notes = _in_short(notes)
    sequences.warnings += _mixed_headings(found)
    sequences.warnings += _in_short([text for each in found for text in each.sheet.warnings])
    sequences.ignored_columns = {folded(file.stem) for file in files}
    for each in found:
        sequences.ignored_columns |= each.sheet.ignored
    return sequences


def _mixed_headings(found: list[_FileSamples]) -> list[str]:
    """A warning, if most files share a heading and some have another."""
    by_heading = grouped(found, lambda each: stem_of(folded(each.column.name)))
    usual, *others = sorted(by_heading.values(), key=len, reverse=True)
    if not others or 2 * len(usual) <= len(found):
        return []
    odd = others[0][0]
    return [
        f"Most files hold {usual[0].column.name!r}, but {odd.file.stem!r} holds "
        f"{odd.column.name!r}. If that is another measure, give {flag('ignore', odd.file.stem)}."
    ]


def _in_short(notes: list[str]) -> list[str]:
    """Drop the notes that differ from an earlier one only in the names that they quote."""
    kinds = grouped(notes, lambda note: re.sub(r"'[^']*'", "", note))
    return [alike[0] for alike in kinds.values()]


def _without_strays(files: list[File], form: Format, notes: list[str]) -> list[_FileSamples]:
    """A file is a stray if it has another suffix than most, and is not data of their kind."""
    usual = Counter(file.suffix for file in files).most_common(1)[0][0] if files else ""
    found, unwanted, empty, strays = [], [], [], []
    for file in files:
        try:
            with blame(file.name):
                if form.ignores(file.stem):
                    unwanted.append(file)
                elif each := _read_unless_empty(file, form):
                    found.append(each)
                else:
                    empty.append(file)
        except InputError:
            if file.suffix == usual or (file.suffix in _TABLES and usual in _TABLES):
                raise
            strays.append(file)
    kinds = {each.kind for each in found if each.file.suffix == usual}
    is_corpus = usual in _TEXTS and "numbers" not in kinds
    for each in found:
        unlike = each.kind not in kinds or (is_corpus and each.file.suffix not in _TEXTS)
        if unlike and each.file.suffix != usual:
            strays.append(each.file)
    causes = {"asked": unwanted, "empty": empty, "unlike the other files": strays}
    for cause, skipped in causes.items():
        if skipped:
            shown = listing([PurePosixPath(file.name).name for file in skipped])
            notes.append(f"Skipped as {cause}: {shown}.")
    return [each for each in found if each.file not in strays]


def _read_unless_empty(file: File, form: Format) -> _FileSamples | None:
    try:
        raw = file.read()
        if file.suffix not in _TABLES and is_text(raw) and not form.value and not form.separator:
            notes: list[str] = []
            text, doubts = as_utf8(raw, form)
            if loose := _loose_text(text.decode(), form, notes):
                samples, kind = loose
                column = Column.of("", pd.Series(samples, dtype=str))
                return _FileSamples(file, column, Sheet([column], notes, warnings=doubts), kind)
        return _from_table(file, raw, form)
    except EmptyFileError:
        return None


def _loose_text(text: str, form: Format, notes: list[str]) -> tuple[list[str], str] | None:
    """Running text, a word on each line, or numbers on one line. None for a table."""
    if not form.text and prose.is_mostly_numbers(text):
        cells = text.split()
        on_one_line = "\n" not in text.strip() and all(map(is_number, cells[:99]))
        return (cells, "numbers") if on_one_line else None
    if form.text or prose.is_running_text(text):
        notes.append(prose.NOTE)
        return prose.words_of(text), "prose"
    return text.split(), "words"


def _from_table(file: File, raw: bytes, form: Format) -> _FileSamples:
    sheet = read_sheet(raw, form, mark_is_open=True)
    tidy(sheet, form, ignoring_sequences=True)
    texts = (text for column in sheet.columns for text in column.first_texts(_MARK_TEXTS))
    sheet.decimal = sheet.decimal or settled_mark(texts) or "."
    if len(sheet.columns) > 1:
        unused = [c for c in sheet.columns if folded(c.name) != folded(form.value or "")]
        follow_time(sheet, form, unused, None)
    if form.value:
        columns = [sheet.find("--value", form.value)]
    elif len(sheet.columns) == 1:
        columns = sheet.columns
    else:
        columns = [each for each in data_columns(sheet, form) if not each.empty.all()]
    if len(columns) != 1:
        raise InputError(
            f"has the columns {listing([c.name for c in sheet.columns])}. Give --value, or "
            "--ignore for all but one."
        )
    column = columns[0]
    if column.name in (column.texts or ()) and not form.value and form.header is None:
        return _from_table(file, raw, replace(form, header=0))  # its first line is a sample too
    sheet.notes.append(f"The samples are in {column.name!r}.")
    wordy = parse(column, decimal_of(sheet, columns), form.missing).wordy
    return _FileSamples(file, column, sheet, "words" if wordy else "numbers")


def _common_mark(found: list[_FileSamples]) -> str:
    """Files that leave the decimal mark open follow those that settle it."""
    texts = [text for each in found for text in (each.column.texts or [])[:_MARK_TEXTS]]
    if marks := Counter(each.sheet.settled_mark for each in found if each.sheet.settled_mark):
        return marks.most_common(1)[0][0]
    return decimal_mark(texts, semicolons=any(each.sheet.semicolons for each in found))


def _to_mark(found: _FileSamples, column: Column, mark: str, form: Format) -> None:
    """Check the file on its own, so that an error has its line. Give its texts the common mark."""
    own = form.decimal or settled_mark((column.texts or [])[:_MARK_TEXTS]) or mark
    alone = replace(found.sheet, notes=[], decimal=own)
    read_values(alone, [found.column], form)
    if own != mark and column.texts:
        swap = str.maketrans(".,", ",.")
        column.texts = [
            t if isinstance(t, Number) or not is_number(t) else t.translate(swap)
            for t in column.texts
        ]
