import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oht_bench import at_rank, largest
from tests.support import batch_of


@given(st.integers(1, 700), st.integers(1, 1000), st.integers(0, 10**6))
def test_ranks_follow_a_stable_sort(size, levels, seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(levels, size=(3, size)).astype(float)
    scores[scores == 3], scores[scores == 4] = np.inf, -np.inf
    order, rank = np.argsort(-scores, kind="stable"), int(rng.integers(size)) + 1
    assert (at_rank(scores, rank) == order[:, rank - 1]).all()
    assert (largest(scores, rank) == (np.argsort(order) < rank)).all()
    ranks = rng.integers(levels, size=(70, size)).astype(np.uint16)
    order = np.argsort(-ranks.astype(int), kind="stable")
    assert (at_rank(ranks, rank) == order[:, rank - 1]).all()
    assert (largest(ranks, rank) == (np.argsort(order) < rank)).all()
    for signed in (scores, -1 - scores):
        assert (at_rank(signed, 1) == signed.argmax(axis=1)).all()


@pytest.mark.parametrize("score", ["gjs", "kl", "tv", "renyi"])
def test_a_large_batch_decides_by_its_table_as_small_ones_do_without(score):
    rng = np.random.default_rng(3)
    ones = rng.binomial(12, 0.3, (9000, 25))
    counts, picks = np.stack([12 - ones, ones], axis=2), rng.integers(25, size=9000)
    whole = batch_of(counts, score=score)
    ranks = whole.ranks_against(picks)
    scores = whole.score(whole.types, whole.types[np.arange(9000), picks][:, None])
    assert ranks.dtype == np.uint16
    assert whole.against(picks) == pytest.approx(scores, abs=1e-14)
    assert (at_rank(ranks, 13) == at_rank(scores, 13)).all()
    small = batch_of(counts[:500], score=score)
    assert (largest(ranks, 4)[:500] == largest(small.ranks_against(picks[:500]), 4)).all()
