"""A verdict on a user's data, for the terminal and as a page."""

from __future__ import annotations

import html

from oht_bench.detection.verdict import Verdict
from oht_bench.files.text import printable
from oht_bench.reporting.tables import Cell, DisplayTable, number

# How much the terminal shows; the page shows all.
_LEAST_RANKED = 10
_MOST_RANKED = 60
_RANKED_PAST_OUTLIERS = 3
_MOST_EXPLAINED = 20


def verdict_text(verdict: Verdict) -> str:
    shown = min(max(_LEAST_RANKED, len(verdict.outliers) + _RANKED_PAST_OUTLIERS), _MOST_RANKED)
    ranking = _ranking(verdict, shown).text()
    if (hidden := len(verdict.ranking) - shown) > 0:
        ranking += f"\n... and {hidden:,} more, which --json and --html show"
    parts = [
        "How the data was read\n" + _lines(verdict.reading),
        "How it was tested\n" + _lines(_method(verdict)),
        printable(_answer(verdict)),
        _differences(verdict, _MOST_EXPLAINED).text() if verdict.outliers else "",
        ranking,
    ]
    return "\n\n".join(filter(None, parts))


def verdict_page(verdict: Verdict) -> str:
    from oht_bench.reporting.html import render

    tables = [_differences(verdict, len(verdict.outliers)), _ranking(verdict, len(verdict.ranking))]
    return render(
        "detect.html",
        verdict=verdict,
        answer=_answer(verdict),
        method=_method(verdict),
        tables=tables,
    )


def verdict_cell(verdict: Verdict) -> str:
    """For a notebook."""
    return f"<pre>{html.escape(verdict_text(verdict))}</pre>"


def _lines(notes: list[str]) -> str:
    return "\n".join(f"  {printable(note)}" for note in notes)


def _method(verdict: Verdict) -> list[str]:
    return [
        f"The test {verdict.test}, the score {verdict.score}, and the seed {verdict.seed}.",
        *verdict.method,
    ]


def _answer(verdict: Verdict) -> str:
    if not verdict.decided:
        return "No decision: the data ran out before the test stopped."
    answer = f"Outliers: {', '.join(verdict.outliers)}" if verdict.outliers else "No outlier"
    if verdict.stop:
        answer += f" (stopped after {verdict.stop:,} samples)"
    return answer


def _differences(verdict: Verdict, most: int) -> DisplayTable:
    rows = [(name, each) for name in verdict.outliers[:most] for each in verdict.differences[name]]
    cells = {
        "Outlier": [Cell(name) for name, _ in rows],
        "Differs most in": [Cell(each["symbol"]) for _, each in rows],
        "Its share": [number(each["share"], ".2%") for _, each in rows],
        "The others' share": [number(each["others"], ".2%") for _, each in rows],
    }
    return DisplayTable.of("differences", "Where the outliers differ most", cells)


def _ranking(verdict: Verdict, most: int) -> DisplayTable:
    rows = verdict.ranking[:most]
    cells = {
        "Rank": [number(rank) for rank in range(1, len(rows) + 1)],
        "Sequence": [Cell(row["name"]) for row in rows],
        "Score": [number(row["score"], ".4g") for row in rows],
        "Samples": [number(row["samples"]) for row in rows],
        "Verdict": [Cell("outlier" if row["outlier"] else "") for row in rows],
    }
    note = "The score is that of each sequence against the mean type of those that are no outliers."
    return DisplayTable.of("ranking", "Ranking", cells, note)
