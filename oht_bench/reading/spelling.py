"""Numbers and dates as people spell them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from oht_bench.errors import InputError

MISSING = (
    "na",
    "n/a",
    "n.a.",
    "nan",
    "null",
    "none",
    "nil",
    "#n/a",
    "<na>",
    "-",
    "--",
    "–",
    "—",
    "?",
    ".",
)
"""In any case, these mean "no value" among numbers. Among words they are words."""

TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|mean|average):?")
_DATED_SHARE = 0.9  # of the filled cells, in a column of dates
_UNITS = "%$€£ \xa0"
_GROUPS = " '’\xa0\u202f"
_NUMBERS = {
    decimal: re.compile(
        rf"[-+]?(((0|[1-9]\d*|[1-9]\d{{0,2}}([{other}{_GROUPS}]\d{{3}})+)([{decimal}]\d*)?)"
        rf"|[{decimal}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for decimal, other in (".,", ",.")
}
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?(\s?[ap]m)?\s?(z|utc|gmt|[-+]\d\d:?(\d\d)?)?"
_DAY = (
    rf"\d{{1,4}}([-/.])\d{{1,2}}\2(\d{{4}}|\d{{1,2}})|\d{{4}}-(\d\d|[qw]\d+)"
    rf"|(\d{{1,2}}[-. ]+)?{_MONTH}[- ]\d{{2,4}}|([a-z]+,? )?{_MONTH} \d{{1,2}},? \d{{4}}"
)
_DATE = re.compile(rf"({_DAY})([t, ]+{_TIME})?|{_TIME}", re.IGNORECASE)


def number_of(text: str, decimal: str) -> float | None:
    """None for what is no number. A leading zero marks a code, such as 007.

    >>> number_of("1.234,5", ","), number_of("−2e3", "."), number_of("007", ".")
    (1234.5, -2000.0, None)
    """
    text = text.strip(_UNITS).replace("−", "-")
    if not _NUMBERS[decimal].fullmatch(text):
        return None
    return float(re.sub(rf"[^-+\deE{decimal}]", "", text).replace(",", "."))


def is_number(text: str) -> bool:
    return any(number_of(text, decimal) is not None for decimal in ".,")


def are_dates(texts: Iterable[str]) -> bool:
    found = [bool(_DATE.fullmatch(text)) for text in texts if text and text.lower() not in MISSING]
    return bool(found) and sum(found) >= _DATED_SHARE * len(found)


def decimal_mark(texts: Iterable[str], notes: list[str], *, semicolons: bool = False) -> str:
    """The mark under which more of the texts are numbers. Between semicolons, 1.200 is open too."""
    points = commas = both = 0
    two_ways = []
    for text in set(texts):
        with_point, with_comma = number_of(text, "."), number_of(text, ",")
        if with_point is not None:
            points += 1
        if with_comma is not None:
            commas += 1
        if with_point is not None and with_comma is not None:
            both += 1
            if with_point != with_comma and (semicolons or "," in text):
                two_ways.append(text)
    if points == commas and 0 < len(two_ways) < both:
        raise InputError(
            f"{min(two_ways)!r} may have a decimal mark or a thousands separator. "
            "Give --decimal , or --decimal ."
        )
    if commas > points or (commas == points and "," in "".join(two_ways)):
        notes.append("Numbers have a decimal comma.")
        return ","
    return "."
