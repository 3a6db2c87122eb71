"""A user's plugin against one rival: a score on each of the paper's tests, or a test."""

from __future__ import annotations

from typing import Any, NamedTuple

from oht_bench import defaults
from oht_bench.core.plugins import canonical
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.ranking.leaderboard import Entry, leaderboards
from oht_bench.ranking.row import FamilyKey, RankingRow
from oht_bench.results.intervals import Estimate, geometric_mean
from oht_bench.results.row import Row
from oht_bench.results.units import show_estimate
from oht_bench.results.verdicts.differences import Difference, Side, from_intervals, sides
from oht_bench.results.verdicts.total_error import ErrorAtBudget
from oht_bench.results.verdicts.winners import at_equal_data

TUNED_FOR_ONE_PAIR = ", tuned for one pair of distributions"
_VERDICTS = {
    Side.BETTER: "is better than",
    Side.NOT_SIGNIFICANT: "does not differ significantly from",
    Side.WORSE: "is worse than",
}


class _Competitor(NamedTuple):
    """One side: a test, with this score or with any."""

    test: str
    score: str | None = None

    def has(self, row: Row | RankingRow) -> bool:
        return row.test == self.test and self.score in (None, row.score)


class _Duel(NamedTuple):
    """`gap` is None where the figures allow no verdict."""

    gap: Difference | None
    figures: str


def against_rival(table: Table, plugin: dict[str, Any]) -> list[str]:
    """A sentence for each comparison, judged together. None if the rival is of the other kind."""
    kind, name = plugin["kind"], plugin["name"]
    named = _named_rival(table, kind)
    rival = named or (defaults.SCORE if kind == "score" else None)
    if rival is None or rival == name:
        return []
    if kind == "test":
        pairs = {"": (_Competitor(name), _Competitor(rival))}
    else:
        tests = _carriers(table, name, rival, any_test=bool(named))
        pairs = {
            f" on {test}": (_Competitor(test, name), _Competitor(test, rival)) for test in tests
        }
    duels = {where: duel for where, pair in pairs.items() if (duel := _duel(table, *pair))}
    if named and not duels and _ran(table, rival):
        return [f"Your {kind} {name} and {rival} have no results on the same problem to compare."]
    gaps = {where: duel.gap for where, duel in duels.items() if duel.gap is not None}
    judged = dict(zip(gaps, sides(list(gaps.values())), strict=True))
    sentences = []
    for where, duel in duels.items():
        verdict = _VERDICTS[judged[where]] if where in judged else "has no verdict against"
        sentences.append(f"Your {kind} {name} {verdict} {rival}{where}: {duel.figures}.")
    return sentences


def rival_score(table: Table) -> str:
    return _named_rival(table, "score") or defaults.SCORE


def unmet_rival(table: Table, own: list[dict[str, Any]]) -> list[str]:
    """Why the named rival meets none of the user's plugins, if so."""
    for kind in ("score", "test"):
        rival = _named_rival(table, kind)
        if rival and not _ran(table, rival):
            return [f"The rival {rival} did not run. Add it to the scenario's `{kind}s`, and run."]
        if rival and not any(each["kind"] == kind and each["name"] != rival for each in own):
            return [f"No {kind} of your own ran, so the rival {rival} is compared with nothing."]
    return []


def _named_rival(table: Table, kind: str) -> str | None:
    names = (each["name"] for each in table.plugins if each["kind"] == kind)
    return next((name for name in names if canonical(name) == canonical(table.rival)), None)


def _ran(table: Table, name: str) -> bool:
    return any(name in (row.test, row.score) for row in table.all_rows)


def _carriers(table: Table, score: str, rival: str, *, any_test: bool) -> list[str]:
    """The paper's tests that ran with both scores; failing those, perhaps any that did."""
    ran = {(row.test, row.score) for row in table.all_rows}
    tests = [each for each in table.plugins if each["kind"] == "test"]
    shared = [each for each in tests if {(each["name"], score), (each["name"], rival)} <= ran]
    papers = [each for each in shared if each["authors"] == defaults.PAPER]
    return [each["name"] for each in papers or (shared if any_test else [])]


def _duel(table: Table, ours: _Competitor, theirs: _Competitor) -> _Duel | None:
    return _by_samples(table, ours, theirs) or _by_error(table, ours, theirs)


def _by_samples(table: Table, ours: _Competitor, theirs: _Competitor) -> _Duel | None:
    """By the samples that each needs for the target, with its best variant."""
    lines = [line for board in leaderboards(table.ranking) for line in board.entries]
    mine, rival = (next((e for e in lines if side.has(e.first)), None) for side in (ours, theirs))
    if not mine or not rival or mine.first.known != rival.first.known:
        return None
    common = [key for key in mine.ranked_on if key in mine.rows and key in rival.rows]
    if not common:
        return None
    caveat = "" if mine.first.blind else TUNED_FOR_ONE_PAIR
    if _misses(mine, common) or _misses(rival, common):  # a search that finds nothing is no figure
        figures = f"it {_outcome(mine, common)}, and the rival {_outcome(rival, common)}"
        return _Duel(None, figures + caveat)
    own, other = (geometric_mean([line.figures[p] for p in common]) for line in (mine, rival))
    figures = f"{_samples(own)} samples against {_samples(other)}"
    if len(common) > 1:
        figures += f", as geometric means of {len(common)}"
    if mine.first.sequential != rival.first.sequential:
        figures += ", of which one is an expected sample size and one a fixed length"
    return _Duel(from_intervals(own, other), figures + caveat)


def _misses(line: Entry, points: list[FamilyKey]) -> list[RankingRow]:
    return [line.rows[key] for key in line.failed if key in points]


def _outcome(line: Entry, points: list[FamilyKey]) -> str:
    if missed := _misses(line, points):
        where = f" in {missed[0].scenario}" if len(points) > 1 else ""
        return f"does not meet the target{where} ({missed[0].reason})"
    return f"needs {_samples(geometric_mean([line.figures[p] for p in points]))} samples"


def _samples(needed: Estimate) -> str:
    return f"{needed.value:,.0f} ({needed.low:,.0f}–{needed.high:,.0f})"


def _by_error(table: Table, ours: _Competitor, theirs: _Competitor) -> _Duel | None:
    """At equal data, in the first scenario that allows it; paired where the trials are shared."""
    rows = [row for row in table.rows if ours.has(row) or theirs.has(row)]
    for scenario, own in grouped(rows, lambda row: row.scenario).items():
        samples, standings = at_equal_data(own)
        mine, rival = (_first(standings, side) for side in (ours, theirs))
        if not mine or not rival or mine.row.known != rival.row.known:
            continue
        figures = f"an error of {mine.shown_error} against {show_estimate(rival.error)}"
        figures += f" at {samples:,.0f} samples"
        places = (scenario if len(table.scenarios) > 1 else "", mine.row.setting)
        if any(places):
            figures += f" ({', '.join(filter(None, places))})"
        if mine.row.informed or rival.row.informed:
            figures += ", with thresholds set from the true distributions"
        if not mine.has_alarms_like(rival):
            return _Duel(None, f"{figures}; their false alarms differ")
        return _Duel(mine.against(rival), figures)
    return None


def _first(standings: list[ErrorAtBudget], side: _Competitor) -> ErrorAtBudget | None:
    return next((each for each in standings if side.has(each.row)), None)
