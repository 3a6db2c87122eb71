"""Write a table as LaTeX that needs only the package booktabs."""

from __future__ import annotations

import logging
import re

from pylatexenc.latexencode import unicode_to_latex

from oht_bench.files.names import composed
from oht_bench.files.text import printable
from oht_bench.reporting.labels import COMPILED
from oht_bench.reporting.tables import DisplayTable

_LONGEST_LINE = 30  # characters; a column with a longer text wraps
# pylatexenc knows more, but the rest needs a package or another font encoding.
_UNSETTABLE = re.compile(
    "[«»¸ÐÞðþĄąĐđĘęĮįŉŊŋŲųΐ]|"
    "[^ -~¡-žΑ-ΡΣ-ώϑϕϵ‐‒–—‖‘’“”†‡•…‰′″€™ℓ←-↕↦⇐-⇔∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∣∥∧-∫∼≃≅≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊥⋅⋯]"
)
_TABLE = r"""{\footnotesize\setlength{\tabcolsep}{3pt}\sbox0{%%
\begin{tabular}{%s}
\toprule
%s
\midrule
%s
\bottomrule
\end{tabular}}%%
%% With the package graphicx, a table that is too wide shrinks to fit.
\noindent\ifdim\wd0>\linewidth\ifdefined\resizebox\sbox0{\resizebox{\linewidth}{!}{\box0}}\fi\fi
\usebox0\par}
"""


def latex(table: DisplayTable, file: str) -> str:
    """Return one `tabular`. Warn, by the `file`'s name, of characters that it cannot set."""
    texts = [table.columns, *([cell.text for cell in row] for row in table.rows)]
    head, *lines = (r"{}" + " & ".join(map(escape, row)) + r" \\" for row in texts)
    for place, heading in table.headings.items():
        span = rf"\multicolumn{{{len(table.columns)}}}{{l}}{{\itshape {escape(heading)}}}"
        lines[place] = rf"\addlinespace{span} \\ {lines[place]}"
    alignment = ""
    for column, is_numeric in zip(zip(*texts, strict=True), table.numeric, strict=True):
        is_long = max(map(len, column)) > _LONGEST_LINE
        alignment += "r" if is_numeric else "p{14em}" if is_long else "l"
    whole = composed(printable(" ".join([*map(" ".join, texts), *table.headings.values()])))
    if lost := dict.fromkeys(_UNSETTABLE.findall(whole)):
        logging.getLogger("oht_bench").warning(
            "%s has ? for %s, which plain LaTeX cannot set. Reword the scenario, or put them in "
            "by hand and load a package for them.",
            file,
            " ".join(lost),
        )
    if COMPILED in whole:
        lines.append(rf"\midrule\multicolumn{{{len(table.columns)}}}{{l}}{{\dag\ Compiled.}} \\")
    return _TABLE % (alignment, head, "\n".join(lines))


def escape(text: str) -> str:
    r"""Return text as LaTeX. A character that plain LaTeX has no sign for becomes a question mark.

    >>> print(escape("λ ≥ 5% é Ж"))
    \ensuremath{\lambda} \ensuremath{\geq} 5\% \'e ?
    """
    greek_mu = composed(printable(text)).replace(
        "\N{MICRO SIGN}", "μ"
    )  # the other is often set as a bitmap
    return str(unicode_to_latex(_UNSETTABLE.sub("?", greek_mu)))
