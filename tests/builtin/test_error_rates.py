"""Simulated outcomes agree with those of an independent one-trial script."""

import math

import pytest

from oht_bench.results.tally import KINDS
from tests.support import agree, reference


@pytest.mark.parametrize("case", reference("error_rates"), ids=lambda case: case["test"])
def test_outcomes_and_stopping_times(lab, case):
    data = {key: case[key] for key in ("sequences", "outliers", "max_outliers", "samples")}
    data |= {key: {"pmf": case[key]} for key in ("nominal", "anomalous")}
    row = lab.rows(
        tests=[case["test"]],
        scores=[case["score"] or "gjs"],
        data=data,
        budget={"max_trials": 40_000},
        options={case["test"]: case["options"]},
    )[0]
    assert (row.status, row.trials) == ("ok", 40_000)
    for kind in KINDS:
        assert agree(getattr(row, kind), row.trials, case["outcomes"].get(kind, 0), case["trials"])
    deviation = math.hypot(row.mean_stop_se, case["sd_stop"] / math.sqrt(case["trials"]))
    assert abs(row.mean_stop - case["mean_stop"]) <= 4 * deviation + 1e-3
