"""Finding the separator and the header in the first lines of a table."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from typing import NamedTuple

from oht_bench.errors import InputError
from oht_bench.reading.model import Format, listing, text_of
from oht_bench.reading.spelling import MISSING, are_dates, is_number

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
NO_SEPARATOR = "\x1f"
_SEPARATOR_LINES = 300  # from which the separator is found
_LEAST_EVENNESS = 0.3
_COMMA_WEIGHT = 0.6
_SHOWN_CHARACTERS = 60

Rows = list[list[str]]


class Header(NamedTuple):
    """`start` is the index of the first row of data."""

    names: list[str]
    start: int


def split_rows(head: str, separator: str) -> Rows:
    try:
        rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        return [list(map(text_of, row)) for row in rows]
    except csv.Error as error:
        raise InputError(f"cannot be read as a table ({error}). Close every quote.") from None


def find_separator(head: str) -> str:
    """The one that cuts the most lines into the same number of cells."""
    if declared := re.match(r'"?sep=(.)', head):
        return declared[1]
    lines = [line for line in head.split("\n")[:_SEPARATOR_LINES] if line.strip()]
    only_numbers = all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in lines[1:])
    if only_numbers and ("," not in lines[0] or is_number(lines[0].strip())):
        return NO_SEPARATOR  # one column, perhaps with decimal commas

    def evenness(separator: str) -> float:
        """The share of lines of the commonest width above 1; other such lines break ties."""
        widths = Counter(map(len, split_rows("\n".join(lines), separator)))
        wide = [count for width, count in widths.items() if width > 1]
        return (max(wide, default=0) + sum(wide) / 100) / len(lines)

    # A comma is also a decimal mark, so it must do clearly better than the others.
    best = max(SEPARATORS, key=lambda each: evenness(each) * (_COMMA_WEIGHT if each == "," else 1))
    if evenness(best) > _LEAST_EVENNESS:
        return best
    cells = [line.split() for line in lines[1:]]
    spaced = cells and all(len(row) > 1 and all(map(is_number, row)) for row in cells)
    return " " if spaced else NO_SEPARATOR


def find_header(rows: Rows, form: Format, notes: list[str]) -> Header:
    width = max(map(len, rows), default=0)
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        raise InputError("is empty. Give a file with data.")
    if form.header is not None and not 0 <= form.header <= len(rows):
        raise InputError(
            f"--header {form.header}: give the line of the column names, or 0 for none."
        )
    at = _header_row(rows, filled, form) if form.header is None else form.header - 1
    first = at if at >= 0 else next(i for i, count in enumerate(filled) if count)
    if form.header is None and _is_data(rows[at], rows[at + 1 :], form):
        at = -1
    if above := [" ".join(filter(None, row)) for row in rows[:first] if any(row)]:
        shortened = [line[:_SHOWN_CHARACTERS] for line in above]
        notes.append(f"Skipped above the table: {listing(shortened, 3)}.")
    if at < 0:
        notes.append("There is no header, so the columns are numbered. --header 1 says otherwise.")
        return Header([""] * width, first)
    names = rows[at] + [""] * (width - len(rows[at]))
    for line, row in enumerate(rows[at + 1 :], at + 2):
        if any(row[len(rows[at]) :]):
            raise InputError(
                f"line {line} has more cells than the header on line {at + 1}. Name every column, "
                "quote cells that hold the separator, or give --separator or --header."
            )
    return Header(names, at + 1)


def _header_row(rows: Rows, filled: list[int], form: Format) -> int:
    """The first row that has the names given in flags, or else the usual width."""
    if wanted := {name.strip().casefold() for name in (form.id, form.value) if name}:
        for at, row in enumerate(rows):
            if wanted <= {cell.casefold() for cell in row}:
                return at
    usual = Counter(count for count in filled if count).most_common(1)[0][0]
    at = next(i for i, row in enumerate(rows) if _header_width(row) >= usual)
    if usual == 1:  # one column: a title is as wide as the header, so only numbers tell
        numbers = [i for i, row in enumerate(rows) if any(map(is_number, row))]
        if len(numbers) > sum(map(bool, filled)) / 2:
            at = max((i for i in range(numbers[0]) if filled[i]), default=at)
    return at


def _header_width(row: list[str]) -> int:
    """The filled cells, and the corner above a column of row names, which is often empty."""
    filled = sum(map(bool, row))
    if filled and not row[0]:
        return filled + 1
    return filled


def _is_data(row: list[str], below: Rows, form: Format) -> bool:
    """Whether a row that was taken for the header looks like the rows below it."""
    cells = [cell for cell in row if cell and cell.lower() not in MISSING and not are_dates([cell])]
    if form.id and form.id.strip().casefold() in map(str.casefold, cells):
        return False
    others = {cell for each in below for cell in each}
    if all(map(is_number, cells)):
        whole = all(cell.isdigit() for cell in cells)
        names = whole and len(set(cells)) == len(cells) > 1 and not others.issuperset(cells)
        return not names
    return others.issuperset(cells) and len(cells) > 1
