"""Columns to sequences: the wide form and the long form."""

from __future__ import annotations

from oht_bench import limits
from oht_bench.errors import InputError
from oht_bench.kernels.counting import by_owner
from oht_bench.reading.counts import read_counts
from oht_bench.reading.labels import (
    refuse_nameless,
    refuse_totals,
    tidy,
    without_counters,
)
from oht_bench.reading.model import Format, Sequences, Sheet, listing
from oht_bench.reading.values import read_values


def to_sequences(sheet: Sheet, form: Format) -> Sequences:
    tidy(sheet, form)
    if form.counts:
        return read_counts(sheet, form)
    if form.id or form.value:
        return _long(sheet, form)
    columns = without_counters(sheet, form)
    if len(columns) < 3:
        noun = "column" if len(columns) == 1 else "columns"
        raise InputError(
            f"has {len(columns)} {noun} of data, and a test needs at least three sequences. "
            "If one column names the sequences, give --id and --value; "
            "if the cells were cut wrongly, --separator."
        )
    values = read_values(sheet, columns, form)
    samples = []
    for cells in values.cells:
        kept = values.present(cells)
        samples.append(cells if kept.all() else cells[kept])
    sheet.notes.append("Each column is a sequence.")
    note_missing(sheet.notes, sum(map(len, values.cells)) - sum(map(len, samples)))
    return Sequences(
        [column.name for column in columns], samples, values.symbols, notes=sheet.notes
    )


def note_missing(notes: list[str], count: int) -> None:
    if count:
        notes.append(f"Cells with no value, which are skipped: {count:,}.")


def _long(sheet: Sheet, form: Format) -> Sequences:
    """Each row holds one sample and the name of its sequence."""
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
    cells = values.cells[0]
    names = ids.texts or []
    kept = values.present(cells)
    refuse_nameless(sheet, ids, kept)
    refuse_totals(ids)
    if len(names) > limits.SEQUENCES + 1:
        raise InputError(
            f"--id: {ids.name!r} has {len(names) - 1:,} names, past the limit of "
            f"{limits.SEQUENCES:,} sequences. Is it the right column?"
        )
    owners, present = ids.cells, cells
    if not kept.all():
        owners, present = owners[kept], present[kept]
    samples = by_owner(present, owners, len(names))
    sheet.notes.append(f"{ids.name!r} names the sequences, and {column.name!r} holds the samples.")
    if unused := [other.name for other in others if other is not column]:
        sheet.notes.append(f"Not used: {listing(unused)}. The rows are taken in their order.")
    note_missing(sheet.notes, len(cells) - len(owners))
    named = [i for i, name in enumerate(names) if name]
    return Sequences(
        [names[i] for i in named], [samples[i] for i in named], values.symbols, notes=sheet.notes
    )
