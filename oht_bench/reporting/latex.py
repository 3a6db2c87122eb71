"""A table as LaTeX."""

from __future__ import annotations

from oht_bench.files.text import printable
from oht_bench.reporting.tables import DisplayTable

_ESCAPES = {ord(c): f"\\{c}" for c in "&%$#_{}"} | str.maketrans(
    {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": "$<$",
        ">": "$>$",
        "[": "{[}",
        "*": "{*}",
        "µ": r"$\mu$",
        "≤": r"$\le$",
        "−": "$-$",
        "×": r"$\times$",
    }
)


def latex(grid: DisplayTable) -> str:
    """A `tabular` that needs the package booktabs."""

    def line(texts: list[str]) -> str:
        return " & ".join(printable(text).translate(_ESCAPES) for text in texts) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in grid.numeric)
    head = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(grid.columns), r"\midrule"]
    body = [line([cell.text for cell in row]) for row in grid.rows]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}", ""])
