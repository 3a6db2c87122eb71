"""What `detect` answers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The keys of `oht-bench detect --json`.

    Attributes:
        outliers: Their names, the farthest first.
        ranking: For every sequence, farthest first: name, score, samples, and outlier.
        differences: For each outlier, the symbols or ranges in which it differs most: symbol,
            share, and the share among the others.
        options: The test's, with the thresholds as numbers.
        decided: False if the data ran out before a sequential test stopped.
        stop: The samples after which a sequential test stopped; else None.
        reading: How the data was read.
        method: How the test was set up.
    """

    outliers: list[str]
    ranking: list[dict[str, Any]]
    differences: dict[str, list[dict[str, Any]]]
    test: str
    score: str
    options: dict[str, Any]
    decided: bool
    stop: int | None
    seed: int
    reading: list[str]
    method: list[str]
    warnings: list[str]
