"""Finding the separator in the first lines of a table, and cutting them into rows."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter

from oht_bench.errors import InputError
from oht_bench.readers.cells.spelling import is_missing, is_number
from oht_bench.readers.formats.aligned import looks_aligned
from oht_bench.readers.texts import text_of

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
NO_SEPARATOR = "\x1f"
_SEPARATOR_LINES = 300  # from which the separator is found
_LEAST_EVENNESS = 0.3
_COMMA_WEIGHT = 0.6
Rows = list[list[str]]


def split_rows(head: str, separator: str) -> Rows:
    return [row for row, _ in rows_and_lines(head, separator)]


def rows_and_lines(head: str, separator: str) -> list[tuple[list[str], int]]:
    """Each row, with the number of lines up to its end. A quoted cell can hold line breaks."""
    limit = csv.field_size_limit(len(head) + 1)
    try:
        rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        return [(list(map(text_of, row)), rows.line_num) for row in rows]
    except csv.Error as error:
        raise InputError(f"cannot be read as a table ({error}). Close every quote.") from None
    finally:
        csv.field_size_limit(limit)


def find_separator(head: str, *, ragged: bool) -> str:
    """The one that cuts the most rows into the same number of cells; if `ragged`, into several."""
    if declared := re.match(r'"?sep=(.)', head):
        return declared[1]
    lines = [line for line in head.split("\n")[:_SEPARATOR_LINES] if line.strip()]
    lines = [line for line in lines if not line.lstrip().startswith("#")] or lines
    if not lines:
        return NO_SEPARATOR
    text = "\n".join(lines)
    commas_in_numbers = not re.search(r"(?m)(^|\D),|,(\D|$)", text)
    later = [line.strip() for line in lines[len(lines) // 2 :]]
    one_number_each = all(is_number(line) or is_missing(line) for line in later)
    one_heading = "," not in lines[0] or is_number(lines[0].strip())
    if commas_in_numbers and one_number_each and one_heading:
        return NO_SEPARATOR  # one column, perhaps with decimal commas

    def evenness(separator: str) -> float:
        """The share of rows of the commonest width above 1; other such rows break ties."""
        widths = Counter(map(len, split_rows(text, separator)))
        wide = [count for width, count in widths.items() if width > 1]
        alike = sum(wide) if ragged else max(wide, default=0)
        return (alike + sum(wide) / 100) / widths.total()

    # A comma is also a decimal mark, so it must do clearly better than the others.
    best = max(SEPARATORS, key=lambda each: evenness(each) * (_COMMA_WEIGHT if each == "," else 1))
    # Between spaces, the commas within numbers only seem to cut cells.
    only_seems = best == "," and commas_in_numbers and ("," not in lines[0] or "  " in later[0])
    if (only_seems or evenness(best) <= _LEAST_EVENNESS) and looks_aligned(lines):
        return " "
    return best if evenness(best) > _LEAST_EVENNESS else NO_SEPARATOR
