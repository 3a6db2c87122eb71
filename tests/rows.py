"""Rows of results and of rankings whose truth is known."""

import math

from oht_bench.analysis.claims import judge
from oht_bench.intervals import binomial
from oht_bench.ranking.row import RankingRow
from oht_bench.results.row import Row


def row_of(test, samples, errors, trials=10**6, seconds=1.0, **more):
    error, low, high = binomial(errors, trials)
    counts = {"misclassification": errors, "false_reject": 0, "false_alarm": 0, "undecided": 0}
    sizes = {"sequences": 9, "outliers": 1, "scenario_outliers": 1, "samples": samples}
    measured = {"error": error, "error_low": low, "error_high": high, "trials": trials}
    more = {"data_key": test, "seconds_per_decision": seconds * samples} | more
    return Row(scenario="s", test=test, status="ok", **counts, **sizes, **measured, **more)


def line(test, slope, samples=(100, 200, 300, 400), **more):
    return [row_of(test, n, round(10**6 * math.exp(-slope * n)), **more) for n in samples]


def ranked(test, *needs, **more):
    """A row for each setting. None is a miss, and 0 a setting that the test does not fit."""
    return [
        RankingRow(
            scenario=f"setting {place}",
            test=test,
            status={None: "unreached", 0: "skipped"}.get(needed, "ok"),
            needed=needed or None,
            needed_low=needed and 0.97 * needed,
            needed_high=needed and 1.03 * needed,
            family_needed=[needed, 0.97 * needed, 1.03 * needed] if needed else None,
            family_oracle=[100, 99, 101],
            **{"known": True, "sequences": 9, "outliers": 1, "max_outliers": 1, "limit": 500}
            | more,
        )
        for place, needed in enumerate(needs)
    ]


def family(test, scenario, figure, stops=(None, None), **more):
    """Two members. `stops` are those as it comes, and a negative one misses the target."""
    rows = []
    for member, stop in enumerate(stops):
        (row,) = ranked(test, figure, blind=True, family="", setting=f"member {member}", **more)
        row.scenario, row.samples, row.target_error = scenario, figure, 0.05
        if stop:
            row.sequential, row.promise = True, "error"
            row.as_it_comes, row.as_it_comes_misses = abs(stop), stop < 0
        rows.append(row)
    return rows


def verdict_on(claim, rows):
    found = judge(claim, rows)
    words = {"better": "holds", "same": "too close to call", "worse": "fails"}
    return words[found.side] if found.points else "not tested"
