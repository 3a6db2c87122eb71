"""The linear-time MMD against the exact statistic."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from oht_bench.api.run import plan_run
from oht_bench.builtin import mmd


def exact(x, y, bandwidth):
    def kernel(a, b):
        return np.exp(-(((a[:, None] - b) / bandwidth) ** 2) / 2)

    def within(a):
        return (kernel(a, a).sum() - len(a)) / (len(a) * (len(a) - 1))

    return within(x) + within(y) - 2 * kernel(x, y).mean()


@pytest.mark.parametrize("samples", [3, 20, 200])
@pytest.mark.parametrize("law", ["normal", "standard_exponential", "standard_cauchy"])
def test_statistics(law, samples):
    values = 1e6 + 30 * getattr(np.random.default_rng(1), law)(size=(5, samples))
    values[0] += 25
    bandwidth = mmd.median_bandwidth(values)
    assert bandwidth == pytest.approx(np.median(pdist(values.reshape(-1, 1))), rel=0.02)
    sums = mmd.feature_sums(values, bandwidth)
    rest = [exact(x, np.delete(values, i, 0).ravel(), bandwidth) for i, x in enumerate(values)]
    pairs = [exact(x, values[0], bandwidth) for x in values[1:]]
    within = 2e-3 if "cauchy" in law else 3e-4
    assert mmd.against_the_rest(sums, samples) == pytest.approx(rest, abs=within)
    assert mmd.pairwise(sums, samples)[0, 1:] == pytest.approx(pairs, abs=within)


def test_the_sequential_test_stops_where_the_exact_statistic_allows(lab):
    data = {"nominal": {"distribution": "norm"}, "anomalous": {"distribution": "norm", "loc": 1}}
    options = {"mmd-sequential": {"low": 0.01, "high": 0.12}}
    run = plan_run(lab.scenario(tests=["mmd-sequential"], data=data, options=options))
    simulator = run.factory.simulator(run.entries[0].case)
    trials = simulator.draw(simulator.keys(np.arange(12)))
    outcomes, decisions = simulator.run(trials)
    assert (outcomes == 0).sum() >= 10
    assert decisions.stops.max() > 40
    for trial, (stop, found) in enumerate(zip(decisions.stops, decisions.found, strict=True)):
        values = trials.values(trial, stop)
        width = mmd.median_bandwidth(values[:, :29])
        scores = np.array([[exact(x, y, width) for x in values] for y in values])
        sides = np.where(found[:, None] == found, scores < 0.0105, scores > 0.1195)
        assert sides.all(axis=1).any()
