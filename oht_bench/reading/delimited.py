"""Delimited text to columns."""

from __future__ import annotations

import codecs
import io
import re
import warnings
from typing import NamedTuple

import pandas as pd

from oht_bench.errors import InputError
from oht_bench.files.text import decode, find_encoding
from oht_bench.reading.layout import (
    NO_SEPARATOR,
    SEPARATORS,
    find_header,
    find_separator,
    split_rows,
)
from oht_bench.reading.model import Column, Format, Sheet, listing
from oht_bench.reading.spelling import MISSING, are_dates, decimal_mark, number_of

_HEAD_BYTES = 1 << 16
_HEAD_PIECES = 20
HEAD_ROWS = 1000
_DECIMAL_COLUMNS = 50  # from which the decimal mark is found
_MOST_DATES = 100_000
_NO_VALUE = sorted({"", "NaN", *(case(t) for t in MISSING for case in (str, str.upper, str.title))})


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


def read_delimited(raw: bytes, form: Format, notes: list[str]) -> Sheet:
    head = _head_of(raw)
    separator = form.separator or find_separator(head)
    if separator in ("tab", "\\t"):
        separator = "\t"
    if len(separator) != 1 or separator in '"\n\r':
        raise InputError("--separator: give one character, or the word tab.")
    if separator != NO_SEPARATOR:
        notes.insert(
            0, f"Text with {SEPARATORS.get(separator, repr(separator))} between the cells."
        )
    rows = split_rows(head, separator)
    names, start = find_header(rows, form, notes)
    body = rows[start : start + HEAD_ROWS]
    heads = [[row[i] for row in body if i < len(row) and row[i]] for i in range(len(names))]
    labels = {name.strip().casefold() for name in (form.id, *form.ignore) if name}
    valued = [i for i, name in enumerate(names) if name.casefold() not in labels]
    decimal = form.decimal or decimal_mark(
        (text for i in valued[:_DECIMAL_COLUMNS] for text in heads[i]),
        notes,
        semicolons=separator == ";",
    )
    # Plain numbers are left to the parser. All else is read once for each text.
    fast: set[int] = set()
    if not form.words and not form.missing:
        fast = {i for i in valued if _plain_numbers(heads[i], decimal)}
    # In a table of words, a column of digits is words too, and its `none` is no gap.
    others = [heads[i] for i in set(valued) - fast if heads[i] and not are_dates(heads[i])]
    if others and not form.value and not form.counts:
        fast = set()
    plan = _Plan(separator, start, decimal, [i in fast for i in range(len(names))], heads)
    frame = _with_arrow(raw, plan)
    if frame is None:
        frame = _with_pandas(raw, plan)
    if absent := sorted({text for i in fast for text in heads[i]}.intersection(_NO_VALUE)):
        notes.append(f"Read as no value: {listing(absent)}.")
    columns = [_column(name, frame[i], heads[i], decimal) for i, name in enumerate(names)]
    return Sheet(columns, notes, start + 1, decimal)


def _head_of(raw: bytes) -> str:
    """The first whole lines: one at least for each piece, however wide they are."""
    end = 0
    for _ in range(_HEAD_PIECES):
        line_break = raw.find(b"\n", end + _HEAD_BYTES // _HEAD_PIECES)
        end = line_break + 1 if line_break >= 0 else len(raw)
    return raw[:end].decode()


class _Plan(NamedTuple):
    """How to parse. For each column: whether it holds plain numbers, and its first texts."""

    separator: str
    skip: int
    decimal: str
    numeric: list[bool]
    heads: list[list[str]]


def _with_arrow(raw: bytes, plan: _Plan) -> pd.DataFrame | None:
    """Several times faster than pandas, but None for a file with any irregularity."""
    import pyarrow as pa
    from pyarrow import csv

    quoted = b'"' in raw
    if (quoted and b' "' in raw) or not plan.separator.isascii() or plan.separator == " ":
        return None
    kinds = {}
    for i, (numeric, head) in enumerate(zip(plan.numeric, plan.heads, strict=True)):
        if numeric:
            kinds[str(i)] = pa.float64()
        elif 2 * len(set(head)) < len(head):  # texts that repeat are stored once
            kinds[str(i)] = pa.dictionary(pa.int32(), pa.string())
        else:
            kinds[str(i)] = pa.string()
    try:
        table = csv.read_csv(
            pa.BufferReader(raw),
            csv.ReadOptions(column_names=list(kinds), skip_rows=plan.skip, block_size=1 << 23),
            csv.ParseOptions(
                delimiter=plan.separator, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            csv.ConvertOptions(
                column_types=kinds, null_values=_NO_VALUE, decimal_point=plan.decimal
            ),
        )
    except ValueError:
        return None
    return table.to_pandas(split_blocks=True).set_axis(range(len(kinds)), axis=1)


def _with_pandas(raw: bytes, plan: _Plan) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            return pd.read_csv(
                io.BytesIO(raw),
                sep=plan.separator,
                header=None,
                names=range(len(plan.numeric)),
                skiprows=plan.skip,
                # Not "category", which in some versions turns 007 into 7.
                dtype={i: str for i, numeric in enumerate(plan.numeric) if not numeric},
                decimal=plan.decimal,
                keep_default_na=False,
                na_values={i: _NO_VALUE for i, numeric in enumerate(plan.numeric) if numeric},
                skipinitialspace=True,
                skip_blank_lines=False,
            )
    except ValueError as error:
        cause = re.sub(r".*C error: ", "", " ".join(str(error).split()))
        raise InputError(
            f"{cause}. Quote cells that hold the separator, or give --separator."
        ) from None


def _plain_numbers(texts: list[str], decimal: str) -> bool:
    numbers = [number_of(text, decimal) for text in set(texts) if text.lower() not in MISSING]
    return bool(numbers) and None not in numbers


def _column(name: str, series: pd.Series, head: list[str], decimal: str) -> Column:
    if are_dates(head) and len(set(head)) > len(head) / 2 and len(series) > _MOST_DATES:
        # Too many to index, and of no use as symbols.
        return Column(name, (series != "").to_numpy("int32"), ["", "a date"], dated=True)
    if series.dtype == object:  # pandas met text in some stretches, and numbers in others
        series = series.map(lambda cell: _as_written(cell, decimal))
    return Column.of(name, series)


def _as_written(cell: object, decimal: str) -> object:
    """A parsed number as text again. Text and NaN stay as they are."""
    is_nan = cell != cell
    if isinstance(cell, str) or is_nan:
        return cell
    return repr(cell).replace(".", decimal)
