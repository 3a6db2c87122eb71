import numpy as np
import pytest

from oht_bench import Score
from oht_bench.builtin.scores import chi_square, kl, renyi, total_variation
from tests.support import batch_of

P, Q = np.array([0.5, 0.5, 0.0]), np.array([0.25, 0.25, 0.5])


def test_values_by_hand():
    assert (total_variation(P, Q), chi_square(P, Q), chi_square(Q, P)) == (0.5, 1, np.inf)
    for order in (0.3, 1, 2, 5000):
        assert renyi(P, Q, order=order) == pytest.approx(np.log(2))
    assert renyi(Q, P, order=0.5) == pytest.approx(np.log(2))
    assert renyi(Q, P, order=2) == np.inf


def test_renyi_nears_kl_at_order_one():
    p, q = np.array([0.2, 0.8]), np.array([0.6, 0.4])
    assert renyi(p, q, order=1.00001) == pytest.approx(kl(p, q), rel=1e-4)


@pytest.mark.parametrize(("sequences", "symbols"), [(5, 2), (12, 30), (70, 30)])
@pytest.mark.parametrize("symmetric", [False, True])
def test_any_pair_above_with_a_plain_score_tries_every_pair(sequences, symbols, symmetric):
    def distance(p, q):
        return (abs(p - q) * (1 if symmetric else 1 + np.sin(40 * q))).sum(axis=-1)

    rng = np.random.default_rng(0)
    counts = rng.multinomial(90, np.ones(symbols) / symbols, (80, sequences))
    widest = np.array([distance(own[:, None], own).max() for own in counts / 90])
    bar = np.median(widest) + 1e-6
    batch = batch_of(counts, score=Score("distance", distance, symmetric=symmetric))
    assert (batch.any_pair_above(bar) == (widest > bar)).all()
