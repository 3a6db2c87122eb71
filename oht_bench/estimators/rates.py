"""An error rate, measured inside one task and only as well as it takes to hold it to a target."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from oht_bench.estimators.plain_batches import tally_of
from oht_bench.estimators.rare.estimator import WeightedTally, weigh
from oht_bench.files.digest import digest
from oht_bench.results.tally import Tally
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator

_CLEAR = 3.5  # standard deviations from the target, past which more trials tell nothing new
_FEW_ERRORS = 8  # below which a count is too skewed for that, and takes one deviation more
_FINAL_CAUTION = 2.5  # more deviations for a pass that would become the answer
_FIRST_TRIALS = {True: 96, False: 16}  # by batch form; few, since a poor candidate can be slow
_LEAST_EXPECTED = 5  # errors at the target, in each later chunk of a batch test
_MOST_WEIGHTED_TRIALS = 400_000
_FAR = 4  # the log ratio to the target past which a rough weighted estimate will do


class Rate(NamedTuple):
    """One probability of error, and the samples that were used on the way.

    Attributes:
        value: With no error in plain trials, that of half an error.
        noise: The standard error of its logarithm.
        doubt: Why it is not to be trusted; empty if it is.
    """

    value: float
    noise: float
    used: float
    used_se: float
    doubt: str = ""


def counted_rate(
    simulator: Simulator, base: Simulator, purpose: str, target: float, trials: int, *, final: bool
) -> Rate:
    """By plain sampling, which ends early once the rate is clearly off the target.

    The trials' keys are those of `base`, so that all its variations share their luck.
    """
    tally = Tally()
    size = _FIRST_TRIALS[simulator.test.batch]
    while tally.stop < trials:
        watchdog.feed()
        numbers = np.arange(tally.stop, min(tally.stop + min(size, simulator.chunk), trials))
        keys = base.keys(numbers, f"{purpose} {simulator.case.outliers}")
        tally += tally_of(tally.stop, *simulator.run(simulator.draw(keys)))
        if _clearly_off(tally.errors, tally.trials * target, final=final):
            break
        if simulator.test.batch:
            size = max(4 * tally.trials, math.ceil(_LEAST_EXPECTED / target))
        else:
            size = tally.trials // 2 + _FIRST_TRIALS[False]
    errors = max(tally.errors, 0.5)
    used = tally.stops / tally.trials
    used_se = math.sqrt(max(tally.stop_squares / tally.trials - used**2, 0) / tally.trials)
    return Rate(errors / tally.trials, math.sqrt(1 / errors - 1 / tally.trials), used, used_se)


def _clearly_off(errors: int, expected: float, *, final: bool) -> bool:
    # On the scale of square roots, a count has a standard deviation of one half.
    deviations = 2 * (math.sqrt(errors) - math.sqrt(expected))
    needed = _CLEAR + 1 if errors < _FEW_ERRORS else _CLEAR
    if final and deviations < 0:
        needed += _FINAL_CAUTION
    return abs(deviations) > needed


def weighted_rate(
    simulator: Simulator, piloted: Any, purpose: str, target: float, errors: int, ordinary: Rate
) -> Rate:
    """By the rare estimator, as precisely as so many errors. The stops are those of `ordinary`."""
    first = int(digest(purpose)[:10], 16)  # each purpose has trials of its own
    tally = WeightedTally(piloted)
    while tally.trials < (_MOST_WEIGHTED_TRIALS if piloted["found"] else 1):
        start = first + tally.trials
        tally.add(weigh(simulator, piloted, start, start + piloted["batch"]))
        total = tally.total
        value = total.estimate(tally.trials).value if total.hits else 0.0
        is_far = total.hits and not target / math.exp(_FAR) < value < target * math.exp(_FAR)
        if is_far or (total.trusted and total.effective >= errors):
            break
    noise = total.relative_error(tally.trials) if total.hits else 1.0
    return ordinary._replace(value=value, noise=noise, doubt=tally.doubt)
