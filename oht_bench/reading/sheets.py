"""A text file, workbook, Parquet file or frame to columns."""

from __future__ import annotations

import io
import warnings
import zipfile
from pathlib import Path

import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError, describe, suggest
from oht_bench.reading.delimited import HEAD_ROWS, as_utf8, read_delimited
from oht_bench.reading.layout import find_header
from oht_bench.reading.model import Column, Format, Sheet, listing, text_of


def read_bytes(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        if size > limits.DATA_BYTES:
            raise InputError(
                f"{size:,} bytes are past the limit of {limits.DATA_BYTES:,}. "
                "Split it, or give --counts."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}. Check the path.") from None


def read_sheet(path: Path, form: Format) -> Sheet:
    raw = read_bytes(path)
    if raw.startswith(b"PAR1") and raw.endswith(b"PAR1"):
        return _parquet(raw, form)
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, form)
    notes: list[str] = []
    return read_delimited(as_utf8(raw, form, notes), form, notes)


def from_frame(frame: pd.DataFrame, form: Format, notes: list[str]) -> Sheet:
    """An index is a column where it is named in a flag, or holds the labels of counts."""
    named = form.id and form.id.casefold() in (str(n).casefold() for n in frame.index.names if n)
    has_labels = not isinstance(frame.index, pd.RangeIndex)
    labels_counts = form.counts and has_labels and not form.id and not form.value
    if named or labels_counts:
        frame = frame.rename_axis([name or "symbol" for name in frame.index.names]).reset_index()
    try:
        columns = [Column.of(text_of(name), series) for name, series in frame.items()]
    except TypeError:
        raise InputError("a cell holds a list or the like. Give one value in each cell.") from None
    return Sheet(columns, notes, decimal=form.decimal)


def _parquet(raw: bytes, form: Format) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        cells = file.metadata.num_rows * file.metadata.num_columns
        if cells > limits.DATA_CELLS:
            raise InputError(
                f"{cells:,} cells are past the limit of {limits.DATA_CELLS:,}. Split it."
            )
        frame = file.read().to_pandas()
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"is a damaged Parquet file ({describe(error)}). Write it again."
        ) from None
    return from_frame(frame, form, ["A Parquet file."])


def _workbook(raw: bytes, form: Format) -> Sheet:
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        if size > limits.WORKBOOK_BYTES:
            raise InputError(
                f"unpacks past the limit of {limits.WORKBOOK_BYTES:,} bytes. Save it as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            options = {"header": None, "dtype": object, "na_filter": False, "engine": "openpyxl"}
            sheets = pd.read_excel(io.BytesIO(raw), sheet_name=None, **options)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"is binary, but no xlsx workbook ({describe(error)}). Save it as CSV."
        ) from None
    names = [name for name, frame in sheets.items() if frame.size]
    if form.sheet is not None:
        names = [name for name in sheets if name.casefold() == form.sheet.casefold()]
        if not names:
            raise InputError(f"--sheet: there is no {form.sheet!r}. {suggest(form.sheet, sheets)}")
    if not names:
        raise InputError("is empty. Give a file with data.")
    if len(names) > 1:
        raise InputError(f"has data on the sheets {listing(names)}. Give --sheet.")
    notes = [f"The sheet {names[0]!r} of a workbook."]
    frame = sheets[names[0]].fillna("#N/A").map(text_of)  # pandas turns a formula's error into NaN
    headers, start = find_header(frame[:HEAD_ROWS].to_numpy().tolist(), form, notes)
    columns = [Column.of(name, frame[i][start:]) for i, name in enumerate(headers)]
    return Sheet(columns, notes, start + 1, form.decimal)
