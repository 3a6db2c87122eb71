"""Running one test on a user's sequences."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from oht_bench.core.batch import Batch
from oht_bench.core.looks import Looks, SideInformation
from oht_bench.core.plugins import Test
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Laws, Streams
from oht_bench.detection.permutations import evened, permuted
from oht_bench.detection.recorded_trials import RecordedTrials, keys_of
from oht_bench.kernels.arrays import TIE, Array, Counts, Floats, Mask
from oht_bench.readers.model import Sequences
from oht_bench.readers.symbols import Alphabet
from oht_bench.scenario.options import check_order
from oht_bench.simulation.decider import Decider
from oht_bench.simulation.judge import Decisions, Judge

RESOLVED_GAP = 9  # times the noise: the least gap whose default thresholds clear the noise
_NOISE_QUANTILE = 0.95  # of the highest score in shuffled copies: this is "the noise"
_NOISE_COPIES = 100  # so five of them lie past it
_EVENING_ROUNDS = 2  # one without the outliers first found, and one more if that changed them
_LEAST_GAP = 1e-6  # in units of the noise, so that identical sequences give a finite first look
_ONE_TRIAL = np.zeros(1, np.int64)  # the number of the trial that the data is

# Independent uses of the seed.
COUNTS_STREAM, VALUES_STREAM, NOISE_STREAM, DIAGNOSTICS_STREAM = range(1, 5)


@dataclass
class DetectionProblem:
    """A test, and the data on which it runs. `method` gathers what the user should know."""

    data: Sequences
    alphabet: Alphabet
    test: Test
    side_info: SideInformation
    seed: int
    method: list[str] = field(default_factory=list)
    calibrated_rate: float | None = None
    last_look: int | None = None

    @cached_property
    def counts(self) -> Counts:
        return evened(self.alphabet.counts)

    def scores(self, others: Mask, counts: Counts | None = None) -> Floats:
        """Score each sequence against the mean type of the others."""
        counts = self.counts[None] if counts is None else counts
        keys = np.zeros(len(counts), np.uint64)
        samples = counts[:, 0].sum(axis=1, dtype=np.int64)
        looks = Looks(
            side_info=self.side_info, counts=counts, samples=samples, keys=keys, first=True
        )
        return Batch(looks).against_mean(np.tile(others, (len(counts), 1)))

    def batch(self) -> Batch:
        """All the data as one look. Only a test that judges against peers sees unequal lengths."""
        whole = self.test.peers
        counts: Array = self.alphabet.counts if whole else self.counts
        samples = self.data.samples if self.test.real else self.alphabet.samples
        looks = Looks(
            side_info=self.side_info,
            counts=counts[None],
            samples=counts.sum(axis=1, dtype=np.int64).min(keepdims=True),
            keys=keys_of(self.seed, _ONE_TRIAL),
            first=True,
            values=None if samples is None else lambda _: self.cut(samples),
            unequal=whole,
            series=samples if whole else None,
        )
        return Batch(looks)

    def decide(self, options: dict[str, Any], start: int | None) -> Decisions:
        check_order(self.test, options)
        shortest = int(self.data.lengths.min())
        decider = Decider(self.test, options, self.side_info, shortest)
        if self.test.sequential or self.test.real:
            self.note_unequal_lengths()
            first = self._first_look(start, shortest) if self.test.sequential else shortest
            decider = replace(decider, n=start or min(first + 1, shortest))
            self.last_look = last_look(decider)
            return decider(self._in_order(first))
        decisions = decider(RecordedTrials(self.seed, _ONE_TRIAL, self.counts[None]))
        if shortest == self.data.lengths.max():
            return decisions
        self.method.append("Shorter sequences are drawn toward the mean, to even out their noise.")
        # Short sequences must not be drawn toward a mean that outliers have tainted.
        for _ in range(_EVENING_ROUNDS):
            found = decisions.found[0]
            if not 0 < found.sum() < len(found):
                break
            self.counts = evened(self.alphabet.counts, ~found)
            decisions = decider(RecordedTrials(self.seed, _ONE_TRIAL, self.counts[None]))
        return decisions

    def note_unequal_lengths(self) -> None:
        if (shortest := self.data.lengths.min()) < self.data.lengths.max():
            self.method.append(
                f"The test needs equal lengths, so it sees the first {shortest:,} of each."
            )

    def _in_order(self, first: int) -> RecordedTrials:
        """The data as one trial that keeps the order of its samples."""
        symbols = self.cut(self.alphabet.samples)
        raw = self.cut(self.data.samples) if self.test.real else symbols
        return RecordedTrials.in_order(self.seed, symbols, self.counts.shape[1], first, raw)

    def cut(self, samples: list[Array] | None) -> Array:
        """The sequences as one array, each cut to the shortest length."""
        shortest = self.data.lengths.min()
        return np.stack([own[:shortest] for own in samples or ()])

    def setting(self, outliers: int, source: Laws | Streams) -> Setting:
        return Setting(
            sequences=len(self.counts),
            outliers=outliers,
            max_outliers=max(self.side_info.max_outliers, outliers),
            source=source,
            score=self.side_info.scorer,
        )

    @cached_property
    def hindsight(self) -> tuple[Mask, float]:
        """The farthest sequences in all the data, and their score in units of the noise."""
        everyone = np.ones(len(self.counts), bool)
        rng = np.random.default_rng([self.seed, NOISE_STREAM])
        shuffled = evened(permuted(self.alphabet.counts, _NOISE_COPIES, rng))
        highest = self.scores(everyone, shuffled).max(axis=1)
        noise = max(float(np.quantile(highest, _NOISE_QUANTILE, method="lower")), TIE)
        scores = self.scores(everyone)[0]
        count = self.side_info.outliers or np.clip(
            (scores > max(noise, scores.max() / 2)).sum(), 1, self.side_info.max_outliers
        )
        far = np.argsort(np.argsort(-scores, kind="stable")) < count
        return far, max(float(np.median(self.scores(~far)[0][far])) / noise, _LEAST_GAP)

    def _first_look(self, start: int | None, shortest: int) -> int:
        """Choose the first look: by default, once the noise has fallen well below the gap."""
        if start is None:
            start = math.ceil(int(self.counts[0].sum()) * RESOLVED_GAP / self.hindsight[1])
        first = int(np.clip(start - 1, min(2, shortest), shortest))
        self.method.append(f"The first look is after {first:,} samples; --start says otherwise.")
        return first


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
