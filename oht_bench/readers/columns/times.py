"""Putting rows in the order of their times, without which dependent samples look independent."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd

from oht_bench.kernels.arrays import Array, Floats
from oht_bench.readers import names, patterns
from oht_bench.readers.cells.dates import holds_dates
from oht_bench.readers.cells.spelling import is_number
from oht_bench.readers.columns.values import parse
from oht_bench.readers.model import Column, Sheet, listing
from oht_bench.readers.options import Format

_MOST = 0.9  # of the rows
_DAY_FIRST = r"(?:1[3-9]|[23]\d)[-/]\d\d?[-/]|\d\d?\.\s?\d\d?\."
_TO_PLAIN = {r"\s[A-Z]{3,5}$|\s?[\[(].*|[日일]": "", r"[年년月월]\s?": "-"}  # without a zone's name


def follow_time(sheet: Sheet, form: Format, unused: list[Column], ids: Column | None) -> None:
    """A clock that may start afresh, as at midnight, is followed only if no time recurs."""
    clocks = _clocks([c for c in sheet.index + unused if not form.keeps(c.name)], sheet)
    if not clocks:
        return
    times = _joined(list(clocks.values()))
    owners = ids.cells if ids else np.zeros(len(times), np.int8)
    by_owner = np.argsort(owners, kind="stable")
    steps = np.diff(times[by_owner])[np.diff(owners[by_owner]) == 0]
    if (steps >= 0).all():
        return
    shown = listing([column.name or "index" for column in clocks])
    if not any(_is_absolute(*clock) for clock in clocks.items()):
        if np.mean(steps >= 0) > _MOST:
            return
        recurs = pd.DataFrame({"owner": owners, "time": times}).duplicated().mean() > 1 - _MOST
        if recurs or not all(holds_dates(c) or _is_regular(own) for c, own in clocks.items()):
            sheet.warnings.append(f"If {shown} is a clock, sort the rows: they do not follow it.")
            return
    sheet.take(np.argsort(times, kind="stable"))
    sheet.notes.append(f"The rows are put in the order of {shown}.")


def _clocks(columns: list[Column], sheet: Sheet) -> dict[Column, Floats]:
    """Return the clocks and their times, the coarsest first. A gap takes the time above it."""
    found = {}
    for column in columns:
        dated = holds_dates(column)
        named = bool(names.TIME.fullmatch(column.name))
        if not (dated or named or names.STAMP.search(column.name)):
            continue
        times = times_of(column, sheet.decimal)
        if dated and np.isfinite(times).sum() < _MOST * (~column.empty).sum():
            sheet.warnings.append(f"Cannot read the times in {column.name!r}. Are they in order?")
        elif np.isfinite(times).any():
            times = pd.Series(times).ffill().bfill().to_numpy()
            if named or _is_absolute(column, times) or (dated and _is_regular(times)):
                found[column] = times
    ranked = sorted(found, key=lambda c: (not _is_absolute(c, found[c]), names.fineness(c.name)))
    ranked[1:] = [c for c in ranked[1:] if holds_dates(c) or _is_regular(found[c])]
    return {column: found[column] for column in ranked}


def _is_absolute(column: Column, times: Floats) -> bool:
    """Whether it holds dates with their year, or times since 1970."""
    if column.dated or not holds_dates(column):
        return column.dated or patterns.are_epochs(times)
    return bool(names.YEAR.search(column.first_texts(patterns.ROWS)[0]))


def _is_regular(times: Floats) -> bool:
    """Whether the times run evenly, unlike a measured duration or a temperature named T."""
    steps = np.diff(np.unique(times))
    is_even = len(steps) and np.isclose(steps, np.median(steps), rtol=0.1).mean() > 0.5
    return bool(is_even or patterns.runs_like_a_clock(times))


def _joined(clocks: list[Floats]) -> Array:
    if len(clocks) == 1:
        return clocks[0]
    return np.asarray(pd.DataFrame(dict(enumerate(clocks))).groupby(clocks).ngroup())


def times_of(column: Column, decimal: str | None) -> Floats:
    """A number for each cell, which is larger for a later one."""
    if column.dated and column.typed is not None:
        return _moments(column.typed)
    if not holds_dates(column) or is_number(column.first_texts(patterns.ROWS)[0]):
        return parse(column, decimal or ".").numbers
    return np.asarray(_moments(pd.Series(column.texts))[column.cells])


def _moments(dates: pd.Series) -> Floats:
    if dates.dtype.kind != "M":
        texts = dates.astype(str)
        dates = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce", cache=False)
        if dates.isna().sum() > texts.isin(["", "NaT"]).sum():
            dates = _spelled(texts.replace(_TO_PLAIN, regex=True))
    return np.asarray((dates - dates.min()).dt.total_seconds())


def _spelled(texts: pd.Series) -> pd.Series:
    """Parse dates in the form of the first; or, far more slowly, each in its own."""
    options = {"dayfirst": texts.str.match(_DAY_FIRST).any(), "utc": True, "errors": "coerce"}
    with warnings.catch_warnings(action="ignore"):  # about the form that pandas found
        dates = pd.to_datetime(texts, **options)
        return dates.fillna(pd.to_datetime(texts[dates.isna()], format="mixed", **options))
