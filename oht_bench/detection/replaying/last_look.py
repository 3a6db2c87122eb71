"""Telling a test that has no look left from one that waits for more data."""

from __future__ import annotations

from oht_bench.simulation.judge import Judge


def last_look(judge: Judge) -> int | None:
    """The samples at the last look that the test declares, if it has none beyond the data."""
    if judge.test.looks is None:
        return None
    last = 0
    for samples in judge.test.looks(judge.n, **judge.options):
        if samples > judge.max_samples:
            return None
        last = max(last, int(samples))
    return last
