"""The size of a table in text, told without parsing it."""

from __future__ import annotations

import io
import itertools
import re
import statistics

_TOP_LINES = 20
_LONGEST_LINE = 1 << 24  # bytes that are looked at in one piece
_QUOTED = re.compile(rb'"[^"]*"')


def extent(raw: bytes, separators: list[str]) -> tuple[int, int]:
    """Its lines, and the cells in the widest of its first lines.

    They are cut at the first separator that half of them hold, or else at spaces.

    >>> extent(b'A long title\\na;b;c\\n1,5;"x;y";3\\n', [";", ","])
    (3, 3)
    """
    text = io.BytesIO(raw)
    top = itertools.islice(iter(lambda: text.readline(_LONGEST_LINE), b""), _TOP_LINES)
    rows = [row for row in _QUOTED.sub(b"x", b"".join(top)).split(b"\n") if row]
    lines = raw.count(b"\n") + (not raw.endswith(b"\n"))
    for separator in separators:
        counts = [row.count(separator.encode()) for row in rows]
        if counts and 2 * sum(map(bool, counts)) >= len(counts):
            return lines, max(counts) + 1
    return lines, statistics.median_low([len(row.split()) for row in rows] or [0])
