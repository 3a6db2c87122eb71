"""Telling a table's format, and reading those that know the types of their cells."""

from __future__ import annotations

import io
import json
import re
from typing import Any

import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError
from oht_bench.reading.formats.delimited import as_utf8, read_delimited
from oht_bench.reading.formats.workbook import read_workbook
from oht_bench.reading.model import Column, Sheet
from oht_bench.reading.options import Format
from oht_bench.reading.refusals import check_limit, on_damage
from oht_bench.reading.texts import text_of

_JSON = re.compile(rb'\s*(\{\s*"|\[\s*(\{\s*"|\[))')
_JSON_CURE = "Write JSON Lines, with one flat record for each sample, or CSV."


def is_text(raw: bytes) -> bool:
    return not raw.startswith((b"PAR1", b"PK\x03\x04")) and not _JSON.match(raw)


def read_sheet(raw: bytes, form: Format, *, mark_is_open: bool = False) -> Sheet:
    """With `mark_is_open`, numbers that allow both decimal marks stay texts, to settle later."""
    if raw.startswith(b"PAR1") and raw.endswith(b"PAR1"):
        return _parquet(raw, form)
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(raw, form)
    notes: list[str] = []
    raw = as_utf8(raw, form, notes)
    if _JSON.match(raw) and not form.separator:
        return from_frame(_records(raw, form), form, [*notes, "JSON records."])
    return read_delimited(raw, form, notes, mark_is_open=mark_is_open)


def from_frame(frame: pd.DataFrame, form: Format, notes: list[str]) -> Sheet:
    """An index is a column where it is named in a flag, or labels counts or sequences."""
    named = form.id and form.id.casefold() in (str(n).casefold() for n in frame.index.names if n)
    has_labels = not isinstance(frame.index, pd.RangeIndex)
    if named or (has_labels and (form.counts or form.rows) and not form.id and not form.value):
        unnamed = "symbol" if form.counts else "Unnamed: 0"
        frame = frame.rename_axis([name or unnamed for name in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    try:
        columns = [Column.of(str(text_of(name)), series) for name, series in frame.items()]
    except TypeError:
        raise InputError("a cell holds a list or the like. Give one value in each cell.") from None
    return Sheet(columns, notes, decimal=form.decimal)


def _parquet(raw: bytes, form: Format) -> Sheet:
    from pyarrow import parquet

    with on_damage("is a damaged Parquet file", "Write it again"):
        file = parquet.ParquetFile(io.BytesIO(raw))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        size = sum(group.total_byte_size for group in groups)
        check_limit(size, limits.DATA_BYTES, "unpacked bytes")
        check_limit(file.metadata.num_rows * file.metadata.num_columns, limits.DATA_CELLS, "cells")
        frame = file.read().to_pandas(integer_object_nulls=True)  # or long ids would be rounded
    return from_frame(frame, form, ["A Parquet file."])


def _records(raw: bytes, form: Format) -> pd.DataFrame:
    """JSON Lines, one list of records, or one object with the values of each column."""
    try:
        try:
            whole = json.loads(raw)
            records = whole if isinstance(whole, list) else [whole]
        except ValueError:
            records = [_line(line, n) for n, line in enumerate(raw.split(b"\n"), 1) if line.strip()]
        if not all(isinstance(record, dict) for record in records):
            raise InputError(f"is JSON, but not made of records. {_JSON_CURE}")
        if len(records) == 1 and all(isinstance(cells, dict) for cells in records[0].values()):
            records = [{name: list(cells.values()) for name, cells in records[0].items()}]
        flat = list(map(_flattened, records))
    except RecursionError:
        raise InputError(f"is JSON that is nested too deeply. {_JSON_CURE}") from None
    names = list(dict.fromkeys(name for record in flat for name in record))
    check_limit(len(names) * len(flat), limits.DATA_CELLS, "cells")
    columns = {name: [record.get(name) for record in flat] for name in names}
    if len(flat) == 1 and all(isinstance(cells, list) for cells in flat[0].values()):
        columns = flat[0]
    for name, cells in list(columns.items()):
        if not any(isinstance(cell, list | dict) for cell in cells):
            continue
        if form.needs(name):
            raise InputError(f"is JSON with lists nested under {name!r}. {_JSON_CURE}")
        del columns[name]
    return pd.DataFrame({name: pd.Series(cells, dtype=object) for name, cells in columns.items()})


def _line(line: bytes, number: int) -> Any:
    try:
        return json.loads(line)
    except ValueError as error:
        cause = getattr(error, "msg", "a bad value")
        raise InputError(f"line {number} is no whole JSON record ({cause}). {_JSON_CURE}") from None


def _flattened(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """The key b within the key a becomes a.b."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat
