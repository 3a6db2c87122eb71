"""Deciding whether columns hold numbers or words, and reading them so."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.readers.cells.codes import among, usual_codes
from oht_bench.readers.cells.spelling import MISSING, decimal_mark, is_missing, quantity_of
from oht_bench.readers.cells.units import conversions, converted, is_sign, may_be_multiple
from oht_bench.readers.columns import totals
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import flag
from oht_bench.readers.symbols import MOST_KEPT

_WORDY_SHARE = 0.5  # of a column's filled cells, past which it holds words
_FEW_TEXTS = 16  # such as 3G, 4G and 5G, which are words whatever they look like
_FEW_UNITS = 5  # more endings than these are letters of a code, as in the seats 12A to 12F

# How far to look for a decimal mark.
_DECIMAL_COLUMNS = 50
_DECIMAL_TEXTS = 2000


class Values(NamedTuple):
    """Each column's numbers with NaN for none, or indices into `symbols` with -1 for none."""

    cells: list[Array]
    symbols: list[str] | None

    def present(self, cells: Array) -> Array:
        return np.asarray(~np.isnan(cells) if self.symbols is None else cells >= 0)


class Parsed(NamedTuple):
    """A column as numbers. A column of text has one entry for each of its texts.

    Attributes:
        strange: What is neither a number nor a mark for no value.
        uses: The cells that hold each text.
    """

    column: Column
    entries: Floats
    units: Array
    strange: Array
    uses: Array

    @property
    def numbers(self) -> Floats:
        """The number in each cell; NaN where it has none."""
        return self.entries if self.column.texts is None else self.entries[self.column.cells]

    @property
    def measured(self) -> Array:
        """The entries that need a unit: all but a bare zero, or a bare code for no value."""
        unitless = (self.units == "") & ((self.entries == 0) | usual_codes(self.entries))
        return np.asarray(np.isfinite(self.entries) & ~unitless)

    @property
    def wordy(self) -> bool:
        if self.column.texts is None:
            return False
        strange = self.uses[self.strange].sum()
        return bool(strange > _WORDY_SHARE * (strange + self.uses[np.isfinite(self.entries)].sum()))

    def first_of(self, sheet: Sheet, marked: Array) -> tuple[str, int]:
        """The text and the line of the first cell among the marked entries."""
        column = self.column
        row = int(np.argmax(marked if column.texts is None else marked[column.cells]))
        text = column.texts[column.cells[row]] if column.texts else str(column.cells[row])
        return text, sheet.line(row)


def parse(column: Column, decimal: str, missing: tuple[str, ...] = ()) -> Parsed:
    """Parse a column's cells. `missing` marks no value, by its text or by its number."""
    spelled = (quantity_of(text, mark) for text in missing for mark in (decimal, "."))
    codes = [each.number for each in spelled if each]
    if column.texts is None:
        if any(text.lower().lstrip("+-") in ("inf", "infinity") for text in missing):
            codes += [np.inf, -np.inf]
        numbers = np.where(among(column.cells, codes), np.nan, column.cells)
        units, uses = np.broadcast_to("", len(numbers)), np.broadcast_to(1, len(numbers))
        return Parsed(column, numbers, units, np.isinf(numbers), uses)
    gaps = np.array([is_missing(text) or text in missing for text in column.texts])
    found = [quantity_of(text, decimal) for text in column.texts]
    numbers = np.array([each.number if each else np.nan for each in found])
    units = np.array([each.unit if each else "" for each in found])
    gaps |= among(numbers, codes)
    uses = np.bincount(column.cells, minlength=len(gaps))
    strange = ~np.isfinite(numbers) & ~gaps
    return Parsed(column, np.where(gaps | strange, np.nan, numbers), units, strange, uses)


def decimal_of(sheet: Sheet, columns: list[Column]) -> str:
    """The sheet's decimal mark, which is found from these columns if it is still open."""
    if sheet.decimal is None:
        texts: list[str] = []
        for column in columns[:_DECIMAL_COLUMNS]:
            texts += (column.texts or [])[:_DECIMAL_TEXTS]
        sheet.decimal = decimal_mark(texts)
    return sheet.decimal


def read_values(sheet: Sheet, columns: list[Column], form: Format) -> Values:
    """All columns are of one kind. A mix is an error, since either reading would lose data."""
    if form.words or _are_codes(columns):
        return as_words(columns, form, sheet.notes)
    decimal = decimal_of(sheet, columns)
    parsed = [parse(column, decimal, form.missing) for column in columns]
    wordy = [each.column.name for each in parsed if each.wordy]
    numeric = [e.column.name for e in parsed if not e.wordy and np.isfinite(e.entries).any()]
    if not numeric or _only_look_like_quantities(parsed):
        return as_words(columns, form, sheet.notes)
    if wordy:
        raise InputError(
            f"there are words in {listing(wordy)}, but numbers in {listing(numeric)}. "
            "If one column names the sequences, give --id and --value; if each row is one, --rows; "
            f"for counts, --counts. If the words are no data, give {flag('ignore', *wordy[:3])}."
        )
    for each in parsed:
        if each.strange.any():
            _refuse_text(sheet, each)
    absent = {
        text
        for each in parsed
        for text, number in zip(each.column.texts or (), each.entries, strict=False)
        if text and np.isnan(number)
    }
    if absent:
        sheet.notes.append(f"Read as no value: {listing(sorted(absent))}.")
    if decimal == "," and any(
        column.texts is None or "," in "".join(column.texts) for column in columns
    ):
        sheet.notes.append("Numbers have a decimal comma.")
    _to_one_unit(sheet, parsed, form)
    return Values([each.numbers for each in parsed], None)


def _refuse_text(sheet: Sheet, parsed: Parsed) -> None:
    text, line = parsed.first_of(sheet, parsed.strange)
    totals.refuse_cell(text, parsed.column, line)
    name = parsed.column.name
    headings = {column.name for column in sheet.columns}
    repeated = headings.intersection(text for c in sheet.columns for text in c.texts or ())
    if text != name and text in repeated and len(repeated) > 1:
        cause = "a second header begins here, with its columns in another order"
        cure = "Save each table to a file of its own, or put their columns in one order"
    elif other := [mark for mark in ".," if mark != sheet.decimal and quantity_of(text, mark)]:
        cause = f"{text!r} has another decimal mark than the cells above"
        cure = f"Give --decimal {other[0]} if all are written so, or else write all with one mark"
    elif text[0] in "<>≤≥~" and quantity_of(text.lstrip("<>≤≥~= "), sheet.decimal or "."):
        cause = f"{text!r} is a limit, and leaving such cells out would bias the sequence"
        cure = "Replace them by a number"
    elif text[0].isdigit():
        cause = f"{text!r} stands among numbers, and cannot be read as one"
        cure = f"Write it as a plain number. Only if it means no value, give --missing {text!r}"
    else:
        cause = f"{text!r} stands among numbers"
        cure = f"Give --missing {text!r} if it means no value"
    raise InputError(f"line {line}, column {name!r}: {cause}. {cure}.")


def _units(parsed: list[Parsed]) -> list[str]:
    """List the units that occur, the commonest first."""
    uses: Counter[str] = Counter()
    for each in parsed:
        counted = each.measured
        if each.column.texts is None:
            uses[""] += int(counted.sum())
            continue
        for unit in np.unique(each.units[counted]).tolist():
            uses[unit] += int(each.uses[counted & (each.units == unit)].sum())
    return [unit for unit, count in uses.most_common() if count]


def _only_look_like_quantities(parsed: list[Parsed]) -> bool:
    """Whether the cells are words that begin with a whole number, such as 4xx or 12C."""
    if any(each.column.texts is None for each in parsed):
        return False
    units = _units(parsed)
    texts = {text for each in parsed for text in each.column.texts or () if not is_missing(text)}
    if not units or not units[0] or any(map(is_sign, units)) or not all(map(str.isalnum, texts)):
        return False
    return len(texts) <= _FEW_TEXTS or (len(units) > _FEW_UNITS and conversions(units) is None)


def _to_one_unit(sheet: Sheet, parsed: list[Parsed], form: Format) -> None:
    """Put converted columns in the place of those that need it."""
    units = _units(parsed)
    if not any(units):
        return
    ways = conversions(units)
    if ways is None and not form.force:
        odd = next(
            unit for unit in units[1:] if conversions([units[0], unit]) is None or unit == units[-1]
        )
        having = [each for each in parsed if odd in _units([each])]
        text, line = having[0].first_of(sheet, having[0].measured & (having[0].units == odd))
        place = f"line {line}, column {having[0].column.name!r}"
        cure = "Write all in one unit"
        scaled = may_be_multiple(odd) or may_be_multiple(units[0])
        if len(having) < len(parsed) / 2 and _units(having) == [odd] and not scaled:
            names = [each.column.name for each in having[:5]]
            cure = f"If that measures something else, give {flag('ignore', *names)}"
        usual = repr(units[0]) if units[0] else "a bare number"
        raise InputError(
            f"{place}: {text!r} cannot be converted to the unit of most cells, {usual}. {cure}. "
            "If the cells are codes, give --words. "
            "--force leaves the units off, which is right only if they change no number's size."
        )
    if ways is None or len(units) == 1:
        sheet.notes.append(f"Left off the numbers: {listing(list(filter(None, units)))}.")
        return
    sheet.notes.append(f"Numbers in {listing(list(filter(None, units)))} are brought to one unit.")
    for number, each in enumerate(parsed):
        entries = each.entries.copy()
        for unit, convert in ways.items():
            own = each.units == unit
            entries[own] = converted(entries[own], convert)
        parsed[number] = each._replace(entries=entries)


def _are_codes(columns: list[Column]) -> bool:
    """Whether they are digits with leading zeros that name things, and are not padded numbers."""

    def coded(column: Column) -> bool:
        texts = list(filter(None, column.texts or ()))
        return all(map(str.isdigit, texts)) and any(len(t) > 1 and t[0] == "0" for t in texts)

    if not any(map(coded, columns)):
        return False
    uses: Counter[str] = Counter()
    for column in (each.as_text() for each in columns):
        uses.update(dict(zip(column.texts or (), np.bincount(column.cells).tolist(), strict=False)))
    del uses[""]
    spelled_twice = len({text.lstrip("0") for text in uses}) < len(uses)  # 007 beside 7
    in_common_ones = sum(count for _, count in uses.most_common(MOST_KEPT))
    return spelled_twice or in_common_ones > uses.total() / 2


def as_words(columns: list[Column], form: Format, notes: list[str]) -> Values:
    columns = [column.as_text() for column in columns]
    texts = {str(text) for column in columns for text in column.texts or ()}
    symbols = sorted(texts - {"", *form.missing})
    if lookalikes := [text for text in symbols if text.lower() in MISSING]:
        notes.append(f"Kept as words: {listing(lookalikes)}. --missing says otherwise.")
    index = {text: number for number, text in enumerate(symbols)}
    cells = []
    for column in columns:
        numbers = [index.get(text, -1) for text in column.texts or ()]
        cells.append(np.array(numbers, np.int32)[column.cells])
    return Values(cells, symbols)
