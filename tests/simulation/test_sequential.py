"""Sequential tests with memory, and with looks of their own."""

import dataclasses

import numpy as np
import pytest
from scipy import stats

from oht_bench import PluginError, Test, largest
from oht_bench.builtin.generators import iid, markov, perturbed
from oht_bench.plugin_tools.examples import example_simulator
from tests.support import registry

LAWS = {"nominal": np.array([0.5, 0.3, 0.2]), "anomalous": np.array([0.2, 0.3, 0.5])}
SOURCES = {
    "iid": lambda: iid(**LAWS),
    "markov": lambda: markov(**LAWS),
    "perturbed": lambda: perturbed(**LAWS),
    "real": lambda: iid(nominal=stats.norm(1), anomalous=stats.norm(2)),
}


def decisions_of(test, source, n, options=None):
    simulator = example_simulator(test, None, source, (7, 2, n), 2, options or {}, 300)
    return simulator.decide(simulator.draw(simulator.keys(np.arange(40))))


def leads(sums):
    ordered = np.sort(sums)
    return ordered[..., -2] - ordered[..., -3] > 2


def fading_sums(rounds):
    """Its answer depends on the order of all samples."""
    sums = rounds.state.get("sums", 0)
    for column in rounds.new.transpose(2, 0, 1):
        sums = 0.9 * sums + column
    rounds.state["sums"] = sums
    return leads(sums), largest(sums, 2)


def fading_sums_of_one(trial):
    sums = 0
    for column in trial.values.T:
        sums = 0.9 * sums + column
    return largest(sums[None], 2)[0] if leads(sums) else None


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("n", [1, 2, 15])
@pytest.mark.parametrize("looks", [None, lambda n: range(3, 10**9, 7)], ids=["all", "some"])
def test_a_test_with_memory_decides_as_its_one_trial_form(source, n, looks):
    source = SOURCES[source]()
    shared = {"sequential": True, "real": source.real, "looks": looks}
    many = decisions_of(Test("many", fading_sums, batch=True, memory=True, **shared), source, n)
    one = decisions_of(Test("one", fading_sums_of_one, **shared), source, n)
    assert many.stops.tolist() == one.stops.tolist()
    assert (many.found == one.found).all()
    assert len(set(many.stops)) > 2
    assert many.stops.min() >= n - 1
    assert not looks or set(many.stops[many.decided] % 7) == {3}


@pytest.mark.parametrize("source", SOURCES)
def test_the_new_samples_add_up_to_the_counts(source):
    def adds_up(rounds):
        added = (rounds.new[..., None] == np.arange(rounds.symbols)).sum(axis=2)
        rounds.state["counts"] = rounds.state.get("counts", 0) + added
        steps = len(rounds) // len(added)
        assert (rounds.state["counts"] == rounds.counts[steps - 1 :: steps]).all()
        assert rounds.n == 9
        return rounds.counts[:, 0, 0] > 9, np.zeros((len(rounds), 7), bool)

    test = Test("adds-up", adds_up, sequential=True, batch=True, memory=True)
    single = decisions_of(test, SOURCES[source](), 9)
    blocks = decisions_of(dataclasses.replace(test, blocks=True), SOURCES[source](), 9)
    assert single.stops.tolist() == blocks.stops.tolist()


def test_two_phases_are_two_fixed_length_tests():
    tests, source = registry().tests, SOURCES["iid"]()
    found = decisions_of(tests["two-phase-known"], source, 20, {"lead": 2.0, "factor": 2.5})
    first = decisions_of(tests["split-known"], source, 20, {"max_work": 1000})
    assert set(found.stops) == {20, 50}
    assert (found.found == first.found)[found.stops == 20].all()


def test_a_state_without_the_trials_first_is_refused():
    def careless(rounds):
        rounds.state["total"] = 3
        return fading_sums(rounds)

    test = Test("careless", careless, sequential=True, batch=True, memory=True)
    with pytest.raises(PluginError, match=r"state\['total'\] must be an array"):
        decisions_of(test, SOURCES["iid"](), 5)
