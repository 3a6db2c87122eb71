"""The order of the leaderboard, on rows whose truth is known."""

import pytest

from oht_bench.ranking.leaderboard import leaderboards
from tests.rows import family, ranked


def test_the_ratio_is_a_geometric_mean_with_an_interval():
    (board,) = leaderboards(ranked("a", 100, 400) + ranked("b", 205, 205) + ranked("c", 300, 300))
    first, second, _ = board.ranked
    assert first.ratio.value == pytest.approx(2)
    assert 1.94 < first.ratio.low < 2 < first.ratio.high < 2.06
    assert board.tied_with(first) == [second]


def test_no_test_gains_by_missing_or_skipping_a_setting():
    rows = ranked("steady", 450, 450) + ranked("misses", 20, None) + ranked("skips", 20, 0)
    (board,) = leaderboards(rows)
    assert [line.label for line in board.ranked] == ["steady"]
    (failing,) = board.failing
    assert failing.ratio.value == pytest.approx(0.2)  # the limit of 500 does not enter
    assert [line.label for line in board.partial] == ["skips"]


def test_twins_share_a_line_and_oracles_have_no_rank():
    rows = ranked("slow", 200, 0, twin="fast") + ranked("fast", 200, 200)
    (board,) = leaderboards(rows + ranked("oracle", 100, 100, oracle=True))
    assert [(line.label, line.twins) for line in board.ranked] == [("fast", ("slow",))]


def test_known_and_unknown_numbers_are_apart():
    boards = leaderboards(ranked("a", 300, known=False) + ranked("b", 200))
    assert [(board.known, board.leader.label) for board in boards] == [(True, "b"), (False, "a")]


def test_a_family_counts_once_and_hindsight_not_at_all():
    rows = family("a", "x", 200, (None,) * 5) + family("a", "y", 800) + ranked("a", 5)
    (board,) = leaderboards(rows)
    assert (board.blind, len(board.points)) == (True, 2)
    assert board.leader.ratio.value == pytest.approx(4)


def test_each_league_is_over_the_families_in_which_it_ran():
    rows = family("a", "x", 200) + family("a", "y", 200) + family("b", "x", 50, (100, 400))
    waiting, fixed = leaderboards(rows)
    assert (waiting.oracle, len(waiting.points)) == ("oracle-sequential-known", 1)
    assert (fixed.oracle, len(fixed.points)) == ("oracle-known", 2)
    assert waiting.leader.untuned.ratio.value == pytest.approx(2)
