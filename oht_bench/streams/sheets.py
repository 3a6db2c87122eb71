"""A text file, workbook, Parquet file or frame to columns."""

from __future__ import annotations

import codecs
import io
import re
import warnings
import zipfile
from pathlib import Path

import pandas as pd

from oht_bench import limits
from oht_bench.errors import InputError, describe, suggest
from oht_bench.files.text import decode, find_encoding
from oht_bench.streams.layout import (
    NO_SEPARATOR,
    SEPARATORS,
    find_header,
    find_separator,
    split_rows,
)
from oht_bench.streams.model import Column, Format, Sheet, listing, text_of
from oht_bench.streams.spelling import MISSING, are_dates, decimal_mark, number_of

_HEAD_BYTES = 1 << 16
_HEAD_ROWS = 1000
_NO_VALUE = sorted({"", "NaN", *(case(t) for t in MISSING for case in (str, str.upper, str.title))})


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > limits.DATA_BYTES:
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
        return _parquet(raw)
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, form)
    notes: list[str] = []
    return _text(as_utf8(raw, form, notes), form, notes)


def from_frame(frame: pd.DataFrame, form: Format, notes: list[str]) -> Sheet:
    """An index is a column where it is named in a flag, or holds the labels of counts."""
    named = {str(name).casefold() for name in frame.index.names} & {str(form.id).casefold()}
    if named or (form.counts and not isinstance(frame.index, pd.RangeIndex)):
        frame = frame.rename_axis([name or "label" for name in frame.index.names]).reset_index()
    try:
        columns = [Column.of(text_of(name), series) for name, series in frame.items()]
    except TypeError:
        raise InputError("a cell holds a list or the like. Give one value in each cell.") from None
    return Sheet(columns, notes, decimal=form.decimal)


def as_utf8(raw: bytes, form: Format, notes: list[str]) -> bytes:
    if form.encoding:
        try:
            encoding, guessed = codecs.lookup(form.encoding).name, False
        except LookupError:
            raise InputError(
                f"--encoding {form.encoding}: unknown. Give one like cp1250."
            ) from None
    else:
        encoding, guessed = find_encoding(raw)
    if guessed:
        notes.append(f"Not UTF-8, so read as {encoding}. --encoding says otherwise.")
    if encoding != "utf-8" or form.encoding or b"\r" in raw[:_HEAD_BYTES] or raw.endswith(b"\x1a"):
        raw = decode(raw, encoding).encode()
    if not raw or raw.isspace():
        raise InputError("is empty. Give a file with data.")
    return raw


def _text(raw: bytes, form: Format, notes: list[str]) -> Sheet:
    end = 0
    for _ in range(20):  # whole lines, however wide
        end = raw.find(b"\n", end + _HEAD_BYTES // 20) + 1 or len(raw)
    head = raw[:end].decode()
    separator = {"tab": "\t", "\\t": "\t"}.get(
        form.separator or "", form.separator
    ) or find_separator(head)
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError("--separator: give one character, or the word tab.")
    if separator != NO_SEPARATOR:
        notes.insert(
            0, f"Text with {SEPARATORS.get(separator, repr(separator))} between the cells."
        )
    rows = split_rows(head, separator)
    names, start = find_header(rows, form, notes)
    heads = [
        [row[i] for row in rows[start:][:_HEAD_ROWS] if i < len(row) and row[i]]
        for i in range(len(names))
    ]
    labels = {name.strip().casefold() for name in (form.id, *form.ignore) if name}
    valued = [i for i, name in enumerate(names) if name.casefold() not in labels]
    decimal = form.decimal or decimal_mark((text for i in valued[:50] for text in heads[i]), notes)
    # Plain numbers are left to pandas' parser. All else is read once for each text.
    fast = [
        i
        for i in valued
        if not form.words and not form.missing and _plain_numbers(heads[i], decimal)
    ]
    # In a table of words, a column of digits is words too, and its `none` is no gap.
    others = [heads[i] for i in set(valued) - set(fast) if heads[i] and not are_dates(heads[i])]
    fast = [] if others and not form.value and not form.counts else fast
    # Not as "category", which in some versions of pandas turns 007 into 7.
    kinds = dict.fromkeys(set(range(len(names))) - set(fast), str)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(raw),
                sep=separator,
                header=None,
                names=range(len(names)),
                skiprows=start,
                dtype=kinds,
                decimal=decimal,
                keep_default_na=False,
                na_values=dict.fromkeys(fast, _NO_VALUE),
                skipinitialspace=True,
                skip_blank_lines=False,
            )
    except ValueError as error:
        cause = re.sub(r".*C error: ", "", " ".join(str(error).split()))
        raise InputError(
            f"{cause}. Quote cells that hold the separator, or give --separator."
        ) from None
    if absent := sorted({text for i in fast for text in heads[i]}.intersection(_NO_VALUE)):
        notes.append(f"Read as no value: {listing(absent)}.")
    columns = [_column(name, frame[i], heads[i], decimal) for i, name in enumerate(names)]
    return Sheet(columns, notes, start + 1, decimal)


def _plain_numbers(texts: list[str], decimal: str) -> bool:
    numbers = [number_of(text, decimal) for text in set(texts) if text.lower() not in MISSING]
    return bool(numbers) and None not in numbers


def _column(name: str, series: pd.Series, head: list[str], decimal: str) -> Column:
    if are_dates(head) and len(set(head)) > len(head) / 2 and len(series) > 100_000:
        # Too many to index, and of no use as symbols.
        return Column(name, (series != "").to_numpy("int32"), ["", "a date"], dated=True)
    if series.dtype == object:  # pandas met text in some stretches, and numbers in others
        series = series.map(
            lambda cell: (
                cell if isinstance(cell, str) or cell != cell else repr(cell).replace(".", decimal)
            )
        )
    return Column.of(name, series)


def _parquet(raw: bytes) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(raw))
        if (cells := file.metadata.num_rows * file.metadata.num_columns) > limits.DATA_CELLS:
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
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    return from_frame(frame.reset_index(drop=not labelled), Format(), ["A Parquet file."])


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
    if len(names) != 1:
        raise InputError(
            f"has data on the sheets {listing(names)}. Give --sheet."
            if names
            else "is empty. Give a file with data."
        )
    notes = [f"The sheet {names[0]!r} of a workbook."]
    frame = sheets[names[0]].fillna("#N/A").map(text_of)  # pandas turns a formula's error into NaN
    headers, start = find_header(frame[:_HEAD_ROWS].to_numpy().tolist(), form, notes)
    columns = [Column.of(name, frame[i][start:]) for i, name in enumerate(headers)]
    return Sheet(columns, notes, start + 1, form.decimal)
