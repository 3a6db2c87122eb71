"""The proved tests, against a literal version, exact errors and simulation."""

import itertools

import numpy as np
import pytest

from oht_bench import InputError, Rounds
from oht_bench.builtin.error_controlled import proved
from oht_bench.builtin.generators import iid
from oht_bench.kernels.proved.tables import tables_for
from oht_bench.plugin_tools.examples import example_simulator
from tests import literal_proved
from tests.support import batch_of, registry

CHANCES = [0, 0.02, 0.2, 0.35, 0.5, 0.65, 0.9, 1]


def simulated(options, laws, sizes, planted, trials, most_samples=2000):
    test = registry().tests["proved-unknown" if "odds_ratio" in options else "proved-known"]
    source = iid(nominal=np.array(laws[0], float), anomalous=np.array(laws[1], float))
    simulator = example_simulator(test, None, source, sizes, planted, options, most_samples)
    drawn = simulator.draw(simulator.keys(np.arange(trials)))
    return drawn, *simulator.run(drawn)


@pytest.mark.parametrize(
    "laws",
    [
        ([0.8, 0.2], [0.25, 0.75]),
        ([0, 1], [0.4, 0.6]),
        ([0.6, 0.3, 0.1], [0.1, 0.3, 0.6]),
        ([0.45, 0.35, 0.1, 0.1], [0.1, 0.05, 0.45, 0.4]),
    ],
    ids=["two", "a zero", "three", "four"],
)
@pytest.mark.parametrize(("odds_ratio", "planted"), [(None, 2), (15.0, 2), (15.0, 0)])
def test_the_fast_test_stops_where_the_literal_one_does(laws, odds_ratio, planted):
    options = {"error": 0.2} | ({"odds_ratio": odds_ratio} if odds_ratio else {})
    trials, _, decisions = simulated(options, laws, (5, 2, 4), planted, 4, most_samples=90)
    told = {"most": 2} if odds_ratio else {"outliers": 2}
    for trial, stop in enumerate(decisions.stops):
        data = trials.values(trial, stop).T
        found, samples = literal_proved.run(data, len(laws[0]), **options, **told)
        if samples >= 3:  # the benchmark's first look
            own = set(np.flatnonzero(decisions.found[trial])) if decisions.decided[trial] else None
            assert (own, stop) == (found, samples)


def exact_errors(decide, sequences, length, known):
    """The worst chance of naming a wrong set within so many rounds, over a grid of laws.

    Runs with the same counts and the same numbers of ones in their rounds are merged, since they
    are equally likely under any laws, and the test's state is the same.
    """
    rows = np.array(list(itertools.product((0, 1), repeat=sequences)), np.int32)
    ones, paths, state = np.zeros((1, sequences), np.int32), np.ones(1), {}
    laws = np.array(list(itertools.product(CHANCES, repeat=2)))
    laws = laws[laws[:, 0] != laws[:, 1]] if known else laws
    chances = np.where(np.arange(sequences) == 0, laws[:, 1:], laws[:, :1])[:, None]
    truth = (np.arange(sequences) == 0) & (laws[:, :1] != laws[:, 1:])
    errors = np.zeros(len(laws))
    for samples in range(1, length + 1):
        parent = np.repeat(np.arange(len(ones)), len(rows))
        new = np.tile(rows, (len(ones), 1))
        ones, paths = ones[parent] + new, paths[parent]
        looks = batch_of(np.stack([samples - ones, ones], axis=2), outliers=1)._looks
        state = {name: array[parent] for name, array in state.items()}
        stop, found = decide(Rounds(looks, new[..., None], state, 1))
        names = stop & found.any(axis=1)
        likelihoods = (chances ** ones[names] * (1 - chances) ** (samples - ones[names])).prod(2)
        errors += (likelihoods * (found[names] != truth[:, None]).any(axis=2)) @ paths[names]
        keys = np.hstack([ones, state["rounds"][:, 1]])[~stop] @ (length + 1) ** np.arange(
            2 * sequences + 1
        )
        _, first, merged = np.unique(keys, return_index=True, return_inverse=True)
        kept = np.flatnonzero(~stop)[first]
        ones, paths = ones[kept], np.bincount(merged, paths[~stop])
        state = {name: array[kept] for name, array in state.items()}
    return errors.max()


def known_at(error):
    return lambda rounds: proved.proved_known(rounds, error=error)


@pytest.mark.parametrize(("sequences", "length"), [(3, 12), (4, 7)])
@pytest.mark.parametrize("error", [0.5, 0.2])
def test_the_exact_error_never_passes_the_promise(sequences, length, error):
    assert 0 < exact_errors(known_at(error), sequences, length, known=True) <= error

    def unknown(rounds):
        return proved.proved_unknown(rounds, error=2 * error, odds_ratio=2.0)

    assert 0 < exact_errors(unknown, sequences, length, known=False) <= error


def test_a_fault_in_the_bound_is_caught_by_the_exact_error(monkeypatch):
    def unscaled(*sizes):
        """The broad mixture's weights no longer sum to 1."""
        tables = tables_for(*sizes)
        return tables._replace(weights=tables.weights / tables.weights.max())

    monkeypatch.setattr(proved, "tables_for", unscaled)
    assert exact_errors(known_at(0.2), 3, 12, known=True) > 0.2


def test_the_waits_on_the_reference_setting():
    laws, sizes = ([0.7, 0.3], [0.45, 0.55]), (12, 2, 1)
    _, outcomes, decisions = simulated({"error": 0.01}, laws, sizes, 2, 2000)
    assert np.count_nonzero(outcomes) <= 20
    assert 60 < decisions.stops.mean() < 68
    for planted in (2, 0):
        options = {"error": 0.01, "odds_ratio": 0.55 / 0.45 * 0.7 / 0.3}
        _, outcomes, decisions = simulated(options, laws, sizes, planted, 500)
        assert np.count_nonzero(outcomes) <= 5
        assert 140 < decisions.stops.mean() < 175


def test_a_symbol_that_never_shows_does_not_hold_up_the_all_clear_for_ever():
    laws = [0.5, 0.5, 0], [0.1, 0.9, 0]
    options = {"error": 0.2, "odds_ratio": 2.0}
    _, outcomes, decisions = simulated(options, laws, (3, 1, 1), 0, 3, most_samples=9000)
    assert not outcomes.any()
    assert decisions.stops / (1000 * np.log(1000)) == pytest.approx(1.016, abs=0.016)


def test_what_cannot_be_proved_or_held_is_refused():
    laws = [0.5, 0.5], [0.1, 0.9]
    with pytest.raises(InputError, match="odds_ratio"):
        simulated({"error": 0.01, "odds_ratio": 0.5}, laws, (3, 1, 1), 1, 1)
    with pytest.raises(InputError, match="Lower max_outliers"):
        simulated({"error": 0.01, "odds_ratio": 2.0}, laws, (3000, 500, 1), 1, 1)


def test_nearly_half_of_the_sequences_are_found_on_a_wide_alphabet():
    zipf = 1 / np.arange(1, 27)
    lacking = zipf * (np.arange(26) % 2 == 0)
    laws = zipf / zipf.sum(), lacking / lacking.sum()
    _, outcomes, _ = simulated({"error": 0.01}, laws, (21, 10, 1), 10, 20, most_samples=400)
    assert not outcomes.any()
