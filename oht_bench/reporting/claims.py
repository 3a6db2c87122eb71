"""The table of a scenario's claims."""

from __future__ import annotations

from oht_bench.reporting.tables import Cell, DisplayTable
from oht_bench.results.row import Row
from oht_bench.results.verdicts.claims import judge
from oht_bench.scenario.schema import Claim

_WORDS = {
    "smaller-error": "has a smaller error than {} at equal mean stopping time",
    "less-runtime": "reaches the error of {} in less runtime",
    "larger-exponent": "has a larger exponent than {}",
}


def claim_table(claims: list[Claim], rows: list[Row]) -> DisplayTable:
    verdicts = [judge(claim, rows) for claim in claims]
    cells = {
        "Claim": [Cell(claim.says or _words(claim)) for claim in claims],
        "Verdict": [Cell(verdict) for verdict, _ in verdicts],
        "Figures": [Cell(figures) for _, figures in verdicts],
    }
    return DisplayTable.of("claims", "Claims", cells)


def _words(claim: Claim) -> str:
    """The claim as a sentence, for one that has no `says`."""
    first = _side(claim.test, claim.score)
    second = _side(claim.than, claim.than_score)
    kind = "" if claim.error == "any" else f" ({claim.error.replace('_', ' ')})"
    return f"{first} {_WORDS[claim.has].format(second)}{kind}, {claim.where}"


def _side(test: str | None, score: str | None) -> str | None:
    return f"{test} ({score})" if score else test
