"""The wary test, against a literal version and simulation."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import xlogy

from oht_bench.builtin.generators import iid, markov, mixed
from oht_bench.plugin_tools.examples import example_simulator
from tests.support import registry

LOW, NOMINAL, HIGH = np.array([[0.9, 0.1], [0.7, 0.3], [0.45, 0.55]])
REFERENCE = iid(nominal=NOMINAL, anomalous=HIGH)
STICKY = markov(nominal=NOMINAL, anomalous=HIGH, stay=0.5)
MIXED = mixed(nominal=NOMINAL, anomalous=[LOW, HIGH])
THREE_SYMBOLS = markov(nominal=np.array([0.6, 0.4, 0]), anomalous=np.full(3, 1 / 3), stay=0.2)


def simulated(source, sizes, trials, error=0.01, **form):
    test = replace(registry().tests["wary-known"], **form)
    simulator = example_simulator(test, None, source, sizes, sizes[1], {"error": error}, 5000)
    drawn = simulator.draw(simulator.keys(np.arange(trials)))
    return drawn, *simulator.run(drawn)


def literal_look(data, symbols, outliers, error):
    """The set named after these samples, or None. Each set is scored from its definition."""
    sequences, n = data.shape
    counts = np.array([np.bincount(row, minlength=symbols) for row in data])
    changes = (data[:, 1:] != data[:, :-1]).sum()
    if_shuffled = (counts * (n - counts)).sum() / n
    inflation = max(2 * (if_shuffled + 5) / (changes + 1) - 1, 1)
    if n % max(n // 16, 1) or n < 40 * inflation:
        return None
    counts = counts / inflation
    roots = 2 * np.sqrt(counts + 3 / 8)
    everyone = set(range(sequences))
    sets = [set(members) for members in itertools.combinations(everyone, outliers)]

    def split_loss(members):
        groups = [counts[list(group)].sum(axis=0) for group in (members, everyone - members)]
        return -sum(xlogy(group, group / group.sum()).sum() for group in groups)

    def scatter(group):
        return roots[list(group)].var(axis=0).sum() * len(group)

    alike, second = sorted(sets, key=split_loss)[:2]
    squares = ((roots - np.median(roots, axis=0)) ** 2).sum(axis=1)
    order = np.argsort(-squares, kind="stable")
    unlike = set(order[:outliers])
    gap = (squares[order[outliers - 1]] - squares[order[outliers]]) / 2
    allowed = error * min(math.log(80) / math.log(n / inflation), 1) ** 4
    if max(split_loss(second) - split_loss(alike), gap) <= -math.log(allowed):
        return None

    freedom = max((1 - np.exp(-1.25544 * counts.mean(axis=0))).sum() - 1, 1)
    among_peers = (sequences - outliers - 1) * freedom
    by_chance = among_peers + math.sqrt(2 * among_peers)
    dispersion = min(max(scatter(everyone - unlike) / by_chance, 1), 30)

    def bayes_factor(explained, dimensions):
        ratio = max(explained / dispersion / dimensions, 1)
        return (math.exp(ratio - 1) / ratio) ** (dimensions / 2)

    def weight(members):
        explained = scatter(everyone) - scatter(everyone - members)
        if_alike = bayes_factor(explained - scatter(members), freedom)
        return if_alike + bayes_factor(explained, outliers * freedom)

    best, other = sorted([alike, unlike], key=weight, reverse=True)
    rivals = [members for members in sets if len(members - best) == 1]
    centred = roots - roots.mean(axis=0)
    along = centred @ centred[list(best)].sum(axis=0)
    far_side = set(sorted(everyone - best, key=lambda i: along[i])[:outliers])
    rivals += [far_side] if outliers > 1 else []
    rivals += [other] if other != best else []
    return best if sum(map(weight, rivals)) < allowed * weight(best) else None


def assert_literal(trials, decisions, symbols, first_look):
    for trial, stop in enumerate(decisions.stops):
        data, outliers = trials.values(trial, stop), trials.truth[trial].sum()
        lengths = range(first_look, stop + 1)
        *earlier, last = [literal_look(data[:, :n], symbols, outliers, 0.01) for n in lengths]
        assert not any(earlier)
        assert last == set(np.flatnonzero(decisions.found[trial]))


@pytest.mark.parametrize(
    ("source", "sequences", "outliers"),
    [(REFERENCE, 3, 1), (STICKY, 6, 2), (MIXED, 7, 3), (THREE_SYMBOLS, 4, 1)],
)
def test_it_stops_where_the_literal_version_does(source, sequences, outliers):
    trials, _, decisions = simulated(source, (sequences, outliers, 2), 6)
    assert_literal(trials, decisions, len(source.nominal), first_look=1)


@pytest.mark.parametrize(("n", "blocks"), [(2, False), (100, True), (100, False)])
def test_blocks_and_the_first_look_change_no_decision(n, blocks):
    trials, _, decisions = simulated(STICKY, (6, 2, n), 6, blocks=blocks)
    assert_literal(trials, decisions, 2, first_look=n - 1)


@pytest.mark.parametrize(("source", "wait"), [(REFERENCE, 85), (STICKY, 250), (MIXED, 150)])
def test_it_keeps_its_promise_within_the_wait(source, wait):
    _, outcomes, decisions = simulated(source, (12, 2, 2), 4000)
    assert (outcomes > 0).mean() <= 0.01
    assert decisions.stops.mean() <= wait + 3 * stats.sem(decisions.stops)


@pytest.mark.parametrize(
    "laws",
    [(NOMINAL, HIGH), ([1, 0], [0, 1]), ([1, 0], LOW), ([1 / 200] * 200, [0.01, 0] * 100)],
    ids=["reference", "constant", "a zero", "wide"],
)
@pytest.mark.parametrize("error", [0.2, 1e-6])
def test_three_sequences_always_stop_within_the_promise(laws, error):
    source = iid(nominal=np.array(laws[0], float), anomalous=np.array(laws[1], float))
    _, outcomes, decisions = simulated(source, (3, 1, 2), 100, error)
    assert decisions.decided.all()
    assert (outcomes > 0).mean() <= error


@pytest.mark.parametrize("sizes", [(5, 2, 2), (7, 3, 2)])
def test_nearly_half_of_the_sequences_are_not_mistaken_for_their_peers(sizes):
    zipf = 1 / np.arange(1, 27)
    lacking = zipf * (np.arange(26) % 2 == 0)
    source = iid(nominal=zipf / zipf.sum(), anomalous=lacking / lacking.sum())
    _, outcomes, _ = simulated(source, sizes, 500)
    assert (outcomes > 0).mean() <= 0.01
