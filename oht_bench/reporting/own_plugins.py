"""Say how each of the user's own tests and scores does against the built-in ones."""

from __future__ import annotations

from typing import Any

from oht_bench.analysis.comparison import Comparison
from oht_bench.analysis.differences import Side
from oht_bench.analysis.leaderboard import Entry
from oht_bench.analysis.origins import marker, own_plugins, rows_of
from oht_bench.analysis.rivals import ErrorDuel, NoCommonSize, against_best_built_in, rival_score
from oht_bench.output.table import Table
from oht_bench.reporting.labels import in_sentence, listing, name_of
from oht_bench.reporting.leaderboard import ShownBoard, shown_boards
from oht_bench.reporting.rivals import TUNED_FOR_ONE_PAIR, against_rival, unmet_rival
from oht_bench.reporting.scores import TIMES_FROM, ScoreTable
from oht_bench.reporting.winners import show_error
from oht_bench.units import show_interval


def own_standings(table: Table) -> list[str]:
    """Return a sentence for each of the user's plugins; without a target, for each comparison."""
    own, rival = own_plugins(table), rival_score(table)
    sentences = unmet_rival(table, own)
    for plugin in own:
        kind, name = plugin["kind"], plugin["name"]
        said = ScoreTable(table).verdicts(name, rival) if kind == "score" and name != rival else []
        if not said:
            said = against_rival(table, plugin)
            if standing := _standing(plugin, table):
                said.append(f"Your {kind} {name} {standing}.")
        if said and kind == "score" and name in table.broken_rules:
            said[0] += f" Do not rely on this: {table.broken_rules[name]}."
        sentences += said
    return sentences


def _standing(plugin: dict[str, Any], table: Table) -> str:
    for shown in shown_boards(table) if plugin["kind"] == "test" else ():
        for entry in shown.board.entries:
            if entry.first.test == plugin["name"]:
                return _by_samples(entry, shown)
    found = against_best_built_in(table, plugin)
    if isinstance(found, ErrorDuel):
        return _by_error(found, plugin["kind"], with_scenario=len(table.scenarios) > 1)
    if isinstance(found, NoCommonSize):
        ours, theirs = (
            " to ".join(dict.fromkeys(f"{curve.points[end].samples:,.0f}" for end in (0, -1)))
            for curve in found
        )
        return (
            f"has no rank, since it was not run at the same sizes as a built-in one: it used "
            f"{ours} samples, and {found.theirs.row.label} {theirs}. Add sizes, or a [target]"
        )
    unfinished = [row for row in rows_of(plugin, table) if row.status != "ok"]
    return f"has no result ({unfinished[0].status}: {unfinished[0].reason})" if unfinished else ""


def _by_samples(entry: Entry, shown: ShownBoard) -> str:
    board = shown.board
    text = f"ranks {board.ranks[entry]} of {len(board.ranked)}" if entry.ratio else "has no rank"
    text += f" ({shown.title.lower()}{'' if board.blind else TUNED_FOR_ONE_PAIR})"
    is_added = marker(shown.table, lambda each: not each["built_in"])
    rival = next((each for each in board.ranked if not is_added(each.first)), None)
    if rival and entry.ratio:
        text += f": {_against(entry.against(rival), f'the best built-in, {name_of(rival.first)}')}"
    if broken := [row for rows in entry.members.values() for row in rows if row.broken]:
        text += f"; it failed to run ({broken[0].status}: {broken[0].reason})"
    elif entry.failed:
        where = listing([in_sentence(shown.names[key]) for key in entry.failed])
        text += f"; it fails to reach the target on {where}"
    elif not entry.ratio:
        text += ", since it did not run on every family"
    return text


def _against(found: Comparison, rival: str) -> str:
    assert found.ratio
    value, low, high = found.ratio
    interval = f"(95% interval of the ratio: {low:.2f} to {high:.2f})"
    if found.side == Side.NOT_SIGNIFICANT:
        return f"it does not differ significantly from {rival} {interval}"
    if value >= TIMES_FROM:
        return f"it needs {value:.1f} times the samples of {rival} {interval}"
    amount = f"{abs(1 - value):.0%} {'fewer' if value < 1 else 'more'}"
    return f"it needs {amount} samples than {rival} {interval}"


def _by_error(duel: ErrorDuel, kind: str, *, with_scenario: bool) -> str:
    ours, theirs, comparison, among = duel
    field = f"scores that ran on {ours.row.test}" if kind == "score" else "tests that ran"
    where = f" in {ours.row.scenario}" if with_scenario else ""
    where += f", at its best with {ours.row.variant}," if ours.row.variant else ""
    if not any(each.error.value for each in among.present):
        return (
            f"has no rank: none of the {field}{where} errs with {among.samples:,.0f} samples. "
            "Add smaller sample sizes"
        )
    significance = f"significantly {comparison.side}"
    if comparison.obstacle:
        significance = "no fair comparison, since their false alarms differ"
    elif comparison.side == Side.NOT_SIGNIFICANT:
        significance = "not significant"
    return (
        f"ranks {duel.rank} of the {len(among.present)} {field}{where} with {among.samples:,.0f} "
        f"samples: its error is {show_error(ours)}, with a 95% interval of "
        f"{show_interval(ours.rates[0])}, against {show_error(theirs)} for the best built-in, "
        f"{getattr(theirs.row, kind)} ({significance})"
    )
