"""The jury tests, against a literal version, exact errors and simulation."""

import itertools

import numpy as np
import pandas as pd
import pytest

from oht_bench import Rounds, detect
from oht_bench.builtin.error_controlled.jury import jury_known, jury_unknown
from oht_bench.builtin.generators import iid, mixed
from oht_bench.plugin_tools.examples import example_simulator
from tests import literal_jury
from tests.support import batch_of, registry

CHANCES = [0, 0.02, 0.2, 0.35, 0.5, 0.65, 0.9, 1]
MARGIN = 1.0


def simulated(options, source, sizes, planted, trials, most_samples=2000):
    test = registry().tests["jury-unknown" if "difference" in options else "jury-known"]
    simulator = example_simulator(test, None, source, sizes, planted, options, most_samples)
    drawn = simulator.draw(simulator.keys(np.arange(trials)))
    return drawn, *simulator.run(drawn)


@pytest.mark.parametrize(
    "laws",
    [([0.8, 0.2], [0.25, 0.75]), ([0, 1], [0.5, 0.5]), ([0.5, 0.3, 0.1, 0.1], [0.1, 0, 0.5, 0.4])],
    ids=["two", "a zero", "four"],
)
@pytest.mark.parametrize(("difference", "planted"), [(None, 2), (0.2, 2), (0.2, 1), (0.2, 0)])
def test_the_compiled_test_stops_where_the_literal_one_does(laws, difference, planted):
    options = {"error": 0.1} | ({"difference": difference} if difference else {})
    source = iid(nominal=np.array(laws[0], float), anomalous=np.array(laws[1], float))
    trials, _, decisions = simulated(options, source, (6, 2, 1), planted, 6, most_samples=300)
    assert decisions.decided.all()
    for trial, stop in enumerate(decisions.stops):
        rows = trials.values(trial, stop).T.tolist()
        expected = literal_jury.run(rows, len(laws[0]), most=2, **options)
        assert (set(np.flatnonzero(decisions.found[trial])), stop) == expected


def exact_error(decide, known, length=6):
    """The worst chance of an error, over all runs of three sequences and a grid of distributions.

    The first sequence is the outlier, unless its distribution is the peers'.
    """
    rows = np.array(list(itertools.product((0, 1), repeat=3)), np.int32)
    pairs = np.array([(p, q) for p in CHANCES for q in CHANCES if p != q or not known])
    p, q = pairs.T
    is_large = 2 - 2 * np.sqrt(p * q) - 2 * np.sqrt((1 - p) * (1 - q)) >= MARGIN
    chances = pairs[:, None, [1, 0, 0]]
    ones, state, errors = np.zeros((1, 3), np.int32), {}, np.zeros(len(pairs))
    for samples in range(1, length + 1):
        parent = np.repeat(np.arange(len(ones)), len(rows))
        new = np.tile(rows, (len(ones), 1))
        ones, state = ones[parent] + new, {name: array[parent] for name, array in state.items()}
        looks = batch_of(np.stack([samples - ones, ones], axis=2), outliers=1)._looks
        stop, found = decide(Rounds(looks, new[..., None], state, 1))
        ends, paths = np.unique(np.hstack([ones, found])[stop], axis=0, return_counts=True)
        counts, named = ends[:, :3], ends[:, 3:].astype(bool)
        wrong = named[:, 1:].any(axis=1) | np.where(
            named[:, 0], (p == q)[:, None], is_large[:, None]
        )
        errors += (wrong * (chances**counts * (1 - chances) ** (samples - counts)).prod(2)) @ paths
        if stop.all():
            break
        ones, state = ones[~stop], {name: array[~stop] for name, array in state.items()}
    return errors.max()


@pytest.mark.parametrize("error", [0.2, 0.5, 0.9])
def test_the_exact_error_never_passes_the_level(error):
    known = exact_error(lambda rounds: jury_known(rounds, error=error), known=True)
    assert known <= error

    def unknown(rounds):
        return jury_unknown(rounds, error=error, difference=MARGIN)

    found = exact_error(unknown, known=False)
    assert found <= error
    if error >= 0.5:  # at a lower level, six rounds may be too few to err at all
        assert min(known, found) > 0


def test_a_bet_that_is_not_divided_by_its_mean_is_caught_by_the_exact_error():
    def unfair(rounds):
        if rounds.state:
            rounds.state["won"] += np.log(4)  # the least weight of a symbol
        return jury_known(rounds, error=0.2)

    assert exact_error(unfair, known=True) > 0.2


@pytest.mark.parametrize("peeks", [False, True])
def test_a_peers_wealth_has_a_mean_of_at_most_one_unless_its_bet_sees_the_round(peeks):
    """The supermartingale of the proof, over all runs of four rounds."""
    runs = np.array(list(itertools.product((0, 1), repeat=12)), np.int32).reshape(-1, 3, 4)
    state = {}
    for samples in range(1, 5):
        new, ones = runs[..., samples - 1 : samples], runs[..., :samples].sum(axis=2)
        if peeks and state:
            state["counts"] = 100.0 * (np.arange(2)[:, None] == new[:, None, :, 0])
        looks = batch_of(np.stack([samples - ones, ones], axis=2), outliers=1)._looks
        jury_known(Rounds(looks, new, state, 1), error=1e-9)
    wealth = np.exp(state["won"][:, 1] - state["paid"][:, 1, 1:].mean(axis=1))
    chances = np.array([(q, p, p) for p in CHANCES for q in CHANCES])[:, None]
    means = (chances**ones * (1 - chances) ** (4 - ones)).prod(axis=2) @ wealth
    assert (means.max() > 1 + 1e-9) == peeks


@pytest.mark.parametrize("options", [{}, {"difference": 0.05}], ids=["known", "unknown"])
def test_outliers_on_either_side_are_found(options):
    sides = [np.array([0.8, 0.2]), np.array([0.2, 0.8])]
    source = mixed(nominal=np.array([0.5, 0.5]), anomalous=sides)
    _, outcomes, _ = simulated({"error": 0.05} | options, source, (10, 2, 1), 2, 1000)
    assert np.count_nonzero(outcomes) <= 50


def test_detect_bounds_what_is_left_where_no_difference_is_given():
    rows = np.random.default_rng(0).random((600, 7)) < [0.6, *[0.3] * 6]
    frame = pd.DataFrame(rows.astype(int), columns=list("abcdefg"))
    verdict = detect(frame, test="jury-unknown")
    assert verdict.outliers == ["a"]
    assert "about the least at which these rows stop it" in str(verdict.method)
    assert "no difference of rates" in str(verdict.method)
    assert not detect(frame.drop(columns="a"), test="jury-unknown").decided


def test_limits_are_met_when_a_run_is_planned(lab):
    for data, reason in (({"sequences": 3001}, "at most 3,000"), ({"samples": 10**7}, "limit")):
        (row,) = lab.rows(tests=["jury-known"], data=data)
        assert (row.status, reason in row.reason, lab.tasks) == ("skipped", True, [])
