"""What a run shows, in a few plain sentences, for the page, the terminal and a notebook."""

from __future__ import annotations

from oht_bench.grouping import grouped
from oht_bench.reporting.claims import judged_claims
from oht_bench.results.intervals import Estimate
from oht_bench.results.ranked import Ranked
from oht_bench.results.table import ScenarioRecord, Table
from oht_bench.results.units import show_seconds
from oht_bench.results.verdicts.leaderboard import Leaderboard, Line, leaderboards
from oht_bench.results.verdicts.winners import contests

PAPER_TESTS = ("fixed-known", "sequential-known", "fixed-unknown", "sequential-unknown")
_MOST_EQUALS = 2  # that are named beside a leader


def answer(table: Table) -> list[str]:
    """At most three sentences. Several scenarios without a target have no common answer."""
    boards = leaderboards(table.ranking)
    if boards:
        return [*map(_advice, boards), *_at_fixed_length(boards)]
    if len(table.scenarios) > 1:
        return []
    return [f"{each.title}. {each.at_equal_data.text}" for each in contests(table.rows)]


def number_words(known: bool) -> str:
    return "a known number" if known else "an unknown number"


def best_of_paper(board: Leaderboard) -> Line | None:
    return next((line for line in board.ranked if line.first.test in PAPER_TESTS), None)


def samples_against(ratio: Estimate, rival: str) -> str:
    """
    >>> samples_against(Estimate(0.45, 0.4, 0.5), "li"), samples_against(Estimate(3, 2, 4), "li")
    ('55% fewer samples than li', '3.0 times the samples of li')
    """
    if ratio.low <= 1 <= ratio.high:
        return f"about as many samples as {rival}"
    if ratio.value >= 2:
        return f"{ratio.value:.1f} times the samples of {rival}"
    return (
        f"{abs(1 - ratio.value):.0%} {'fewer' if ratio.value < 1 else 'more'} samples than {rival}"
    )


def _advice(board: Leaderboard) -> str:
    case = f"For {number_words(board.known)} of outliers"
    leader = board.leader
    if leader is None:
        cause = "meets the target" if board.ranked else "took part in every setting"
        return f"{case}, no test {cause}."
    sentence = f"{case}, use {name_of(leader)}"
    if len(board.ranked) == 1:
        sentence = f"{case}, only {name_of(leader)} was ranked"
    if equals := list(map(name_of, board.within_noise_of(leader))):
        more = len(equals) - _MOST_EQUALS
        names = " or ".join(equals[:_MOST_EQUALS]) + (f" or {more} more" if more > 0 else "")
        sentence += f" (or {names}, within noise of it)"
    costs = []
    if len(board.points) == 1:
        costs.append(f"needs {_samples(leader.first)}")
    if gain := _gain(board, leader):
        costs.append(gain if costs else f"needs {gain}")
    if leader.misses:
        costs.append(
            f"but misses the target in {len(leader.misses)} of {len(leader.rows)} settings"
        )
    if leader.seconds:
        costs.append(
            f"{'and takes' if costs else 'takes'} {show_seconds(leader.seconds)} to decide"
        )
    return f"{sentence}: tuned, it {', '.join(costs)}." if costs else f"{sentence}."


def _gain(board: Leaderboard, leader: Line) -> str:
    """Over the best test of the paper, or else over the runner-up."""
    rival = best_of_paper(board)
    role = "the paper's best"
    if rival is None or rival is leader:
        rival = next(iter(board.ranked[1:]), None)
        role = "the next best"
    if rival is None or (ratio := leader.over(rival)) is None:
        return ""
    gain = samples_against(ratio, f"{role}, {name_of(rival)}")
    if len(rival.misses) > len(leader.misses):
        met = len(rival.rows) - len(rival.misses)
        gain += f" (in the {met} of {len(rival.rows)} settings where that works at all)"
    return gain


def _at_fixed_length(boards: list[Leaderboard]) -> list[str]:
    """Where a leader is sequential, and so of no use on data that is already collected."""
    choices = []
    for board in boards:
        fixed = [line for line in board.ranked if not line.first.sequential and not line.misses]
        if board.leader and board.leader.first.sequential and fixed:
            choices.append(f"{name_of(fixed[0])} for {number_words(board.known)}")
    if not choices:
        return []
    return [f"If you cannot wait for more samples, use {' and '.join(choices)}."]


def name_of(line: Line) -> str:
    """Without the score, which all ranked tests share."""
    row = line.first
    return f"{row.test} ({row.variant})" if row.variant else row.test


def _samples(row: Ranked) -> str:
    return f"{row.needed:,.0f} samples{' on average' if row.sequential else ''}"


def finding(table: Table, record: ScenarioRecord) -> str:
    """One line on a scenario."""
    rows = [row for row in table.rows + table.exponents if row.scenario == record.name]
    if claims := judged_claims(record, rows):
        return f"{claims[0].says.rstrip('.')}: {claims[0].verdict}."
    if boards := leaderboards([row for row in table.ranking if row.scenario == record.name]):
        return " ".join(map(_leader_in_short, boards))
    if found := contests([row for row in table.rows if row.scenario == record.name]):
        return f"{found[0].title}. {found[0].at_equal_data.text}"
    own = [row for row in table.all_rows if row.scenario == record.name]
    statuses = grouped(own, lambda row: row.status)
    return "Rows: " + ", ".join(f"{len(group):,} {name}" for name, group in statuses.items()) + "."


def _leader_in_short(board: Leaderboard) -> str:
    family = "Known" if board.known else "Unknown"
    leader = board.leader
    if leader is None:
        return f"{family} number: no test meets the target."
    text = f"{family} number: {name_of(leader)}"
    text += f" needs {leader.first.needed:,.0f} samples" if len(board.points) == 1 else " leads"
    if equals := board.within_noise_of(leader):
        others = name_of(equals[0]) if len(equals) == 1 else f"{len(equals)} others"
        text += f" (within noise of {others})"
    return f"{text}."
