"""Set a user's plugin against a rival: the one that was named, or the best built-in one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from oht_bench import defaults
from oht_bench.analysis.comparison import Comparison, compare_errors, jointly
from oht_bench.analysis.curves import ErrorCurve, Performance, with_common_score
from oht_bench.analysis.differences import Side
from oht_bench.analysis.leaderboard import Entry, leaderboards
from oht_bench.analysis.origins import marker
from oht_bench.analysis.winners import Standings, contenders, standings
from oht_bench.core.plugins import canonical
from oht_bench.grouping import grouped
from oht_bench.output.table import Table
from oht_bench.results.row import Row

Chooses = Callable[[Row], bool]


class SampleDuel(NamedTuple):
    """Two tests, compared by the samples that they need for the target."""

    ours: Entry
    theirs: Entry
    comparison: Comparison


class ErrorDuel(NamedTuple):
    """Two tests or scores, compared by their errors at an equal number of samples."""

    ours: Performance
    theirs: Performance
    comparison: Comparison
    among: Standings

    @property
    def rank(self) -> int:
        """One more than the number in the standings that are significantly better than ours."""
        sides = (compare_errors(self.ours, other).side for other in self.among.present)
        return 1 + sum(side == Side.WORSE for side in sides)


class NoCommonSize(NamedTuple):
    """Two tests or scores that were never run with the same number of samples."""

    ours: ErrorCurve
    theirs: ErrorCurve


def named_rival(table: Table, kind: str) -> str | None:
    """Return the name of the run's rival, if that is a plugin of this kind."""
    names = (each["name"] for each in table.plugins if each["kind"] == kind)
    return next((name for name in names if canonical(name) == canonical(table.rival)), None)


def rival_score(table: Table) -> str:
    return named_rival(table, "score") or table.default_score


def duel_of_tests(table: Table, test: str, rival: str) -> SampleDuel | ErrorDuel | None:
    """Compare two tests by the samples that they need, or failing that by their errors."""
    entries = [entry for board in leaderboards(table.ranking) for entry in board.entries]
    best = {entry.first.test: entry for entry in reversed(entries)}
    if test in best and rival in best:
        ours, theirs = best[test], best[rival]
        if ours.first.known == theirs.first.known and ours.shared_families(theirs):
            return SampleDuel(ours, theirs, ours.against(theirs))
    rows = [row for row in table.rows if row.test in (test, rival)]
    duel = _by_error(rows, lambda row: row.test == test, lambda row: row.test == rival)
    return duel if isinstance(duel, ErrorDuel) else None


def duels_of_scores(table: Table, score: str, rival: str) -> list[ErrorDuel]:
    """Compare two scores on each of the paper's tests; or against a named rival, on any test."""
    rows = [row for row in table.rows if row.score in (score, rival)]
    duels = {}
    for test, own in grouped(rows, lambda row: row.test).items():
        duel = _by_error(own, lambda row: row.score == score, lambda row: row.score == rival)
        if isinstance(duel, ErrorDuel):
            duels[test] = duel
    shown = [
        duels[test] for test in duels if table.plugin("test", test)["authors"] == defaults.PAPER
    ]
    if not shown and named_rival(table, "score"):
        shown = list(duels.values())
    judged = jointly([duel.comparison for duel in shown])
    return [duel._replace(comparison=found) for duel, found in zip(shown, judged, strict=True)]


def against_best_built_in(table: Table, plugin: dict[str, Any]) -> ErrorDuel | NoCommonSize | None:
    """Place a test among the tests, or a score among the scores on one test, by their errors."""
    kind, name = plugin["kind"], plugin["name"]
    own = [row for row in table.rows if getattr(row, kind) == name and row.measured]
    if not own:
        return None
    if kind == "test":
        scenarios = grouped(table.rows, lambda row: row.scenario).values()
        rows = [row for each in scenarios for row in with_common_score(each)]
    else:  # a test without thresholds is fairest to all scores
        fairest = defaults.FAIREST_TO_SCORES
        carrier = min(own, key=lambda row: (not row.known, row.sequential, row.test != fairest))
        rows = [row for row in table.rows if row.test == carrier.test]
    is_added = marker(table, lambda each: not each["built_in"])
    return _by_error(rows, lambda row: getattr(row, kind) == name, lambda row: not is_added(row))


def _by_error(
    rows: list[Row], is_ours: Chooses, is_rival: Chooses
) -> ErrorDuel | NoCommonSize | None:
    """Compare the best of each side at equal samples, in the first scenario that allows it."""
    apart = None
    for own in grouped(rows, lambda row: (row.scenario, row.known)).values():
        for curves in contenders(own):
            ours = [curve for curve in curves if is_ours(curve.row)]
            theirs = [curve for curve in curves if is_rival(curve.row)]
            if not ours or not theirs:
                continue
            among = standings(curves, including=ours[0])
            mine = next(each for each in among.present if is_ours(each.row))
            if rival := next((each for each in among.present if is_rival(each.row)), None):
                return ErrorDuel(mine, rival, compare_errors(mine, rival, fairly=True), among)
            apart = apart or NoCommonSize(ours[0], theirs[0])
    return apart
