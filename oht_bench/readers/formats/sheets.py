"""Telling a table's format, and reading those that know the types of their cells."""

from __future__ import annotations

import io
import re
import statistics
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError
from oht_bench.readers.formats.delimited import as_utf8, read_delimited
from oht_bench.readers.formats.json_records import json_columns
from oht_bench.readers.formats.separator import SEPARATORS
from oht_bench.readers.formats.series import unnested
from oht_bench.readers.formats.workbook import read_workbook
from oht_bench.readers.model import Column, Sheet
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import UnknownFormatError, check_limit, check_table, on_damage
from oht_bench.readers.texts import folded, text_of

_NPY = b"\x93NUMPY"
_GAP = rb"[\s\0\xef\xbb\xbf\xfe\xff]*"  # spaces in any encoding, or a byte-order mark
_JSON = re.compile(rb'%b(\{%b"|\[%b(\{%b"|\[))' % ((_GAP,) * 4))
_DOCUMENT = re.compile(rb"%b(%%PDF-|<(\?xml|!doctype|html|table)\b)" % _GAP, re.IGNORECASE)
_TOP_LINES = 20
_HEAD_BYTES = 1 << 24  # room for a line past the limit on columns
_QUOTED = re.compile(rb'"[^"]*"')


def is_text(raw: bytes) -> bool:
    return not raw.startswith((b"PAR1", b"PK\x03\x04", _NPY)) and not _JSON.match(raw)


def read_sheet(raw: bytes, form: Format, *, mark_is_open: bool = False) -> Sheet:
    """Read a file's content as named columns.

    With `mark_is_open`, numbers that allow both decimal marks stay texts, to settle later.
    """
    if raw.startswith(b"PAR1") and raw.endswith(b"PAR1"):
        return _parquet(raw, form)
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(raw, form)
    if raw.startswith(_NPY):
        cure = "Save an array of numbers or strings; pickled objects could run code"
        with on_damage("is no whole .npy file of plain values", cure):
            frame = frame_of_array(np.load(io.BytesIO(raw), allow_pickle=False), form)
        return from_frame(frame, form, ["A NumPy array."])
    if _DOCUMENT.match(raw):
        raise UnknownFormatError
    is_json = _JSON.match(raw) and not form.separator
    if not is_json:
        check_table(*extent(raw, [form.separator or "\t", *SEPARATORS]), form)
    raw, doubts = as_utf8(raw, form)
    if is_json:
        sheet = from_frame(_records(raw, form), form, ["JSON records."])
    else:
        sheet = read_delimited(raw, form, [], mark_is_open=mark_is_open)
    sheet.warnings += doubts
    return sheet


def frame_of_array(array: Any, form: Format) -> pd.DataFrame:
    """Turn an array into a frame, whose columns have names only for an array of records."""
    fields = array.dtype.names
    if array.ndim > (1 if fields else 2) or not array.ndim:
        raise InputError(f"is an array of the shape {array.shape}. Give one of rows and columns.")
    check_table(len(array), len(fields or ()) or array[:1].size, form)
    frame = pd.DataFrame(array.astype(array.dtype.newbyteorder("="), copy=False))
    return frame if fields else frame.set_axis([""] * frame.shape[1], axis=1)


def from_frame(frame: pd.DataFrame, form: Format, notes: list[str]) -> Sheet:
    """An index is a column where it is named in a flag, or labels counts or sequences."""
    check_table(len(frame), frame.shape[1], form)
    frame = unnested(frame, form, notes)
    named = form.id and folded(form.id) in (folded(str(n)) for n in frame.index.names if n)
    has_labels = not isinstance(frame.index, pd.RangeIndex)
    if named or (has_labels and (form.counts or form.rows) and not form.id and not form.value):
        unnamed = "symbol" if form.counts else "Unnamed: 0"
        frame = frame.rename_axis([name or unnamed for name in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    try:
        columns = [Column.of(str(text_of(name)), series) for name, series in frame.items()]
    except TypeError:
        raise InputError("a cell holds nested lists or records. Give plain values.") from None
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [Column.of(str(level.name or ""), level.to_series()) for level in levels]
    return Sheet(columns, notes, decimal=form.decimal, index=index)


def _parquet(raw: bytes, form: Format) -> Sheet:
    from pyarrow import parquet

    with on_damage("is a damaged Parquet file", "Write it again"):
        file = parquet.ParquetFile(io.BytesIO(raw))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_limit(size, limits.DATA_BYTES, "unpacked bytes")
        check_table(file.metadata.num_rows, file.metadata.num_columns, form)
        frame = file.read().to_pandas(integer_object_nulls=True)  # or long ids would be rounded
    return from_frame(frame, form, ["A Parquet file."])


def _records(raw: bytes, form: Format) -> pd.DataFrame:
    columns = json_columns(raw, partial(check_table, form=form), form.needs)
    return pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()})


def extent(raw: bytes, separators: list[str]) -> tuple[int, int]:
    r"""Count a text's lines, and the cells in the widest of its first lines.

    They are cut at the first separator that half of them hold, or else at spaces.

    >>> extent(b'A long title\na;b;c\n1,5;"x;y";3\n', [";", ","])
    (3, 3)
    """
    head = raw[:_HEAD_BYTES]
    line_end = b"\n" if b"\n" in head else b"\r"
    top = head.split(line_end, _TOP_LINES)[:_TOP_LINES]
    rows = [row for row in _QUOTED.sub(b"x", line_end.join(top)).split(line_end) if row.strip()]
    lines = raw.count(line_end) + (not raw.endswith(line_end))
    for separator in separators:
        counts = [row.count(separator.encode()) for row in rows]
        if counts and 2 * sum(map(bool, counts)) >= len(counts):
            return lines, max(counts) + 1
    return lines, statistics.median_low([len(row.split()) for row in rows] or [0])
