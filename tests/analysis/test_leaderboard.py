"""The order of the leaderboard, on rows whose truth is known."""

import pytest

from oht_bench.analysis.leaderboard import leaderboards
from oht_bench.output.table import Table
from tests.rows import family, ranked
from tests.support import ROOT, restore


def test_the_ratio_is_a_geometric_mean_with_an_interval():
    (board,) = leaderboards(ranked("a", 100, 400) + ranked("b", 205, 205) + ranked("c", 300, 300))
    first, second, third = board.ranked
    assert first.ratio.value == pytest.approx(2)
    assert 1.94 < first.ratio.low < 2 < first.ratio.high < 2.06
    assert [board.ranks.get(each) for each in (first, second, third)] == [1, 1, 3]


def test_no_test_gains_by_missing_or_skipping_a_setting():
    rows = ranked("steady", 450, 450) + ranked("misses", 20, None) + ranked("skips", 20, 0)
    (board,) = leaderboards(rows)
    assert [line.label for line in board.ranked] == ["steady"]
    assert [board.ranks.get(each) for each in board.entries] == [1, None, None]


def test_twins_share_a_line_and_oracles_have_no_rank():
    rows = ranked("slow", 200, 0, twin="fast") + ranked("fast", 200, 200)
    (board,) = leaderboards(rows + ranked("oracle", 100, 100, oracle=True))
    assert [(line.label, list(line.twins)) for line in board.ranked] == [("fast", ["slow"])]


def test_each_twin_has_its_own_runtime_or_none():
    fast = ranked("fast", 200, 200, seconds=1e-6)
    for needs, seconds in (((200, 200), pytest.approx(5e-3)), ((200, 0), None)):
        slow = ranked("slow", *needs, twin="fast", seconds=5e-3)
        slow[1].seconds = needs[1] and 5e-3
        (entry,) = leaderboards(slow + fast)[0].ranked
        assert (entry.seconds, entry.twin_seconds("slow")) == (pytest.approx(1e-6), seconds)


def test_a_shared_rank_leaves_a_gap_even_along_a_chain_of_near_ties():
    rows = [row for place in range(6) for row in ranked(f"t{place}", 100 * 1.03**place)]
    (board,) = leaderboards(rows)
    assert list(board.ranks.values()) == [1, 1, 3, 3, 5, 5]


def test_known_and_unknown_numbers_are_apart():
    boards = leaderboards(ranked("a", 300, known=False) + ranked("b", 200))
    assert [(board.known, board.ranked[0].label) for board in boards] == [(True, "b"), (False, "a")]


def test_a_family_counts_once_and_a_single_pair_not_at_all():
    rows = family("a", "x", 200, (None,) * 5) + family("a", "y", 800) + ranked("a", 5)
    (board,) = leaderboards(rows)
    assert (board.blind, len(board.families)) == (True, 2)
    assert board.ranked[0].ratio.value == pytest.approx(4)


def test_each_case_is_over_the_families_in_which_it_ran():
    rows = family("a", "x", 200) + family("a", "y", 200) + family("b", "x", 50, (100, 400))
    fixed, sequential = leaderboards(rows)
    assert (sequential.oracle, len(sequential.families)) == ("oracle-sequential-known", 1)
    assert (fixed.oracle, len(fixed.families)) == ("oracle-known", 2)
    assert sequential.ranked[0].ratio.value == pytest.approx(2)


def test_a_departure_from_the_model_gives_a_mark_and_takes_no_rank():
    rows = family("quick", "x", 100) + family("quick", "y", None, iid=False)
    rows += family("sturdy", "x", 200) + family("sturdy", "y", 900, iid=False)
    (board,) = leaderboards(rows)
    assert [(each.label, each.ratio.value, each.failed) for each in board.ranked] == [
        ("quick", pytest.approx(1), board.departures),
        ("sturdy", pytest.approx(2), []),
    ]


def test_without_iid_families_the_others_are_ranked_on():
    (board,) = leaderboards(family("a", "y", 300, iid=False))
    assert (board.is_iid, board.departures, len(board.ranked)) == (False, [], 1)


def test_a_test_with_a_nominal_error_level_is_ranked_untuned():
    rows = family("reckless", "x", 10, (20, -20)) + family("sound", "x", 90, (150, 150))
    (board,) = leaderboards(rows)
    assert [(each.label, each.ratio.value) for each in board.ranked] == [
        ("sound", pytest.approx(1.5))
    ]


def test_a_store_of_two_cases_keeps_its_ratios_and_names_their_oracle(tmp_path):
    table = Table.load(restore(ROOT / "tests/promises/releases/0.2.0/ranked", tmp_path / "old"))
    (board,) = (each for each in leaderboards(table.ranking) if each.known and each.sequential)
    assert (board.blind, board.oracle) == (False, "oracle-known")
    best = board.ranked[0]
    for key, row in best.rows.items():
        assert best.figures[key].value / best.references[key].value == pytest.approx(row.ratio)
