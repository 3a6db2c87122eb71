"""Running text to words."""

from __future__ import annotations

import functools
import re
import statistics
from collections import Counter
from typing import Any

from oht_bench.readers.cells.dates import is_date
from oht_bench.readers.cells.spelling import is_number
from oht_bench.readers.model import Column
from oht_bench.readers.texts import text_of

NOTE = "Running text is cut into words, in lower case and without punctuation."
_SPACELESS = "".join(
    rf"\p{{{script}}}"
    for script in ("Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar")
)
_LETTER = rf"[\w--[{_SPACELESS}]]"
_HEAD = 20_000  # characters that show what kind of text it is
_LEAST_WORDS = 4  # in a typical line or cell of running text
_MOST_MESSAGES = 40


@functools.cache
def _word() -> Any:
    """A letter keeps its combining marks. In a script without spaces, each character is a word."""
    import regex

    return regex.compile(rf"(?V1)(?=[[{_SPACELESS}]&&\w])\X|{_LETTER}+(?:['’]{_LETTER}+)*")


def words_of(text: str) -> list[str]:
    """Split a text into words, in lower case.

    >>> words_of("It's हिंदी, 中文.")
    ["it's", 'हिंदी', '中', '文']
    """
    return list(_word().findall(text_of(text).lower()))


def is_running_text(text: str) -> bool:
    """Whether the text is prose, and not a word on each line."""
    lines = [line for line in text[:_HEAD].split("\n") if line.strip()]
    if any(len(line.split()) > 1 for line in lines):
        return True
    spaceless = [line for line in lines if not line.isascii()]
    lengths = [len(words_of(line)) for line in spaceless]
    return bool(lengths) and statistics.median(lengths) > 2 * _LEAST_WORDS


def is_mostly_numbers(text: str) -> bool:
    """Whether numbers and dates make up much of it, as in a table."""
    cells = re.findall(r'[^\s,;|"]+', text[:_HEAD])
    return sum(is_number(cell) or is_date(cell) for cell in cells) >= 0.4 * len(cells)


def holds_documents(column: Column) -> bool:
    """Whether its cells are texts of several words that seldom recur, unlike a log's messages."""
    texts = column.first_texts(2000)
    if not texts or all(len(text) < 2 * _LEAST_WORDS for text in texts):
        return False
    uses = Counter(texts)
    recurring = sum(count for _, count in uses.most_common(_MOST_MESSAGES) if count > 1)
    some = [text[:500] for text in texts[:200]]
    several_words = statistics.median(len(words_of(text)) for text in some) >= _LEAST_WORDS
    return several_words and recurring < len(texts) / 2 and not is_mostly_numbers("\n".join(some))
