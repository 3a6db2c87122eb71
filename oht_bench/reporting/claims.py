"""The verdicts on claims, in words."""

from __future__ import annotations

import math
from typing import NamedTuple

from oht_bench.analysis.claims import Evidence, Judgement, judge
from oht_bench.analysis.differences import Side
from oht_bench.output.table import ScenarioRecord
from oht_bench.reporting.labels import show_values
from oht_bench.reporting.tables import Cell, DisplayTable
from oht_bench.reporting.winners import show_error
from oht_bench.results.row import Row
from oht_bench.scenario.schema import Claim
from oht_bench.units import show_seconds

_VERDICTS = {Side.BETTER: "holds", Side.NOT_SIGNIFICANT: "too close to call", Side.WORSE: "fails"}
_LEAST_GAP = 1e-7  # between two exponents, below which it is the solver's noise
_WORDS = {
    "smaller-error": "has a smaller error than {} at equal expected sample size",
    "less-runtime": "reaches the error of {} in less runtime",
    "larger-exponent": "has a larger exponent than {}",
}


class JudgedClaim(NamedTuple):
    """A claim and its verdict in words. `tone` is "holds", "partly", "fails" or "open"."""

    scenario: str
    says: str
    verdict: str
    tone: str
    figures: str
    on_runtime: bool


def judged_claims(record: ScenarioRecord, rows: list[Row]) -> list[JudgedClaim]:
    """Judge a scenario's claims. One on runtime is judged in each form that both tests have."""
    judged = []
    for claim in (Claim(**each) for each in record.claims):
        says = claim.says or _words(claim)
        plain = [row.in_one_trial_form() for row in rows if row.one_trial_rounds]
        if claim.has == "less-runtime" and {claim.test, claim.than} <= {row.test for row in plain}:
            judged.append(_judged(record, claim, f"{says.rstrip('.')}, compiled.", rows))
            judged.append(_judged(record, claim, f"{says.rstrip('.')}, in plain NumPy.", plain))
        else:
            judged.append(_judged(record, claim, says, rows))
    return judged


def _judged(record: ScenarioRecord, claim: Claim, says: str, rows: list[Row]) -> JudgedClaim:
    found = judge(claim, rows)
    figures = "The two sides have no point at which to compare them."
    if found.example:
        figures = f"{show_evidence(claim, found.example)}."
    if _tone(found) == "partly":
        figures = f"An exception. {figures}"
    unit = "points"
    if claim.has == "larger-exponent":
        unit = "settings" if len({row.setting for row in rows}) > 1 else "cases"
    verdict, on_runtime = _verdict(found, unit), claim.has == "less-runtime"
    return JudgedClaim(record.name, says, verdict, _tone(found), figures, on_runtime)


def claim_table(claims: list[JudgedClaim]) -> DisplayTable:
    cells = {
        "Claim": [Cell(claim.says) for claim in claims],
        "Verdict": [Cell(claim.verdict) for claim in claims],
        "Figures": [Cell(claim.figures) for claim in claims],
    }
    return DisplayTable.of("claims", "Claims", cells)


def _verdict(found: Judgement, unit: str) -> str:
    """Say whether a claim holds, and at how many of the points.

    >>> _verdict(Judgement(Side.WORSE, supporting=44, against=4, points=48), "settings")
    'holds at 44 of 48 settings, fails at 4'
    """
    verdict = _VERDICTS[found.side] if found.points else "not tested"
    if found.points == 1 and unit == "points" and found.supporting + found.against:
        return f"{verdict} at the one point compared"
    if found.points < 2 or not (found.supporting or found.against):
        return verdict

    def at(count: int) -> str:
        share = "all" if count == found.points else f"{count} of"
        return f"at {share} {found.points} {unit}"

    if found.supporting and found.side == Side.WORSE:
        return f"holds {at(found.supporting)}, fails at {found.against}"
    if not found.supporting:
        return f"fails {at(found.against)}"
    if found.side == Side.BETTER:
        return f"holds {at(found.supporting)}"
    return f"too close to call: holds {at(found.supporting)}"


def _tone(found: Judgement) -> str:
    if found.side == Side.WORSE and found.supporting:
        return "partly"
    return "open" if found.side == Side.NOT_SIGNIFICANT else _VERDICTS[found.side]


def show_evidence(claim: Claim, point: Evidence) -> str:
    """Write the figures of a claim's two sides at one point."""
    ours, theirs = point.ours, point.theirs
    if claim.has == "smaller-error":
        return f"At {ours.samples:,.0f} samples: {show_error(ours)} against {show_error(theirs)}"
    if claim.has == "less-runtime":
        time = f"more than {show_seconds(ours.seconds)}"
        if math.isfinite(point.seconds):
            time = show_seconds(point.seconds)
        return (
            f"Among {theirs.row.sequences:,} sequences, an error of {show_error(theirs)} takes "
            f"{time} against {show_seconds(theirs.seconds)}"
        )
    first, second = (each.row.bound(claim.kind) or 0.0 for each in (ours, theirs))
    figures = f"{first:.3g} against {second:.3g}"
    if f"{first:.3g}" == f"{second:.3g}" and not math.isclose(first, second, abs_tol=_LEAST_GAP):
        figures += f", a difference of {first - second:.3g}"
    setting = show_values(ours.row.setting_values)
    return f"At {setting}: {figures}" if setting else figures


def _words(claim: Claim) -> str:
    """The claim as a sentence, for one that has no `says`."""
    first = _side(claim.test, claim.score)
    second = _side(claim.than, claim.than_score)
    kind = "" if claim.error == "any" else f" ({claim.error.replace('_', ' ')})"
    return f"{first} {_WORDS[claim.has].format(second)}{kind}, {claim.where}."


def _side(test: str | None, score: str | None) -> str | None:
    return f"{test} ({score})" if score else test
