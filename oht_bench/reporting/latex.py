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


def latex(table: DisplayTable) -> str:
    """A `tabular` that needs the package booktabs."""

    def line(texts: list[str]) -> str:
        return " & ".join(printable(text).translate(_ESCAPES) for text in texts) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in table.numeric)
    head = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(table.columns), r"\midrule"]
    body = [line([cell.text for cell in row]) for row in table.rows]
    return "\n".join([*head, *body, r"\bottomrule", r"\end{tabular}", ""])
