"""The exponent functions against reference values, identities, a grid and closed forms."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

import oht_bench
from oht_bench import Score, Theory
from oht_bench.builtin.scores import gjs, kl
from oht_bench.core.scoring import Scorer
from oht_bench.theory import solving
from tests.strategies import laws
from tests.support import reference, scorer_of

CHANCES = st.sampled_from([0, 0.001, 0.01, 0.05, 0.2, 0.21, 0.5, 0.7, 0.97, 1])
LEVELS = st.sampled_from([0, 1e-4, 0.01, 0.1, 0.5, 1.3, 3])
EDGE = np.geomspace(1e-12, 1e-3, 40)
GRID = np.r_[0, EDGE, np.linspace(0.002, 0.998, 250), 1 - EDGE[::-1], 1]
TYPES = np.stack([1 - GRID, GRID], axis=-1)


def theory(score, nominal, anomalous):
    return Theory(np.array(nominal, float), np.array(anomalous, float), scorer_of(score))


@pytest.mark.parametrize("case", reference("exponents"))
def test_reference_values_and_their_minimisers(lab, case):
    flags = [f"--{key}={str(case[key]).strip('[]')}" for key in case if key != "functions"]
    found = json.loads(lab.invoke("exponents", "--json", *flags).stdout)
    assert found["functions"] == pytest.approx(case["functions"], abs=1e-6)
    assert not found["uncertain"]
    q1, q2, q3 = map(np.array, found["minimisers"]["eta_an"])
    a, n, f = np.array(case["anomalous"]), np.array(case["nominal"]), scorer_of(case["score"])
    assert f(q1, q2) <= f(q3, q2) + 1e-8
    assert kl(q1, a) + kl(q2, n) + kl(q3, n) == pytest.approx(found["functions"]["eta_an"])


def eta_on_grid(scores, first, second):
    least = math.inf
    for column, cost in zip(scores.T, second, strict=True):
        order = np.argsort(column)
        cheapest = np.minimum.accumulate(first[order])
        reach = np.searchsorted(column[order], column, "right") - 1
        least = min(least, cost + (cheapest[reach] + second).min())
    return least


@settings(max_examples=60)
@given(st.sampled_from(["kl", "gjs", "tv", "chi2", "renyi", "hellinger"]), CHANCES, CHANCES, LEVELS)
def test_no_value_exceeds_a_fine_grid(score, p, q, level):
    t = theory(score, [1 - p, p], [1 - q, q])
    n, a, scores = t.nominal, t.anomalous, scorer_of(score)(TYPES[:, None], TYPES[None])
    to_n, to_a = kl(TYPES, n), kl(TYPES, a)
    pairs = [
        (t.eta(a, n), eta_on_grid(scores, to_a, to_n)),
        (t.gamma(n, a), eta_on_grid(scores.T, to_a, to_n)),
        (t.omega(a, n, level), np.where(scores <= level, to_a[:, None] + to_n, np.inf).min()),
        (t.upsilon(n, level), np.where(scores >= level, to_n[:, None] + to_n, np.inf).min()),
    ]
    for ours, grid in pairs:
        assert 0.8 * grid - 5e-3 <= ours <= grid + 1e-7


@settings(max_examples=8)
@given(st.data(), st.integers(2, 3), st.sampled_from([0.01, 0.3]))
def test_identities(data, symbols, level):
    n, a = data.draw(laws(symbols)), data.draw(laws(symbols))
    t = theory("gjs", n, a)
    with np.errstate(divide="ignore"):
        best = -2 * np.log(np.sqrt(n * a).sum())
    assert t.omega(n, a, 0) == pytest.approx(best) == t.best
    assert t.omega(n, a, 1e-13) == pytest.approx(best, abs=1e-4)
    assert t.upsilon(n, level) >= level - 1e-8
    undeclared = Theory(n, a, Scorer(Score("gjs", gjs)))
    assert undeclared.gamma(n, a) == pytest.approx(t.eta(a, n), abs=1e-6)


def test_total_variation_on_many_symbols_has_a_closed_form():
    """For both problems, only the mass of one set of symbols matters."""
    n, a = np.random.default_rng(3).dirichlet([1] * 6, 2)
    t = theory("tv", n, a)

    def two_symbols(p, q, apart):
        def cost(x):
            return kl(
                np.array([[x + apart, 1 - x - apart], [x, 1 - x]]),
                np.array([[p, 1 - p], [q, 1 - q]]),
            ).sum()

        return optimize.minimize_scalar(cost, bounds=(0, 1 - apart), options={"xatol": 1e-10}).fun

    masses = [
        n[list(s)].sum() for size in range(1, 6) for s in itertools.combinations(range(6), size)
    ]
    assert t.upsilon(n, 0.2) == pytest.approx(min(two_symbols(m, m, 0.2) for m in masses), abs=1e-6)

    # Ω is convex, and its dual has one multiplier: the two laws' ratio is clipped to it.
    def dual(log_ratio):
        tilt = np.clip(np.log(a / n) / 2 - log_ratio[0], -log_ratio[1], log_ratio[1])
        return 2 * 0.05 * log_ratio[1] + np.log(a @ np.exp(-tilt)) + np.log(n @ np.exp(tilt))

    best = optimize.minimize(
        dual, [0, 0.5], method="Nelder-Mead", options={"fatol": 1e-12, "xatol": 1e-8}
    )
    assert t.omega(a, n, 0.05) == pytest.approx(-best.fun, abs=1e-6)


def test_a_value_that_no_descent_settles_is_marked(monkeypatch):
    monkeypatch.setattr(solving, "descend", lambda problem, start: start)
    monkeypatch.setattr(solving, "descend_over_kinks", lambda problem, start, precision: start)
    found = oht_bench.exponents([0.6, 0.4], [0.1, 0.9])
    assert "eta_an" in found["uncertain"]
    assert "cannot vouch" in found["notes"]["fixed-known"]


def test_conditions_infinities_and_bad_input(lab):
    laws = ["--nominal", "0.6,0.4", "--anomalous", "0.1,0.9"]
    text = lab.invoke("exponents", *laws, "--high", 2, "--json").stdout
    found = json.loads(text, parse_constant=pytest.fail)
    assert found["functions"]["upsilon_n"] == math.inf
    assert found["bounds"]["sequential-known"] == {}
    assert "high < the gap" in lab.invoke("exponents", *laws, "--high", 2).stdout
    for wrong in (["--nominal", "0.6,0.6"], ["--low", 3], ["--score", "x"], ["--low", "nan"]):
        assert lab.invoke("exponents", *laws, *wrong).exit_code == 2
