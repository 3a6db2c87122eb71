"""Columns that are set apart by spaces, to columns that are set apart by tabs."""

from __future__ import annotations

import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from oht_bench.errors import InputError
from oht_bench.readers.cells.dates import is_date
from oht_bench.readers.cells.spelling import is_missing, is_number

Cutter = Callable[[str], list[str]]

_TOP_LINES = 40  # among which the data begins
_CELL = re.compile(r'"[^"]*"|\S+')
_CELL_WITH_TIME = re.compile(r'"[^"]*"|\S+ \d\d?:\d\d\S*(?: [AP]M\b)?|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")


def looks_aligned(lines: list[str]) -> bool:
    """Whether the later lines have several cells, of which most are numbers or dates."""
    later = lines[len(lines) // 2 :]
    several = [line for line in later if len(_CELL_WITH_TIME.findall(line)) > 1]
    rows = [line for line in several if not is_number(line.strip()) and _is_data(line)]
    return len(rows) > 0.8 * len(later)


def _values_in(line: str) -> int:
    cells = (cell.strip('"') for cell in _CELL.findall(line))
    return sum(is_number(cell) or is_date(cell) or is_missing(cell) for cell in cells)


def _is_data(line: str) -> bool:
    cells = _CELL.findall(line)
    return bool(cells) and _values_in(line) >= len(cells) / 3


def _at_runs(line: str) -> list[str]:
    return _CELL.findall(line) if '"' in line else line.split()


def _at_each_space(line: str) -> list[str]:
    return line.split(" ")


def with_tabs(text: str, *, ragged: bool) -> str:
    """Put tabs between columns, by the first cut that gives all rows one width.

    If it can, the cut gives the header that width too.
    """
    lines = text.split("\n")
    top = lines[: _start_of_data(lines)]
    blank = {*top, ""}
    body = [
        "" if line in blank or line.isspace() or line.startswith("#") else line
        for line in lines[len(top) :]
    ]
    if not any(body) or (ragged and not _even_width(body, _PHRASE.findall)):
        return "\n".join("\t".join(_at_runs(line)) for line in lines)
    # Unless the header says otherwise, a date and its time are one cell.
    first: Cutter = _CELL_WITH_TIME.findall if ":" in text else _at_runs
    cutters: list[Cutter] = [first, _at_runs, _PHRASE.findall]
    nearest = "\n".join(top).rstrip().split("\n\n")[-1].split("\n")  # without a title set apart
    named = [line for line in nearest if not line.startswith("#")] or nearest[-1:]
    headings = {len(cut(line.lstrip("# "))) for line in named for cut in cutters}
    fallback = None
    for cut in _ways(cutters, body):
        width = _even_width(body, cut)
        if width and (width in headings or not top):
            return _joined(top, body, cut, cutters, width)
        if width and fallback is None and cut is not _at_each_space:
            fallback = cut, width
    if fallback:
        return _joined(top, body, fallback[0], cutters, fallback[1])
    raise InputError(
        f"line {len(top) + 1 + _first_odd(body)} has another number of cells than most, and spaces "
        "do not show which is missing. Write NA for no value, or save it with tabs or commas."
    )


def _ways(cutters: list[Cutter], body: list[str]) -> Iterator[Cutter]:
    """The later ones allow for blank cells."""
    yield from cutters
    yield _by_position(body, gap=2)
    yield _by_position(body, gap=1)
    yield _at_each_space


def _start_of_data(lines: list[str]) -> int:
    """Find the line after the last of the top lines that holds words and repeats no earlier one."""
    filled = [n for n, line in enumerate(lines[: 5 * _TOP_LINES]) if line.strip()][:_TOP_LINES]
    values = {n: _values_in(lines[n]) for n in filled}
    usual = statistics.median(values.values()) if values else 0
    wordy = [n for n in filled if 2 * values[n] <= usual or lines[n].startswith("#")]
    if len(wordy) == len(filled):  # a table of words
        return 1
    last_data = max(n for n in filled if n not in wordy)
    new = [n for n in wordy if lines[n] not in lines[:n]]
    return max((n + 1 for n in new if n < last_data), default=0)


def _joined(top: list[str], body: list[str], cut: Cutter, cutters: list[Cutter], width: int) -> str:
    def heading(line: str) -> list[str]:
        bare = line.lstrip("# ") if line.startswith("#") else line
        ways = [each(bare) for each in cutters]
        fitting = [cells for cells in ways if len(cells) in (width, width - 1)]
        cells = max(fitting, key=len, default=_at_runs(bare))
        return [f"# {cells[0]}", *cells[1:]] if cells and bare != line else cells

    rows = [*map(heading, top), *(cut(line) if line else [] for line in body)]
    return "\n".join(map("\t".join, rows))


def _even_width(body: list[str], cut: Cutter) -> int:
    """The number of cells in every line, or 0."""
    width = 0
    for line in filter(None, body):
        cells = len(cut(line))
        if not cells or (width and cells != width):
            return 0
        width = cells
    return width if width > 1 else 0


def _first_odd(body: list[str]) -> int:
    widths = [len(_at_runs(line)) for line in body]
    usual = Counter(filter(None, widths)).most_common(1)[0][0]
    return next((n for n, width in enumerate(widths) if width not in (0, usual)), 0)


def _by_position(body: list[str], gap: int) -> Cutter:
    """Cuts where every line has `gap` spaces. It gives no cells if that runs two together."""
    inked = np.zeros(max(map(len, body)) + 2, bool)
    for line in body:
        inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), np.uint32) != ord(" ")
    if gap == 2:
        inked[1:-1] |= inked[:-2] & inked[2:]
    spans = np.flatnonzero(np.diff(inked, prepend=False)).reshape(-1, 2).tolist()

    def cut(line: str) -> list[str]:
        cells = [line[first:last].strip() for first, last in spans]
        joined = (
            cell for cell in cells if " " in cell and not is_number(cell) and not is_date(cell)
        )
        return [] if any(map(_is_data, joined)) else cells

    return cut
