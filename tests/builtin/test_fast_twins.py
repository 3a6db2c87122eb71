"""Each `-fast` test decides as its exhaustive twin does, or ties with it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests import literal
from tests.strategies import THRESHOLDS, looks, options_of
from tests.support import batch_of, registry

TWINS = ["li", "zhou", "diao-known", "diao-unknown"]


@pytest.mark.parametrize("name", TWINS)
@settings(max_examples=400)
@given(looks(14, symbols=(2, 2, 3, 4, 5, 6), size=8), st.tuples(THRESHOLDS, THRESHOLDS))
def test_one_look(name, data, thresholds):
    (counts, t), answers = data, []
    for test in (registry().tests[name], registry().tests[f"{name}-fast"]):
        batch = batch_of(counts, outliers=t, most=t)
        answer = test.decide(batch, **options_of(test, thresholds))
        answers.append(answer if test.sequential else (np.ones(len(counts), bool), answer))
    (stops, slow), (fast_stops, fast) = answers
    assert not batch._looks.unproven.any()
    assert (fast_stops == stops).all()
    for look in np.flatnonzero(stops & (slow != fast).any(axis=1)):
        types = (counts[look] / counts[look, 0].sum()).tolist()
        sets = [set(np.flatnonzero(found[look])) for found in (slow, fast)]
        scores = [literal.set_score(types, members, both=name != "li") for members in sets]
        assert len(sets[0]) == len(sets[1])
        assert scores[0] == pytest.approx(scores[1], abs=1e-10)


@pytest.mark.parametrize("symbols", [2, 3, 6])
def test_twins_stop_at_the_same_samples(lab, symbols):
    weights = list(range(1, symbols + 1))
    data = {"nominal": {"weights": weights}, "anomalous": {"weights": weights[::-1]}}
    data |= {"sequences": 9, "samples": 15}
    budget = {"max_trials": 150, "max_samples": 400}
    rows = lab.rows(tests=["diao-unknown", "diao-unknown-fast"], data=data, budget=budget)
    for slow, fast in zip(rows[:2], rows[2:], strict=True):
        assert (fast.mean_stop, fast.mean_stop_se) == (slow.mean_stop, slow.mean_stop_se)
        assert (fast.wrong, fast.unproven) == (slow.wrong, 0)
        assert slow.mean_stop > 20


def test_a_search_that_is_cut_short_is_counted(lab):
    data = {"nominal": {"weights": [1] * 10}, "anomalous": {"weights": [13] * 5 + [7] * 5}}
    data |= {"sequences": 100, "outliers": 10, "samples": 600}
    options = {"li-fast": {"max_work": [100, 100_000]}}
    short, whole = lab.rows(tests=["li-fast"], data=data, options=options)
    assert (short.unproven, whole.unproven) == (500, 0)
    assert short.error < 0.2
