"""The verdicts on claims, in words."""

from __future__ import annotations

from typing import NamedTuple

from oht_bench.output.table import ScenarioRecord
from oht_bench.reporting.tables import Cell, DisplayTable
from oht_bench.results.row import Row
from oht_bench.results.verdicts.claims import Judgement, judge
from oht_bench.scenario.schema import Claim

_WORDS = {
    "smaller-error": "has a smaller error than {} at equal expected sample size",
    "less-runtime": "reaches the error of {} in less runtime",
    "larger-exponent": "has a larger exponent than {}",
}


class JudgedClaim(NamedTuple):
    """`tone` is "holds", "partly", "fails" or "open"."""

    scenario: str
    says: str
    verdict: str
    tone: str
    figures: str


def judged_claims(record: ScenarioRecord, rows: list[Row]) -> list[JudgedClaim]:
    judged = []
    for claim in (Claim(**each) for each in record.claims):
        found = judge(claim, rows)
        figures = found.figures
        if found.verdict == "fails" and found.supporting:
            figures = f"An exception. {figures}"
        unit = "points"
        if claim.has == "larger-exponent":
            unit = "settings" if len({row.setting for row in rows}) > 1 else "cases"
        says = claim.says or _words(claim)
        judged.append(JudgedClaim(record.name, says, _verdict(found, unit), _tone(found), figures))
    return judged


def claim_table(claims: list[JudgedClaim]) -> DisplayTable:
    cells = {
        "Claim": [Cell(claim.says) for claim in claims],
        "Verdict": [Cell(claim.verdict) for claim in claims],
        "Figures": [Cell(claim.figures) for claim in claims],
    }
    return DisplayTable.of("claims", "Claims", cells)


def _verdict(found: Judgement, unit: str) -> str:
    """
    >>> _verdict(Judgement("fails", "", supporting=44, against=4, points=48), "settings")
    'holds at 44 of 48 settings, fails at 4'
    """
    if found.points == 1 and unit == "points" and found.supporting + found.against:
        return f"{found.verdict} at the one point compared"
    if found.points < 2 or not (found.supporting or found.against):
        return found.verdict

    def at(count: int) -> str:
        share = "all" if count == found.points else f"{count} of"
        return f"at {share} {found.points} {unit}"

    if found.supporting and found.against and found.verdict == "fails":
        return f"holds {at(found.supporting)}, fails at {found.against}"
    if not found.supporting:
        return f"fails {at(found.against)}"
    if found.verdict == "holds":
        return f"holds {at(found.supporting)}"
    return f"too close to call: holds {at(found.supporting)}"


def _tone(found: Judgement) -> str:
    if found.verdict == "fails" and found.supporting:
        return "partly"
    return found.verdict if found.verdict in ("holds", "fails") else "open"


def _words(claim: Claim) -> str:
    """The claim as a sentence, for one that has no `says`."""
    first = _side(claim.test, claim.score)
    second = _side(claim.than, claim.than_score)
    kind = "" if claim.error == "any" else f" ({claim.error.replace('_', ' ')})"
    return f"{first} {_WORDS[claim.has].format(second)}{kind}, {claim.where}."


def _side(test: str | None, score: str | None) -> str | None:
    return f"{test} ({score})" if score else test
