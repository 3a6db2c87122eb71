"""Say how a user's plugin does against one rival."""

from __future__ import annotations

from typing import Any

from oht_bench.analysis.differences import Side
from oht_bench.analysis.leaderboard import Entry
from oht_bench.analysis.rivals import (
    ErrorDuel,
    SampleDuel,
    duel_of_tests,
    duels_of_scores,
    named_rival,
    rival_score,
)
from oht_bench.intervals import geometric_mean
from oht_bench.output.table import Table
from oht_bench.ranking.row import FamilyKey
from oht_bench.reporting.leaderboard import failure
from oht_bench.reporting.winners import show_error

TUNED_FOR_ONE_PAIR = ", tuned for one pair of distributions"
_VERDICTS = {
    Side.BETTER: "is better than",
    Side.NOT_SIGNIFICANT: "does not differ significantly from",
    Side.WORSE: "is worse than",
}


def against_rival(table: Table, plugin: dict[str, Any]) -> list[str]:
    """Return a sentence for each comparison of a plugin with the rival of its kind, if any."""
    kind, name = plugin["kind"], plugin["name"]
    rival = rival_score(table) if kind == "score" else named_rival(table, kind)
    if rival is None or rival == name:
        return []
    duels: list[SampleDuel | ErrorDuel] = []
    if kind == "score":
        duels += duels_of_scores(table, name, rival)
    elif duel := duel_of_tests(table, name, rival):
        duels.append(duel)
    if not duels and named_rival(table, kind) and _ran(table, rival):
        return [f"Your {kind} {name} and {rival} have no results on the same problem to compare."]
    sentences = []
    for duel in duels:
        found = duel.comparison
        verdict = "has no verdict against" if found.obstacle else _VERDICTS[found.side]
        if isinstance(duel, SampleDuel):
            figures = f": {_by_samples(duel)}"
        else:
            figures = f" on {duel.ours.row.test}" if kind == "score" else ""
            figures += f": {_by_error(duel, with_scenario=len(table.scenarios) > 1)}"
        sentences.append(f"Your {kind} {name} {verdict} {rival}{figures}.")
    return sentences


def unmet_rival(table: Table, own: list[dict[str, Any]]) -> list[str]:
    """Say why the named rival meets none of the user's plugins, if it does not."""
    for kind in ("score", "test"):
        rival = named_rival(table, kind)
        if rival and not _ran(table, rival):
            return [f"The rival {rival} did not run. Add it to the scenario's `{kind}s`, and run."]
        if rival and not any(each["kind"] == kind and each["name"] != rival for each in own):
            return [f"No {kind} of your own ran, so the rival {rival} is compared with nothing."]
    return []


def _ran(table: Table, name: str) -> bool:
    return any(name in (row.test, row.score) for row in table.all_rows)


def _by_samples(duel: SampleDuel) -> str:
    ours, theirs, comparison = duel
    families = ours.shared_families(theirs)
    caveat = "" if ours.first.blind else TUNED_FOR_ONE_PAIR
    own, other = (_needs(entry, families) for entry in (ours, theirs))
    figures = f"it {own}, and the rival {other}"
    if not comparison.obstacle and len(families) > 1:
        figures += f", as geometric means of {len(families)}"
    if not comparison.obstacle and ours.first.sequential != theirs.first.sequential:
        figures += ", of which one is an expected sample size and one a fixed length"
    return figures + caveat


def _needs(entry: Entry, families: list[FamilyKey]) -> str:
    if missed := [key for key in families if key not in entry.figures]:
        where = f" in {entry.rows[missed[0]].scenario}" if len(families) > 1 else ""
        return f"does not meet the target{where} ({failure(entry.members[missed[0]])})"
    value, low, high = geometric_mean([entry.figures[key] for key in families])
    return f"needs {value:,.0f} ({low:,.0f}–{high:,.0f}) samples"


def _by_error(duel: ErrorDuel, *, with_scenario: bool) -> str:
    ours, theirs, comparison, among = duel
    figures = f"an error of {show_error(ours)} against {show_error(theirs)}"
    figures += f" at {among.samples:,.0f} samples"
    best = f"at its best, with {ours.row.variant}" if ours.row.variant else ""
    places = (ours.row.scenario if with_scenario else "", ours.row.setting, best)
    if any(places):
        figures += f" ({', '.join(filter(None, places))})"
    if ours.row.informed or theirs.row.informed:
        figures += ", with thresholds set from the true distributions"
    return f"{figures}; their false alarms differ" if comparison.obstacle else figures
