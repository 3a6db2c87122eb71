"""The advice can be followed without knowing the laws, and hindsight gives none."""

import pytest

from oht_bench import Test, largest
from oht_bench.output.table import Table
from oht_bench.ranking.leaderboard import leaderboards
from oht_bench.reporting.answer import answer
from oht_bench.reporting.leaderboard import heat
from tests.rows import family, ranked
from tests.support import ROOT, restore


def said(rows):
    return " ".join(answer(Table(rows=[], scenarios=[], about={}, ranking=rows)))


def waiting(test, tuned, *stops, **more):
    """In the families x, y and z."""
    named = zip("xyz", stops, strict=True)
    return [row for name, stop in named for row in family(test, name, tuned, (stop, stop), **more)]


def test_a_waiting_test_is_advised_as_it_comes():
    rows = waiting("reckless", 10, 20, -20, -20) + waiting("quick", 90, 100, 100, -100)
    rows += waiting("sure", 80, 150, 150, -150, proved=True) + waiting("wary", 70, 300, 300, 300)
    text = said(rows)
    assert "use quick with error = 0.05. Its error is not proved. It fails in “z”." in text
    assert "The error of sure is proved" in text
    assert "50% more samples than quick" in text
    assert "In “z”, wary meets the target." in text
    assert "reckless" not in text


def test_no_test_is_advised_for_having_failed_the_hard_family():
    rows = waiting("steady", 90, 100, 100, 900) + waiting("lucky", 90, 120, 120, -900)
    assert "use steady" in said(rows)


def test_a_fixed_length_test_is_advised_only_without_tuned_options():
    tuned = family("level", "x", 100, tuned_options={"level": 0.4})
    assert "use " not in said(tuned)
    assert "level=0.4, which hold for these laws alone" in said(tuned)
    assert "use plain with nothing to tune" in said(tuned + family("plain", "x", 300))
    calibrated = family("one", "x", 200, tuned_options={"threshold": 0.1}, trade_off_samples=200)
    assert "use one with the threshold that oht-bench detect" in said(tuned + calibrated)


def test_what_waiting_saves():
    text = said(family("a", "x", 200) + family("b", "x", 30, (25, 100)))
    assert "takes 25% of these samples on a family's typical member, and 50% on its hardest" in text


def test_hindsight_advises_nothing():
    text = said(ranked("level", 100) + ranked("b", 200))
    assert text.startswith("These figures are hindsight")
    assert "use level" not in text


def test_a_failure_names_its_cause():
    rows = family("a", "x", None, (50, -400), no_options_found=True)
    rows[1].as_it_comes_error, rows[1].as_it_comes_waiting = 0.3, 0.28
    (board,) = leaderboards(rows)
    (line,), (point,) = board.failing, board.points
    assert heat(line, point)[0] == "no options found"
    assert heat(line.untuned, point, tuned=False)[0] == "misses: 28% still waiting at 500"


def test_a_store_without_leagues_keeps_its_ratios_and_names_their_oracle(tmp_path):
    table = Table.load(restore(ROOT / "tests/promises/releases/0.2.0/ranked", tmp_path / "old"))
    board = leaderboards(table.ranking)[0]
    assert (board.sequential, board.blind, board.oracle) == (True, False, "oracle-known")
    for point, row in board.leader.rows.items():
        ratio = board.leader.figures[point].value / board.leader.references[point].value
        assert ratio == pytest.approx(row.ratio)


@pytest.mark.parametrize("default", [None, (1, 2), abs], ids=str)
def test_an_untouched_option_is_not_tuned_whatever_its_type(lab, default):
    def most_ones(batch, *, weights):
        assert weights == default
        return largest(batch.types[..., 1], batch.outliers)

    test = Test("mine", most_ones, batch=True, options={"weights": default})
    laws = [{"anomalous": {"bernoulli": q}} for q in (0.7, 0.8)]
    path = lab.scenario(tests=["mine"], family=laws, target={"error": 0.1}, data={"samples": None})
    rows = lab.table(path, plugins=test).ranking
    assert [(row.status, row.tuned_options) for row in rows] == [("ok", {})] * 2
