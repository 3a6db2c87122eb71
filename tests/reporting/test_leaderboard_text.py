"""The leaderboard as it is shown: its rows, its marks and the causes behind them."""

from oht_bench.output.table import Table
from oht_bench.reporting.answer import ONE_PAIR, answer
from oht_bench.reporting.leaderboard import failure, shown_boards
from oht_bench.reporting.leaderboard_text import leaderboard_text
from tests.rows import family, ranked


def table_of(rows):
    return Table(rows=[], scenarios=[], about={}, ranking=rows)


def test_a_test_that_alone_covers_a_departure_is_shown_whatever_its_rank():
    rows = []
    for place, test in enumerate("abcde", 1):
        rows += family(test, "x", 100 * place)
        rows += family(test, "sticky", 900 if test == "e" else None, iid=False)
    lines = leaderboard_text(shown_boards(table_of(rows)), 60).splitlines()
    assert [line.split() for line in lines[1:5]] == [
        ["1", "a", "1.00", "✗"],
        ["2", "b", "2.00", "✗"],
        ["3", "c", "3.00", "✗"],
        ["5", "e", "5.00", "✓"],
    ]
    assert max(map(len, lines)) <= 60
    assert "use a, but it fails on sticky" in answer(table_of(rows))[0]


def test_no_test_is_advised_from_one_pair_or_with_tuned_options():
    caveat, sentence = answer(table_of(ranked("level", 100) + ranked("b", 200)))
    assert caveat == ONE_PAIR
    assert "use " not in sentence
    (sentence,) = answer(table_of(family("level", "x", 100, tuned_options={"level": 0.4})))
    assert sentence.endswith("level needs the fewest samples, with tuned options.")


def test_a_failure_names_its_cause():
    assert failure(family("a", "x", None, no_options_found=True)) == "no options found"
    rows = family("a", "x", None, (50, -400))
    rows[1].as_it_comes_error = 0.3
    assert failure(rows) == "errs in 30%"
    rows[1].as_it_comes_waiting = 0.28
    assert failure(rows) == "28% undecided at 500"
