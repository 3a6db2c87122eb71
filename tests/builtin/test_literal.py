"""Each fast test decides as its literal version does, and stops at the same sample."""

import inspect
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

from oht_bench import Laws, Score
from oht_bench.builtin.error_controlled import confident
from oht_bench.core.looks import SideInformation
from oht_bench.core.scoring import Scorer
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.simulation.decider import Decider
from oht_bench.simulation.law_trials import LawTrials
from tests import literal
from tests.strategies import THRESHOLDS, laws, looks, options_of
from tests.support import batch_of, registry

SEQUENTIAL = [
    "sequential-known",
    "sequential-known-strict",
    "sequential-unknown",
    "diao-known",
    "diao-unknown",
    "margin-known",
    "confident-known",
    "confident-unknown",
]
TESTS = [
    "fixed-known",
    "fixed-unknown",
    "li",
    "zhou",
    "pooled-known",
    "pooled-unknown",
    "pooled-threshold",
    *SEQUENTIAL,
]
SCORES = st.sampled_from(list(literal.SCORES))
WAVY = Score(
    "wavy",
    lambda p, q: (
        abs(np.sin(7 * (p[..., 0] - q[..., 0]))) * (1 + p[..., 0]) + abs(p - q).sum(axis=-1) / 10
    ),
)


def score_of(name):
    return WAVY if name == "wavy" else registry().scores[name]


def expected(name, counts, score, pick, t, options):
    function = getattr(literal, name.replace("-", "_"))
    samples = int(counts[0].sum())
    if "samples" in inspect.signature(function).parameters:
        options = options | {"samples": samples}
    return function((counts / samples).tolist(), literal.SCORES[score], pick, t, t, **options)


def may_wait(name, counts, t, answer):
    """On over two symbols, a confident test may wait where its greedy search misses the set."""
    if not answer or not name.startswith("confident") or counts.shape[1] == 2:
        return False
    smallest = t if name == "confident-known" else 1
    greedy = batch_of(counts[None]).best_sets(smallest, t, greedy=True).members[0]
    return set(np.flatnonzero(greedy)) != answer


@pytest.mark.parametrize("name", TESTS)
@settings(max_examples=150)
@given(looks(), SCORES, st.tuples(THRESHOLDS, THRESHOLDS), st.integers(0, 99))
def test_one_look(name, data, score, thresholds, pick):
    (counts, t), test = data, registry().tests[name]
    options = options_of(test, thresholds)
    picks = (pick + np.arange(len(counts))) % counts.shape[1]
    batch = batch_of(counts, outliers=t, most=t, score=score_of(score), picks=picks)
    answer = test.decide(batch, **options)
    stops, found = answer if test.sequential else ([True] * len(counts), answer)
    for look, own in enumerate(counts):
        ours = set(np.flatnonzero(found[look])) if stops[look] else None
        answer = expected(name, own, score, picks[look], t, options)
        assert ours == answer or (ours is None and may_wait(name, own, t, answer))


def test_confident_known_differs_only_by_waiting_where_the_greedy_search_misses():
    """That is too rare for the drawn examples to be sure to hold a case."""
    rng = np.random.default_rng(1)
    groups = rng.dirichlet(np.ones(3), (1500, 2))
    counts = rng.multinomial(15, groups[:, [0, 0, 1, 1, 1, 1]])
    stops, found = confident.confident_known(batch_of(counts, outliers=2), error=0.3)
    waits = 0
    for own, stop, members in zip(counts, stops, found, strict=True):
        answer = expected("confident-known", own, "kl", 0, 2, {"error": 0.3})
        if stop:
            assert set(np.flatnonzero(members)) == answer
        elif answer:
            assert may_wait("confident-known", own, 2, answer)
            waits += 1
    assert waits > 0


@pytest.mark.parametrize("name", SEQUENTIAL)
@settings(max_examples=40)
@given(st.data(), st.integers(3, 6), st.sampled_from([2, 2, 3, 30]), st.integers(2, 12), SCORES)
def test_stopping_times(name, data, sequences, symbols, samples, score):
    test, last = registry().tests[name], 45
    t = data.draw(st.integers(1, (sequences - 1) // 2))
    options = options_of(test, data.draw(st.tuples(THRESHOLDS, THRESHOLDS)))
    source = Laws(data.draw(laws(symbols)), data.draw(laws(symbols)))
    keys = random_numbers.trial_keys(np.uint64(samples), np.arange(3))
    trials = LawTrials(source, keys, place_outliers(keys, sequences, t), samples)
    trials.hold_back_last()
    side_info = SideInformation(outliers=t, max_outliers=t, scorer=Scorer(score_of(score)))
    ours = Decider(test, options, side_info, last)(trials)
    for trial in range(len(keys)):
        path = np.eye(symbols, dtype=int)[trials.values(trial, last)].cumsum(axis=1)
        for k in range(samples - 1, last + 1):
            uniform = random_numbers.uniforms(
                keys[[trial]], random_numbers.CHOICES, np.array([k + (1 << 32)]), 1
            )
            answer = expected(
                name, path[:, k - 1], score, int(uniform[0, 0] * sequences), t, options
            )
            stopped = ours.decided[trial] and ours.stops[trial] == k
            if not stopped and may_wait(name, path[:, k - 1], t, answer):
                answer = None
            if answer is not None:
                break
        found = set(np.flatnonzero(ours.found[trial])) if ours.decided[trial] else None
        assert (found, ours.stops[trial]) == (answer, k)


@pytest.mark.parametrize(("size", "sequences"), [(1, 3), (2, 5), (49, 100), (1, 12), (1, 100)])
def test_a_symbol_gains_no_more_by_chance_than_is_allowed_for(size, sequences):
    members, share = np.arange(sequences)[None] < size, size / sequences
    for total in [*range(1, 40), *range(40, 2000, 35)]:
        counts = np.zeros((1, sequences, 3), int)
        counts[0, 0] = [total, 5000, 5000]
        allowed = confident._gain_by_chance(batch_of(counts), members)[0] - 1 / 2
        inside = np.arange(total + 1)
        gains = [total * literal.kl([x / total, 1 - x / total], [share, 1 - share]) for x in inside]
        mean = binom.pmf(inside, total, share) @ gains
        assert mean <= allowed <= math.log(2) + 1e-12
    assert allowed - mean < 0.01


def gain_per_score(nominal, anomalous, sequences):
    gain = literal.spread([anomalous, *[nominal] * (sequences - 1)])
    return gain / literal.gjs(nominal, anomalous) * sequences / (sequences - 1)


@given(laws(3), laws(3), st.sampled_from([3, 4, 12, 100]))
def test_one_outlier_gains_at_least_what_the_stop_with_none_expects(nominal, anomalous, sequences):
    if not np.allclose(nominal, anomalous):
        assert gain_per_score(nominal, anomalous, sequences) > 1.4


def test_an_outlier_that_lacks_a_rare_symbol_gains_least():
    least = gain_per_score([0.999, 0.001], [1, 0], 1000)
    assert least == pytest.approx(1 / math.log(2), abs=0.002)


@given(looks())
def test_split_known_has_the_least_split_score(data):
    counts, t = data
    found = registry().tests["split-known"].decide(batch_of(counts, outliers=t), max_work=10**6)
    for own, members in zip(counts, found, strict=True):
        types = (own / own[0].sum()).tolist()
        score = literal.set_score(types, set(np.flatnonzero(members)))
        assert score == pytest.approx(literal.ranked_sets(types, [t])[0][0], abs=1e-9)


@pytest.mark.parametrize("name", ["oracle-sequential-known", "oracle-sequential-unknown"])
def test_sequential_oracles_keep_the_bound_of_wald(lab, name):
    """A likelihood ratio passes a margin the wrong way with a chance of e^-margin at most."""
    options, budget = {name: {"margin": 6.0}}, {"max_trials": 20_000}
    row = lab.rows(tests=[name], options=options, data={"samples": 2}, budget=budget)[0]
    ways_to_err = 2 * 5 if row.known else 7
    assert 0 < row.error < ways_to_err * np.exp(-6)
    assert 6 / 0.19 < row.mean_stop * (1 + row.known) < 3 * 6 / 0.19  # 0.19 is the KL divergence
