"""Lay a table out for one column of a two-column article, without losing a cell."""

from __future__ import annotations

from typing import NamedTuple

from oht_bench.grouping import grouped
from oht_bench.reporting.tables import DisplayTable

_WIDTH = 225  # points; the narrowest usual column has 229
_GAP = 6  # points between two columns
_NARROW, _USUAL, _WIDE = 2.6, 4.4, 6.8  # points of a character, in the size of a footnote


class Line(NamedTuple):
    """A row's cells in the columns that stay, and the texts above and below it."""

    above: str
    cells: list[str]
    below: str


class NarrowTable(NamedTuple):
    """The heads of the columns that stay, whether each is numeric, and the lines by heading."""

    heads: list[str]
    numeric: list[bool]
    groups: dict[str, list[Line]]


def narrowed(table: DisplayTable) -> NarrowTable:
    """Take columns out until the rest fit.

    One with few distinct values becomes a heading over its rows. Any other goes on a line of its
    own: above the row if it names the row, and else below.
    """
    texts = [[row[place].text for row in table.rows] for place in range(len(table.columns))]
    numeric = table.numeric
    widths = [
        max(map(_width, [*head.split(), *own]))
        for head, own in zip(table.columns, texts, strict=True)
    ]
    repeats = [2 * len(set(own)) <= len(own) and all(own) for own in texts]

    def eagerness(place: int) -> tuple[bool, bool, bool, float]:
        is_text, is_constant = not numeric[place], len(set(texts[place])) == 1 and repeats[place]
        is_size = repeats[place] and table.columns[place] in ("M", "Outliers")
        return (
            is_constant or widths[place] > _WIDTH,
            is_text and place > 0,
            is_text or is_size,
            widths[place] if is_text else place,
        )

    kept = list(range(len(texts)))
    while sum(widths[place] + _GAP for place in kept) - _GAP > _WIDTH:
        kept.remove(max(kept, key=eagerness))
    moved = [place for place in range(len(texts)) if place not in kept]

    def said(places: list[int], row: int, separator: str) -> str:
        parts = (
            f"{table.columns[p]}: {texts[p][row]}"
            if p and (numeric[p] or not repeats[p])
            else texts[p][row]
            for p in places
            if texts[p][row]
        )
        return separator.join(parts)

    heading, lines = "", []
    for row in range(len(table.rows)):
        heading = table.headings.get(row, heading)
        own = ", ".join(filter(None, (heading, said([p for p in moved if repeats[p]], row, ", "))))
        rest = [place for place in moved if not repeats[place]]
        above, below = (
            said([p for p in rest if not p], row, ""),
            said([p for p in rest if p], row, "; "),
        )
        lines.append((own, Line(above, [texts[place][row] for place in kept], below)))
    groups = {
        key: [line for _, line in own] for key, own in grouped(lines, lambda each: each[0]).items()
    }
    return NarrowTable([table.columns[p] for p in kept], [numeric[p] for p in kept], groups)


def _width(text: str) -> float:
    def of(character: str) -> float:
        if character in " .,:;()-iljft":
            return _NARROW + 0.7 * (character in "()ft")
        is_usual = character.isascii() and (character.islower() or character.isdigit())
        return _USUAL if is_usual and character not in "mw" else _WIDE

    return sum(map(of, text))
