"""The law from which rare-event trials are drawn, and their weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core import chance
from oht_bench.core.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.core.jit import compiled
from oht_bench.core.sources import Laws
from oht_bench.harness.bench import Bench
from oht_bench.harness.rare.strays import Strays
from oht_bench.harness.rare.tilted_trials import TiltedTrials

TRUE_SHARE = 0.05
"""Of the trials that are drawn from the true law. No weight exceeds its inverse."""

ROLES = 4
"""Nominal, outlier, and each of them as the test's first random pick."""


class Part(NamedTuple):
    """One way to draw a trial: each sequence picks a law by the weights of its role.

    Attributes:
        mix: Shape (roles, laws).
        outlier_pick: The probability that the test's first random pick is an outlier.
    """

    share: float
    mix: Floats
    outlier_pick: float


class Ratios(NamedTuple):
    """Likelihood ratios of all laws for some trials' sequences, each distinct count once.

    Attributes:
        scaled: Shape (distinct counts, laws), divided by exp(`top`).
        row, role: Shape (trials, sequences).
    """

    scaled: Floats
    top: Floats
    row: Indices
    role: Indices

    @classmethod
    def of(cls, strays: Strays, counts: Counts, role: Indices) -> Ratios:
        flat, group = counts.reshape(-1, counts.shape[2]), role.ravel() % 2
        row, example = _distinct(flat, group)
        logs = np.empty((len(example), len(strays.broad)))
        for which in (0, 1):
            own = group[example] == which
            logs[own] = strays.log_ratios(which, flat[example[own]].astype(float))
        top = logs.max(axis=1)
        return cls(np.exp(logs - top[:, None]), top, row.reshape(role.shape), role)


@dataclass(frozen=True)
class Proposal:
    """A mixture of parts. The first is the true law, which keeps every weight bounded."""

    parts: list[Part]
    horizon: int

    def to_plain(self) -> dict[str, Any]:
        return vars(self) | {"parts": [(s, mix.tolist(), pick) for s, mix, pick in self.parts]}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Proposal:
        return cls([Part(s, np.array(m), pick) for s, m, pick in plain["parts"]], plain["horizon"])

    def draw(
        self, bench: Bench, strays: Strays, numbers: Indices, purpose: str
    ) -> tuple[TiltedTrials, Indices]:
        """A chunk of trials, which depends on all its numbers; and each sequence's role."""
        assert isinstance(bench.source, Laws)
        shares, mixes, outlier_picks = map(np.array, zip(*self.parts, strict=True))
        keys = bench.keys(numbers, purpose)
        rng = chance.generator(keys[0], chance.PROPOSAL)
        truth = chance.place_outliers(keys, bench.case.point.sequences, bench.case.outliers)
        part = rng.choice(len(shares), len(keys), p=shares)
        outlier_picked = rng.random(len(keys)) < outlier_picks[part]
        uniform = rng.random((len(keys), truth.shape[1] + 1))
        picks, role, number = _assign(truth, part, outlier_picked, uniform, mixes.cumsum(axis=2))
        straying = number > 0
        trials = TiltedTrials(bench.source, keys, truth, bench.first_look)
        trials.tilt(
            rng, straying, strays.draw(rng, role[straying] % 2, number[straying]), self.horizon
        )
        trials.picks = picks
        return trials, role

    def log_weights(self, ratios: Ratios) -> Floats:
        """The true probability of each trial over its probability here."""
        return np.asarray(-np.logaddexp.reduce(self.log_densities(ratios), axis=1))

    def log_densities(self, ratios: Ratios) -> Floats:
        """For each trial and part: its probability of coming from that part, over its true one."""
        shares, mixes, outlier_picks = map(np.array, zip(*self.parts, strict=True))
        picked_outlier = (ratios.role == ROLES - 1).any(axis=1)
        pick: Array = np.where(picked_outlier[:, None], outlier_picks, 1 - outlier_picks)
        with np.errstate(divide="ignore"):
            logs = np.log(ratios.scaled @ mixes.transpose(1, 2, 0)) + ratios.top[:, None]
            by_part = _sum_rows(logs, ratios.role, ratios.row)
            return np.asarray(by_part + np.log(shares * pick / pick[:, :1]))


@compiled
def _assign(
    truth: Mask, part: Indices, outlier_picked: Mask, uniform: Floats, edges: Floats
) -> tuple[Indices, Array, Array]:
    """Each trial's pick, and each sequence's role and the number of its law."""
    trials, sequences = truth.shape
    picks = np.empty(trials, np.int64)
    role, number = np.empty(truth.shape, np.uint8), np.empty(truth.shape, np.uint8)
    for trial in range(trials):
        eligible = 0
        for i in range(sequences):
            eligible += truth[trial, i] == outlier_picked[trial]
        left = int(uniform[trial, sequences] * eligible)
        for i in range(sequences):
            role[trial, i] = truth[trial, i]
            if truth[trial, i] == outlier_picked[trial]:
                if left == 0:
                    picks[trial] = i
                    role[trial, i] += 2
                left -= 1
            law, own = 0, edges[part[trial], role[trial, i]]
            while law < len(own) - 1 and uniform[trial, i] >= own[law]:
                law += 1
            number[trial, i] = law
    return picks, role, number


@compiled
def _sum_rows(logs: Floats, role: Indices, row: Indices) -> Floats:
    sums = np.zeros((len(role), logs.shape[2]))
    for trial in range(len(role)):
        for i in range(role.shape[1]):
            for part in range(logs.shape[2]):
                sums[trial, part] += logs[role[trial, i], row[trial, i], part]
    return sums


@compiled
def _distinct(counts: Counts, group: Array) -> tuple[Indices, Indices]:
    """Numbers the rows so that equal ones mostly share a number; and a row for each number."""
    row, example = np.empty(len(counts), np.int64), np.empty(len(counts), np.int64)
    seen, found = np.full(1 << 14, -1), 0
    for i in range(len(counts)):
        slot = np.int64(group[i])
        for symbol in range(counts.shape[1]):
            slot = (slot * 7919 + counts[i, symbol] * (symbol + 3)) & (len(seen) - 1)
        same = seen[slot] >= 0 and group[example[seen[slot]]] == group[i]
        for symbol in range(counts.shape[1] if same else 0):
            same &= counts[example[seen[slot]], symbol] == counts[i, symbol]
        if not same:
            seen[slot], example[found] = found, i
            found += 1
        row[i] = seen[slot]
    return row, example[:found]
