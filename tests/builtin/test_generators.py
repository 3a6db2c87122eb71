"""Each generator's output against its law, and the oracles as a floor."""

import numpy as np
import pytest
from scipy import stats

import oht_bench
from oht_bench.analysis.differences import difference
from oht_bench.api.run import plan_run
from tests.support import ROOT, registry


def draw(lab, trials=1500, **data):
    run = plan_run(lab.scenario(data=data))
    simulator = run.factory.simulator(run.entries[0].case)
    return simulator.draw(simulator.keys(np.arange(trials)))


def values_of(trials, samples):
    return np.stack([trials.values(trial, samples) for trial in range(len(trials.keys))])


def test_perturbed_counts_are_beta_binomial(lab):
    trials = draw(lab, generator="perturbed", concentration=10)
    for group, p in ((~trials.truth, 0.3), (trials.truth, 0.6)):
        law, ones = stats.betabinom(30, 10 * p, 10 * (1 - p)), trials.counts[group][:, 1]
        spread = law.cdf(ones - 1) + np.random.default_rng(0).random(len(ones)) * law.pmf(ones)
        assert stats.kstest(spread, "uniform").pvalue > 1e-3


def test_markov_steps_follow_the_chain_across_pieces(lab):
    trials = draw(lab, 600, generator="markov", stay=0.7)
    values = values_of(trials, 130)
    for group, p in ((~trials.truth, 0.3), (trials.truth, 0.6)):
        for step in (0, 63, 127):
            before, after = values[group][:, step], values[group][:, step + 1]
            assert stats.binomtest(int(before.sum()), len(before), p).pvalue > 1e-4
            stayed = after[before == 1]
            assert stats.binomtest(int(stayed.sum()), len(stayed), 0.7 + 0.3 * p).pvalue > 1e-4


GENERATORS = {
    "markov": {"generator": "markov"},
    "perturbed": {"generator": "perturbed"},
    "mixed": {"generator": "mixed", "anomalous": {"bernoulli": [0.1, 0.5, 0.6]}},
    "normal": {
        "nominal": {"distribution": "norm"},
        "anomalous": {"distribution": "norm", "loc": 1},
    },
    "t": {
        "nominal": {"distribution": "t", "df": 4},
        "anomalous": {"distribution": "norm", "loc": 1},
    },
    "resample": {
        "generator": "resample",
        "file": str(ROOT / "examples/pumps.csv"),
        "nominal": None,
        "anomalous": ["pump-04"],
        "block": 5,
    },
}


@pytest.mark.parametrize("data", GENERATORS.values(), ids=GENERATORS)
def test_a_trial_is_the_same_in_any_batch_and_alone(lab, data):
    options = {"sequential-unknown": {"low": 0.02, "high": 0.06}}
    data = {"bins": 3} | data if "generator" not in data else data
    keys = {"tests": ["sequential-unknown"], "options": options, "budget": {"max_samples": 500}}
    run = plan_run(lab.scenario(data=data, **keys))
    simulator = run.factory.simulator(run.entries[0].case)

    def decisions(numbers):
        decided = simulator.decide(simulator.draw(simulator.keys(np.array(numbers))))
        return list(zip(decided.stops.tolist(), decided.found.tolist(), strict=True))

    together = decisions(range(40))
    assert len({stop for stop, _ in together}) > 1
    assert together[25:] == decisions(range(25, 40))
    assert together[:6] == [decisions([number])[0] for number in range(6)]


def test_resample_copies_blocks_of_one_recording_for_each_sequence(lab):
    lab.write(
        "data.csv",
        "a,b,c\n" + "".join(f"{i}.5,{100 + i}.5,{200 + i}.5\n" for i in (7 * np.arange(20) % 20)),
    )
    data = {"generator": "resample", "file": "data.csv", "nominal": None, "anomalous": ["c"]}
    trials = draw(lab, 200, block=4, **data)
    recording, value = np.divmod(values_of(trials, 64).astype(int), 100)
    assert (recording == recording[..., :1]).all()
    assert ((recording[..., 0] == 2) == trials.truth).all()
    assert set((recording[..., 0] == 0).sum(axis=1)) == {2, 3}
    blocks = value.reshape(-1, 4)
    assert (np.diff(blocks) % 20 == 7).all()
    assert stats.chisquare(np.bincount(blocks[:, 0])).pvalue > 1e-3


def test_mixed_gives_each_outlier_another_law(lab):
    laws = {"anomalous": {"bernoulli": [0.0, 0.6, 1.0]}, "outliers": 3, "samples": 4000}
    trials = draw(lab, 50, generator="mixed", **laws)
    shares = trials.counts[..., 1] / 4000
    assert abs(np.sort(shares[trials.truth].reshape(50, 3)) - [0, 0.6, 1]).max() < 0.04
    assert abs(shares[~trials.truth] - 0.3).max() < 0.04


@pytest.mark.parametrize(
    "names",
    [("t", "expon"), ("norm", "norm"), ("laplace", "cauchy")],
    ids=["own", "normal", "inverted"],
)
def test_real_values_follow_their_laws_and_fill_equal_bins(lab, names):
    keys = [{"df": 3} if names[0] == "t" else {}, {"loc": 1, "scale": 2}]
    nominal, anomalous = (
        {"distribution": name} | own for name, own in zip(names, keys, strict=True)
    )
    trials = draw(lab, 60, bins=5, nominal=nominal, anomalous=anomalous)
    values = values_of(trials, 100)
    for name, own, group in zip(names, keys, (~trials.truth, trials.truth), strict=True):
        assert stats.kstest(values[group].ravel(), getattr(stats, name)(**own).cdf).pvalue > 1e-3
    assert (trials.counts.sum(axis=1) == 7 * 30 // 5).all()


@pytest.mark.parametrize(
    ("law", "cure"),
    [
        ({"distribution": "normal"}, "Did you mean 'norm'"),
        ({"distribution": "t"}, "needs df"),
        ({"distribution": "norm", "scale": -1}, "not defined"),
        ({"distribution": "norm", "mean": 1}, "no parameter 'mean'"),
        ({"distribution": "norm"}, "must both be"),
    ],
)
def test_a_wrong_distribution_is_refused(lab, law, cure):
    with pytest.raises(oht_bench.InputError, match=cure):
        plan_run(lab.scenario(data={"nominal": law}))


@pytest.mark.parametrize(
    "data",
    [
        {},
        {"nominal": {"pmf": [0.7, 0.3, 0]}, "anomalous": {"pmf": [0.5, 0.4, 0.1]}, "samples": 12},
        {"generator": "perturbed", "concentration": 30},
        {"generator": "markov"},
        {"nominal": {"distribution": "norm"}, "anomalous": {"distribution": "norm", "loc": 0.6}},
    ],
)
def test_no_fixed_length_test_beats_the_oracle(lab, data):
    fixed = [test.name for test in registry().tests if test.known and not test.sequential]
    rows = lab.rows(tests=fixed, scores=None, data=data, budget={"max_trials": 1200})
    oracle = next(row for row in rows if row.oracle)
    rivals = [difference(row, oracle) for row in rows if row.measured and not row.oracle]
    assert len(rivals) >= 12
    assert all(gap.value > 0 or gap.p_value > 0.001 for gap in rivals)


def test_the_oracle_for_an_unknown_number_has_its_closed_form(lab):
    data = {"anomalous": {"bernoulli": 0.7}, "samples": 21}
    rows = lab.rows(tests=["oracle-unknown"], data=data, budget={"max_trials": 20_000})
    right = stats.binom.cdf(10, 21, 0.3) ** 7
    assert all(
        stats.binomtest(round(r.error * 20_000), 20_000, 1 - right).pvalue > 1e-3 for r in rows
    )


def test_detectors_of_both_libraries_find_plain_outliers(lab):
    pytest.importorskip("pyod")
    adapter = (ROOT / "plugins/detectors.py").read_text()
    knn = 'as_test("knn", lambda trial: __import__("pyod.models.knn").models.knn.KNN()),'
    lab.write("plugins/detectors.py", adapter.replace('as_test("lof"', f'{knn} as_test("lof"'))
    data = {"anomalous": {"bernoulli": 0.9}, "sequences": 20, "samples": 300}
    rows = lab.rows(tests=["isolation-forest", "lof", "knn"], data=data, budget={"max_trials": 10})
    assert [row.error <= 0.2 for row in rows] == [True] * 3
