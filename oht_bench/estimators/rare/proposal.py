"""The law from which rare-event trials are drawn, and their weights."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.estimators.rare.stray_laws import StrayLaws
from oht_bench.estimators.rare.tilted_trials import TiltedTrials
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.kernels.proposals import assign_laws, distinct_rows, sum_rows
from oht_bench.simulation.simulator import Simulator

TRUE_SHARE = 0.05
"""Of the trials that are drawn from the true distribution. No weight exceeds its inverse."""

ROLE_COUNT = 4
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
    def of(cls, strays: StrayLaws, counts: Counts, role: Indices) -> Ratios:
        flat = counts.reshape(-1, counts.shape[2])
        group = role.ravel() % 2  # 0 for nominal, 1 for outlier
        row, example = distinct_rows(flat, group)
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
        parts = [(share, mix.tolist(), pick) for share, mix, pick in self.parts]
        return {"parts": parts, "horizon": self.horizon}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> Proposal:
        parts = [Part(share, np.array(mix), pick) for share, mix, pick in plain["parts"]]
        return cls(parts, plain["horizon"])

    def draw(
        self, simulator: Simulator, strays: StrayLaws, numbers: Indices, purpose: str
    ) -> tuple[TiltedTrials, Indices]:
        """A chunk of trials, which depends on all its numbers; and each sequence's role."""
        assert isinstance(simulator.source, Laws)
        shares, mixes, outlier_picks = map(np.array, zip(*self.parts, strict=True))
        keys = simulator.keys(numbers, purpose)
        rng = random_numbers.generator(keys[0], random_numbers.PROPOSAL)
        truth = place_outliers(keys, simulator.case.point.sequences, simulator.case.outliers)
        part = rng.choice(len(shares), len(keys), p=shares)
        outlier_picked = rng.random(len(keys)) < outlier_picks[part]
        uniform = rng.random((len(keys), truth.shape[1] + 1))
        picks, role, number = assign_laws(
            truth, part, outlier_picked, uniform, mixes.cumsum(axis=2)
        )
        straying = number > 0
        trials = TiltedTrials(simulator.source, keys, truth, simulator.first_look)
        laws = strays.draw(rng, role[straying] % 2, number[straying])
        trials.tilt(rng, straying, laws, self.horizon)
        trials.picks = picks
        return trials, role

    def log_weights(self, ratios: Ratios) -> Floats:
        """The true probability of each trial over its probability here."""
        return np.asarray(-np.logaddexp.reduce(self.log_densities(ratios), axis=1))

    def log_densities(self, ratios: Ratios) -> Floats:
        """Return each trial's log probability under each part, over its true probability."""
        shares, mixes, outlier_picks = map(np.array, zip(*self.parts, strict=True))
        picked_outlier = (ratios.role == ROLE_COUNT - 1).any(axis=1)
        pick: Array = np.where(picked_outlier[:, None], outlier_picks, 1 - outlier_picks)
        with np.errstate(divide="ignore"):
            logs = np.log(ratios.scaled @ mixes.transpose(1, 2, 0)) + ratios.top[:, None]
            by_part = sum_rows(logs, ratios.role, ratios.row)
            return np.asarray(by_part + np.log(shares * pick / pick[:, :1]))
