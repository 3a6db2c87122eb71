"""Bytes to text: byte-order marks, UTF-16 and legacy code pages."""

from __future__ import annotations

import codecs
import re

from oht_bench.errors import InputError
from oht_bench.files.code_pages import EAST_ASIAN, code_page, rival_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = bytes(set(range(32)) - set(b"\t\n\r\f\v\x1a\x1b"))
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_WORD = re.compile(rb"(?<![@-~])[@-~]*[\x80-\xff][@-~\x80-\xff]*")
_SAMPLE = 1 << 16
_LEAST_TEXT_SHARE = 0.98  # of bytes that are no control characters


def find_encoding(raw: bytes) -> tuple[str, bool]:
    """The encoding of a file's content, and whether it is a guess.

    >>> find_encoding("Zoë".encode("utf-16"))
    ('utf-16', False)
    >>> find_encoding("title = 'Café'".encode("cp1252"))
    ('cp1252', True)
    """
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding, False
    head = raw[:_SAMPLE]
    # Without a mark, UTF-16 shows by its zero bytes: many, and nearly all on one side.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 50:
        return ("utf-16-be" if even > odd else "utf-16-le"), False
    if b"\0" in head or len(head.translate(None, _CONTROL)) < _LEAST_TEXT_SHARE * len(head):
        raise InputError("this is a binary file, not text. Save it as UTF-8 text.")
    try:
        if not raw.isascii():
            raw.decode("utf-8")
    except UnicodeDecodeError as error:
        start = raw.rfind(b"\n", 0, error.start) + 1
        text = raw[max(start - _SAMPLE, 0) : start + _SAMPLE].decode(errors="replace")
        non_ascii = len(text) - len(text.encode("ascii", "ignore"))
        undecodable = text.count("\ufffd")
        if non_ascii > 4 * undecodable:  # in a code page, hardly any would decode
            line = raw.count(b"\n", 0, start) + 1
            raise InputError(
                f"line {line} has a byte that is not UTF-8, unlike the rest. Retype it."
            ) from None
        return code_page(raw[start : start + _SAMPLE]), True
    return "utf-8", False


def encoding_warnings(raw: bytes) -> list[str]:
    """A warning, if the encoding is a guess and another one fits too.

    An error for an East Asian page, where a wrong guess leaves no name legible.
    """
    if raw.isascii():
        return []
    encoding, guessed = find_encoding(raw)
    if not guessed:
        return []
    start = raw.rfind(b"\n", 0, next(_BEYOND_ASCII.finditer(raw)).start()) + 1
    words = _WORD.findall(raw, start, start + _SAMPLE)
    sample = b" ".join(words)
    rival = rival_page(sample, encoding)
    if rival is None:
        return []
    readings = ([word.decode(page, "replace") for page in (encoding, rival)] for word in words)
    taken, other = next(pair for pair in readings if pair[0] != pair[1])
    doubt = (
        f"encodings are plausible: {encoding} gives {taken!r}, and {rival} gives {other!r}. "
        "Give --encoding."
    )
    if encoding in EAST_ASIAN or rival in EAST_ASIAN:
        raise InputError(f"two {doubt}")
    return [f"It is read as {encoding}, but two {doubt}"]


def decode(raw: bytes, encoding: str) -> str:
    """The text, with every kind of line end as a line feed."""
    try:
        text = raw.decode(encoding)
    except UnicodeError as error:
        raise InputError(f"cannot be read as {encoding} ({error}). Save it as UTF-8.") from None
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """No control character from a title or a plugin's message reaches a terminal or a figure."""
    return "".join(character if character.isprintable() else " " for character in text)
