"""The forms in which cells and names are compared."""

from __future__ import annotations

import datetime
import re

from oht_bench.files.names import composed

_ODD_SPACES = str.maketrans("\xa0\u2007\u2009\u202f", "    ", "\u200b\u200e\u200f\u2060\ufeff")


class Number(str):
    """The text of a cell that is known to hold a number, and so has no decimal mark to find."""

    __slots__ = ()


def text_of(cell: object) -> str:
    """A cell as trimmed text in one Unicode form, with plain spaces; 7.0 becomes "7"."""
    if isinstance(cell, float):
        return Number(int(cell) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell)))
    if isinstance(cell, datetime.timedelta):
        return text_of(cell.total_seconds())
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, Number):
        return cell
    text = str(cell)
    if not text.isascii():
        text = composed(text.translate(_ODD_SPACES))
    return text.strip()


def folded(name: str) -> str:
    """The form in which a name from a flag is compared."""
    return " ".join(composed(name).casefold().split())


def stem_of(name: str) -> str:
    """What numbered names have in common.

    >>> stem_of("ch1"), stem_of("ch2.5")
    ('ch', 'ch')
    """
    return re.sub(r"[\d.]+", "", name)
