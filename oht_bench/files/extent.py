"""The size of a table in text, told without parsing it."""

from __future__ import annotations

import re
import statistics

_TOP_LINES = 20
_HEAD_BYTES = 1 << 24  # room for a line past the limit on columns
_QUOTED = re.compile(rb'"[^"]*"')


def extent(raw: bytes, separators: list[str]) -> tuple[int, int]:
    """Its lines, and the cells in the widest of its first lines.

    They are cut at the first separator that half of them hold, or else at spaces.

    >>> extent(b'A long title\\na;b;c\\n1,5;"x;y";3\\n', [";", ","])
    (3, 3)
    """
    head = raw[:_HEAD_BYTES]
    line_end = b"\n" if b"\n" in head else b"\r"
    top = head.split(line_end, _TOP_LINES)[:_TOP_LINES]
    rows = [row for row in _QUOTED.sub(b"x", line_end.join(top)).split(line_end) if row.strip()]
    lines = raw.count(line_end) + (not raw.endswith(line_end))
    for separator in separators:
        counts = [row.count(separator.encode()) for row in rows]
        if counts and 2 * sum(map(bool, counts)) >= len(counts):
            return lines, max(counts) + 1
    return lines, statistics.median_low([len(row.split()) for row in rows] or [0])
