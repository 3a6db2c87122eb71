"""Telling the columns that label the rows, or remark on them, from those that hold data."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Floats
from oht_bench.reading import names, patterns
from oht_bench.reading.cells.dates import are_dates
from oht_bench.reading.cells.spelling import is_missing, is_number
from oht_bench.reading.model import Column, EmptyFileError, Format, Sheet, flag, folded, listing
from oht_bench.reading.values import Parsed, decimal_of, parse

_DATE_TEXTS = 300  # that tell whether a column holds dates
_REMARKS = "holds remarks"
_SPARSE = 0.25  # the most filled cells of a column of remarks, as a share of the rows


def tidy(sheet: Sheet, form: Format, *, ignoring_sequences: bool = False) -> None:
    """Name every column, and take out the rows and columns that the flags leave out.

    With `ignoring_sequences`, a name that is no column's may be a sequence's.
    """
    sheet.columns = [column for column in sheet.columns if column.name or not column.empty.all()]
    # pandas and R write their row names under an empty heading.
    if len(sheet.columns) > 1 and sheet.columns[1].name:
        sheet.columns[0].row_names = sheet.columns[0].name in ("", "Unnamed: 0")
    for number, column in enumerate(sheet.columns, 1):
        column.name = column.name or f"column {number}"
    uses = Counter(column.name for column in sheet.columns)
    if twice := [name for name, count in uses.items() if count > 1]:
        raise InputError(f"two columns are named {twice[0]!r}. Rename one, or give --header.")
    if not sheet.columns or not len(sheet.columns[0].cells):
        raise EmptyFileError("has no rows of data. Give a file with data below the column names.")
    _select_rows(sheet, form)
    present = set(map(folded, uses))
    wanted = [name for name in form.ignore if folded(name) in present or not ignoring_sequences]
    if ignored := [sheet.find("--ignore", name).name for name in wanted]:
        sheet.columns = [column for column in sheet.columns if column.name not in ignored]
        sheet.ignored = set(map(folded, ignored))
        sheet.notes.append(f"Ignored, as asked: {listing(ignored)}.")
    if not sheet.columns:
        raise InputError("--ignore: no column is left. Ignore fewer.")


def _select_rows(sheet: Sheet, form: Format) -> None:
    if not form.where:
        return
    kept = np.ones(len(sheet.columns[0].cells), bool)
    for name, equal, text in form.conditions:
        column = sheet.find("--where", name).as_text()
        texts = column.texts or []
        if text not in texts and equal:
            choices = listing(list(filter(None, texts)))
            raise InputError(f"--where: no cell of {column.name!r} is {text!r}. It has {choices}.")
        kept &= (column.cells == (texts.index(text) if text in texts else -1)) == equal
    if not kept.any():
        raise InputError("--where: no row meets all conditions. Give fewer.")
    sheet.rows_left = np.flatnonzero(kept)
    sheet.columns = [column.only(sheet.rows_left) for column in sheet.columns]
    sheet.notes.append(f"Only the rows where {' and '.join(form.where)}.")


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
    for column in _totals({c: top for c, top in tops.items() if c not in roles}):
        if not form.keeps(column.name):
            roles[column] = "sums up the others"
    for column, role in roles.items():
        sheet.notes.append(f"{column.name!r} {role}, so it is no sequence. --keep says otherwise.")
        if role != _REMARKS:
            refuse_totals(sheet, column, form)
    return [column for column in sheet.columns if column not in roles]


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
    if len(found) > min(len(others), 2) or like_them:
        return [
            c for c in found if not names.CLOCK.fullmatch(c.name) or len(found) == 1 > len(others)
        ]
    return []


def holds_dates(column: Column) -> bool:
    texts = column.first_texts(_DATE_TEXTS)
    return column.dated or are_dates(text for text in texts if not names.SUMMARY.fullmatch(text))


def _is_clock(name: str, course: Floats, place: int, *, all_rise: bool) -> bool:
    """By its course alone where that is plain, and else by its course and its name."""
    if patterns.steps_evenly(course):
        from_one = course[1] - course[0] == 1 and course[0] in (0, 1)
        if from_one or (place == 0 and not all_rise):
            return True
    moves = patterns.strictly_moves(course) or patterns.runs_like_a_clock(course)
    if names.CLOCK.fullmatch(name) and len(course):
        is_date_part = bool(names.DATE_PART.fullmatch(name)) and not (course % 1).any()
        return (
            is_date_part
            or patterns.are_epochs(course)
            or (moves and not patterns.names_groups(course))
        )
    return (
        moves
        and not all_rise
        and (patterns.are_epochs(course) or bool(names.CLOCK_START.fullmatch(name)))
    )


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


def _totals(tops: dict[Column, _Top]) -> list[Column]:
    """Those that are named as a summary, if one is named as the total or is the mean."""
    named = [column for column in tops if names.SUMMARY.fullmatch(column.name)]
    rest = [top.parsed.numbers for column, top in tops.items() if column not in named]
    for column in named:
        table = np.column_stack([tops[column].parsed.numbers, *rest])
        is_total = names.TOTAL.fullmatch(column.name) and len(rest) >= 3
        if is_total or patterns.derived_columns(table)[0]:
            return named
    return []


def refuse_totals(sheet: Sheet, labels: Column, form: Format) -> None:
    """Refuse a row that is labelled as a summary, unless most rows are."""
    texts = labels.texts or []
    found = [text for text in texts if len(text) < 24 and names.SUMMARY.fullmatch(text)]
    found = [text for text in found if (labels.cells == texts.index(text)).sum() == 1]
    if not found or form.force:
        return
    last = labels.cells[~labels.empty][-1]
    if texts[last] in found or holds_dates(labels):
        line = sheet.line(int(np.argmax(labels.cells == texts.index(found[0]))))
        cure = " ".join(flag("where", f"{labels.name}!={text}") for text in found)
        raise InputError(
            f"line {line}, {found[0]!r}, seems to sum up the others. Give {cure} to leave it out, "
            "or --force if it is data."
        )


def refuse_nameless(sheet: Sheet, labels: Column, filled: np.ndarray) -> None:
    rows = np.flatnonzero(labels.empty & filled)
    if len(rows):
        raise InputError(
            f"line {sheet.line(rows[0])} has a value, but nothing in {labels.name!r}. "
            "Fill it in, or remove the line."
        )
