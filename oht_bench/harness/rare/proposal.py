"""The law from which rare-event trials are drawn, and their weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core import chance
from oht_bench.core.arrays import Array, Counts, Floats, Indices
from oht_bench.core.sources import Laws
from oht_bench.harness.bench import Bench
from oht_bench.harness.rare.strays import Strays
from oht_bench.harness.rare.tilted_trials import TiltedTrials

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
        factors = np.random.default_rng(0).integers(1 << 62, size=flat.shape[1])
        hashes = 2 * (flat @ factors) + group
        distinct, row = np.unique(hashes, return_inverse=True)
        example = np.empty(len(distinct), np.int64)
        example[row] = np.arange(len(row))
        logs = np.empty((len(distinct), len(strays.broad)))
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
        eligible = truth == (rng.random(len(keys)) < outlier_picks[part])[:, None]
        picks = (eligible + rng.random(truth.shape)).argmax(axis=1)
        role = truth.astype(np.int64)
        role[np.arange(len(keys)), picks] += 2

        edges = mixes.cumsum(axis=2).reshape(-1, mixes.shape[2])
        line, uniform = part[:, None] * ROLES + role, rng.random(truth.shape)
        straying = uniform >= edges[:, 0][line]
        stacked = (edges.clip(max=1) + np.arange(len(edges))[:, None]).ravel()
        found = np.searchsorted(stacked, (uniform + line)[straying], "right")
        number = (found - line[straying] * edges.shape[1]).clip(1, edges.shape[1] - 1)
        trials = TiltedTrials(bench.source, keys, truth, bench.first_look)
        trials.tilt(rng, straying, strays.draw(rng, role[straying] % 2, number), self.horizon)
        trials.picks = picks
        return trials, role

    def log_weights(self, ratios: Ratios) -> Floats:
        """The true probability of each trial over its probability here."""
        shares, mixes, outlier_picks = map(np.array, zip(*self.parts, strict=True))
        picked_outlier = (ratios.role == ROLES - 1).any(axis=1)
        pick: Array = np.where(picked_outlier[:, None], outlier_picks, 1 - outlier_picks)
        with np.errstate(divide="ignore"):
            logs = np.log(ratios.scaled @ mixes.transpose(1, 2, 0)) + ratios.top[:, None]
            by_part = logs[ratios.role, ratios.row].sum(axis=1) + np.log(
                shares * pick / pick[:, :1]
            )
        return np.asarray(-np.logaddexp.reduce(by_part, axis=1))
