import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from oht_bench import Laws
from oht_bench.kernels.draws import alias_tables, random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.simulation.law_trials import LawTrials


def draw(law, samples, trials=4000, sequences=5):
    keys = random_numbers.trial_keys(np.uint64(1), np.arange(trials))
    source = Laws(np.array(law), np.array(law[::-1]))
    return LawTrials(source, keys, np.zeros((trials, sequences), bool), samples)


def fits_binomial(counts, samples, p):
    if p in (0, 1):
        return (counts == samples * p).all()
    law, counts = stats.binom(samples, p), counts.ravel()
    spread = law.cdf(counts - 1) + np.random.default_rng(0).random(len(counts)) * law.pmf(counts)
    return stats.kstest(spread, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("samples", [1, 63, 64, 5000, 10**8])
@pytest.mark.parametrize("law", [[0.7, 0.3], [1.0, 0.0], [0.2, 0.0, 0.5, 0.299, 0.001, 0.0]])
def test_counts_are_multinomial(law, samples):
    counts = draw(law, samples, trials=1500).counts
    assert (counts.sum(axis=2) == samples).all()
    for symbol, p in enumerate(law):
        assert fits_binomial(counts[..., symbol], samples, p)
    assert fits_binomial(counts[..., ::2].sum(axis=2), samples, sum(law[::2]))


@pytest.mark.parametrize("law", [[0.7, 0.3], [0.2, 0.0, 0.5, 0.3]])
def test_a_path_passes_through_the_fixed_length_counts(law):
    trials = draw(law, 20)
    fixed, everyone = trials.counts.copy(), np.arange(4000)
    trials.hold_back_last()
    assert fits_binomial(trials.counts[..., 0], 19, law[0])
    assert (trials.advance(everyone, 5) == fixed).all()
    trials.advance(everyone, 7)
    for symbol, p in enumerate(law):
        assert fits_binomial((trials.counts - fixed)[..., symbol], 7, p)


@pytest.mark.parametrize("law", [[0.6, 0.4], [0.1, 0.0, 0.6, 0.3]])
def test_counts_do_not_depend_on_the_sizes_drawn_before(law):
    sizes = [70, 5000, 3, 64, 4096, 70, 200_000, 63, 5001]
    in_turn = [draw(law, samples, trials=50).counts for samples in sizes]
    for samples, counts in zip(sizes, in_turn, strict=True):
        with ThreadPoolExecutor(1) as new_thread:  # which has no tables yet
            assert (new_thread.submit(draw, law, samples, 50).result().counts == counts).all()


def test_the_tables_stay_within_their_limit_while_they_grow(monkeypatch):
    monkeypatch.setattr(alias_tables, "_kept", alias_tables._Kept())
    monkeypatch.setattr(alias_tables, "_KEPT_BYTES", 12e6)
    laws = np.random.default_rng(0).dirichlet(np.full(12, 9), (4, 2))
    alias_tables.multinomial_tables(laws[0], 1)  # to compile
    tracemalloc.start()
    for samples in (500, 4000, 30_000):
        sizes = [alias_tables.multinomial_tables(each, samples)[0].nbytes for each in laws]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 13e6 < sum(sizes)


def test_every_set_of_positions_is_as_likely():
    truth = place_outliers(random_numbers.trial_keys(np.uint64(2), np.arange(20_000)), 6, 2)
    _, counts = np.unique(truth, axis=0, return_counts=True)
    assert len(counts) == 15
    assert stats.chisquare(counts).pvalue > 1e-3
