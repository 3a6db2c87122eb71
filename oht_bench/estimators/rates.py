"""An error rate, measured inside one task and only as well as its caller needs."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from oht_bench.criterion import ERRORS, Outcome
from oht_bench.estimators.plain_batches import tally_of
from oht_bench.estimators.rare.estimator import WeightedTally, weigh
from oht_bench.files.digest import digest
from oht_bench.intervals import Z
from oht_bench.kernels.arrays import Indices, Keys
from oht_bench.results.tally import Tally
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator

_MOST_WEIGHTED_TRIALS = 400_000
_FAR = 50  # times above or below the target, past which a rough weighted estimate will do


class Rate(NamedTuple):
    """One probability of error, and the samples that its trials took on average.

    Attributes:
        errors, trials: Those of plain sampling; or those that would be as precise.
        surplus: How many more sequences than outliers were named, on average.
        undecided: The share of the trials that ended undecided.
        scores: How many the test evaluated in a trial, on average.
        diagnostic: Why it is not to be trusted; empty if it is.
    """

    errors: float
    trials: float
    mean_samples: float
    mean_samples_se: float
    surplus: float = 0.0
    undecided: float = 0.0
    scores: float = 0.0
    diagnostic: str = ""

    @classmethod
    def of(cls, tally: Tally) -> Rate:
        return cls(
            errors=tally.errors,
            trials=tally.trials,
            mean_samples=tally.mean_stop,
            mean_samples_se=math.sqrt(tally.stop_variance / tally.trials),
            surplus=(tally.wrongly_named - tally.missed) / tally.trials,
            undecided=tally.counts[ERRORS.index(Outcome.UNDECIDED)] / tally.trials,
            scores=tally.evaluations / tally.trials,
        )

    @property
    def value(self) -> float:
        return self.errors / self.trials

    @property
    def noise(self) -> float:
        """The standard error of its logarithm."""
        return math.sqrt(1 / max(self.errors, 1) - min(1 / self.trials, 0.5))

    @property
    def high(self) -> float:
        """The upper end of the rate's 95% interval."""
        return min(max(self.errors, 1) / self.trials * math.exp(Z * self.noise), 1)

    def deviations_above(self, rate: float) -> float:
        """Return how many standard deviations this lies above a rate, on a square-root scale."""
        return 2 * (math.sqrt(self.errors + 3 / 8) - math.sqrt(self.trials * rate + 1 / 8))


def extended(
    tally: Tally, simulator: Simulator, keys: Callable[[Indices], Keys], stop: int
) -> Tally:
    """Run the trials from the end of the tally up to `stop`, and return it with them added."""
    while tally.stop < stop:
        watchdog.feed()
        trials = simulator.draw(
            keys(np.arange(tally.stop, min(tally.stop + simulator.chunk, stop)))
        )
        tally += tally_of(
            tally.stop, *simulator.run(trials), trials.truth, simulator.case.tolerance
        )
    return tally


def weighted_rate(
    simulator: Simulator, piloted: Any, purpose: str, target: float, errors: float, ordinary: Rate
) -> Rate:
    """Estimate a rare rate as precisely as so many errors would. The stops are `ordinary`'s."""
    first = int(digest(purpose)[:10], 16)  # each purpose has trials of its own
    tally = WeightedTally(piloted)
    value = 0.0
    while tally.trials < (_MOST_WEIGHTED_TRIALS if piloted["found"] else 1):
        start = first + tally.trials
        tally.add(weigh(simulator, piloted, start, start + piloted["batch"]))
        total = tally.total
        value = total.estimate(tally.trials).value if total.hits else 0.0
        is_far = value and not target / _FAR < value < target * _FAR
        if is_far or (total.trusted and total.effective >= errors):
            break
    if not value:  # no error could be provoked, which steers a search but proves nothing
        return ordinary._replace(errors=0, trials=_FAR / target, diagnostic="no error was found")
    effective = tally.total.effective
    return ordinary._replace(
        errors=effective, trials=effective / value, diagnostic=tally.diagnostic
    )
