"""Discrete laws from SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from oht_bench.kernels.counting import quantile_edges
from oht_bench.scenario.laws import read_laws, realise

POISSON = {"distribution": "poisson", "mu": 3}
POISSON_BINOM = pytest.mark.skipif(not hasattr(stats, "poisson_binom"), reason="needs SciPy 1.15")


def law(name, **parameters):
    return {"distribution": name, **parameters}


@pytest.mark.parametrize(
    ("nominal", "anomalous"),
    [
        (law("bernoulli", p=0.99), law("bernoulli", p=0.5)),
        (law("binom", n=30, p=0.9999), law("binom", n=30, p=0.9)),
        (law("randint", low=5, high=6), law("randint", low=-20, high=6)),
        (POISSON, POISSON | {"loc": 0.9}),
        pytest.param(law("poisson_binom", p=[0.1, 0.6]), POISSON, marks=POISSON_BINOM),
    ],
)
def test_laws_that_are_far_apart_are_told_apart(lab, nominal, anomalous):
    data = {"nominal": nominal, "anomalous": anomalous, "sequences": 20, "samples": 200}
    tests = ["pooled-known", "oracle-known", "pooled-threshold"]
    rows = lab.rows(tests=tests, data=data, budget={"max_trials": 50})
    assert [row.error for row in rows] == [0] * 4


def test_a_fractional_shift_is_in_the_samples_and_the_likelihood():
    shifted = realise(read_laws(POISSON | {"loc": -0.3})[0])
    samples = shifted.rvs(size=1000, random_state=np.random.default_rng(0))
    assert np.allclose(samples % 1, 0.7)
    assert np.isfinite(shifted.logpmf(samples)).all()


@POISSON_BINOM
def test_a_list_of_lists_sweeps_a_vector():
    assert len(read_laws(law("poisson_binom", p=[[0.1, 0.6], [0.2, 0.3, 0.4]]))) == 2


@pytest.mark.parametrize("bad", [law("poisson_binom", p=[0.1, 7]), law("poisson", mu=1e200)])
def test_a_law_that_cannot_be_drawn_is_named(lab, bad):
    result = lab.invoke("run", lab.scenario(data={"nominal": bad, "anomalous": POISSON}))
    assert result.exit_code == 2
    assert "data.nominal" in result.stderr


@given(st.lists(st.integers(1, 500), min_size=1, max_size=30), st.integers(3, 10))
def test_few_values_and_a_majority_value_get_bins_of_their_own(counts, bins):
    values = np.repeat(np.arange(len(counts)), counts)
    edges = quantile_edges(values, bins)
    of_value = np.searchsorted(edges, np.arange(len(counts)))
    assert len(edges) == bins - 1
    assert len(set(of_value)) >= min(len(counts), 2)
    if max(counts) > 2 * sum(counts) / 3 + 1:
        assert list(of_value).count(of_value[np.argmax(counts)]) == 1
