"""Turn bytes into text, and text into what is safe to print."""

from __future__ import annotations

import contextlib
import math

from oht_bench.errors import InputError

_WIDE_UNICODE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# Where several fit, the first is taken. The last can decode any bytes.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "latin_1"]
_HEAD = 1 << 16


class NotTextError(InputError):
    """The bytes are not text in any encoding."""


def find_encoding(raw: bytes) -> tuple[str, bool]:
    """Return the encoding of a file's content, and whether it is a guess among code pages.

    >>> find_encoding("Zoë".encode("utf-16"))
    ('utf_16', False)
    >>> find_encoding("title = 'Café'".encode("cp1252"))
    ('cp1252', True)
    """
    is_wide = b"\0" in raw[:_HEAD]
    if not is_wide:
        with contextlib.suppress(UnicodeDecodeError):
            raw.decode()
            return "utf-8", False
    from charset_normalizer import from_bytes

    allowed = _WIDE_UNICODE if is_wide else _CODE_PAGES
    matches = from_bytes(raw, cp_isolation=allowed, threshold=math.inf)
    fits = [
        (round(match.chaos, 1), allowed.index(encoding))
        for match in matches
        for encoding in match.could_be_from_charset
        if "\0" not in str(match)[:_HEAD]
    ]
    if not fits:
        raise NotTextError("this is a binary file, not text. Save it as UTF-8 text.")
    return allowed[min(fits)[1]], not is_wide


def decode(raw: bytes, encoding: str) -> str:
    """Return the text, with every kind of line end as a line feed."""
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        raise InputError(f"cannot be read as {encoding} ({error}). Save it as UTF-8.") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """Replace each control character by a space, so that none reaches a terminal or a figure."""
    return "".join(character if character.isprintable() else " " for character in text)
