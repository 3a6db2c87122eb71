import numpy as np
import pytest

from oht_bench.builtin.scores import chi_square, kl, renyi, total_variation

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
