"""Running one test on a user's sequences."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.core.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.core.batch import Batch
from oht_bench.core.looks import Briefing, Looks
from oht_bench.core.plugins import Test
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Laws, Streams
from oht_bench.detection.evening import evened, permuted
from oht_bench.detection.recorded import Recorded
from oht_bench.errors import InputError
from oht_bench.harness.deciding import CELLS, Decider, Decisions
from oht_bench.harness.thresholds import least_threshold, resolve_gaps, thresholds_of
from oht_bench.scenario.options import check_order
from oht_bench.streams.model import Empirical, Sequences
from oht_bench.streams.symbols import Alphabet

_ALARMS = 20  # expected among the permutations
_FEW_ALARMS = 5  # where each permutation is costly
_MOST_SETS = 100_000
_RESOLVED_GAP = 9  # times the noise: the least gap whose default thresholds clear the noise


@dataclass
class Examination:
    """A test, and the data on which it runs. `method` gathers what the user should know."""

    data: Sequences
    alphabet: Alphabet
    test: Test
    briefing: Briefing
    seed: int
    method: list[str] = field(default_factory=list)

    @cached_property
    def counts(self) -> Counts:
        return evened(self.alphabet.counts)

    def scores(self, others: Mask, counts: Counts | None = None) -> Floats:
        """Of each sequence against the mean type of the others."""
        counts = self.counts[None] if counts is None else counts
        keys, samples = np.zeros(len(counts), np.uint64), counts[:, 0].sum(axis=1, dtype=np.int64)
        looks = Looks(briefing=self.briefing, counts=counts, samples=samples, keys=keys, first=True)
        return Batch(looks).against_mean(np.tile(others, (len(counts), 1)))

    def settle(self, options: dict[str, Any], rate: float) -> dict[str, Any]:
        """The options, with every threshold as a number."""
        self._check_fit()
        names = [name for name in thresholds_of(self.test) if isinstance(options[name], dict)]
        if not names:
            return options
        if self.test.sequential or self.test.known or names[1:]:
            scale = 1.0 if self.test.known else max(_RESOLVED_GAP / self._hindsight[1], 1)
            found = {name: self._from_gap(options)[name] * scale for name in names}
            shown = " and ".join(f"{name} = {value:.4g}" for name, value in found.items())
            self.method.append(
                f"{shown}, with hindsight from all the data. For an honest replay, give them "
                "with --option."
            )
            return options | found
        (name,) = names
        value = self._calibrated(options, name, options[name].get("false_alarm", rate))
        if (
            self.test.real
            and "fraction" in options[name]
            and (raised := self._from_gap(options)[name]) > value
        ):
            # A strong outlier taints the pool, and so lifts every other sequence's score too.
            self.method.append(f"It is raised to {raised:.4g}, for the strength of the farthest.")
            value = raised
        return options | {name: value}

    def decide(self, options: dict[str, Any], start: int | None) -> Decisions:
        check_order(options)
        first, shortest = np.zeros(1, np.int64), int(self.data.lengths.min())
        decider = Decider(self.test, options, self.briefing, shortest)
        if self.test.sequential or self.test.real:
            return decider(self._in_order(start, shortest))
        if shortest < self.data.lengths.max():
            self.method.append(
                "Shorter sequences are drawn toward the mean, to even out their noise."
            )
        # Short sequences must not be drawn toward a mean that outliers have tainted.
        for _ in range(2):
            found = decider(Recorded(self.seed, first, self.counts[None])).found[0]
            if 0 < found.sum() < len(found):
                self.counts = evened(self.alphabet.counts, ~found)
        return decider(Recorded(self.seed, first, self.counts[None]))

    def _in_order(self, start: int | None, shortest: int) -> Recorded:
        if shortest < self.data.lengths.max():
            self.method.append(
                f"The test needs equal lengths, so it sees the first {shortest:,} of each."
            )
        seen = self._first_look(start, shortest) if self.test.sequential else shortest
        symbols = self._cut(self.alphabet.samples)
        counts = np.array([np.bincount(s[:seen], minlength=self.counts.shape[1]) for s in symbols])
        raw = self._cut(self.data.samples) if self.test.real else symbols
        return Recorded(self.seed, np.zeros(1, np.int64), counts[None], lambda _: raw, symbols)

    def _cut(self, samples: list[Array] | None) -> Array:
        shortest = self.data.lengths.min()
        return np.stack([own[:shortest] for own in samples or ()])

    def _check_fit(self) -> None:
        test, place = self.test, f"--test {self.test.name}"
        if test.oracle:
            raise InputError(f"{place}: an oracle needs the true laws. Choose another test.")
        if test.real and self.data.symbols is not None:
            raise InputError(
                f"{place}: it needs numbers, not words or counts. Choose another test."
            )
        if test.sequential and self.data.samples is None:
            raise InputError(
                f"{place}: counts have no order to replay. Choose a fixed-length test."
            )
        if (
            test.sets
            and test.sets(self._setting(self.briefing.outliers or 1, Laws(np.ones(1), np.ones(1))))
            > _MOST_SETS
        ):
            raise InputError(
                f"{place}: the candidate sets are past the limit of {_MOST_SETS:,}. Choose a fast "
                "test, or lower --max-outliers."
            )

    def _setting(self, outliers: int, source: Laws | Streams) -> Setting:
        return Setting(
            sequences=len(self.counts),
            outliers=outliers,
            max_outliers=max(self.briefing.max_outliers, outliers),
            source=source,
            score=self.briefing.scorer,
        )

    def _calibrated(self, options: dict[str, Any], name: str, rate: float) -> float:
        cheap = self.test.batch and self.test.scored and self.counts.size <= 5000 * rate / 0.01
        copies = math.ceil((_ALARMS if cheap else _FEW_ALARMS) / rate)
        if copies * self.counts.size > limits.DATA_CELLS:
            raise InputError(
                f"--false-alarm {rate:g}: its permutations are past the limit of "
                f"{limits.DATA_CELLS:,} "
                "counts. Give a higher rate, fewer --symbols, or --outliers."
            )
        step = max(1, CELLS // self.counts.size)
        trials = self._shuffled_values if self.test.real else self._shuffled_counts(copies, step)

        def alarms(threshold: float, numbers: Indices) -> Mask:
            decider = Decider(self.test, options | {name: threshold}, self.briefing, 0)
            parts = np.array_split(numbers, -(-len(numbers) // step))
            return np.concatenate([decider(trials(part)).found.any(axis=1) for part in parts])

        value = least_threshold(alarms, copies, rate)
        if math.isinf(value):
            raise InputError(f"--score: no finite {name} keeps false alarms at {rate:g}. Use gjs.")
        self.method.append(
            f"{name} = {value:.4g} keeps false alarms at {rate:g} in {copies:,} permutations."
        )
        return value

    def _shuffled_counts(self, copies: int, step: int) -> Callable[[Indices], Recorded]:
        rng, step = np.random.default_rng([self.seed, 1]), max(20 * step, 100)
        sizes = np.diff([*range(0, copies, step), copies])
        counts = np.concatenate(
            [evened(permuted(self.alphabet.counts, size, rng)) for size in sizes]
        )
        return lambda numbers: Recorded(self.seed, numbers + 1, counts[numbers])

    def _shuffled_values(self, numbers: Indices) -> Recorded:
        values = self._cut(self.data.samples)

        def raw(trial: int) -> Array:
            rng = np.random.default_rng([self.seed, 2, numbers[trial]])
            return rng.permutation(values.ravel()).reshape(values.shape)

        counts = np.full((len(numbers), len(values), 1), values.shape[1], np.int32)
        return Recorded(self.seed, numbers + 1, counts, raw)

    @cached_property
    def _hindsight(self) -> tuple[Mask, float]:
        """The farthest sequences in all the data, and their score in units of the noise."""
        everyone = np.ones(len(self.counts), bool)
        shuffled = evened(
            permuted(self.alphabet.counts, 100, np.random.default_rng([self.seed, 3]))
        )
        noise = max(
            float(np.quantile(self.scores(everyone, shuffled).max(axis=1), 0.95, method="lower")),
            1e-12,
        )
        scores = self.scores(everyone)[0]
        count = self.briefing.outliers or np.clip(
            (scores > max(noise, scores.max() / 2)).sum(), 1, self.briefing.max_outliers
        )
        far = np.argsort(np.argsort(-scores, kind="stable")) < count
        return far, max(float(np.median(self.scores(~far)[0][far])) / noise, 1e-6)

    def _from_gap(self, options: dict[str, Any]) -> dict[str, Any]:
        far, _ = self._hindsight
        source: Laws | Streams
        if self.test.real:
            values = self._cut(self.data.samples)
            nominal, anomalous = Empirical(values[~far].ravel()), Empirical(values[far].ravel())
            source = Streams(
                lambda *_: iter(()), symbols=2, real=True, nominal=nominal, anomalous=anomalous
            )
        else:
            source = Laws(
                *(c / c.sum() for c in (self.counts[~far].sum(0), self.counts[far].sum(0)))
            )
        resolved = resolve_gaps(self.test, options, self._setting(int(far.sum()), source))
        if resolved.refusal:
            needed = " ".join(f"--option {name}=NUMBER" for name in thresholds_of(self.test))
            raise InputError(
                f"--test {self.test.name}: the data suggests no thresholds. Give {needed}."
            )
        return resolved.options

    def _first_look(self, start: int | None, shortest: int) -> int:
        """By default, once the noise has fallen well below the gap."""
        if start is None:
            start = math.ceil(int(self.counts[0].sum()) * _RESOLVED_GAP / self._hindsight[1])
        first = int(np.clip(start - 1, min(2, shortest), shortest))
        self.method.append(f"The first look is after {first:,} samples; --start says otherwise.")
        return first
