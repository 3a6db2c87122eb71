"""The generator of series, whole recordings, and the rules that judge series."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from sklearn.cluster import DBSCAN

import oht_bench
from oht_bench.api.run import plan_run
from oht_bench.builtin.peers import standing, views
from oht_bench.builtin.seasonal import seasonal
from oht_bench.kernels.peers import doubled_ranks
from tests.support import ROOT

SEASONAL = {"generator": "seasonal", "nominal": None, "anomalous": None}
RIVALS = ROOT / "plugins/monitoring.py"


def trials_of(lab, count, samples, test="fixed-known", **data):
    run = plan_run(lab.scenario(tests=[test], data=data | {"samples": samples}), plugins=RIVALS)
    simulator = run.factory.simulator(run.entries[0].case)
    trials = simulator.draw(simulator.keys(np.arange(count)))
    return simulator, trials, np.stack([trials.values(n, samples) for n in range(count)])


def covariance(samples):
    return 0.3**2 + linalg.toeplitz(0.7 ** np.arange(samples))


def test_seasonal_has_its_mean_and_covariance_across_pieces(lab):
    _, trials, _ = trials_of(lab, 1500, 10, **SEASONAL)
    values = np.stack([trials.values(n, 70) for n in range(1500)])
    sine = np.sin(2 * np.pi * np.arange(70) / 24)
    assert values[~trials.truth].mean(axis=0) == pytest.approx(sine, abs=0.05)
    assert values[trials.truth].mean(axis=0) == pytest.approx(sine + 3, abs=0.08)
    assert np.cov(values[~trials.truth].T) == pytest.approx(covariance(70), abs=0.07)


@pytest.mark.parametrize("samples", [1, 2, 9])
def test_its_evidence_is_the_likelihood_ratio(samples):
    values = np.random.default_rng(0).normal(size=(4, samples))
    sine = np.sin(2 * np.pi * np.arange(samples) / 24)
    odd, usual = (stats.multivariate_normal(sine + s, covariance(samples)) for s in (3, 0))
    assert seasonal().evidence(values) == pytest.approx(odd.logpdf(values) - usual.logpdf(values))


def test_whole_recordings_come_once_each_and_from_their_start(lab):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 11))).add_prefix("r").round(6)
    frame.to_csv("data.csv", index=False)
    data = SEASONAL | {"generator": "resample", "file": "data.csv", "whole": True}
    data |= {"anomalous": ["r8", "r9", "r10"]}
    _, trials, values = trials_of(lab, 200, 80, **data)
    matches = (values[:, :, None] == frame.to_numpy().T[:, :80]).all(axis=3)
    assert (matches.sum(axis=2) == 1).all() and matches.sum(axis=1).max() == 1
    assert ((matches.argmax(axis=2) >= 8) == trials.truth).all()
    assert matches.sum(axis=(0, 1)).min() > 100

    (waiting,) = lab.rows(tests=["margin-known"], data=data)
    assert (waiting.status, waiting.mean_stop) == ("ok", 90)
    (row, _) = lab.rows(tests=["fixed-unknown"], data=data | {"sequences": 10})
    assert "false alarms need 10 nominal" in row.reason
    with pytest.raises(oht_bench.InputError, match=r"data\.samples: the data has 90"):
        lab.rows(data=data | {"samples": 91})


def test_ranks_count_the_grid_below_and_up_to_a_value():
    rng = np.random.default_rng(0)
    for size in (1, 2, 7, 64):
        grid, values = np.sort(rng.integers(9, size=size)) * 1.0, np.arange(-1, 11, 0.5)
        wanted = np.searchsorted(grid, values) + np.searchsorted(grid, values, "right")
        assert (doubled_ranks(values[None], grid[None])[0] == wanted).all()


def test_the_first_view_gives_the_wasserstein_distance_to_the_nearest_third():
    values = np.random.default_rng(1).normal(size=(1, 13, 50))
    first = views.series_views(list(values.swapaxes(0, 1)))[0]
    apart, _ = standing._apartness(first, 0, standing.CONSTANTS)
    pairs = np.array([[stats.wasserstein_distance(a, b) for a in values[0]] for b in values[0]])
    assert apart[0] / 50 == pytest.approx(np.sort(pairs)[:, 1:5].mean(axis=1))


def test_the_dbscan_rule_is_that_of_scikit_learn(lab):
    simulator, trials, values = trials_of(lab, 60, 30, "dbscan", **SEASONAL | {"shift": 4.0})
    found = simulator.decide(trials).found
    for own, named in zip(values, found, strict=True):
        reach = 3 * np.median(np.linalg.norm(own - np.median(own, axis=0), axis=1))
        labels = DBSCAN(reach, min_samples=1).fit_predict(own)
        assert (named == (labels != np.bincount(labels).argmax())).all()
    assert 0 < found.any(axis=1).mean() < 1


@pytest.mark.parametrize("name", ["mad", "dbscan"])
def test_the_rivals_find_a_gross_outlier(lab, name):
    keys = {"tests": [name], "data": SEASONAL | {"shift": 12.0, "samples": 200}}
    assert [row.error < 0.02 for row in lab.table(lab.scenario(**keys), plugins=RIVALS).rows] == [
        True
    ] * 2
