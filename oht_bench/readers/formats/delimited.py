"""Delimited text to columns.

A file means what pandas reads in it. Arrow is faster, and takes only the files that it reads alike.
"""

from __future__ import annotations

import codecs
import io
import re
import warnings
from functools import partial
from typing import NamedTuple

import pandas as pd

from oht_bench.errors import InputError
from oht_bench.files.text import decode, find_encoding
from oht_bench.kernels.loading import while_numba_loads
from oht_bench.readers.cells.dates import are_dates
from oht_bench.readers.cells.spelling import MISSING, decimal_mark, is_number, settled_mark
from oht_bench.readers.formats.aligned import with_tabs
from oht_bench.readers.formats.header import HEAD_ROWS, find_header
from oht_bench.readers.formats.quotes import refuse_swallowed_rows
from oht_bench.readers.formats.separator import (
    NO_SEPARATOR,
    SEPARATORS,
    find_separator,
    rows_and_lines,
    split_rows,
)
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import EmptyFileError
from oht_bench.readers.texts import folded

# Before 3.1, pandas drops late digits unless asked to keep them. From 3.1, asking is deprecated.
_PANDAS_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
_ALL_DIGITS = {"float_precision": "round_trip"} if _PANDAS_VERSION < (3, 1) else {}
_HEAD_BYTES = 1 << 16
_LARGE_BYTES = 1 << 24
_HEAD_PIECES = 20
_MOST_TOP_LINES = 50  # that are looked for again further down
_RULE = re.compile(rb"(?m)^(?=[^\n]{0,40}(?:---|===))[-=+|: ]+$")  # under a header
_DECIMAL_COLUMNS = 50  # from which the decimal mark is found
_MOST_DATES = 100_000
_NO_VALUE = sorted({"", "NaN", *(case(t) for t in MISSING for case in (str, str.upper, str.title))})


def as_utf8(raw: bytes, form: Format, notes: list[str]) -> bytes:
    if form.encoding:
        try:
            encoding, guessed = codecs.lookup(form.encoding).name, False
            "".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {form.encoding}: unknown. Give one like cp1250."
            ) from None
    else:
        encoding, guessed = find_encoding(raw)
    if guessed:
        notes.append(f"Not UTF-8, so read as {encoding}. --encoding says otherwise.")
    if encoding != "utf-8" or form.encoding or b"\r" in raw or raw.endswith(b"\x1a"):
        raw = decode(raw, encoding).encode(errors="replace")
    if not raw or raw.isspace():
        raise EmptyFileError
    return raw


def read_delimited(
    raw: bytes, form: Format, notes: list[str], *, mark_is_open: bool = False
) -> Sheet:
    if form.no_quotes:
        raw = raw.replace(b'"', "”".encode())
    if _RULE.search(raw, 0, _HEAD_BYTES):
        raw = _RULE.sub(b"", raw)
    separator = _separator(raw, form, notes)
    if separator == " ":
        raw, separator = with_tabs(raw.decode(), ragged=form.rows).encode(), "\t"
    elif not separator.isascii():  # which the parsers do not take
        raw, separator = raw.replace(separator.encode(), b"\t"), "\t"
    head = _head_of(raw)
    rows, ends = zip(*rows_and_lines(head, separator) or [([], 0)], strict=True)
    header = find_header(list(rows), form, notes)
    if form.rows:  # the longest may come after the head
        width = 1 + max(line.count(separator.encode()) for line in io.BytesIO(raw))
        for texts in (header.names, header.below):
            texts += [""] * (width - len(texts))
    skipped = ends[header.start - 1] if header.start else 0
    top = head.split("\n")[:skipped]
    offset = min(sum(len(line.encode()) + 1 for line in top), len(raw))
    if len(header.names) > 1:
        raw = _without_repeats(raw, offset, top, separator, notes)
    first_rows = split_rows(_head_of(raw, offset), separator)[:HEAD_ROWS]
    heads = [
        [row[i] for row in first_rows if i < len(row) and row[i]] for i in range(len(header.names))
    ]

    sheet = Sheet([], notes, skipped + 1, form.decimal, semicolons=separator == ";")
    valued = _valued_columns(header.names, form)
    texts = [text for i in valued[:_DECIMAL_COLUMNS] for text in heads[i]]
    sheet.settled_mark = settled_mark(texts)
    sheet.decimal = sheet.decimal or sheet.settled_mark
    if sheet.decimal is None and not (mark_is_open and re.search("[.,]", "".join(texts))):
        sheet.decimal = "." if form.words else decimal_mark(texts, semicolons=sheet.semicolons)
    fast = _plain_columns(heads, valued, form, sheet.decimal)
    numeric = [i in fast for i in range(len(heads))]
    plan = _Plan(separator, offset, sheet.decimal or ".", numeric, heads)
    frame = _with_arrow(raw, plan)
    if frame is None:
        frame = _with_pandas(raw, plan)
    if absent := sorted({text for i in fast for text in heads[i]}.intersection(_NO_VALUE)):
        notes.append(f"Read as no value: {listing(absent)}.")
    for place, name in enumerate(header.names):
        sheet.columns.append(_column(name, frame[place], heads[place]))
        sheet.columns[-1].below = header.below[place]
    if b'"' in raw and not form.force:
        refuse_swallowed_rows(sheet, separator, raw)
    return sheet


def _valued_columns(names: list[str], form: Format) -> list[int]:
    """Those that may hold samples. All others keep their exact text."""
    labels = [form.id, *form.ignore, *(name for name, _, _ in form.conditions)]
    if form.counts:
        labels.append(form.value)
    unvalued = {folded(name) for name in labels if name}
    valued = [i for i, name in enumerate(names) if folded(name) not in unvalued]
    if form.rows and not names[0]:  # the names of the rows, which a float would round
        valued = [i for i in valued if i > 0]
    return [i for i in valued if form.needs(names[i])] or valued


def _separator(raw: bytes, form: Format, notes: list[str]) -> str:
    separator = form.separator or find_separator(_head_of(raw), ragged=form.rows)
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(separator, separator)
    if len(separator) != 1 or separator in '"\n\r\0':
        raise InputError("--separator: give one character, or the word tab.")
    if separator != NO_SEPARATOR:
        shown = SEPARATORS.get(separator, repr(separator))
        notes.insert(0, f"Text with {shown} between the cells.")
    return separator


def _without_repeats(
    raw: bytes, offset: int, top: list[str], separator: str, notes: list[str]
) -> bytes:
    """Blank the later lines that repeat one above the data, or are comments."""
    marks = {line.partition(separator)[0] for line in top if re.match(r"#[A-Za-z]", line)}
    above = [line for line in top[-_MOST_TOP_LINES:] if line.strip()]
    lines = list(map(re.escape, above))
    lines += [re.escape(mark + separator) + ".*" for mark in marks]
    lines.append(f"#(?: .*|[^{re.escape(separator)}\n]*)")
    # Searching for each line's start is many times faster than for the whole pattern.
    starts = {line.encode()[:40] for line in above} | {b"#"}
    if not any(_starts_a_line(raw, start, offset) for start in starts):
        return raw
    body, count = re.subn(f"(?m)^(?:{'|'.join(lines)})$".encode(), b"", raw[offset:])
    if count:
        notes.append(f"Lines that repeat the header or are comments, which are skipped: {count:,}.")
    return raw[:offset] + body


def _plain_columns(
    heads: list[list[str]], valued: list[int], form: Format, decimal: str | None
) -> set[int]:
    """Plain numbers are left to the parser. All else is read once for each text."""
    if decimal is None or form.words or not all(map(is_number, form.missing)):
        return set()
    fast = {i for i in valued if _plain_numbers(heads[i], decimal)}
    # In a table of words, a column of digits is words too, and its `none` is no gap.
    others = [heads[i] for i in set(valued) - fast if heads[i] and not are_dates(heads[i])]
    return set() if len(others) > len(fast) / 2 and not form.counts else fast


def _starts_a_line(raw: bytes, start: bytes, offset: int) -> bool:
    # A search for one byte is the fastest, and in a table of numbers it settles most cases.
    if any(raw.find(byte, offset) < 0 for byte in set(start[:8])):
        return False
    return raw.find(b"\n" + start, max(offset - 1, 0)) >= 0


def _head_of(raw: bytes, offset: int = 0) -> str:
    """The first whole lines: one at least for each piece, however wide they are."""
    end = offset
    for _ in range(_HEAD_PIECES):
        line_break = raw.find(b"\n", end + _HEAD_BYTES // _HEAD_PIECES)
        end = line_break + 1 if line_break >= 0 else len(raw)
    return raw[offset:end].decode()


class _Plan(NamedTuple):
    """How to parse. For each column: whether it holds plain numbers, and its first texts."""

    separator: str
    offset: int
    decimal: str
    numeric: list[bool]
    heads: list[list[str]]


def _with_arrow(raw: bytes, plan: _Plan) -> pd.DataFrame | None:
    """None for a file with any irregularity."""
    import pyarrow as pa
    from pyarrow import csv

    quoted = raw.find(b'"', plan.offset) >= 0
    if quoted and _has_odd_quotes(raw, plan.separator):
        return None
    kinds = {}
    for i, (numeric, head) in enumerate(zip(plan.numeric, plan.heads, strict=True)):
        if numeric:
            kinds[str(i)] = pa.float64()
        elif 2 * len(set(head)) < len(head):  # texts that repeat are stored once
            kinds[str(i)] = pa.dictionary(pa.int32(), pa.string())
        else:
            kinds[str(i)] = pa.string()
    block_bytes = 1 << (20 if len(kinds) < 100 else 23)  # small ones reuse memory; a row must fit
    parse = partial(
        csv.read_csv,
        pa.BufferReader(pa.py_buffer(raw)[plan.offset :]),
        csv.ReadOptions(column_names=list(kinds), block_size=block_bytes),
        csv.ParseOptions(
            delimiter=plan.separator, newlines_in_values=quoted, ignore_empty_lines=False
        ),
        csv.ConvertOptions(column_types=kinds, null_values=_NO_VALUE, decimal_point=plan.decimal),
    )
    try:
        table = while_numba_loads(parse) if len(raw) > _LARGE_BYTES else parse()
    except ValueError:
        return None
    nulls = [table[place].null_count for place in range(len(kinds))]
    # Each column's memory then serves the next.
    frame = table.to_pandas(split_blocks=True, self_destruct=True, use_threads=False)
    frame = frame.set_axis(range(len(kinds)), axis=1)
    for place, numeric in enumerate(plan.numeric):
        if numeric and frame[place].isna().sum() > nulls[place]:
            return None  # Arrow has spellings of NaN of its own, such as nan(1)
    return frame


def _has_odd_quotes(raw: bytes, separator: str) -> bool:
    """Arrow keeps a quote that follows a space, and closes one that is open at the end."""
    last = raw.rfind(b'"')
    last_opens_a_cell = raw.endswith((separator.encode(), b"\n"), 0, last)
    is_spaced = raw.find(b' "', 0, last + 1) >= 0
    return is_spaced or last_opens_a_cell or raw.count(b'"', 0, last + 1) % 2 == 1


def _with_pandas(raw: bytes, plan: _Plan) -> pd.DataFrame:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
            return pd.read_csv(
                io.BytesIO(raw[plan.offset :]),
                sep=plan.separator,
                header=None,
                names=range(len(plan.numeric)),
                index_col=False,
                # Not "category", which in some versions turns 007 into 7.
                dtype={i: str for i, numeric in enumerate(plan.numeric) if not numeric},
                decimal=plan.decimal,
                keep_default_na=False,
                na_values={i: _NO_VALUE for i, numeric in enumerate(plan.numeric) if numeric},
                skipinitialspace=True,
                skip_blank_lines=False,
                **_ALL_DIGITS,
            )
    except (ValueError, pd.errors.ParserWarning) as error:
        if "inside string" in str(error):
            line = raw.count(b"\n", 0, raw.rfind(b'"')) + 1
            raise InputError(
                f"a quote is never closed; the last is on line {line}. "
                "Close it, or give --no-quotes."
            ) from None
        cause = re.sub(r".*C error: ", "", " ".join(str(error).split()))
        raise InputError(
            f"{cause}. Quote cells that hold the separator, or give --separator."
        ) from None


def _plain_numbers(texts: list[str], decimal: str) -> bool:
    """A leading zero may mark a code, such as 007, and thousands are beyond the parsers."""
    numbers = [text for text in set(texts) if text.lower() not in MISSING]
    plain = re.compile(
        rf"[-+]?((0|[1-9]\d*)([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?", re.ASCII
    )
    return bool(numbers) and all(map(plain.fullmatch, numbers))


def _column(name: str, series: pd.Series, head: list[str]) -> Column:
    distinct_dates = len(set(head)) > len(head) / 2 and are_dates(head) and not is_number(head[0])
    if distinct_dates and len(series) > _MOST_DATES:  # too many to index, unless they are needed
        cells = (series != "").to_numpy("int8")
        return Column(name, cells, ["", "a date"], dated=True, typed=series)
    return Column.of(name, series)
