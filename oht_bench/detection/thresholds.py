"""A test's thresholds as numbers, for a user's data: by permutation, or from the estimated gap."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.core.sources import Laws, Streams
from oht_bench.defaults import SCORE
from oht_bench.detection.permutations import evened, permuted
from oht_bench.detection.problem import COUNTS_STREAM, RESOLVED_GAP, VALUES_STREAM, DetectionProblem
from oht_bench.detection.recorded_trials import RecordedTrials
from oht_bench.errors import InputError
from oht_bench.estimators.calibration import least_threshold
from oht_bench.estimators.thresholds import resolve_gaps, thresholds_of
from oht_bench.kernels.arrays import Array, Indices, Mask
from oht_bench.readers.model import Empirical
from oht_bench.simulation.decider import Decider
from oht_bench.simulation.judge import CELLS

_ALARMS = 20  # expected among the permutations
_FEW_ALARMS = 5  # where each permutation is costly
_CHEAP_CELLS = 500_000  # counts in the permutations that raise one alarm, if they are cheap
_MOST_SETS = 100_000  # each is scored again in every permutation
_LEAST_COPIES = 250  # permuted at once


def settle(problem: DetectionProblem, options: dict[str, Any], rate: float) -> dict[str, Any]:
    """The options, with every threshold as a number."""
    names = [name for name in thresholds_of(problem.test) if isinstance(options[name], dict)]
    if not names:
        return options
    if problem.test.sequential or problem.test.known or len(names) > 1:
        scale = 1.0 if problem.test.known else max(RESOLVED_GAP / problem.hindsight[1], 1)
        resolved = _from_gap(problem, options)
        found = {name: resolved[name] * scale for name in names}
        shown = " and ".join(f"{name} = {value:.4g}" for name, value in found.items())
        problem.method.append(
            f"{shown}, tuned on all the data. For an honest replay, give them with --option."
        )
        return options | found
    (name,) = names
    value = _calibrated(problem, options, name, options[name].get("false_alarm", rate))
    if problem.test.real and "fraction" in options[name]:
        # A strong outlier taints the pool, and so lifts every other sequence's score too.
        raised = _from_gap(problem, options)[name]
        if raised > value:
            problem.method.append(
                f"It is raised to {raised:.4g}, for the strength of the farthest."
            )
            value = raised
    return options | {name: value}


def check_fit(problem: DetectionProblem) -> None:
    """Refuse a test that cannot run on this data."""
    test = problem.test
    place = f"--test {problem.test.name}"
    if test.oracle:
        raise InputError(f"{place}: an oracle needs the true distributions. Choose another test.")
    if test.real and problem.data.symbols is not None:
        raise InputError(f"{place}: it needs numbers, not words or counts. Choose another test.")
    if test.sequential and problem.data.samples is None:
        raise InputError(f"{place}: counts have no order to replay. Choose a fixed-length test.")
    if not test.sets:
        return
    any_laws = Laws(np.ones(1), np.ones(1))  # the number of sets does not depend on them
    if test.sets(problem.setting(problem.side_info.outliers or 1, any_laws)) > _MOST_SETS:
        raise InputError(
            f"{place}: the candidate sets are past the limit of {_MOST_SETS:,}. Choose a fast "
            "test, or lower --max-outliers."
        )


def _calibrated(
    problem: DetectionProblem, options: dict[str, Any], name: str, rate: float
) -> float:
    """The least threshold that keeps false alarms at `rate` on permutations of the data."""
    test = problem.test
    cheap = test.batch and test.scored and problem.counts.size <= _CHEAP_CELLS * rate
    copies = math.ceil((_ALARMS if cheap else _FEW_ALARMS) / rate)
    if copies * problem.counts.size > limits.DATA_CELLS:
        raise InputError(
            f"--false-alarm {rate:g}: its permutations are past the limit of "
            f"{limits.DATA_CELLS:,} counts. Give a higher rate, fewer --symbols, or --outliers."
        )
    step = max(1, CELLS // problem.counts.size)
    trials: Callable[[Indices], RecordedTrials] = partial(_shuffled_values, problem)
    if not test.real:
        trials = _shuffled_counts(problem, copies, step)

    def alarms(threshold: float, numbers: Indices) -> Mask:
        decider = Decider(test, options | {name: threshold}, problem.side_info, 0)
        parts = np.array_split(numbers, math.ceil(len(numbers) / step))
        return np.concatenate([decider(trials(part)).found.any(axis=1) for part in parts])

    value = least_threshold(alarms, copies, rate)
    if math.isinf(value):
        raise InputError(f"--score: no finite {name} keeps false alarms at {rate:g}. Use {SCORE}.")
    problem.calibrated_rate = rate
    problem.method.append(
        f"{name} = {value:.4g} keeps false alarms at {rate:g} in {copies:,} permutations."
    )
    return value


def _shuffled_counts(
    problem: DetectionProblem, copies: int, step: int
) -> Callable[[Indices], RecordedTrials]:
    rng = np.random.default_rng([problem.seed, COUNTS_STREAM])
    sizes = np.diff([*range(0, copies, max(step, _LEAST_COPIES)), copies])
    counts = np.concatenate([evened(permuted(problem.alphabet.counts, n, rng)) for n in sizes])
    return lambda numbers: RecordedTrials(problem.seed, numbers + 1, counts[numbers])


def _shuffled_values(problem: DetectionProblem, numbers: Indices) -> RecordedTrials:
    values = problem.cut(problem.data.samples)

    def raw(trial: int) -> Array:
        rng = np.random.default_rng([problem.seed, VALUES_STREAM, numbers[trial]])
        return rng.permutation(values.ravel()).reshape(values.shape)

    counts = np.full((len(numbers), len(values), 1), values.shape[1], np.int32)
    return RecordedTrials(problem.seed, numbers + 1, counts, raw)


def _from_gap(problem: DetectionProblem, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the farthest sequences and the others in place of the true laws."""
    far, _ = problem.hindsight
    source: Laws | Streams
    if problem.test.real:
        values = problem.cut(problem.data.samples)
        nominal, anomalous = Empirical(values[~far].ravel()), Empirical(values[far].ravel())
        source = Streams(
            lambda *_: iter(()), symbols=2, real=True, nominal=nominal, anomalous=anomalous
        )
    else:
        rest, farthest = problem.counts[~far].sum(0), problem.counts[far].sum(0)
        source = Laws(rest / rest.sum(), farthest / farthest.sum())
    resolved = resolve_gaps(problem.test, options, problem.setting(int(far.sum()), source))
    if resolved.refusal:
        needed = " ".join(f"--option {name}=NUMBER" for name in thresholds_of(problem.test))
        raise InputError(
            f"--test {problem.test.name}: the data suggests no thresholds. Give {needed}."
        )
    return resolved.options
