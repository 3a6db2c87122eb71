"""What a run and each of its scenarios show, in a sentence; and what to know before trusting it."""

from oht_bench.defaults import SCORE
from oht_bench.grouping import grouped
from oht_bench.output.old_releases import known_faults
from oht_bench.output.table import ScenarioRecord, Table
from oht_bench.ranking.leaderboard import leaderboards
from oht_bench.ranking.scores import score_comparisons, score_ratios
from oht_bench.reporting.claims import judged_claims
from oht_bench.reporting.labels import case_name, in_sentence, listing, name_of
from oht_bench.reporting.leaderboard import ShownBoard, shown_boards, target_of
from oht_bench.reporting.scores import ScoreTable
from oht_bench.results.verdicts.bounds import bound_warnings
from oht_bench.results.verdicts.differences import Side
from oht_bench.results.verdicts.winners import winners

ONE_PAIR = (
    "Each test was tuned for the one pair of distributions that it ran on, so these figures do not "
    "say which to use on unknown ones. For that, list several pairs as [[family]]."
)


def answer(table: Table) -> list[str]:
    """The top row of each case. Several scenarios without a target have no common answer."""
    if boards := shown_boards(table):
        caveat = [] if boards[0].board.blind else [ONE_PAIR]
        return caveat + [f"{shown.title}: {_top_row(shown)}." for shown in boards]
    if len(table.scenarios) > 1:
        return []
    return [f"{each.title}. {each.at_equal_data.text}" for each in winners(table.rows)]


def _top_row(shown: ShownBoard) -> str:
    board = shown.board
    best = [entry for entry in board.ranked if board.rank(entry) == 1]
    if not best:
        return "no test has a rank"
    text = f"{name_of(best[0].first)} needs the fewest samples, with tuned options"
    if not best[0].is_tuned:
        text = f"use {name_of(best[0].first)}" if board.blind else text.partition(",")[0]
    if best[1:]:
        text += f" (no significant difference from {listing([name_of(e.first) for e in best[1:]])})"
    if best[0].failed:
        text += (
            f", but it fails on {listing([in_sentence(shown.names[k]) for k in best[0].failed])}"
        )
    return text


def cautions(table: Table) -> list[str]:
    """What a reader must know before trusting a table, found from its rows."""
    found = bound_warnings(table.rows)
    release = table.about.get("oht-bench", "")
    if faults := known_faults(release, table.rows + table.exponents):
        found.append(
            f"In these results of oht-bench {release}, {'; '.join(faults)}. "
            "Run the scenarios again to correct them."
        )
    return found


def finding(table: Table, record: ScenarioRecord) -> str:
    """One sentence on a scenario."""
    rows = [row for row in table.rows + table.exponents if row.scenario == record.name]
    if claims := judged_claims(record, rows):
        return f"{claims[0].says.rstrip('.')}: {claims[0].verdict}."
    if text := _ranked_tests(table, record) or _compared_scores(table, record):
        return text
    if found := winners([row for row in table.rows if row.scenario == record.name]):
        text = found[0].at_equal_data.text
        return f"{found[0].title}: {text[0].lower()}{text[1:]}"
    own = [row for row in table.all_rows if row.scenario == record.name]
    statuses = grouped(own, lambda row: row.status)
    return "Rows: " + ", ".join(f"{len(group):,} {name}" for name, group in statuses.items()) + "."


def _ranked_tests(table: Table, record: ScenarioRecord) -> str:
    rows = [row for row in table.ranking if row.scenario == record.name]
    boards = leaderboards(rows)
    if not boards:
        return ""
    met = sum(len(board.ranked) for board in boards)
    tests = sum(len(board.entries) for board in boards)
    text = f"{met} of {tests} tests reach an error of {target_of(rows)}"
    if hopeless := [case_name(b.known, b.sequential).lower() for b in boards if not b.ranked]:
        text += f", and none for {' or for '.join(hopeless)}" if met else ""
    return f"{text}."


def _compared_scores(table: Table, record: ScenarioRecord) -> str:
    comparisons = score_comparisons([r for r in table.ranking if r.scenario == record.name])
    if not comparisons:
        return ""
    rival, *others = sorted(comparisons[0].scores, key=lambda name: name != SCORE)
    everywhere = ScoreTable(table).comparisons  # so that it is judged as in the table
    better = [
        score
        for score in others
        for each in score_ratios(everywhere, score, rival)
        if (each.comparison.test, each.comparison.family)
        == (comparisons[0].test, comparisons[0].family)
        and each.side == Side.BETTER
    ]
    who = f"{listing(better)} need{'' if better[1:] else 's'}" if better else "no score needs"
    return f"With {comparisons[0].test}, {who} significantly fewer samples than {rival}."
