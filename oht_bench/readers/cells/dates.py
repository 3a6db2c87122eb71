"""Dates and times as people and programs spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from oht_bench.readers.cells.spelling import is_missing
from oht_bench.readers.model import Column
from oht_bench.readers.names import SUMMARY

_DATED_SHARE = 0.9  # of the filled cells, in a column of dates
_DATE_TEXTS = 300  # that tell whether a column holds dates
_LONGEST = 64  # characters
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_ZONE = r"\s?(z|[a-z]{2,5})?\s?([-+]\d\d?:?(\d\d)?)?(\s?[a-z]{2,5}|\s?[\[(][\w/ +]+[\])])?"
_TIME = rf"\d{{1,2}}:\d\d(:\d\d([.,:]\d+)?)?(\s?[ap]\.?m\.?)?{_ZONE}"
_DAY = (
    r"\d{1,4}(-\d{1,2}-|/\d{1,2}/|\. ?\d{1,2}\. ?)(\d{4}|\d{1,2})"
    r"|\d{4}[年년] ?\d\d?[月월]( ?\d\d?[日일])?"
    r"|\d{4}[-/](\d\d)|\d{4}[- ]?[qw]\d\d?"
    rf"|(\d{{1,2}}[-./ ]*)?{_MONTH}[-/ ]*\d{{1,4}}(,? \d{{4}})?|\d{{4}}[-/ ]{_MONTH}[-/ ]\d\d?"
)
_WEEKDAY = r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATE = re.compile(
    rf"{_WEEKDAY}({_DAY})(( at |[t,:_ ]+){_TIME}( \d{{4}})?)?|\d\d?/\d\d? {_TIME}|{_TIME}"
    r"|\d{8}[t_ -]\d{4,6}z?",
    re.IGNORECASE,
)


def is_date(text: str) -> bool:
    """Whether the text is a date or a time of day."""
    return len(text) <= _LONGEST and bool(_DATE.fullmatch(text))


def are_dates(texts: Iterable[str]) -> bool:
    found = [is_date(text) for text in texts if not is_missing(text)]
    return bool(found) and sum(found) >= _DATED_SHARE * len(found)


def holds_dates(column: Column) -> bool:
    """A row of totals below the dates changes nothing."""
    texts = column.first_texts(_DATE_TEXTS)
    return column.dated or are_dates(text for text in texts if not SUMMARY.fullmatch(text))
