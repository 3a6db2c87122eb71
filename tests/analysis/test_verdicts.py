"""Claims, slopes and winners, on rows whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest

from oht_bench.analysis.claims import judge
from oht_bench.analysis.differences import Difference, Side, difference, sides
from oht_bench.analysis.slopes import fit_slope, guide
from oht_bench.analysis.winners import winners
from oht_bench.reporting.claims import show_evidence
from oht_bench.reporting.winners import at_equal_samples
from oht_bench.scenario.schema import Claim
from tests.rows import line, row_of, verdict_on
from tests.support import ROOT


@pytest.mark.parametrize(
    ("has", "ours", "verdict"),
    [
        ("smaller-error", line("a", 0.025), "holds"),
        ("smaller-error", line("a", 0.015), "fails"),
        ("smaller-error", line("a", 0.02, samples=(150, 250)), "too close to call"),
        ("smaller-error", line("a", 0.02, samples=(900,)), "not tested"),
        ("less-runtime", line("a", 0.015, seconds=0.1), "holds"),
        ("less-runtime", line("a", 0.025, seconds=3), "fails"),
        ("less-runtime", line("a", 0.02, seconds=1.05), "too close to call"),
    ],
)
def test_verdicts(has, ours, verdict):
    assert verdict_on(Claim(test="a", than="b", has=has), ours + line("b", 0.02)) == verdict


@pytest.mark.parametrize("has", ["smaller-error", "less-runtime"])
def test_false_alarms_count_against_a_claim(has):
    def unknown(rows, alarms):
        quiet = [replace(row_of(r.test, r.samples, alarms), outliers=0) for r in rows]
        return [replace(row, known=False) for row in rows + quiet]

    rival = unknown(line("b", 0.02), 10)
    claim = Claim(test="a", than="b", has=has)
    assert verdict_on(claim, unknown(line("a", 0.03, seconds=0.5), 10) + rival) == "holds"
    assert verdict_on(claim, unknown(line("a", 0.03, seconds=0.5), 10**6) + rival) == "fails"


def test_rows_with_many_searches_cut_short_are_marked(lab):
    data = {"nominal": {"weights": [1] * 8}, "anomalous": None, "sequences": 12, "outliers": 0}
    options = {"zhou-fast": {"threshold": 1.0, "max_work": [30, 10**5, 10**6]}}
    path = lab.scenario(tests=["zhou-fast"], data=data, options=options, budget={"max_trials": 50})
    result = lab.invoke("run", path, "--out", "out", "--jobs", 1)
    assert result.stdout.count(" !") == result.stderr.count("were cut short") == 1
    assert "searches cut short</text>" in (lab.folder / "out/index.html").read_text()


def test_fitted_slopes_cover_the_truth():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(100):
        rows = [row_of("a", n, rng.binomial(10**6, math.exp(-0.02 * n))) for n in (200, 300, 400)]
        slope, _ = fit_slope(rows)
        covered += slope.low < 0.02 < slope.high
        assert slope.high - slope.low < 0.003
    assert covered >= 90


def test_the_guide_has_the_slope_of_theorem_1(lab):
    data = {"nominal": {"bernoulli": 0.4}, "anomalous": {"bernoulli": 0.9}, "samples": [10, 20]}
    (x0, y0), (x1, y1) = guide(lab.rows(data=data), "error")
    assert math.log(y0 / y1) / (x1 - x0) == pytest.approx(0.106671, abs=1e-6)


def test_pairs_show_a_difference_that_intervals_hide():
    first = row_of("a", 9, 400, wrong=list(range(400)), data_key="same")
    second = row_of("b", 9, 420, wrong=list(range(420)), data_key="same")
    assert difference(first, second).p_value < 1e-4
    assert winners([first, second], {})[0].at_equal_samples.winner == "a"
    second.data_key = "other"
    assert "not significantly better than b" in at_equal_samples(winners([first, second], {})[0])


@pytest.mark.parametrize(("data_key", "holds"), [("same", True), ("other", False)])
def test_a_claim_and_a_contest_agree(data_key, holds):
    first = row_of("a", 9, 400, wrong=list(range(400)), data_key="same")
    second = row_of("b", 9, 420, wrong=list(range(420)), data_key=data_key)
    claim = judge(Claim(test="a", than="b", has="smaller-error"), [first, second])
    winner = winners([first, second], {})[0].at_equal_samples.winner
    assert (claim.side == Side.BETTER) == (winner == "a") == holds


def test_a_claim_on_equal_tests_is_rarely_decided_at_any_of_its_points():
    rng, decided = np.random.default_rng(0), 0
    for _ in range(200):
        sizes = [("a", n) for n in range(101, 121)] + [("b", n) for n in range(100, 124, 2)]
        rows = [row_of(test, n, rng.binomial(10**6, math.exp(-0.07 * n))) for test, n in sizes]
        found = judge(Claim(test="a", than="b", has="smaller-error"), rows)
        decided += bool(found.supporting or found.against)
    assert decided <= 15  # 5% of 200 is 10, give or take 3


def test_one_of_many_comparisons_must_be_clearer_than_one_alone():
    gap = Difference(-2.2, 1.0)
    assert sides([gap]) == [Side.BETTER]
    assert sides([gap, Difference(0.1, 1.0)]) == [Side.NOT_SIGNIFICANT] * 2
    assert sides([gap, Difference(3.0, 1.0)]) == [Side.BETTER, Side.WORSE]


@pytest.mark.parametrize(
    ("ours", "figures"),
    [
        (0.2345678, "0.235 against 0.107."),
        (0.1068, "0.107 against 0.107, a difference of 0.000129."),
    ],
)
def test_exponents_in_a_claim_have_three_digits(ours, figures):
    rows = [
        row_of(test, 9, 0, bounds={"misclassification": bound}, setting_values={"p": 1 / 3})
        for test, bound in (("a", ours), ("b", 0.106671))
    ]
    claim = Claim(test="a", than="b", has="larger-exponent")
    assert f"{show_evidence(claim, judge(claim, rows).example)}." == f"At p = 0.333: {figures}"


def test_the_best_at_equal_samples_need_not_be_the_fastest():
    (found,) = winners(line("slow", 0.025, seconds=3) + line("quick", 0.02), {})
    assert (found.at_equal_samples.winner, found.at_equal_error.winner) == ("slow", "quick")


def test_a_slower_twin_never_wins_on_runtime():
    (found,) = winners(line("slow", 0.02, seconds=280) + line("quick", 0.02), {})
    assert found.at_equal_samples.winner == ""
    assert found.at_equal_error.winner != "slow"


def test_a_sequential_test_is_read_between_its_points():
    waiting = [
        replace(row, mean_stop=row.samples + 7.0, sequential=True) for row in line("a", 0.03)
    ]
    (found,) = winners(waiting + line("b", 0.02), {})
    assert found.at_equal_samples.winner == "a"


def test_there_is_no_winner_at_unlike_false_alarms_or_a_useless_error():
    def unknown(rows, alarms):
        quiet = [replace(row_of(r.test, r.samples, alarms), outliers=0) for r in rows]
        return [replace(row, known=False) for row in rows + quiet]

    (found,) = winners(unknown(line("a", 0.03), 100) + unknown(line("b", 0.02), 50_000), {})
    assert found.at_equal_samples.winner == ""
    assert "false alarms differ" in at_equal_samples(found)
    (found,) = winners(line("a", 0.002) + line("b", 0.001), {})
    assert found.at_equal_samples.winner == ""
    assert "of no use" in at_equal_samples(found)


@pytest.mark.parametrize(
    ("name", "verdict"), [("example_fixed", "holds"), ("example_sequential", "fails")]
)
def test_the_papers_examples(lab, name, verdict):
    table = lab.table(ROOT / f"scenarios/paper/{name}.toml")
    assert not table.rows
    assert verdict_on(Claim(**table.scenarios[0].claims[0]), table.exponents) == verdict


def test_a_plugin_declares_its_own_bound(lab):
    plugin = """
        from oht_bench import Test, hookimpl

        @hookimpl
        def oht_tests():
            return [Test("mine", list, bound=lambda theory: {"misclassification": theory.best / 2})]
    """
    lab.write("plugins/mine.py", plugin)
    laws = {"nominal": {"bernoulli": 0.5}, "anomalous": {"bernoulli": [0.5, 1.0]}}
    table = lab.table(lab.scenario(tests=["mine"], data=None, exponents=laws))
    assert [row.bound() for row in table.exponents] == pytest.approx([0, math.log(2) / 2])
