"""The table of scores by family, and the one sentence on each of the user's scores."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from oht_bench.analysis.comparison import Members, Obstacle, samples_needed
from oht_bench.analysis.differences import Side
from oht_bench.analysis.scores import (
    ScoreGroup,
    ScoreRatio,
    names_of,
    score_groups,
    score_name,
    score_ratios,
)
from oht_bench.grouping import grouped
from oht_bench.intervals import geometric_mean
from oht_bench.output.table import Table
from oht_bench.reporting.labels import family_names, in_sentence, listing, show_runtime
from oht_bench.reporting.leaderboard import failure, show_ratio
from oht_bench.reporting.tables import Cell, DisplayTable, number, runtime_cell

TIMES_FROM = 2  # from this ratio on, "3.0 times" reads more easily than "200% more"


class ScoreCell(NamedTuple):
    """A cell of the table. `tone` is a `Side` or "miss", and `detail` is shown on hover."""

    text: str = ""
    runtime: str = ""
    tone: str = "same"
    detail: str = ""


@dataclass(frozen=True)
class ScoreTable:
    """A column for each test and family, and a row for each score."""

    table: Table

    @cached_property
    def groups(self) -> list[ScoreGroup]:
        return score_groups(self.table.ranking)

    @cached_property
    def names(self) -> dict[ScoreGroup, str]:
        names = family_names(self.table)
        return {each: names[each.family] for each in self.groups}

    @property
    def by_test(self) -> dict[str, list[ScoreGroup]]:
        return grouped(self.groups, lambda each: each.test)

    @cached_property
    def scores(self) -> list[str]:
        """The scores that ran, the default one first."""
        names = dict.fromkeys(
            rows[0].score for each in self.groups for rows in each.scores.values()
        )
        return sorted(names, key=lambda name: name != self.table.default_score)

    def rows(self, score: str, rival: str) -> dict[str, list[ScoreCell]]:
        """Return a row of the table for each variant of a score. The rival's gives its samples."""
        found = score_ratios(self.groups, score, rival)
        ratios = {(each.group, score_name(each.own[0])): each for each in found}
        return {
            name: [
                _cell(each.scores.get(name, []), ratios.get((each, name))) for each in self.groups
            ]
            for name in names_of(self.groups, score)
        }

    def verdicts(self, score: str, rival: str) -> list[str]:
        """Write a sentence on each variant of a score that met the rival, the best first."""
        ratios = score_ratios(self.groups, score, rival)
        by_name = grouped(ratios, lambda each: score_name(each.own[0]))
        sentences = [self._verdict(name, own) for name, own in by_name.items()]
        best = ratios[0].own[0] if ratios else None
        if best and (best.score_tuning or len(by_name) > 1):
            how = "tuned on other trials" if best.score_tuning else f"of {len(by_name)} values"
            lead = (
                f"Your score {score} is best over all families with {best.score_variant} ({how})."
            )
            sentences[0] = f"{lead} {sentences[0]}"
        return sentences

    def _verdict(self, score: str, ratios: list[ScoreRatio]) -> str:
        rival = score_name(ratios[0].rival[0])
        if broken := [row for each in ratios for row in each.own if row.broken]:
            return f"Your score {score} has no verdict ({broken[0].status}: {broken[0].reason})."
        by_outcome = grouped(ratios, _outcome)
        clauses = [
            f"{words.format(rival)} on {self._places(by_outcome[outcome], ratios)}"
            for outcome, words in _OUTCOMES.items()
            if outcome in by_outcome
        ]
        if level := by_outcome.get(Side.NOT_SIGNIFICANT):
            where = "elsewhere" if clauses else f"from {rival}"
            clauses.append(f"shows no significant difference {where}: any is {_bounds(level)}")
        tuned = "" if ratios[0].own[0].blind else ", tuned for one pair of distributions,"
        return f"Your score {score}{tuned} {'; it '.join(clauses)}."

    def findings(self) -> dict[str, str]:
        """Return a sentence for each scenario, on the first test and family that it compares."""
        rival, *others = self.scores or [""]
        ratios = [each for score in others for each in score_ratios(self.groups, score, rival)]
        by_group = grouped(ratios, lambda each: each.group)
        firsts = {group.family[0]: group for group in reversed(self.groups) if group in by_group}
        return {name: _finding(by_group[group], rival) for name, group in firsts.items()}

    def _places(self, found: list[ScoreRatio], everywhere: list[ScoreRatio]) -> str:
        """List each family with its figures. The tests are named where the others disagree."""
        places = []
        tests_in = Counter(each.group.family for each in everywhere)
        for family, own in grouped(found, lambda each: each.group.family).items():
            details = [_amount(own)]
            if len(own) < tests_in[family]:
                details.append(f"with {listing([each.group.test for each in own])}")
            if defect := _defect([e.own for e in own if _outcome(e) not in _GAINS]):
                details.append(f"where it is often {defect}")
            name = in_sentence(self.names[own[0].group])
            places.append(f"{name} ({', '.join(filter(None, details))})" if any(details) else name)
        return listing(places)

    def for_article(self) -> DisplayTable:
        """Return a table with a row for each score in each group, with its interval."""
        rival = self.scores[0]
        found = [r for s in self.scores for r in score_ratios(self.groups, s, rival)]
        needs = [samples_needed(each.own) for each in found]
        cells = {
            "Test": [Cell(each.group.test) for each in found],
            "Setting": [Cell(self.names[each.group]) for each in found],
            "Score": [Cell(score_name(each.own[0])) for each in found],
            "Samples": [number(each and each.value, ",.0f") for each in needs],
            f"Over {rival}": [
                number(each.comparison.ratio and each.comparison.ratio.value, ".2f")
                for each in found
            ],
            "95% interval": [Cell(_interval(each)) for each in found],
            "Runtime": [runtime_cell(_runtime(each.own), each.own[0]) for each in found],
            "Note": [Cell(_note(each.own)) for each in found],
        }
        return DisplayTable.of("scores", "Scores", cells)


_GAINS = (Side.BETTER, Obstacle.THEIRS_MISSES)
_OUTCOMES: dict[Side | Obstacle, str] = {
    Side.BETTER: "needs fewer samples than {}",
    Obstacle.THEIRS_MISSES: "reaches the target, unlike {},",
    Side.WORSE: "needs more samples than {}",
    Obstacle.OURS_MISSES: "fails to reach the target, unlike {},",
    Obstacle.BOTH_MISS: "fails to reach the target, as does {},",
}


def _outcome(found: ScoreRatio) -> Side | Obstacle:
    return found.comparison.obstacle or found.comparison.side


def _finding(ratios: list[ScoreRatio], rival: str) -> str:
    gains = [score_name(each.own[0]) for each in ratios if _outcome(each) in _GAINS]
    ending = "" if gains[1:] else "s"
    if samples_needed(ratios[0].rival):
        who = f"{listing(gains)} need{ending}" if gains else "no score needs"
        said = f"{who} significantly fewer samples than {rival}"
    elif gains:
        said = f"{rival} misses the target, but {listing(gains)} meet{ending} it"
    else:
        said = "no score meets the target"
    return f"With {ratios[0].group.test}, {said}."


def _bounds(level: list[ScoreRatio]) -> str:
    """The largest difference that the intervals allow. Those of sequential tests are wider."""
    bounds = {}
    for sequential, own in grouped(level, lambda each: each.own[0].sequential).items():
        most = max(
            max(each.comparison.ratio.high - 1, 1 - each.comparison.ratio.low)
            for each in own
            if each.comparison.ratio
        )
        bounds[sequential] = f"{max(most, 0.01):.0%}"
    text = f"within {bounds[min(bounds)]} of the samples"
    return f"{text}, or {bounds[True]} with a sequential test" if len(bounds) > 1 else text


def _amount(found: list[ScoreRatio]) -> str:
    values = sorted(
        (each.comparison.ratio.value for each in found if each.comparison.ratio),
        key=lambda v: abs(v - 1),
    )
    if not values:
        return ""
    ends = values[0], values[-1]
    if values[-1] >= TIMES_FROM:
        return f"{' to '.join(dict.fromkeys(f'{end:.1f}' for end in ends))} times as many"
    return f"by {' to '.join(dict.fromkeys(f'{100 * abs(end - 1):.0f}' for end in ends))}%"


def _defect(entries: list[Members]) -> str:
    """Whether the score is infinite or tied in far more trials than the target allows."""
    for defect in ("infinite", "tied"):
        if any(own[0].paired.get(defect, 0) > 2 * own[0].target_error for own in entries):
            return defect
    return ""


def _note(own: Members) -> str:
    notes = [] if samples_needed(own) else [failure(own)]
    if defect := _defect([own]):
        paired = own[0].paired
        notes.append(f"{defect} in {paired[defect]:.0%} of trials at {paired['samples']:,} samples")
    return "; ".join(notes)


def _interval(found: ScoreRatio) -> str:
    if not found.comparison.ratio or found.own is found.rival:
        return ""
    return " to ".join(map(show_ratio, found.comparison.ratio[1:]))


def _runtime(own: Members) -> float | None:
    times = [row.runtime for row in own if row.runtime]
    return geometric_mean(times).value if times else None


def _cell(own: Members, found: ScoreRatio | None) -> ScoreCell:
    if not own:
        return ScoreCell()
    needs, runtime = samples_needed(own), show_runtime(_runtime(own), own[0])
    if not needs:
        return ScoreCell("fails", _defect([own]), "miss", _note(own))
    if not found or not found.comparison.ratio or found.own is found.rival:
        return ScoreCell(f"n = {needs.value:,.0f}", runtime)
    detail = "; ".join(filter(None, (f"95% interval: {_interval(found)}", _note(own))))
    return ScoreCell(
        show_ratio(found.comparison.ratio.value), runtime, str(found.comparison.side), detail
    )
