"""Delimited text to columns, parsed by pandas."""

from __future__ import annotations

import io
import re
import warnings

import pandas as pd

from oht_bench.errors import InputError
from oht_bench.files.text import NotTextError, decode, find_encoding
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
from oht_bench.readers.refusals import EmptyFileError, UnknownFormatError
from oht_bench.readers.texts import folded

# Before 3.1, pandas drops late digits unless asked to keep them. From 3.1, asking is deprecated.
_PANDAS_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
_ALL_DIGITS = {"float_precision": "round_trip"} if _PANDAS_VERSION < (3, 1) else {}
_HEAD_BYTES = 1 << 16
_HEAD_PIECES = 20
_MOST_TOP_LINES = 50  # that are looked for again further down
_RULE = re.compile(rb"(?m)^(?=[^\n]{0,40}(?:---|===))[-=+|: ]+$")  # under a header
_DECIMAL_COLUMNS = 50  # from which the decimal mark is found
_NO_VALUE = sorted({"", "NaN", *(case(t) for t in MISSING for case in (str, str.upper, str.title))})


def as_utf8(raw: bytes, form: Format) -> tuple[bytes, list[str]]:
    """Return a text file as UTF-8 with line feeds, and a warning if its encoding was guessed."""
    try:
        encoding, guessed = (form.encoding, False) if form.encoding else find_encoding(raw)
        raw = decode(raw, encoding).encode(errors="replace")
    except LookupError:
        raise InputError(f"--encoding {form.encoding}: unknown. Give one like cp1250.") from None
    except NotTextError:
        raise UnknownFormatError from None
    if not raw or raw.isspace():
        raise EmptyFileError
    warning = f"It is not Unicode, and is read as {encoding}. If names look wrong, give --encoding."
    return raw, [warning] if guessed else []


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
    elif not separator.isascii():  # which the parser does not take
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
    frame = _parse(raw, offset, separator, sheet.decimal or ".", numeric)
    if absent := sorted({text for i in fast for text in heads[i]}.intersection(_NO_VALUE)):
        notes.append(f"Read as no value: {listing(absent)}.")
    for place, name in enumerate(header.names):
        sheet.columns.append(Column.of(name, frame[place]))
        sheet.columns[-1].below = header.below[place]
    if b'"' in raw and not form.force:
        refuse_swallowed_rows(sheet, separator, raw)
    return sheet


def _valued_columns(names: list[str], form: Format) -> list[int]:
    """Select the columns that may hold samples. All others keep their exact text."""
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


def _head_of(raw: bytes, offset: int = 0) -> str:
    """The first whole lines: one at least for each piece, however wide they are."""
    end = offset
    for _ in range(_HEAD_PIECES):
        line_break = raw.find(b"\n", end + _HEAD_BYTES // _HEAD_PIECES)
        end = line_break + 1 if line_break >= 0 else len(raw)
    return raw[offset:end].decode()


def _parse(
    raw: bytes, offset: int, separator: str, decimal: str, numeric: list[bool]
) -> pd.DataFrame:
    """Parse the cells from `offset` on: the `numeric` columns as numbers, and the rest as text."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("error", pd.errors.ParserWarning)  # it would drop cells
            return pd.read_csv(
                io.BytesIO(raw[offset:]),
                sep=separator,
                header=None,
                names=range(len(numeric)),
                index_col=False,
                # Not "category", which in some versions turns 007 into 7.
                dtype={i: str for i, plain in enumerate(numeric) if not plain},
                decimal=decimal,
                keep_default_na=False,
                na_values={i: _NO_VALUE for i, plain in enumerate(numeric) if plain},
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
    """A leading zero may mark a code, such as 007, and thousands are beyond the parser."""
    numbers = [text for text in set(texts) if text.lower() not in MISSING]
    plain = re.compile(
        rf"[-+]?((0|[1-9]\d*)([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?", re.ASCII
    )
    return bool(numbers) and all(map(plain.fullmatch, numbers))
