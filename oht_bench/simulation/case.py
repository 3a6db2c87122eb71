"""A case: all that decides one row's trials and their outcomes, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from oht_bench.criterion import Tolerance
from oht_bench.files.digest import digest
from oht_bench.scenario.data import Point


@dataclass(frozen=True, kw_only=True)
class Case:
    """One test and score at one point.

    Attributes:
        outliers: The number in the data: the point's, or 0 to measure false alarms.
        options: The test's. Thresholds are numbers once they are resolved.
        max_samples: Where a sequential trial ends undecided; for other tests, the sample size.
        code: A digest of the engine's code and the plugins'.
        answers: A digest of what the user's plugins answer on a few fixed inputs.
    """

    point: Point
    outliers: int
    seed: int
    test: str
    options: dict[str, Any]
    score: str | None
    score_options: dict[str, Any]
    max_samples: int
    code: str
    answers: str = ""
    tolerance: Tolerance = field(default_factory=Tolerance)

    @cached_property
    def data_key(self) -> str:
        """The seed of the case's trials, which does not depend on the test."""
        point = self.point
        sizes = (point.sequences, self.outliers, point.samples)
        return digest(self.seed, point.generator, point.parameters, sizes)

    @cached_property
    def key(self) -> str:
        """The name of the case's results in the store."""
        test = (self.test, self.options, self.score, self.score_options)
        limits = (self.point.max_outliers, self.max_samples, self.tolerance)
        return digest(self.data_key, test, limits, self.code, self.answers)
