import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from oht_bench import at_rank, largest


@given(st.integers(1, 700), st.integers(1, 1000), st.integers(0, 10**6))
def test_ranks_follow_a_stable_sort(size, levels, seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(levels, size=(3, size)).astype(float)
    scores[scores == 3], scores[scores == 4] = np.inf, -np.inf
    order, rank = np.argsort(-scores, kind="stable"), int(rng.integers(size)) + 1
    assert (at_rank(scores, rank) == order[:, rank - 1]).all()
    assert (largest(scores, rank) == (np.argsort(order) < rank)).all()
