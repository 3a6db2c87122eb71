"""Write a table as LaTeX that needs only the package booktabs."""

from __future__ import annotations

import logging
import re

from pylatexenc.latexencode import unicode_to_latex

from oht_bench.files.names import composed
from oht_bench.files.text import printable
from oht_bench.reporting.labels import COMPILED
from oht_bench.reporting.narrow_tables import narrowed
from oht_bench.reporting.tables import DisplayTable

# pylatexenc knows more, but the rest needs a package or another font encoding.
_UNSETTABLE = re.compile(
    "[«»¸ÐÞðþĄąĐđĘęĮįŉŊŋŲųΐ]|"
    "[^ -~¡-žΑ-ΡΣ-ώϑϕϵ‐‒–—‖‘’“”†‡•…‰′″€™ℓ←-↕↦⇐-⇔∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∣∥∧-∫∼≃≅≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊥⋅⋯]"
)
_TABLE = r"""{\footnotesize\setlength{\tabcolsep}{3pt}\noindent
\begin{tabular*}{\linewidth}{@{\extracolsep{\fill}}%s@{}}
\toprule
%s
\midrule
%s
\bottomrule
\end{tabular*}\par}
"""


def latex(table: DisplayTable, file: str) -> str:
    """Return a table that fits one column. Warn, by the `file`'s name, of what it cannot set."""
    narrow = narrowed(table)

    def spanning(text: str, style: str = "") -> str:
        cell = rf"\raggedright{style} {escape(text)}"
        return rf"\multicolumn{{{len(narrow.heads) or 1}}}{{@{{}}p{{\linewidth}}@{{}}}}{{{cell}}}\\"

    lines = []
    for heading, own in narrow.groups.items():
        lines += [r"\addlinespace" + spanning(heading, r"\itshape")] if heading else []
        for above, cells, below in own:
            lines += [spanning(above)] if above else []
            lines += ["{}" + " & ".join(map(escape, cells)) + r" \\"] if cells else []
            lines += [spanning(below, r"\leftskip=1em\scriptsize")] if below else []
    alignment = "".join("r" if is_numeric else "l" for is_numeric in narrow.numeric)
    stacks = (r"\\{}".join(map(escape, head.split())) for head in narrow.heads)
    heads = (
        rf"\shortstack[{side}]{{{words}}}" for side, words in zip(alignment, stacks, strict=True)
    )
    texts = [table.columns, *([cell.text for cell in row] for row in table.rows)]
    whole = composed(printable(" ".join([*map(" ".join, texts), *table.headings.values()])))
    if lost := dict.fromkeys(_UNSETTABLE.findall(whole)):
        logging.getLogger("oht_bench").warning(
            "%s has ? for %s, which plain LaTeX cannot set. Reword the scenario, or put them in "
            "by hand and load a package for them.",
            file,
            " ".join(lost),
        )
    if COMPILED in whole:
        lines.append(r"\midrule" + spanning(f"{COMPILED} Compiled."))
    return _TABLE % (alignment or "l", " & ".join(heads) + r" \\", "\n".join(lines))


def escape(text: str) -> str:
    r"""Return text as LaTeX. A character that plain LaTeX has no sign for becomes a question mark.

    >>> print(escape("λ ≥ 5% é Ж"))
    \ensuremath{\lambda} \ensuremath{\geq} 5\% \'e ?
    """
    # The micro sign is often set as a bitmap.
    greek_mu = composed(printable(text)).replace("\N{MICRO SIGN}", "μ")
    return str(unicode_to_latex(_UNSETTABLE.sub("?", greek_mu)))
