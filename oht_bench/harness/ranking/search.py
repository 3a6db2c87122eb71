"""The worker's side of a ranking: one test's whole search on a family."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, NamedTuple

from oht_bench.core.plugins import default_of, promise_of
from oht_bench.errors import InputError
from oht_bench.estimators.rates import Rate
from oht_bench.estimators.thresholds import resolve_gaps
from oht_bench.harness.ranking.crossing import Crossing, CrossingSearch
from oht_bench.harness.ranking.dials import dials_for
from oht_bench.harness.ranking.knobs import Knob, closest_laws, knobs_of, options_at
from oht_bench.harness.ranking.meter import LEAST_PLAIN_TARGET, Effort, Meter, PausedError
from oht_bench.harness.ranking.reading import Reading, Target
from oht_bench.harness.ranking.tuning import Candidate, Tuner
from oht_bench.results.intervals import Estimate
from oht_bench.results.units import show_probability
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.workers.tasks import SET_UP_SECONDS

LEAST_ERRORS = 16
"""The least effort: with fewer errors, the fit of the crossing is no longer even-handed."""

_ROUGH_ERRORS = 10  # of a reading that only finds the scale
_FULL_EFFORT_CELLS = 600  # counts that a trial may touch; a costlier one gets fewer trials
_LEAST_SHARE, _MOST_SHARE = 1 / 2, 3  # of the effort, for the costliest trials and the cheapest
_TUNING_SHARE = 0.4  # of the effort, for each candidate; the optimum is flat
_TUNING_CAUTION, _FINAL_CAUTION = 1.8, 3.0  # a wrong call in tuning only loses a candidate
_STOP_TRIALS = 6  # for each error of the effort: mean stops are then about as exact as crossings
_DESCENT_READINGS = 5  # full ones, for each option
_TUNING_CELLS = 30_000  # that the descents may touch, for each trial of a full reading
_EASY_TARGET = 0.01  # at which options are tuned first, before a target that needs `rare`
_RARE_STEP = 0.04  # of a knob's range, with which the descent then goes on
_DISAPPOINTING = 1.2  # times what the tuning expected: the dial has fallen off a cliff
_SLACK_PER_OPTION = 0.02  # by which the best options may beat those found, besides the noise


class Assignment(NamedTuple):
    """What a search is asked.

    Attributes:
        free: The options that it may turn.
        errors: Its effort: about so many errors decide the answer.
        limit: The most samples that it tries.
        rare: Whether the rare estimator applies to the data.
        start: The samples that it tries first.
        sure: Whether the upper end of the error's interval must meet the target.
    """

    target: Target
    free: list[str]
    errors: int
    limit: int
    rare: bool
    start: int
    sure: bool
    timeout: float


class Found(NamedTuple):
    """A search's answer, as plain data.

    Attributes:
        needed: The family's figure: n, or the geometric mean of the mean stops.
        rates: For each check of the family.
        default: The same figure with default options, roughly.
        errors: The effort that was spent.
    """

    needed: Estimate
    samples: int
    options: dict[str, Any]
    rates: list[Rate]
    default: float | None
    errors: float


def search(
    factory: SimulatorFactory, cases: list[Case], asked: Assignment, memo: dict[str, Any]
) -> dict[str, Any]:
    """Go on from the memo for a while. `found` is missing until the search is over."""
    watchdog.allow(SET_UP_SECONDS)
    meter = Meter([factory.simulator(case) for case in cases], dict(memo), rare=asked.rare)
    watchdog.allow(asked.timeout)
    try:
        return {"found": _Search(meter, asked).run()}
    except PausedError:
        return {"memo": meter.memo}
    except InputError as error:
        return {"found": {"skipped": str(error)}}


class _Search:
    def __init__(self, meter: Meter, asked: Assignment) -> None:
        self.meter = meter
        self.asked = asked
        self.test = test = meter.members[0].test
        setting = closest_laws(test, [member.setting for member in meter.members])
        given = meter.members[0].case.options
        fixed = resolve_gaps(test, given | dict.fromkeys(asked.free, 0.0), setting)
        if fixed.refusal:
            raise InputError(fixed.refusal)
        self.knobs: list[Knob] = knobs_of(test, asked.free, setting, asked.target.least)
        self.options_at = partial(options_at, test, self.knobs, fixed=fixed.options)
        defaults = given | {name: default_of(test.options[name]) for name in asked.free}
        self.defaults = resolve_gaps(test, defaults, setting)
        self.errors: float = asked.errors

    def run(self) -> dict[str, Any]:
        tuner, default = self._tune()
        self.errors = self._effort_at(tuner.best.reading)
        found = self._as_it_comes()
        crossing = self._cross(tuner) if tuner.best.is_near else None
        if crossing is None:
            return found | {"unreached": self._why_unreached(tuner)}
        reading = crossing.reading
        if doubt := reading.rates[reading.worst].doubt:
            where = f"at {reading.samples:,} samples"
            return found | {"unreached": f"the estimate {where} is not to be trusted: {doubt}"}
        needed = crossing.needed
        with_defaults = None
        if not self.knobs:
            with_defaults = needed.value
        elif default.is_near and not self.defaults.refusal:
            with_defaults = max(default.needed, default.reading.cost_at(tuner.least), needed.value)
        if self.knobs:
            noise = math.sqrt(len(self.knobs) / tuner.effort.errors) / self.asked.target.steepness
            slack = _SLACK_PER_OPTION * len(self.knobs) + noise
            slack *= 2 if tuner.cut_short else 1
            needed = needed._replace(low=needed.low * math.exp(-slack))
        answer = (reading.samples, reading.options, reading.rates, with_defaults, self.errors)
        return found | {"best": Found(needed, *answer)}

    def _tuner(self, target: Target, errors: float) -> Tuner:
        effort = Effort("tuning", errors, self.asked.limit, _TUNING_CAUTION)
        least = 2 if self.test.sequential else 1  # n = 1 gives the same first look
        tuner = Tuner(self.meter, target, effort, self.options_at, min(least, self.asked.limit))
        if target.least >= LEAST_PLAIN_TARGET or not self.asked.rare:
            trials = max(self.asked.errors, LEAST_ERRORS) / target.least
            tuner.most_work = _TUNING_CELLS * trials * len(self.meter.checks(target))
        return tuner

    def _tune(self) -> tuple[Tuner, Candidate]:
        """The tuner at the end of its work, and the candidate with the default options."""
        asked, knobs = self.asked, len(self.knobs)
        places = tuple(knob.place(knob.default) for knob in self.knobs)
        options = self.options_at(places) if self.defaults.refusal else self.defaults.options
        rough = self._tuner(asked.target, _ROUGH_ERRORS).settle(options, places, asked.start)
        # Until a candidate meets the target, its cost says little of what the tuning will cost.
        share = _TUNING_SHARE if rough.is_near else _TUNING_SHARE / 2
        tuner = self._tuner(
            asked.target, max(share * self._effort_at(rough.reading), _ROUGH_ERRORS)
        )
        if not knobs:
            tuner.tried.append(rough)
            return tuner, rough
        default = tuner.settle(options, places, rough.reading.samples)
        checks = _DESCENT_READINGS * knobs * len(self.meter.checks(asked.target))
        if not self._is_weighted:
            tuner.search(knobs, checks)
            return tuner, default
        easy_target = Target(_EASY_TARGET, asked.target.false_alarm and _EASY_TARGET)
        easy = self._tuner(easy_target, tuner.effort.errors)
        easy.settle(options, places, asked.start)
        easy.search(knobs, checks)
        scale = asked.target.steepness / easy_target.steepness
        reading = easy.best.reading
        tuner.settle(reading.options, easy.best.places, round(scale * reading.samples))
        tuner.descend(tuner.best, _RARE_STEP, checks)
        return tuner, default

    def _effort_at(self, reading: Reading) -> float:
        """By the work in a trial, and not by the clock, so that results repeat."""
        share = 1.0
        if not self.asked.sure and not self._is_weighted:
            share = _FULL_EFFORT_CELLS / self.meter.cells(reading.cost, reading.samples)
            most = _MOST_SHARE if self.test.compiled or self.test.oracle else 1
            share = min(max(share, 1 if self.test.oracle else _LEAST_SHARE), most)
        return max(self.asked.errors * share, LEAST_ERRORS)

    @property
    def _is_weighted(self) -> bool:
        return self.asked.rare and self.asked.target.least < LEAST_PLAIN_TARGET

    def _final_effort(self, purpose: str, errors: float) -> Effort:
        stops = round(_STOP_TRIALS * self.errors) if self.test.sequential else 0
        return Effort(purpose, errors, self.asked.limit, _FINAL_CAUTION, stops)

    def _cross(self, tuner: Tuner) -> Crossing | None:
        asked = self.asked
        effort = self._final_effort("measurement", self.errors if asked.sure else self.errors / 2)
        expected = tuner.best.needed
        found = []
        for dial in dials_for(tuner, tuner.best):
            crossing = CrossingSearch(self.meter, asked.target, effort, dial, asked.sure).run()
            if crossing:
                found.append(crossing)
            if crossing and crossing.needed.value < _DISAPPOINTING * expected:
                break
        return min(found, key=lambda crossing: crossing.needed.value, default=None)

    def _as_it_comes(self) -> dict[str, Any]:
        """A test that promises an error: given the target, from its first sample."""
        promise = promise_of(self.test)
        if promise is None or self.defaults.refusal or self.asked.sure:
            return {}
        target = self.asked.target
        options = self.defaults.options | {promise[0]: target.least}
        effort = self._final_effort("as it comes", self.errors)
        rates = self.meter.every_rate(options, 1, target, effort)
        return {"as it comes": {"options": options, "rates": rates}}

    def _why_unreached(self, tuner: Tuner) -> str:
        readings = [each.reading for each in tuner.tried if not each.reading.dropped]
        nearest = min(readings, key=lambda reading: (reading.excess, -reading.samples))
        check, rate = nearest.checks[nearest.worst], nearest.rates[nearest.worst]
        lead = "no options found that meet" if self.knobs else "it misses"
        kind = "an error" if check.has_outliers else "false alarms"
        return (
            f"{lead} the target up to {self.asked.limit:,} samples. The nearest try had {kind} of "
            f"{show_probability(rate.value)}, at {rate.used:,.0f} samples"
        )
