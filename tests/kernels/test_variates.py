"""The numbers of `BatchRandom`, and the counts drawn from them, against SciPy's laws."""

import numpy as np
import pytest
from scipy import stats

from oht_bench import BatchRandom
from oht_bench.kernels.counting import edges_of_trials, quantile_edges
from oht_bench.kernels.draws.random_numbers import trial_keys
from oht_bench.kernels.draws.variates import multinomials

KEYS = trial_keys(np.uint64(1), np.arange(2000))


def fits(samples, law, edges):
    """A chi-square test on cells that reach far into the tails."""
    edges = np.unique(edges)
    seen = np.bincount(np.searchsorted(edges, samples.ravel()), minlength=len(edges) + 1)
    expected = np.diff(law.cdf(edges), prepend=0, append=1) * samples.size
    assert not seen[expected == 0].any()
    return stats.chisquare(seen[expected > 0], expected[expected > 0]).pvalue > 1e-4


LEVELS = np.r_[1e-4, 1e-3, np.linspace(0.01, 0.99, 60), 0.999, 0.9999]


def test_normal_numbers_fit_in_the_middle_and_the_tails():
    random = BatchRandom(KEYS)
    first, second = random.normal(2000), random.normal(2000)
    assert fits(
        first, stats.norm, np.linspace(-4.4, 4.4, 353)[abs(np.arange(353) - 176) % 176 < 150]
    )
    assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 0.002


@pytest.mark.parametrize("weights", [(0.2, 0.5, 0), (1, 1, 1), (150, 350, 0.01)])
def test_a_dirichlet_share_is_beta(weights):
    laws = BatchRandom(KEYS).dirichlet(np.tile(weights, (len(KEYS), 100, 1)))
    law = stats.beta(weights[0], sum(weights[1:]))
    assert np.allclose(laws.sum(axis=2), 1)
    assert fits(laws[..., 0], law, law.ppf(LEVELS))


@pytest.mark.parametrize("samples", [1, 25, 60, 200, 5000, 10**7])
def test_each_count_is_binomial(samples):
    pmf = np.array([0.3, 0, 0.6, 0.099, 0.001])
    counts = multinomials(KEYS, np.tile(pmf, (len(KEYS), 200, 1)), samples)
    assert (counts.sum(axis=2) == samples).all()
    assert not counts[..., 1].any()
    for symbol in (0, 2, 3, 4):
        law = stats.binom(samples, pmf[symbol])
        assert fits(counts[..., symbol], law, law.ppf(LEVELS))


@pytest.mark.parametrize("law", [stats.norm, stats.cauchy, stats.poisson(4), stats.randint(0, 1)])
@pytest.mark.parametrize("shape", [(3, 1), (7, 30), (20, 200)])
def test_bins_of_many_trials_are_those_of_sorting_each(law, shape):
    values = law.rvs(size=(30, *shape), random_state=0).astype(float)
    assert (edges_of_trials(values, 8) == [quantile_edges(each, 8) for each in values]).all()
