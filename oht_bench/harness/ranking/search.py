"""The worker's side of a ranking: one test's whole search, from its defaults to its best."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.plugins import default_of
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import resolve_gaps
from oht_bench.harness.ranking.first_look import FirstLookSearch, typical_steepness
from oht_bench.harness.ranking.knobs import knobs_of
from oht_bench.harness.ranking.meter import (
    LEAST_PLAIN_TARGET,
    MEASUREMENT,
    Effort,
    Meter,
    PausedError,
    Reading,
    Target,
)
from oht_bench.harness.ranking.tuning import Candidate, Tuner
from oht_bench.results.intervals import Z
from oht_bench.results.units import show_probability
from oht_bench.simulation.simulator import Simulator

_SLACK_OF_ONE, _SLACK_OF_SEVERAL = 0.04, 0.1  # by which the best options may beat those found
_DISAPPOINTING = 1.15  # times what the tuning expected of a candidate
_EASY_TARGET = 0.01  # at which options are tuned first, before a target that needs `rare`
_ROC_FACTORS = np.geomspace(0.4, 2.5, 11)


class Assignment(NamedTuple):
    """What a search is asked.

    Attributes:
        free: The options that it may turn.
        errors: The effort of its last measurement; see `Effort`.
        limit: The most samples that it tries.
        rare: Whether the rare estimator applies to the data.
        start: The samples that it tries first.
        margin: The standard errors by which the answer must clear the target.
    """

    target: Target
    free: list[str]
    errors: int
    limit: int
    rare: bool
    start: int
    margin: float


class Needed(NamedTuple):
    """The samples that some options need, with a 95% interval, and the first look for that.

    Attributes:
        error, error_high: The error or the false alarms there, whichever is nearer to its target.
    """

    value: float
    low: float
    high: float
    samples: int
    options: dict[str, Any]
    error: float
    error_high: float
    doubt: str


def search(simulator: Simulator, asked: Assignment, memo: dict[str, Any]) -> dict[str, Any]:
    """Go on from the memo for a while. `found` is missing until the search is over."""
    meter = Meter(simulator, dict(memo), asked.rare)
    try:
        return {"found": _search(meter, asked)}
    except PausedError:
        return {"memo": meter.memo}
    except InputError as error:
        return {"found": {"skipped": str(error)}}


def _search(meter: Meter, asked: Assignment) -> dict[str, Any]:
    simulator, test = meter.simulator, meter.simulator.test
    knobs = knobs_of(test, asked.free, simulator.setting)
    given = simulator.case.options
    defaults = given | {name: default_of(test.options[name]) for name in asked.free}
    with_defaults = resolve_gaps(test, defaults, simulator.setting)
    fixed = resolve_gaps(test, given | dict.fromkeys(asked.free, 0.0), simulator.setting)
    if fixed.refusal:
        raise InputError(fixed.refusal)
    least = 2 if test.sequential else 1
    effort = Effort("search", max(asked.errors // 3, 4), asked.limit)

    start, places = asked.start, None
    if asked.rare and asked.target.least < LEAST_PLAIN_TARGET and knobs:
        alarms = asked.target.false_alarm and _EASY_TARGET
        easy = Tuner(meter, Target(_EASY_TARGET, alarms), effort, least, start)
        easy.tune(knobs, fixed.options, None)
        start = round(
            easy.best.samples * typical_steepness(asked.target) / typical_steepness(easy.target)
        )
        places = easy.best.places
    tuner = Tuner(meter, asked.target, effort, least, start)
    default = best = None
    if not with_defaults.refusal:
        candidate = Candidate(start, start, with_defaults.options)
        if knobs or not test.slow:  # a rough search first saves time, unless both are rough
            candidate = tuner.judge(with_defaults.options)
        default = best = _measure(meter, asked, candidate, tuner)
    if knobs:
        tuner.tune(knobs, fixed.options, places)
        # The best of many rough readings may be a lucky one, at the edge of options that fail.
        for finalist in tuner.finalists():
            if finalist.options != with_defaults.options:
                tuned = _measure(meter, asked, finalist, tuner)
                best = min(filter(None, (tuned, best)), key=lambda each: each.value, default=None)
            if best and best.value <= _DISAPPOINTING * finalist.needed:
                break
    if best is None:
        return {"unreached": _least_error(tuner.readings, asked)}
    if best.doubt:
        return {"unreached": f"the estimate at {best.samples:,} samples is doubtful: {best.doubt}"}
    if knobs:
        slack = _SLACK_OF_ONE if len(knobs) == 1 else _SLACK_OF_SEVERAL
        best = best._replace(low=best.low * (1 - slack))
    return {"best": best, "default": default and default.value}


def _measure(meter: Meter, asked: Assignment, candidate: Candidate, tuner: Tuner) -> Needed | None:
    """On trials that the choice of the options has not seen."""
    if candidate.needed > 1.3 * asked.limit:
        return None
    effort = Effort(MEASUREMENT, asked.errors, asked.limit)
    steepness = typical_steepness(asked.target)

    def read(samples: int) -> Reading:
        return meter.read(candidate.options, samples, asked.target, effort)

    search = FirstLookSearch(read, tuner.least, asked.limit, steepness, asked.margin)
    precision = 1.3 / math.sqrt(asked.errors) / steepness
    search.run(candidate.samples, 2 * precision if meter.simulator.test.slow else precision)
    tuner.readings += search.readings
    answer = search.passing
    if answer is None:
        return None
    low = high = answer.used
    if below := search.failing:
        steepness = min(
            _steepness(answer, read(max(int(0.75 * answer.samples), tuner.least))), 1.5 * steepness
        )
        # The crossing lies within the bracket, whose ends are as far off as their noise allows.
        low = below.used * math.exp(min(below.excess - Z * below.noise, 0) / steepness)
        high *= math.exp(max(answer.excess + Z * answer.noise, 0) / steepness)
        low = min(low, answer.used * math.exp(-Z * answer.noise / steepness))
    low, high = low - Z * answer.used_se, high + Z * answer.used_se
    error = max(answer.error, answer.alarms or 0)
    error_high = error * math.exp(Z * answer.noise)
    found = (answer.samples, candidate.options, error, error_high, answer.doubt)
    return Needed(answer.used, max(low, 1), high, *found)


def _steepness(answer: Reading, fewer: Reading) -> float:
    """A cautious measure of it, which is small where the error has nearly levelled off."""
    fall = fewer.excess - answer.excess - math.hypot(fewer.noise, answer.noise)
    growth = math.log(answer.used / fewer.used)
    return max(fall / growth, 1.0) if growth > 0.02 else math.inf


def _least_error(readings: list[Reading], asked: Assignment) -> str:
    nearest = min(readings, key=lambda reading: reading.excess)
    alarms = (
        ""
        if nearest.alarms is None
        else f", with false alarms of {show_probability(nearest.alarms)}"
    )
    return (
        f"it misses the target up to {asked.limit:,} samples. The least error found is "
        f"{show_probability(nearest.error)}{alarms}, at {nearest.used:,.0f} samples"
    )


def trade_off(simulator: Simulator, name: str, errors: int, rate: float) -> list[list[float]]:
    """The false alarms and the error of a fixed-length test, as one threshold moves."""
    numbers = np.arange(math.ceil(errors / rate))
    case = simulator.case
    rates = np.zeros((len(_ROC_FACTORS), 2))
    for column, outliers in enumerate((0, case.outliers)):
        for part in np.array_split(numbers, math.ceil(len(numbers) / simulator.chunk)):
            trials = simulator.varied(case.options, case.point.samples, outliers, 0).draw(
                simulator.keys(part, "trade-off")
            )
            for row, factor in enumerate(_ROC_FACTORS):
                options = case.options | {name: factor * case.options[name]}
                outcomes, _ = simulator.varied(options, case.point.samples, outliers, 0).run(trials)
                rates[row, column] += np.count_nonzero(outcomes) / len(numbers)
    return [
        [factor * case.options[name], *pair]
        for factor, pair in zip(_ROC_FACTORS, rates.tolist(), strict=True)
    ]
