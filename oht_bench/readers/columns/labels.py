"""Telling the columns that label the rows, or remark on them, from those that hold data."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from oht_bench.errors import InputError
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import Floats
from oht_bench.readers import names, patterns
from oht_bench.readers.cells.dates import holds_dates
from oht_bench.readers.cells.spelling import is_missing, is_number
from oht_bench.readers.columns import totals
from oht_bench.readers.columns.values import Parsed, decimal_of, parse
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.options import Format
from oht_bench.readers.refusals import flag

_REMARKS = "holds remarks"
_SPARSE = 0.25  # the most filled cells of a column of remarks, as a share of the rows


def data_columns(sheet: Sheet, form: Format) -> list[Column]:
    """The columns that are sequences. Each other one gets a note."""
    decimal = decimal_of(sheet, sheet.columns)
    tops = {column: _Top.of(column, decimal, form) for column in sheet.columns}
    # Meter readings all rise, and then rising marks no clock.
    undated = [top.course for top in tops.values() if not top.dated]
    all_rise = sum(map(patterns.strictly_moves, undated)) > max(len(undated) / 2, 2)
    any_numbers = any(len(top.course) and not top.parsed.wordy for top in tops.values())
    roles: dict[Column, str] = {}
    for place, (column, top) in enumerate(tops.items()):
        if form.keeps(column.name):
            continue
        if top.dated:
            roles[column] = "holds dates or times"
        elif _is_clock(column.name, top.course, place, all_rise=all_rise):
            roles[column] = "numbers the rows"
        elif column.row_names:
            roles[column] = "has no heading, and so names the rows"
        elif any_numbers and _remarks(column, top.course):
            roles[column] = _REMARKS
        elif names.IDS.fullmatch(column.name):
            raise InputError(
                f"{column.name!r} seems to name each row's sequence. If so, give --id and --value; "
                f"if not, {flag('ignore', column.name)} or {flag('keep', column.name)}."
            )
    for column in _durations(tops, roles):
        del roles[column]
    labels = [column for column, role in roles.items() if role != _REMARKS]

    def assign(role: str, columns: list[Column]) -> None:
        roles.update({c: role for c in columns if c not in roles and not form.keeps(c.name)})

    def rest() -> dict[Column, _Top]:
        return {column: top for column, top in tops.items() if column not in roles}

    assign("is a part of a date", _date_parts(tops))
    numbers = {column: top.parsed.numbers for column, top in rest().items()}
    assign("sums up the others", totals.sure_columns(numbers))
    for role, columns in grouped(roles, roles.__getitem__).items():
        shown = listing([column.name for column in columns])
        subject = shown if len(columns) == 1 else f"Each of {shown}"
        sheet.notes.append(f"{subject} {role}, so it is no sequence. --keep says otherwise.")
    for column in labels:
        totals.refuse_rows(sheet, column, form)
    data = list(rest())
    if data and labels and labels[0].empty.any() and not form.force:
        totals.refuse_unlabelled_row(sheet, labels[0], parse(data[0], decimal).numbers)
    return data


class _Top(NamedTuple):
    """The first rows of a column. `course` has their numbers, without gaps."""

    parsed: Parsed
    course: Floats
    dated: bool

    @classmethod
    def of(cls, column: Column, decimal: str, form: Format) -> _Top:
        top = column.only(np.arange(min(len(column.cells), patterns.ROWS)))
        parsed = parse(top, decimal, form.missing)
        return cls(parsed, patterns.first_numbers(parsed.numbers), holds_dates(top))


def _durations(tops: dict[Column, _Top], roles: dict[Column, str]) -> list[Column]:
    """Times that do not run on are durations, unless they are a few beside other data."""
    found = [
        column
        for column, top in tops.items()
        if column in roles and top.dated and len(top.course)
        if not patterns.runs_like_a_clock(top.course) and not patterns.strictly_moves(top.course)
    ]
    others = [top for column, top in tops.items() if column not in roles]
    like_them = any("s" in top.parsed.units for top in others)
    if len(found) <= min(len(others), 2) and not like_them:
        return []
    if len(found) == 1 and not others:  # the only data, whatever its name
        return found
    return [column for column in found if not names.CLOCK.fullmatch(column.name)]


def _is_clock(name: str, course: Floats, place: int, *, all_rise: bool) -> bool:
    """Whether a column is a clock: by its course where that is plain, and else by its name too."""
    if patterns.steps_evenly(course):
        from_one = course[1] - course[0] == 1 and course[0] in (0, 1)
        if from_one or (place == 0 and not all_rise):
            return True
    moves = patterns.strictly_moves(course) or patterns.runs_like_a_clock(course)
    epochs = patterns.are_epochs(course)
    if names.CLOCK.fullmatch(name) and len(course):
        is_date_part = bool(names.DATE_PART.fullmatch(name)) and not (course % 1).any()
        return is_date_part or epochs or (moves and not patterns.names_groups(course))
    if not moves or all_rise:
        return False
    return epochs or bool(names.CLOCK_START.fullmatch(name))


def counts_rows(column: Column, decimal: str) -> bool:
    """Whether a first column does."""
    course = patterns.first_numbers(parse(column, decimal).numbers)
    return _is_clock(column.name, course, 0, all_rise=False)


def _remarks(column: Column, course: Floats) -> bool:
    if names.REMARKS.fullmatch(column.name):
        return True
    texts = [text for text in column.texts or () if not is_missing(text)]
    if len(course) or not texts or any(map(is_number, texts)):
        return False
    return bool(np.mean(~column.empty) <= _SPARSE)


def _date_parts(tops: dict[Column, _Top]) -> list[Column]:
    """Three or more columns in a row, of whole numbers and with names such as YY, MM and DD."""

    def is_part(column: Column) -> bool:
        named = any(p.fullmatch(column.name) for p in (names.DATE_PART, names.SHORT_DATE_PART))
        return named and not (tops[column].course % 1).any()

    runs = [list(run) for fits, run in itertools.groupby(tops, is_part) if fits]
    return [column for run in runs if len(run) >= 3 for column in run]


def check_labels(sheet: Sheet, labels: Column, filled: np.ndarray, form: Format) -> None:
    """Each row that has a value must have a label, and not that of a total."""
    rows = np.flatnonzero(labels.empty & filled)
    if len(rows):
        raise InputError(
            f"line {sheet.line(rows[0])} has a value, but nothing in {labels.name!r}. "
            "Fill it in, or remove the line."
        )
    totals.refuse_rows(sheet, labels, form)
