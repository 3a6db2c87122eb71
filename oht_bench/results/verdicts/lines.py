"""Group rows into curves: one test at one setting, along the sample sizes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from oht_bench import defaults
from oht_bench.grouping import grouped
from oht_bench.results.row import Row


def facet(row: Row) -> tuple[str, int, int]:
    """All that describes a row's data, but for the sample size."""
    return row.setting, row.sequences, row.outliers


def lines_of(rows: list[Row]) -> list[list[Row]]:
    """Of the measured rows that can be trusted."""
    sound = sorted((row for row in rows if row.measured and row.trusted), key=lambda r: r.samples)
    return list(grouped(sound, lambda row: (row.label, facet(row))).values())


def data_used(row: Row) -> float:
    return row.mean_stop or row.samples


def common_score(rows: Sequence[Any]) -> str:
    """The score with which most tests ran; the default among equals."""
    tests = Counter(score for _, score in dict.fromkeys((r.test, r.score) for r in rows) if score)
    return max(tests, key=lambda score: (tests[score], score == defaults.SCORE), default="")
