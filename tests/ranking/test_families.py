"""One n and one set of options for a whole family, and a search that can be believed."""

import statistics

import numpy as np
import pytest
from scipy.stats import binom

import oht_bench
from oht_bench.errors import InputError
from tests.support import ROOT

PROBES = ROOT / "benchmarks" / "probes.py"
PAIRS = [(0.3, 0.7), (0.6, 0.3), (0.1, 0.4)]
FAMILY = [{"nominal": {"bernoulli": p}, "anomalous": {"bernoulli": q}} for p, q in PAIRS]
SHARED = {"nominal": None, "anomalous": None, "samples": None}
QUICK = {"target": {"error": 0.05}, "budget": {"max_errors": 80, "max_samples": 1000}}


def ranking(lab, tests, data=(), choices=(), **keys):
    shared = SHARED if "family" in keys else {"samples": None}
    path = lab.scenario(tests=tests, data=shared | dict(data), **QUICK | keys)
    return lab.table(path, plugins=PROBES, **dict(choices)).ranking


def oracle_error(samples, nominal, anomalous):
    """One outlier among three must have the most of its symbol, or win the tie."""
    if anomalous < nominal:
        nominal, anomalous = 1 - nominal, 1 - anomalous
    ones = np.arange(samples + 1)
    below, equal = binom.cdf(ones - 1, samples, nominal), binom.pmf(ones, samples, nominal)
    return 1 - binom.pmf(ones, samples, anomalous) @ (below**2 + below * equal + equal**2 / 3)


def test_a_fixed_length_serves_the_hardest_member_and_is_held_against_its_oracle(lab):
    exact = [next(n for n in range(1, 99) if oracle_error(n, *pair) <= 0.05) for pair in PAIRS]
    rows = ranking(lab, ["li", "oracle-known"], {"sequences": 3, "outliers": 1}, family=FAMILY)
    tests, oracles = ([row for row in rows if row.oracle == each] for each in (False, True))
    assert [row.needed for row in oracles] == pytest.approx(exact, abs=2)
    assert len({(row.samples, row.needed, row.league_ratio) for row in tests}) == 1
    assert tests[0].league_ratio == tests[0].needed / max(row.needed for row in oracles) > 1
    assert all(row.blind for row in tests)


@pytest.mark.parametrize("test", ["pooled-threshold", "confident-known"])
def test_one_set_of_options_holds_on_every_member_with_another_seed(lab, test):
    rows = ranking(lab, [test], family=FAMILY, budget={"max_errors": 200})
    ((samples, shown),) = {(row.samples, row.options) for row in rows}
    options = {test: {k: float(v) for k, v in (each.split("=") for each in shown.split(", "))}}
    keys = {"data": SHARED | {"samples": samples}, "budget": {"max_trials": 10_000}}
    again = lab.rows(tests=[test], seed=9, family=FAMILY, options=options, **keys)
    assert 0.035 < max(row.error for row in again) < 0.057
    stops = [row.mean_stop for row in again if row.outliers]
    assert stops == pytest.approx([row.needed for row in rows], rel=0.06)


def test_a_waiting_test_is_held_against_the_waiting_oracle_and_also_shown_as_it_comes(lab):
    rows = ranking(lab, ["confident-known", "oracle-sequential-known"], family=FAMILY)
    tests, oracles = ([row for row in rows if row.oracle == each] for each in (False, True))
    ratios = [test.needed / oracle.needed for test, oracle in zip(tests, oracles, strict=True)]
    assert tests[0].league_ratio == pytest.approx(statistics.geometric_mean(ratios), rel=0.01)
    keys = {"data": SHARED | {"samples": 1}, "options": {"confident-known": {"error": 0.05}}}
    plain = lab.rows(tests=["confident-known"], family=FAMILY, **keys)
    assert [row.as_it_comes for row in tests] == pytest.approx(
        [r.mean_stop for r in plain], rel=0.1
    )
    assert not any(row.as_it_comes_misses for row in tests)
    dependent = ranking(lab, ["confident-known"], {"generator": "markov"}, family=FAMILY)
    assert all(row.as_it_comes_misses and row.status == "ok" for row in dependent)


def test_laws_in_an_option_serve_one_pair_but_no_family(lab):
    (alone,) = ranking(lab, ["level"])
    assert (alone.status, alone.blind) == ("ok", False)
    for row in ranking(lab, ["level"], family=FAMILY):
        assert (row.status, row.needed, row.league_ratio) == ("unreached", None, None)
        assert "no options found" in row.reason


def test_a_narrow_window_is_found(lab):
    laws = {"nominal": {"bernoulli": 0.02}, "anomalous": {"bernoulli": 0.08}, "sequences": 12}
    (found,) = ranking(lab, ["level"], laws)
    assert 270 < found.needed < 360


def test_options_that_set_the_looks_are_found(lab):
    laws = {"anomalous": {"bernoulli": 0.55}, "sequences": 12}
    (found,) = ranking(lab, ["two-looks"], laws, seed=1)
    assert 45 < found.needed <= 54


def test_a_figure_does_not_depend_on_the_effort(lab):
    laws = {"anomalous": {"bernoulli": 0.55}, "sequences": 12}
    found = {16: [], 400: []}
    for seed in range(12):
        for errors, rows in found.items():
            keys = {"seed": seed, "budget": {"max_errors": errors}}
            rows += ranking(lab, ["split-batch"], laws, **keys)
    little, much = ([row.needed for row in rows] for rows in found.values())
    assert np.mean(little) == pytest.approx(np.mean(much), rel=0.04)
    widths = [
        np.mean([row.needed_high - row.needed_low for row in rows]) for rows in found.values()
    ]
    assert widths[0] > 2 * widths[1]


def test_the_oracle_for_an_unknown_number_is_tuned(lab):
    def worst(samples, bar):
        quiet = binom.cdf(bar, samples, 0.3)
        return np.maximum(1 - quiet**199 * binom.sf(bar, samples, 0.55), 1 - quiet**200)

    exact = next(n for n in range(1, 999) if worst(n, np.arange(n)).min() <= 0.05)
    laws = {"anomalous": {"bernoulli": 0.55}, "sequences": 200, "outliers": 1, "max_outliers": 3}
    (found,) = ranking(lab, ["oracle-unknown"], laws)
    assert found.needed_low <= exact <= found.needed_high < 1.12 * exact


def test_a_flag_replaces_the_target(lab):
    (loose,), (tight,) = (ranking(lab, ["li"], choices={"target": t}) for t in (None, 0.01))
    assert (loose.target_error, tight.target_error) == (0.05, 0.01)
    assert tight.needed > 1.2 * loose.needed
    with pytest.raises(InputError, match="--target: no scenario has"):
        lab.table(lab.scenario(), target=0.01)


def test_a_plan_suffices_for_any_member(lab):
    path = lab.scenario(tests=["li"], data=SHARED | {"samples": 20}, family=FAMILY)
    found = oht_bench.plan(path, error=0.02, jobs=1, progress=False)
    assert (len(found), found.samples.nunique()) == (3, 1)
    assert 0.01 < found.error_high.max() <= 0.02
