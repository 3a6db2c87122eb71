"""Finding the header, and where the data begins, in the first rows of a table."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Floats
from oht_bench.readers.cells.dates import is_date
from oht_bench.readers.cells.spelling import is_missing, is_number, number_of
from oht_bench.readers.formats.separator import Rows
from oht_bench.readers.model import listing
from oht_bench.readers.names import CLOCK, REMARKS, SUMMARY
from oht_bench.readers.options import Format
from oht_bench.readers.patterns import steps_evenly, strictly_moves
from oht_bench.readers.refusals import EmptyFileError
from oht_bench.readers.texts import folded, stem_of

HEAD_ROWS = 1000
_TOP_ROWS = 200  # among which the data begins
_RUN = 20  # rows of data after which no header is expected
_KIND_ROWS, _KIND_COLUMNS = 60, 200  # that show where numbers stand
_SHOWN_CHARACTERS = 60


class Header(NamedTuple):
    """The name of each column, and what stands between that and the data.

    Attributes:
        start: The index of the first row of data.
    """

    names: list[str]
    below: list[str]
    start: int


def find_header(rows: Rows, form: Format, notes: list[str]) -> Header:
    if not any(map(any, rows)):
        raise EmptyFileError
    kinds = _kinds(rows)
    at, first = _names_and_first_row(rows, kinds, form)
    if above := [" ".join(filter(None, row)) for row in rows[:first] if any(row)]:
        shortened = [line[:_SHOWN_CHARACTERS] for line in above]
        notes.append(f"Skipped above the table: {listing(shortened, 3)}.")
    width = max(map(len, rows[first:]))
    if at < 0:
        notes.append("There is no header, so the columns are numbered. --header 1 says otherwise.")
        return Header([""] * width, [""] * width, first)
    start = at + 1
    while start < len(rows) - 1 and _is_heading(rows[start], kinds) and start - at < _RUN:
        start += 1
    between = [row + [""] * width for row in rows[at + 1 : start]]
    if shown := [" ".join(dict.fromkeys(filter(None, row)))[:_SHOWN_CHARACTERS] for row in between]:
        notes.append(f"Skipped below the header: {listing(shown, 3)}.")
    if at and 2 * len(set(rows[at])) <= len(rows[at]) == len(rows[at - 1]):
        between.insert(0, rows[at - 1] + [""] * width)  # the upper of two header rows
    below = [" ".join(row[i] for row in between).strip() for i in range(width)]
    names = _fitted(_uncommented(rows[at]), rows, start, form, notes)
    return Header(names + [""] * (width - len(names)), below, start)


def _names_and_first_row(rows: Rows, kinds: dict[int, str], form: Format) -> tuple[int, int]:
    """The row of the names, or -1; and the first row of the table."""
    if form.header == 0:
        return -1, next((i for i, row in enumerate(rows) if _is_filled(row)), 0)
    if form.header is not None and form.header > len(rows):
        raise InputError(f"--header {form.header}: give the line of the names, or 0 for none.")
    at = form.header - 1 if form.header else _named_row(rows, form)
    if at is None:
        at = _above_data(rows, kinds)
    if at is None:
        at = _first_full_row(rows, form)
        if _is_data(rows[at], [row for row in rows[at + 1 :] if row != rows[at]], kinds, form):
            return -1, at
    return at, at


def _is_filled(row: list[str]) -> bool:
    return any(row) and not row[0].startswith("# ")


def _uncommented(names: list[str]) -> list[str]:
    """Return the names without the # that NumPy and gnuplot put before a header."""
    if names and len(names[0]) > 1 and not any(name.startswith("#") for name in names[1:]):
        return [names[0].removeprefix("#").strip(), *names[1:]]
    return names


def _kinds(rows: Rows) -> dict[int, str]:
    """The columns whose later cells are "numbers" or "dates"."""
    later = [row for row in rows if any(row)]
    later = later[len(later) // 2 :][-_KIND_ROWS:]
    kinds: dict[int, str] = {}
    for place in range(min(max(map(len, later)), _KIND_COLUMNS)):
        cells = [row[place] for row in later if place < len(row) and not is_missing(row[place])]
        for kind, fits in (("dates", is_date), ("numbers", is_number)):
            if sum(map(fits, cells)) > 0.6 * len(cells):
                kinds.setdefault(place, kind)
    return kinds


def _is_heading(row: list[str], kinds: dict[int, str]) -> bool:
    """Whether it has words where the data has numbers, or where its first column has dates."""
    cells = {i: row[i] for i in kinds if i < len(row) and not is_missing(row[i])}
    wordy = [i for i, cell in cells.items() if not is_number(cell) and not is_date(cell)]
    return 2 * len(wordy) > len(cells) or (0 in wordy and kinds[0] == "dates")


def _named_row(rows: Rows, form: Format) -> int | None:
    """The first row that has the names given in flags."""
    if wanted := {folded(name) for name in (form.id, form.value) if name and not name.isdigit()}:
        for at, row in enumerate(rows):
            if wanted <= set(map(folded, _uncommented(row))) or wanted <= set(map(folded, row)):
                return at
    return None


def _above_data(rows: Rows, kinds: dict[int, str]) -> int | None:
    """Find the row most like names, among the headings right above the first long run of data."""
    block: list[int] = []
    run = 0
    for at, row in enumerate(rows[:_TOP_ROWS]):
        if run >= _RUN or (run and any(row == rows[earlier] for earlier in block)):
            break
        if not _is_heading(row, kinds):
            run += any(row)
        elif sum(map(bool, row)) >= min(len(kinds) / 2, 2) and not SUMMARY.fullmatch(row[0]):
            is_footer = not any(map(any, rows[at + 1 : at + 2])) and run > 0
            if run and (is_footer or not _are_names(row, kinds)):
                continue
            block = [at] if run else [*block, at]
            run = 0

    def merit(at: int) -> tuple[bool, ...]:
        cells = [cell for cell in rows[at] if cell]
        return (
            _are_names(rows[at], kinds),
            len(cells) >= len(kinds),
            not rows[at][0].startswith("#") or rows[at][0] == "#",
            all(map(any, rows[at : block[-1]])),  # a title is set apart by a blank line
            not any(map(is_number, cells)),
        )

    best = max(block, key=merit, default=None)
    if best is None or not run or sum(map(bool, rows[best])) < len(kinds) - 1:
        return None
    if len(kinds) == 1 and len(rows[best]) == 1:  # one column: a title is as wide as its name
        return block[-1]
    return best


def _are_names(row: list[str], kinds: dict[int, str]) -> bool:
    """Whether it has a text of its own for about every column of numbers."""
    cells = [row[i] for i in kinds if i < len(row) and row[i]]
    if len(row) <= 1 and len(kinds) != 1:
        return False
    return _all_differ(cells) and len(cells) >= max(len(kinds) - 1, 1)


def _all_differ(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells)


def _first_full_row(rows: Rows, form: Format) -> int:
    """The first that has the usual width. A corner above row names is often empty."""
    counts = [sum(map(bool, row)) if _is_filled(row) else 0 for row in rows]
    usual = Counter(filter(None, counts)).most_common(1)
    if not usual:
        raise EmptyFileError("has only comments. Give a file with data.")
    for at, row in enumerate(rows):
        is_short_sequence = form.rows and (counts[at] > 2 or any(map(is_number, row[1:])))
        if counts[at] and (is_short_sequence or counts[at] + (not row[0]) >= usual[0][0]):
            break
    return at


def _fitted(names: list[str], rows: Rows, start: int, form: Format, notes: list[str]) -> list[str]:
    """The names, checked against the width of the rows."""
    body = {line: row for line, row in enumerate(rows[start:], start + 1) if _is_filled(row)}
    longer = [line for line, row in body.items() if any(row[len(names) :])]
    if longer and all(len(row) == len(names) + 1 for row in list(body.values())[:-1]):
        firsts = [row[0] for row in body.values()]
        origin = 0 if firsts[0] == "0" else 1
        counted = firsts == [str(origin + n) for n in range(len(firsts))]
        labels = _all_differ(firsts) and (counted or not any(map(is_number, firsts)))
        if form.force or (labels and not CLOCK.fullmatch(names[0])):
            notes.append("The header is one name short, so the first column holds row names.")
            return ["", *names]
        raise InputError(
            f"the header has {len(names)} names, but the rows have {len(names) + 1} cells. Name "
            "every column; or, if the first holds row names, give --force."
        )
    if form.rows:
        return names
    if longer:
        raise InputError(
            f"line {longer[0]} has more cells than the header. Name every column, "
            "quote cells that hold the separator, or give --separator, --header or --rows."
        )
    width = max(map(len, body.values()), default=len(names))
    if not form.force and any(name and not REMARKS.fullmatch(name) for name in names[width:]):
        raise InputError(
            f"the header has {len(names)} names, but no row has over {width} cells, so the names "
            "may be shifted. Quote any name that holds the separator; or, if the last columns "
            "are merely empty, give --force."
        )
    return names


def _is_data(row: list[str], below: Rows, kinds: dict[int, str], form: Format) -> bool:
    """Whether the first row is like those below it, and not their header. In doubt it asks."""
    others = {cell for each in below for cell in each if cell}
    cells = {i: cell for i, cell in enumerate(row) if not is_missing(cell)}
    numbers = [cell for cell in cells.values() if is_number(cell)]
    words = {i: cell for i, cell in cells.items() if not is_number(cell) and not is_date(cell)}
    new = [i for i, word in words.items() if word not in others]
    is_clock = CLOCK.fullmatch(row[0]) and (not form.rows or strictly_moves(_numbers_in(row)))
    if not below or (0 in new and (0 in kinds or is_clock)):
        return not new
    if len(cells) - len(numbers) - len(words) > len(cells) / 2 and len(cells) > 2:
        return bool(kinds.get(len(row) - 1) == "dates")
    answer: bool | None
    if len(numbers) > len(new) or (numbers and new == [0]):
        answer = _are_samples(row, numbers, below, form)
    elif new in ([], [0]) and len(cells) > 1:
        answer = not new or form.rows or None
    elif form.rows and not kinds and len(set(map(stem_of, row[1:]))) > 1:
        answer = None if _all_differ(row) else True
    else:
        answer = False if 2 * len(new) >= len(cells) else None
    if answer is None:
        raise InputError(
            f"the first row ({listing(row, 3)}) may hold names or data. Give --header 1, or the "
            "line that it is on, if they are names; and --header 0 if they are data."
        )
    return answer


def _are_samples(row: list[str], numbers: list[str], below: Rows, form: Format) -> bool | None:
    """Whether a row's numbers are samples, and not names. None if they could be either."""
    labels = {stem_of(each[0]) for each in below if each and not is_number(each[0])}
    if len(numbers) < 2 or not _all_differ(numbers) or (row[0] and stem_of(row[0]) in labels):
        return True
    others = {cell for each in below for cell in each if is_number(cell)}
    unlike = set(map(_form_of, numbers)).isdisjoint(map(_form_of, others))
    course, last = _numbers_in(row), _numbers_in(below[-1])
    if steps_evenly(course) and not steps_evenly(last):
        return None if form.rows and row[0] and course[1] - course[0] != 1 else False
    if form.rows:
        return None if unlike or (strictly_moves(course) and not strictly_moves(last)) else True
    if unlike or not all(map(str.isdigit, numbers)):
        return not unlike
    values = _numbers_in(others)
    if not row[0] or all((own > values).all() or (own < values).all() for own in course):
        return False
    return others.issuperset(numbers) or None


def _form_of(number: str) -> str:
    """Strip a number of its sign and digits, which leaves a decimal mark or a unit."""
    return number.translate(str.maketrans("", "", "+-0123456789"))


def _numbers_in(cells: Iterable[str]) -> Floats:
    return np.array([number for cell in cells if (number := number_of(cell, ".")) is not None])
