"""A table as LaTeX that fits the page of an article, and needs only the package booktabs."""

from __future__ import annotations

import logging
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from pylatexenc.latexencode import unicode_to_latex

from oht_bench.files.text import printable
from oht_bench.reporting.tables import DisplayTable

# Widths are in points, at \footnotesize of a 10 pt article.
_PAGE = 340.0  # its text is 345 wide
_GAP = 6.0  # between columns: half of LaTeX's own
_WRAPPED = 95.0  # what a column of long texts gets before the table is split: about 20 characters
_NARROW, _PLAIN, _WIDE = 2.8, 4.4, 7.3  # of a character, such as i, n and M, rounded up
_MARGIN = 2.0  # of a cell, since those widths are rough
_RAGGED = 1.2  # wrapped text takes this much more room, since its lines end early
_LINES = {"footnotesize": 46, "scriptsize": 66}  # on a page; the second fills it
_LONGEST_WORD = 9  # characters, past which a word may break anywhere
_CACHED = 1 << 14  # texts; most cells of a report repeat
_KEY_COLUMNS = ("Test", "Setting", "M", "Outliers", "n", "Claim")

# pylatexenc knows more, but the rest needs a package or another font encoding.
_SETTABLE = re.compile(
    "(?![«»¸ÐÞðþĄąĐđĘęĮįŉŊŋŲųΐ])"
    "[ -~¡-žΑ-ΡΣ-ώϑϕϵ‐‒–—‖‘’“”†‡•…‰′″€™ℓ←-↕↦⇐-⇔∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∣∥∧-∫∼≃≅≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊥⋅⋯]"
)
_OVERRIDES = {
    "[": "{[}",  # at the start of a row, these two would belong to the line break before them
    "*": "{*}",
    "|": "$|$",  # a dash in the default text font
    "×": r"$\times$",  # the text forms of these are bitmaps in many installations
    "µ": r"$\mu$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
}
_PIECE = re.compile("(?P<raised>[⁰¹²³⁴-ⁿⁱ]+)|(?P<lowered>[₀-₎]+)|.", re.DOTALL)

_log = logging.getLogger("oht_bench")


def latex(table: DisplayTable) -> str:
    """One `tabular`; or several, where it is too wide or too long for a page."""
    columns = [
        [printable(head), *(printable(row[place].text) for row in table.rows)]
        for place, head in enumerate(table.columns)
    ]
    size, groups = "footnotesize", list(_side_by_side(table.columns, columns))
    if table.one_piece:
        size, groups = "scriptsize", [list(range(len(columns)))]
    parts: list[str] = []
    for places in groups:
        numeric = [table.numeric[place] for place in places]
        parts += _tabulars([columns[place] for place in places], numeric, table.headings, size)
    body = "\\par\\medskip\n".join(parts)
    return f"{{\\{size}\\setlength{{\\tabcolsep}}{{{_GAP / 2:g}pt}}\n{body}\\par}}\n"


def warn_of_unsettable(file: str, table: DisplayTable) -> None:
    texts = [*table.columns, *table.headings.values()]
    texts += [cell.text for row in table.rows for cell in row]
    foreign = " ".join(text for text in dict.fromkeys(texts) if not text.isascii())
    lost = [piece[0] for piece in _pieces(printable(foreign)) if _set(piece) is None]
    if lost:
        _log.warning(
            "%s has ? for %s, which plain LaTeX cannot set. Reword the scenario, or put them in "
            "by hand and load a package for them.",
            file,
            " ".join(dict.fromkeys(lost)),
        )


@lru_cache(_CACHED)
def escape(text: str) -> str:
    r"""A character that plain LaTeX has no sign for becomes a question mark.

    >>> print(escape("λ ≥ 10⁻⁶, 5% é Ж"))
    \ensuremath{\lambda} \ensuremath{\geq} 10$^{-6}$, 5\% \'e ?
    """
    return "".join(_set(piece) or "?" for piece in _pieces(text))


def _pieces(text: str) -> Iterator[re.Match[str]]:
    return _PIECE.finditer(unicodedata.normalize("NFC", text))


def _set(piece: re.Match[str]) -> str | None:
    """One character, or a whole superscript or subscript."""
    text = piece[0]
    if piece.lastgroup:
        level = "^" if piece.lastgroup == "raised" else "_"
        plain = unicodedata.normalize("NFKC", text).replace("−", "-")
        return f"${level}{{{plain}}}$"
    if text.isspace():
        return " "
    if not _SETTABLE.match(text):
        return None
    return _OVERRIDES.get(text) or unicode_to_latex(text)


@lru_cache(_CACHED)
def _width(text: str) -> float:
    """A little more than it takes."""
    narrow = sum(c in " .,:;'!iljt-" for c in text)
    wide = sum(
        not (c.isascii() and (c.isdigit() or c.islower() or c in " .,:;'!-()")) for c in text
    )
    wide += sum(c in "mw" for c in text)
    return narrow * _NARROW + wide * _WIDE + (len(text) - narrow - wide) * _PLAIN + _MARGIN


def _wanted(column: list[str]) -> float:
    """Its width on one line for each cell. The heading may wrap."""
    return max(map(_width, [*column[0].split(), *column[1:]]))


def _least(column: list[str]) -> float:
    return min(_wanted(column), _WRAPPED) + _GAP


def _side_by_side(heads: list[str], columns: list[list[str]]) -> Iterator[list[int]]:
    """The columns in groups that fit the page. Each group repeats those that name a row."""
    keys: list[int] = []
    for place, head in enumerate(heads):
        room = _PAGE - _WRAPPED - _GAP - sum(_least(columns[key]) for key in keys)
        if head in _KEY_COLUMNS and place == len(keys) and _least(columns[place]) <= room:
            keys.append(place)
    group = list(keys)
    for place in range(len(keys), len(heads)):
        if sum(_least(columns[each]) for each in [*group, place]) > _PAGE:
            yield group
            group = list(keys)
        group.append(place)
    yield group


def _widths(columns: list[list[str]]) -> list[float]:
    """The columns of long texts share the room that is spare, or that is lacking."""
    least = [_least(column) - _GAP for column in columns]
    spare = _PAGE - sum(map(_least, columns))
    if spare < 0:
        widest = max(least)
        while sum(min(width, widest) + _GAP for width in least) > _PAGE:
            widest -= 1
        return [min(width, widest) for width in least]
    lacking = [_wanted(column) - width for column, width in zip(columns, least, strict=True)]
    share = min(spare / (sum(lacking) or 1), 1)
    return [width + share * more for width, more in zip(least, lacking, strict=True)]


def _tabulars(
    columns: list[list[str]], numeric: list[bool], headings: dict[int, str], size: str
) -> Iterator[str]:
    widths = _widths(columns)

    def line(texts: tuple[str, ...]) -> str:
        return " & ".join(map(_cell, texts, widths, numeric)) + r" \\"

    head, *rows = list(zip(*columns, strict=True))
    pages: list[list[str]] = [[]]
    lines = 0
    for place, row in enumerate(rows):
        text, height = line(row), max(map(_height, row, widths))
        if heading := headings.get(place):
            cell = _cell(heading, sum(widths), numeric=False)
            text = rf"\addlinespace\multicolumn{{{len(row)}}}{{l}}{{\itshape {cell}}} \\ {text}"
            height += _height(heading, sum(widths))
        if pages[-1] and lines + height > _LINES[size]:
            pages.append([])
            lines = 0
        pages[-1].append(text)
        lines += height
    alignment = "".join("r" if each else "l" for each in numeric)
    for page in pages:
        top = [rf"\noindent\begin{{tabular}}{{{alignment}}}", r"\toprule", line(head), r"\midrule"]
        yield "\n".join([*top, *page, r"\bottomrule", r"\end{tabular}"])


def _fits(text: str, width: float) -> bool:
    return _width(text) < width or math.isclose(_width(text), width)


def _height(text: str, width: float) -> int:
    return 1 if _fits(text, width) else math.ceil(_RAGGED * _width(text) / width)


def _cell(text: str, width: float, numeric: bool) -> str:
    if _fits(text, width):
        return escape(text)
    words = []
    for word in text.split():
        too_wide = max(map(_width, word.split("-"))) > width  # LaTeX breaks at a hyphen by itself
        pieces = re.findall(rf".{{1,{_LONGEST_WORD}}}", word) if too_wide else [word]
        words.append(r"\allowbreak{}".join(map(escape, pieces)))
    ragged = "raggedleft" if numeric else "raggedright"
    return rf"\parbox[t]{{{width:.0f}pt}}{{\{ragged} {' '.join(words)}\strut}}"
