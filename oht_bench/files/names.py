"""Names that are the same however their accents are written."""

from __future__ import annotations

import contextlib
import unicodedata
import zipfile
from typing import TypeVar, cast

T = TypeVar("T")

_UTF8_FLAG = 0x800  # of a zip's member


def composed(name: T) -> T:
    """A text with each accent joined to its letter, which macOS writes apart. Others stay.

    >>> composed("e\\N{COMBINING ACUTE ACCENT}") == "é", composed(7)
    (True, 7)
    """
    return cast(T, unicodedata.normalize("NFC", name)) if isinstance(name, str) else name


def name_in_zip(member: zipfile.ZipInfo) -> str:
    """Many packers write UTF-8 without saying so, and zipfile then takes it for code page 437."""
    if not member.flag_bits & _UTF8_FLAG:
        with contextlib.suppress(UnicodeError):
            return member.filename.encode("cp437").decode("utf-8")
    return member.filename
