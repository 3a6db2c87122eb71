"""A table as LaTeX that fits the page of an article, and needs only the package booktabs."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator

from oht_bench.files.text import printable
from oht_bench.reporting.tables import DisplayTable

# Widths are in points, at \footnotesize of a 10 pt article.
_PAGE = 340.0
_GAP = 6.0
_WRAPPED = 95.0  # the least that a column of long texts gets
_NARROW, _PLAIN, _WIDE = 2.8, 4.4, 7.3  # of a character
_LINES = 46  # on a page
_LONGEST_WORD = 9  # characters, past which a word may break anywhere
_KEY_COLUMNS = ("Test", "Setting", "M", "Outliers", "n", "Claim")

_TEXT = {c: f"\\{c}" for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "[": "{[}", "*": "{*}", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''",
    "ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}",
}  # fmt: skip
_MATH = {
    "<": "<", ">": ">", "|": "|", "−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx",
    "×": r"\times", "·": r"\cdot", "±": r"\pm", "∞": r"\infty", "→": r"\to", "‖": r"\|",
    "∈": r"\in", "√": r"\surd", "°": r"^\circ", "²": "^2", "³": "^3", "µ": r"\mu",
}  # fmt: skip
_GREEK = zip(
    list("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"),
    [
        "alpha",
        "beta",
        "gamma",
        "delta",
        "varepsilon",
        "zeta",
        "eta",
        "theta",
        "iota",
        "kappa",
        "lambda",
        "mu",
        "nu",
        "xi",
        "pi",
        "rho",
        "sigma",
        "tau",
        "upsilon",
        "varphi",
        "chi",
        "psi",
        "omega",
        "Gamma",
        "Delta",
        "Theta",
        "Lambda",
        "Xi",
        "Pi",
        "Sigma",
        "Upsilon",
        "Phi",
        "Psi",
        "Omega",
    ],
    strict=True,
)
_MATH |= {letter: f"\\{name}" for letter, name in _GREEK}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex(table: DisplayTable) -> str:
    """One `tabular`; or several, where it is too wide or too long for a page."""
    columns = [
        [printable(head), *(printable(row[place].text) for row in table.rows)]
        for place, head in enumerate(table.columns)
    ]
    parts: list[str] = []
    for places in _side_by_side(table.columns, columns):
        numeric = [table.numeric[place] for place in places]
        parts += _tabulars([columns[place] for place in places], numeric)
    body = "\\par\\medskip\n".join(parts)
    return f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{{_GAP / 2:g}pt}}\n{body}\\par}}\n"


def escape(text: str) -> str:
    r"""A character that plain LaTeX has no sign for becomes a question mark.

    >>> print(escape("λ ≥ 5% é 中"))
    $\lambda$ $\ge$ 5\% \'{e} ?
    """
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character.isascii():
        return character
    base, *rest = list(unicodedata.normalize("NFKD", character))
    if base == character:
        return "?"
    text = _character(base)
    for part in rest:
        if part in _ACCENTS:
            text = f"\\{_ACCENTS[part]}{{{text}}}"
        elif not unicodedata.combining(part):
            text += _character(part)
    return text


def _width(text: str) -> float:
    """A little more than it takes."""
    narrow = sum(c in " .,:;'!iljt-" for c in text)
    wide = sum(
        not (c.isascii() and (c.isdigit() or c.islower() or c in " .,:;'!-()")) for c in text
    )
    wide += sum(c in "mw" for c in text)
    return narrow * _NARROW + wide * _WIDE + (len(text) - narrow - wide) * _PLAIN + 2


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


def _tabulars(columns: list[list[str]], numeric: list[bool]) -> Iterator[str]:
    least = [_least(column) - _GAP for column in columns]
    lacking = [_wanted(column) - width for column, width in zip(columns, least, strict=True)]
    share = min((_PAGE - sum(map(_least, columns))) / (sum(lacking) or 1), 1)
    widths = [width + share * more for width, more in zip(least, lacking, strict=True)]
    head, *rows = list(zip(*columns, strict=True))
    pages: list[list[tuple[str, ...]]] = [[]]
    lines = 0
    for row in rows:
        height = max(
            math.ceil(1.2 * _width(t) / w) if _width(t) > w else 1
            for t, w in zip(row, widths, strict=True)
        )
        if pages[-1] and lines + height > _LINES:
            pages.append([])
            lines = 0
        pages[-1].append(row)
        lines += height

    def line(texts: tuple[str, ...]) -> str:
        return " & ".join(map(_cell, texts, widths, numeric)) + r" \\"

    alignment = "".join("r" if each else "l" for each in numeric)
    for page in pages:
        top = [rf"\noindent\begin{{tabular}}{{{alignment}}}", r"\toprule", line(head), r"\midrule"]
        yield "\n".join([*top, *map(line, page), r"\bottomrule", r"\end{tabular}"])


def _cell(text: str, width: float, numeric: bool) -> str:
    if _width(text) <= width + 0.01:
        return escape(text)
    words = []
    for word in text.split():
        pieces = re.findall(rf".{{1,{_LONGEST_WORD}}}", word) if _width(word) > width else [word]
        words.append(r"\allowbreak{}".join(map(escape, pieces)))
    ragged = "raggedleft" if numeric else "raggedright"
    return rf"\parbox[t]{{{width:.0f}pt}}{{\{ragged} {' '.join(words)}\strut}}"
