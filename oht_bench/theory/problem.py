"""An exponent as an optimisation problem."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import Floats

Pair = tuple[int, int]
_INFINITE = 1e300  # so that two infinite scores tie


class FeasiblePoint(NamedTuple):
    """Laws that meet the constraint, one in each row, and their cost.

    Attributes:
        settled: Whether no small move is known to lower the cost.
    """

    cost: float
    laws: Floats
    settled: bool = False


@dataclass(frozen=True)
class Problem:
    """Minimise the summed KL divergence of some laws from `priors`, with `lesser` ≤ `greater`.

    Each side is a number, or a pair of laws by position, which stands for their score.
    """

    score: Callable[[Floats, Floats], Floats]
    priors: Floats
    lesser: Pair | float
    greater: Pair | float

    def cost(self, laws: Floats) -> Floats:
        """Return the cost of the laws on the last two axes."""
        return np.einsum("...ij,...ij->...", laws, np.log(laws + 1e-300) - self._prior_logs)  # type: ignore[no-any-return]

    def point(self, laws: Floats, *, settled: bool = False) -> FeasiblePoint:
        return FeasiblePoint(float(self.cost(laws)), laws, settled)

    @cached_property
    def _prior_logs(self) -> Floats:
        return logs(self.priors)

    def excess(self, *laws: Floats) -> Floats:
        """Return by how much the laws, which broadcast, break the constraint. It holds at 0."""
        lesser, greater = (
            self.score(laws[side[0]], laws[side[1]]) if isinstance(side, tuple) else side
            for side in (self.lesser, self.greater)
        )
        return np.asarray(np.minimum(lesser, _INFINITE) - np.minimum(greater, _INFINITE))

    def excess_of(self, laws: Floats) -> Floats:
        """Return by how much the laws on the last two axes break the constraint."""
        return self.excess(*(laws[..., i, :] for i in range(len(self.priors))))


def divergence(laws: Floats, priors: Floats) -> Floats:
    """The KL divergence of laws that have no mass outside their priors."""
    return np.asarray((laws * (logs(laws) - logs(priors))).sum(axis=-1))


def logs(laws: Floats) -> Floats:
    """Logarithms, with a finite stand-in for log 0 that `normalised` turns back into 0."""
    return np.log(laws, out=np.full(laws.shape, -1e4), where=laws > 0)


def normalised(logits: Floats) -> Floats:
    """The laws whose logarithms are these, up to a constant."""
    masses = np.exp(logits - logits.max(axis=-1, keepdims=True))
    return np.asarray(masses / masses.sum(axis=-1, keepdims=True))
