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
    return bool(found) and sum(found) >= 0.9 * len(found)


def decimal_mark(texts: Iterable[str], notes: list[str], *, semicolons: bool = False) -> str:
    """The mark under which more of the texts are numbers. Between semicolons, 1.200 is open too."""
    readings = [(text, number_of(text, "."), number_of(text, ",")) for text in set(texts)]
    points, commas = (sum(each[i] is not None for each in readings) for i in (1, 2))
    both = [(text, point, comma) for text, point, comma in readings if None not in (point, comma)]
    two_ways = sorted(text for text, a, b in both if a != b and (semicolons or "," in text))
    if points == commas and two_ways and len(two_ways) < len(both):
        raise InputError(
            f"{two_ways[0]!r} may have a decimal mark or a thousands separator. "
            "Give --decimal , or --decimal ."
        )
    if commas > points or (commas == points and "," in "".join(two_ways)):
        notes.append("Numbers have a decimal comma.")
        return ","
    return "."
