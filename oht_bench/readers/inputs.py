"""Any supported input to checked sequences."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError, blame, suggest
from oht_bench.readers import plausibility
from oht_bench.readers.cleaning import clean
from oht_bench.readers.containers import Unpacker
from oht_bench.readers.folders import one_for_each_file
from oht_bench.readers.formats.sheets import from_frame, read_sheet
from oht_bench.readers.model import Sequences, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import check_limit
from oht_bench.readers.shapes import to_sequences
from oht_bench.readers.texts import folded


def read_sequences(data: pd.DataFrame | list[Path], form: Format, least: int = 3) -> Sequences:
    """The sequences in the order of their names, so that the file's order changes nothing."""
    notes: list[str] = []
    if isinstance(data, pd.DataFrame):
        with blame("the frame"):
            return _finished(to_sequences(from_frame(data, form, notes), form), form, least)
    files = Unpacker(notes).files(data)
    if len(files) != 1:
        return _finished(one_for_each_file(files, form, notes), form, least)
    with blame(files[0].name if data[0].is_dir() else data[0]):
        sheet = read_sheet(files.pop().read(), form)
        sheet.notes[:0] = notes
        return _finished(to_sequences(sheet, form), form, least)


def _finished(found: Sequences, form: Format, least: int) -> Sequences:
    found = _without_ignored(found, form)
    with np.errstate(all="ignore"):  # numbers near the largest that there is
        clean(found, form)
        lengths = found.lengths
        if empty := found.names_where(lengths == 0):
            found.notes.append(f"Left out, since they have no value: {listing(empty)}.")
        found = found.only(sorted(np.flatnonzero(lengths).tolist(), key=found.names.__getitem__))
        count = len(found.names)
        if count < least:
            raise InputError(
                f"a test needs at least three sequences, and there are {count}. Add more."
            )
        check_limit(count, limits.SEQUENCES, "sequences")
        plausibility.check(found, form)
    return found


def _without_ignored(found: Sequences, form: Format) -> Sequences:
    """A name in `form.ignore` that was no column's is a sequence's."""
    if not form.ignore:
        return found
    exact = set(form.ignore).intersection(found.names)
    loose = {folded(name) for name in form.ignore if name not in exact} - found.ignored_columns
    if gone := [name for name in found.names if name in exact or folded(name) in loose]:
        found.notes.append(f"Ignored, as asked: {listing(gone)}.")
    for name in form.ignore:
        if folded(name) not in found.ignored_columns | set(map(folded, gone)):
            cure = suggest(name, found.names)
            raise InputError(f"--ignore: there is no column or sequence {name!r}. {cure}")
    return found.without(set(gone))
