"""The data behind a `Batch`, as the harness hands it over."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oht_bench.core.pair_table import PairTable
from oht_bench.core.scoring import Scorer
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys, Mask
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.score_tables import first_symbol_range


@dataclass(frozen=True, kw_only=True)
class SideInformation:
    """What a test is told besides the data."""

    outliers: int | None
    max_outliers: int
    scorer: Scorer | None

    @property
    def told_outliers(self) -> int:
        if self.outliers is None:
            raise PluginError("a test with known=False is not told the number of outliers")
        return self.outliers

    @property
    def told_scorer(self) -> Scorer:
        if self.scorer is None:
            raise PluginError("a test that uses the score must be registered with scored=True")
        return self.scorer


@dataclass(kw_only=True)
class Looks:
    """Counts of many looks, each one trial after some number of samples.

    Attributes:
        first: Whether all are first looks, and so have one number of samples.
        unequal: Whether the sequences differ in length. `samples` is then the shortest.
        series: Each sequence whole, where there is one look and `values` would cut them.
        picks: The first random choice of each look, where an estimator has fixed it.
        evaluations, unproven: Filled in as the test runs.
        choices: How many times the test asked for random numbers.
        unsteered: Whether it got any besides the fixed picks.
        read_order: Whether it read the samples themselves, and not only their counts.
    """

    side_info: SideInformation
    counts: Counts
    samples: Indices
    keys: Keys
    first: bool
    values: Callable[[int], Array] | None = None
    unequal: bool = False
    series: list[Array] | None = None
    evidence: Floats | None = None
    picks: Indices | None = None
    evaluations: Indices = field(init=False)
    unproven: Mask = field(init=False)
    choices: int = 0
    unsteered: bool = False
    read_order: bool = False

    def __post_init__(self) -> None:
        self.counts = np.ascontiguousarray(self.counts).view()
        self.counts.flags.writeable = False
        self.evaluations = np.zeros(len(self.counts), np.int64)
        self.unproven = np.zeros(len(self.counts), bool)

    @cached_property
    def first_picks(self) -> list[int]:
        """The first random sequence of each look, as `Batch.pick` would draw it."""
        self.choices = 1
        if self.picks is not None:
            return list(self.picks.tolist())
        self.unsteered = True
        counters = self.samples + (1 << 32)
        uniforms = random_numbers.uniforms(self.keys, random_numbers.CHOICES, counters, 1)
        return list((uniforms[:, 0] * self.counts.shape[1]).astype(int).tolist())

    @cached_property
    def table(self) -> PairTable | None:
        """The score's table, where all looks can share one and it pays."""
        scorer = self.side_info.scorer
        looks, sequences, symbols = self.counts.shape
        if scorer is None or not self.first or self.unequal or symbols != 2:
            return None
        return scorer.table(
            int(self.samples[0]), *first_symbol_range(self.counts), looks * sequences
        )
