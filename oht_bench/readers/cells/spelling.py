"""Numbers as people spell them."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable
from typing import NamedTuple

from oht_bench.errors import InputError
from oht_bench.readers.texts import Number

MISSING = (
    "na",
    "n/a",
    "n.a.",
    "nan",
    "-nan",
    "null",
    "none",
    "nil",
    "unknown",
    "unavailable",
    "undefined",
    "#n/a",
    "#div/0!",
    "#value!",
    "#num!",
    "#ref!",
    "\\n",
    "nat",
    "<na>",
    "-",
    "--",
    "–",
    "—",
    "?",
    ".",
)
"""In any case, these mean "no value" among numbers. Among words they are words."""

_LONGEST = 64  # characters of a number
_GROUPS = " '’"
_PLAIN = {
    decimal: rf"(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other}{_GROUPS}]\d{{3}})+"  # plain, or in thousands
    rf"|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"  # in lakhs
    rf"(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:(?:[eE][-+]?|D[-+])\d+)?"
    for decimal, other in (".,", ",.")
}
_NUMBERS = {decimal: re.compile(f"[-+]?{plain}", re.ASCII) for decimal, plain in _PLAIN.items()}
_NO_DIGITS = {d: str.maketrans("D" + d, "e.", other + _GROUPS) for d, other in (".,", ",.")}
SIGNS = "$€£¥₹₩₽₺₪฿₫₴₦"
_CODES = r"USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|kr\.?|Rs\.?"
_CURRENCY = rf"(?:[A-Z]{{0,2}}[{SIGNS}]|{_CODES})"
_UNIT = (
    rf"(?:[kKMG] (?=[a-z]))?(?:[^\W\d_]|[%‰°℃℉{SIGNS}])"
    r"(?:[^\W\d_]|[/·°²³.%]|(?<=[a-z])\^?[23]\b| (?=[A-Z]\b)){0,11}"
)
_QUANTITIES = {
    decimal: re.compile(
        rf"(?P<before>[-+(]? ?(?P<currency>{_CURRENCY}|%)? ?[-+(]? ?)(?P<number>{plain})"
        rf"(?P<after>[-)]?) ?(?P<unit>{_UNIT})?(?P<end>\)?)"
    )
    for decimal, plain in _PLAIN.items()
}
_CLOCK_DURATION = re.compile(
    r"(?:(\d+)(?: days?,? |\.|d |-(?=\d+:\d+:)))?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)"
)
_PARTS = re.compile(
    r"(\d+(?:[.,]\d+)?) ?(d|h|ms|m|s)(?:ays?|ours?|rs?|ins?|ecs?)? ?", re.IGNORECASE
)
_POINT = str.maketrans(",", ".")
_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}


class Quantity(NamedTuple):
    number: float
    unit: str = ""


def number_of(text: str, decimal: str) -> float | None:
    """Read a text as a number; None if it is no plain number.

    >>> number_of("1.234,5", ","), number_of("−2e3", "."), number_of("$5", ".")
    (1234.5, -2000.0, None)
    """
    if isinstance(text, Number):
        return float(text)
    text = text.replace("−", "-")
    if len(text) > _LONGEST or not _NUMBERS[decimal].fullmatch(text):
        return None
    return float(text.translate(_NO_DIGITS[decimal]))


@functools.lru_cache(maxsize=4096, typed=True)  # several checks ask about the same cells
def quantity_of(text: str, decimal: str) -> Quantity | None:
    """A number with any unit or currency, an accountant's negative, or a duration.

    >>> [tuple(quantity_of(text, ".")) for text in ("50.1 ms", "($1,200)", "'-2", "1:02:03")]
    [(50.1, 'ms'), (-1200.0, '$'), (-2.0, ''), (3723.0, 's')]
    """
    if (number := number_of(text, decimal)) is not None:
        return Quantity(number)
    if len(text) > _LONGEST:
        return None
    text = text.replace("−", "-").replace("–", "-").removeprefix("'")  # a spreadsheet's guard
    if text.startswith('="'):
        text = text[2:].removesuffix('"')
    if re.fullmatch(rf"{_CURRENCY} ?-", text):  # an accountant's zero
        return Quantity(0.0, text[:-1].strip())
    match = _QUANTITIES[decimal].fullmatch(text)
    if not match:
        return _duration(text, decimal)
    signs = "".join(re.findall(r"[-()]", match["before"] + match["after"] + match["end"]))
    number = number_of(match["number"], decimal)
    if signs not in ("", "-", "()") or number is None:
        return None
    unit = " ".join(filter(None, (match["currency"], match["unit"])))
    return Quantity(-number if signs else number, unit)


def _duration(text: str, decimal: str) -> Quantity | None:
    """Read a duration in seconds. Two numbers around a colon are minutes and seconds."""
    sign = -1 if text.startswith("-") else 1
    text = text.removeprefix("-")
    if match := _CLOCK_DURATION.fullmatch(text):
        parts = list(zip(match.groups("0"), "dhms", strict=True))
    else:
        text = re.sub(r"^P(\d+D)?T", r"\1", text)
        if not text or _PARTS.sub("", text):
            return None
        parts = _PARTS.findall(text)
        if any(mark in text for mark in ".," if mark != decimal):
            return None
    seconds = sum(float(part.translate(_POINT)) * _SECONDS[unit.lower()] for part, unit in parts)
    return Quantity(sign * seconds, "s")


def is_number(text: str) -> bool:
    """Whether the text is a number, with either decimal mark and with any unit."""
    return any(quantity_of(text, decimal) for decimal in ".,")


def is_missing(text: str) -> bool:
    return not text or text.lower() in MISSING


def settled_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark under which more of the texts are numbers, if there is one."""
    lead = 0
    for text in set(texts):
        if "," in text or "." in text:
            lead += bool(quantity_of(text, ".")) - bool(quantity_of(text, ","))
    if not lead:
        return None
    return "." if lead > 0 else ","


def decimal_mark(texts: Iterable[str], *, semicolons: bool = False) -> str:
    """Where the texts allow both, 1,200 is open; and between semicolons, 1.200 too."""
    texts = {text for text in texts if not isinstance(text, Number)}
    if mark := settled_mark(texts):
        return mark
    numbers = [text for text in texts if quantity_of(text, ".") and quantity_of(text, ",")]
    two_ways = [
        text
        for text in numbers
        if (semicolons or "," in text) and quantity_of(text, ".") != quantity_of(text, ",")
    ]
    if 0 < len(two_ways) < len(numbers):
        raise InputError(
            f"{min(two_ways)!r} may have a decimal mark or a thousands separator. "
            "Give --decimal , or --decimal ."
        )
    return "," if "," in "".join(two_ways) else "."
