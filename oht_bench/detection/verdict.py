"""What `detect` answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What `detect` answers. Its attributes are the keys of `oht-bench detect --json`.

    Attributes:
        outliers: Their names, the farthest first.
        ranking: For every sequence, farthest first: name, score, samples, and outlier.
        differences: For each outlier, the symbols or ranges in which it differs most: symbol,
            share, and the share among the others.
        test: The name of the test that ran.
        score: The name of its score.
        options: The test's, with the thresholds as numbers. Those of a first choice that gave way
            to the peers' null model are None.
        decided: False if the data, or its own looks, ran out before a sequential test stopped.
        stop: The samples after which a sequential test stopped; else None.
        seed: That of the test and the permutations.
        reading: How the data was read.
        method: How the test was set up.
        warnings: Reasons to doubt the answer.
        doubtful: The names of those between outlier and normal, the farthest first.
        descriptions: For each outlier and doubtful one, a sentence on how it differs.
        yardstick: The null model: "sampling noise", as if all samples were
            independent and from one distribution; or "peers", the spread among the other sequences.
        false_alarm: The rate of false alarms, where one is known to hold; else None.
        threshold: The score in `ranking` above which a sequence is named, where there is one.
        last_look: The samples after which an undecided test had no look left; else None.

    Example:
        >>> import oht_bench
        >>> verdict = oht_bench.detect("examples/pumps.csv", outliers=2)
        >>> sorted(verdict.outliers), verdict.ranking[0]["samples"]
        (['pump-04', 'pump-09'], 240)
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
    doubtful: list[str] = field(default_factory=list)
    descriptions: dict[str, str] = field(default_factory=dict)
    yardstick: str = "sampling noise"
    false_alarm: float | None = None
    threshold: float | None = None
    last_look: int | None = None
