"""What a plugin answers on a few fixed inputs, as a digest."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from oht_bench.core.plugins import default_of
from oht_bench.core.scoring import Scorer
from oht_bench.core.sources import Streams
from oht_bench.estimators.thresholds import resolve_gaps, thresholds_of
from oht_bench.files.digest import digest
from oht_bench.kernels.arrays import Array, Counts
from oht_bench.kernels.draws import random_numbers
from oht_bench.simulation import watchdog
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.simulator import Simulator, draw_trials

_TRIALS = 16  # of a test, at each size and number of outliers
_FEW_TRIALS = 2  # of a slow test, and of a generator, whose every sample counts
_SAMPLES = 256  # where a row has none of its own, as in a search
_SHRINKINGS = (1, 4, 16)  # of the samples: where a test seldom errs, a change seldom shows
_LATER_LOOKS = 256  # of a sequential test, which may never stop without outliers
_TYPE_SIZES = (3, 30, 1000, 100_000)  # from types with zeros to types that nearly agree
_TYPES = 8  # of each size


def probe_score(factory: SimulatorFactory, name: str, options: dict[str, Any], symbols: int) -> str:
    """Digest a score's values on pairs of types, near and far. This needs no compiled loop."""
    scorer = factory.scorer(name, options)
    rng = np.random.default_rng(0)
    answers = []
    for size in _TYPE_SIZES:
        laws = rng.dirichlet(np.ones(symbols), _TYPES // 2)
        counts = rng.multinomial(size, np.repeat(laws, 2, axis=0))
        answers.append(_answer(_scores, scorer, counts))
    return digest(answers)


def probe_generator(simulator: Simulator) -> str:
    """Digest the distributions that a generator states, and some of its trials."""
    laws = _answer(lambda: [simulator.setting.nominal, simulator.setting.anomalous])
    trials = [_answer(_data, simulator, outliers) for outliers in _planted(simulator)]
    return digest(laws, trials)


def probe_test(simulator: Simulator) -> str:
    """Digest a test's thresholds, and its decisions on the row's first trials and harder ones."""
    largest = probed_samples(simulator)
    sizes = sorted({max(largest // shrinking, min(largest, 2)) for shrinking in _SHRINKINGS})
    planted = [0, simulator.case.outliers] if simulator.test.known else _planted(simulator)
    options = numeric_options(simulator)
    decisions = [
        _answer(_decisions, simulator, options, samples, outliers)
        for samples in sizes
        for outliers in planted
    ]
    return digest(options, decisions)


def probed_samples(simulator: Simulator) -> int:
    own = simulator.case.point.samples
    return own if own > 1 else _SAMPLES


def _answer(ask: Callable[..., list[Array]], *arguments: Any) -> str:
    """Digest an answer, or name its error. If the row's own trials meet that, they report it."""
    watchdog.feed()
    try:
        # In single precision, since the last bits differ from machine to machine.
        with np.errstate(over="ignore"):
            return digest([np.asarray(part, np.float32).tobytes() for part in ask(*arguments)])
    except Exception as error:
        return type(error).__name__


def _planted(simulator: Simulator) -> list[int]:
    """Return numbers of outliers that suit every point, since points share their false alarms."""
    return sorted({0, 1, simulator.case.point.max_outliers})


def _scores(scorer: Scorer, counts: Counts) -> list[Array]:
    types = counts / counts.sum(axis=1, keepdims=True)
    size = float(counts[0].sum())
    values = [
        scorer.in_units_of(scorer.unit_on(counts.shape[1])).unchecked(
            types[None], types[:, None], size, size
        )
    ]
    if scorer.score.kernel is not None:
        every = np.arange(len(counts))
        look, references = counts[None].astype(np.int32), counts.astype(np.int64)
        values.append(scorer.on_counts(look, np.zeros_like(every), every[None], references))
    return values


def _data(simulator: Simulator, outliers: int) -> list[Array]:
    source, point = simulator.source, simulator.case.point
    samples = max(point.samples, _SAMPLES)
    if isinstance(source, Streams) and source.supply:
        samples = min(samples, source.supply[2])
    truth = (np.arange(point.sequences) < outliers)[None]
    data: list[Array] = []
    for key in random_numbers.trial_keys(np.uint64(outliers), np.arange(_FEW_TRIALS)):
        trial = draw_trials(source, np.array([key]), truth, samples, samples)
        data.append(trial.counts)
        if isinstance(source, Streams):
            data.append(trial.values(0, samples))
        if source.evidence is not None:
            data.append(trial.evidence(trial.counts))
    return data


def numeric_options(simulator: Simulator) -> dict[str, Any]:
    """Return the options with each threshold as a number.

    One that awaits calibration takes its default, and without a gap, its fraction.
    """
    test = simulator.test
    options = dict(simulator.case.options)
    for name in thresholds_of(test):
        if isinstance(options[name], dict) and "false_alarm" in options[name]:
            options[name] = default_of(test.options[name])
    if any(isinstance(options[name], dict) for name in thresholds_of(test)):
        options = resolve_gaps(test, options, simulator.setting).options
    for name in thresholds_of(test):
        if isinstance(options[name], dict):
            options[name] = test.options[name].fraction
    return options


def _decisions(
    simulator: Simulator, options: dict[str, Any], samples: int, outliers: int
) -> list[Array]:
    case, test = simulator.case, simulator.test
    last_look = min(case.max_samples, samples + _LATER_LOOKS)
    varied = simulator.varied(
        options, samples, case.outliers if test.known else outliers, last_look
    )
    count = min(_FEW_TRIALS if test.slow else _TRIALS, varied.chunk)
    truth = None if outliers else np.zeros((count, case.point.sequences), bool)
    decisions = varied.decide(varied.draw(varied.keys(np.arange(count)), truth))
    return [decisions.found, decisions.decided, decisions.stops]
