"""Why a sequential test gave no decision."""

import itertools

import numpy as np
import pandas as pd
import pytest

import oht_bench
from oht_bench import Promise, Test
from oht_bench.detection.display import verdict_text

NO_DATA = "No decision: the data ran out"


@pytest.mark.parametrize("promises", [False, True])
@pytest.mark.parametrize(
    ("looks", "last", "answer"),
    [
        (lambda n, **_: [10, 20], 20, "No decision: the test has no look left after 20 samples"),
        (lambda n, **_: [10, 60], 60, "No decision: the test has no look left after 60 samples"),
        (lambda n, **_: [10, 61], None, NO_DATA),
        (lambda n, **_: itertools.count(10, 10), None, NO_DATA),
        (None, None, NO_DATA),
    ],
)
def test_it_tells_the_end_of_the_looks_from_that_of_the_data(lab, promises, looks, last, answer):
    options = {"error": Promise(0.01)} if promises else {}
    test = Test("waits", lambda trial, **_: None, sequential=True, looks=looks, options=options)
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 2, (60, 5)))
    verdict = oht_bench.detect(frame, test=test, outliers=1, start=5)
    assert (verdict.decided, verdict.last_look) == (False, last)
    assert verdict_text(verdict).startswith(answer)
