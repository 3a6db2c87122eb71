"""Any supported input to checked sequences."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError, blame
from oht_bench.reading.delimited import as_utf8
from oht_bench.reading.labels import tidy, without_counters
from oht_bench.reading.model import Column, Format, Sequences, Sheet, listing
from oht_bench.reading.shapes import note_missing, to_sequences
from oht_bench.reading.sheets import from_frame, read_bytes, read_sheet
from oht_bench.reading.spelling import is_number
from oht_bench.reading.values import read_values

_HEAD_CHARACTERS = 20_000  # that tell running text from numbers and single words


def read_sequences(data: pd.DataFrame | list[Path], form: Format, least: int = 3) -> Sequences:
    """The sequences in the order of their names, so that the file's order changes nothing."""
    if form.decimal not in (None, ".", ","):
        raise InputError("--decimal: give a point or a comma.")
    if isinstance(data, pd.DataFrame):
        with blame("the frame"):
            return _checked(to_sequences(from_frame(data, form, []), form), least)
    if len(data) == 1 and not data[0].is_dir():
        with blame(data[0]):
            return _checked(to_sequences(read_sheet(data[0], form), form), least)
    notes = ["Each file is a sequence."]
    files = [file for path in data for file in _files(path, notes)]
    return _checked(_one_for_each_file(list(dict.fromkeys(files)), form, notes), least)


def _files(path: Path, notes: list[str]) -> list[Path]:
    """The file itself, or a folder's data files."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if file.is_file())
    files = [file for file in files if not file.name.startswith((".", "~$"))]
    skipped = [file.name for file in files if file.stem.upper() in ("README", "LICENSE", "LICENCE")]
    if skipped:
        notes.append(f"Skipped: {listing(skipped)}.")
    return [file for file in files if file.name not in skipped]


def _checked(found: Sequences, least: int) -> Sequences:
    """The sequences that have samples, sorted by name, if their number is within the limits."""
    lengths = found.lengths
    if empty := [name for name, length in zip(found.names, lengths, strict=True) if not length]:
        found.notes.append(f"Left out, since they have no value: {listing(empty)}.")
    order = sorted(np.flatnonzero(lengths).tolist(), key=lambda i: found.names[i])
    if len(order) < least:
        raise InputError(
            f"a test needs at least three sequences, and there are {len(order)}. Add more."
        )
    if len(order) > limits.SEQUENCES:
        raise InputError(
            f"{len(order):,} sequences are past the limit of {limits.SEQUENCES:,}. Split them."
        )
    return replace(
        found,
        names=[found.names[i] for i in order],
        samples=None if found.samples is None else [found.samples[i] for i in order],
        counts=None if found.counts is None else found.counts[order],
    )


def _one_for_each_file(files: list[Path], form: Format, notes: list[str]) -> Sequences:
    if form.id or form.counts:
        raise InputError(
            "with a file for each sequence, --id and --counts do not apply. Remove them."
        )
    if not files:
        raise InputError("there is no file. Give a table, or a file for each sequence.")
    stems = Counter(file.stem for file in files)
    columns = []
    for file in files:
        with blame(file):
            column = _prose(file, form, notes) or _column_of(file, form, notes)
        columns.append(replace(column, name=file.stem if stems[file.stem] == 1 else str(file)))
    values = read_values(Sheet(columns, notes, decimal=form.decimal), columns, form)
    samples = [cells[values.present(cells)] for cells in values.cells]
    note_missing(notes, sum(map(len, values.cells)) - sum(map(len, samples)))
    notes = list(dict.fromkeys(notes))
    return Sequences([column.name for column in columns], samples, values.symbols, notes=notes)


def _prose(file: Path, form: Format, notes: list[str]) -> Column | None:
    """A .txt or .md file of running text, or of one word on each line."""
    if file.suffix.lower() not in (".txt", ".md") or form.value or form.separator:
        return None
    text = as_utf8(read_bytes(file), form, notes).decode()
    head = text[:_HEAD_CHARACTERS].split()
    if sum(map(is_number, head)) > len(head) / 2:
        one_line = "\n" not in text.strip()
        return Column.of("", pd.Series(text.split(), dtype=str)) if one_line else None
    if any(len(line.split()) > 1 for line in text[:_HEAD_CHARACTERS].split("\n")):
        notes.append("Running text is cut into words, in lower case and without punctuation.")
        return Column.of("", pd.Series(re.findall(r"\w+(?:['’]\w+)*", text.lower()), dtype=str))
    return Column.of("", pd.Series(text.split(), dtype=str))


def _column_of(file: Path, form: Format, notes: list[str]) -> Column:
    """The samples of a file that holds one sequence."""
    sheet = read_sheet(file, form)
    tidy(sheet, form)
    columns = [sheet.find("--value", form.value)] if form.value else without_counters(sheet, form)
    if len(columns) != 1:
        raise InputError(
            f"has the columns {listing([c.name for c in sheet.columns])}. Give --value."
        )
    column = columns[0]
    heading = column.name
    heading_recurs = column.texts is not None and heading in column.texts
    if heading_recurs and not form.value and form.header is None:
        return _column_of(file, replace(form, header=0), notes)  # its first line is a sample too
    values = read_values(sheet, [column], form)
    notes += [*sheet.notes, f"The samples are in {heading!r}."]
    return column if values.symbols else Column(heading, values.cells[0])
