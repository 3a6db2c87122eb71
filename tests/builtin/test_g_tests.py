"""The G-tests, against SciPy's statistic and the textbook's steps."""

import numpy as np
import pytest
from scipy import stats

from oht_bench.builtin.g_tests import g_test_bh, g_test_holm
from tests.support import batch_of


def p_value(counts, own, peers):
    table = np.array([counts[own], counts[[i for i in peers if i != own]].sum(axis=0)])
    table = table[:, table.sum(axis=0) > 0]
    if table.shape[1] < 2:
        return 1.0
    g, _, freedom, _ = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    margins = [table.sum() * (1 / table.sum(axis=axis)).sum() - 1 for axis in (0, 1)]
    williams = 1 + margins[0] * margins[1] / (6 * table.sum() * freedom)
    return stats.chi2.sf(g / williams, freedom)


def holm(counts, most, error):
    peers = list(range(len(counts)))
    for named in range(most):
        p, own = min((round(p_value(counts, i, peers), 14), i) for i in peers)
        if p > (0.5 if named else 0.9) * error / len(peers):
            break
        peers.remove(own)
    return set(range(len(counts))) - set(peers)


def benjamini_hochberg(counts, most, rate):
    named = set()
    for _ in range(2):
        peers = set(range(len(counts))) - named
        p = np.array([p_value(counts, i, peers) for i in range(len(counts))])
        rejected = (stats.false_discovery_control(p) <= rate).sum()
        named = set(np.argsort(p.round(14), kind="stable")[: min(rejected, most)].tolist())
    return named


@pytest.mark.parametrize("symbols", [2, 5])
@pytest.mark.parametrize(
    ("ours", "textbook", "option"),
    [(g_test_holm, holm, "error"), (g_test_bh, benjamini_hochberg, "rate")],
)
def test_it_decides_as_the_textbook_does(symbols, ours, textbook, option):
    rng = np.random.default_rng(symbols)
    laws = rng.dirichlet(np.full(symbols, 3), (30, 2))
    counts = rng.multinomial(40, laws[:, [1, 0, 0, 1, 0, 0, 0]])
    found = [set(np.flatnonzero(each)) for each in ours(batch_of(counts, most=3), **{option: 0.1})]
    assert found == [textbook(own, 3, 0.1) for own in counts]
    assert {0, 2} <= set(map(len, found))


def test_the_false_discovery_rate_and_the_recall_are_those_of_a_plain_script(lab):
    data = {"sequences": 1000, "outliers": 50, "max_outliers": 100, "samples": [100, 200]}
    data |= {"nominal": {"bernoulli": 0.25}, "anomalous": {"bernoulli": 0.4}}
    tolerance = {"missed_share": 0.2, "wrong_share": 0.2}
    rows = lab.rows(tests=["g-test-bh"], data=data, tolerance=tolerance)[::2]
    assert [row.wrong_share for row in rows] == pytest.approx([0.104, 0.094], abs=0.008)
    assert [row.found_share for row in rows] == pytest.approx([0.615, 0.963], abs=0.012)
    assert [row.error for row in rows] == pytest.approx([0.98, 0.015], abs=0.02)
