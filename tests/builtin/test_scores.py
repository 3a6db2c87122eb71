import numpy as np
import pytest

from oht_bench import Score
from oht_bench.builtin.scores import chi_square, kl, renyi, total_variation
from tests.support import registry, scorer_of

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


def test_symmetry_is_found_where_it_is_not_declared():
    def off_only_with_zeros(p, q):
        return abs(p - q).sum(axis=-1) + ((p == 0) & (q > 0)).sum(axis=-1)

    functions = {name: registry().scores[name].function for name in ("gjs", "kl", "chi2")}
    functions["zeros"] = off_only_with_zeros
    for symbols in (2, 100):
        found = [n for n, f in functions.items() if scorer_of(Score(n, f)).is_symmetric(symbols)]
        assert found == ["gjs"]
