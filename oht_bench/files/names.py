"""Names that are the same however their accents are written."""

from __future__ import annotations

import unicodedata
from typing import TypeVar, cast

T = TypeVar("T")


def composed(name: T) -> T:
    """A text with each accent joined to its letter, which macOS writes apart. Others stay.

    >>> composed("e\\N{COMBINING ACUTE ACCENT}") == "é", composed(7)
    (True, 7)
    """
    return cast(T, unicodedata.normalize("NFC", name)) if isinstance(name, str) else name
