"""One test's whole search on one family, in a worker: tune the options, then find the root.

A test that takes a nominal error level is simulated untuned, with the target as that level.
"""

from __future__ import annotations

import contextlib
import math
from functools import cached_property, partial
from typing import Any, NamedTuple

from oht_bench.core.plugins import Test, Threshold, default_of, promise_of
from oht_bench.criterion import overall_error
from oht_bench.errors import InputError
from oht_bench.estimators.thresholds import resolve_gaps
from oht_bench.intervals import Z, within_factor
from oht_bench.ranking.search.calibrated import CalibratedSearch
from oht_bench.ranking.search.evaluation import Evaluation, Target, misses
from oht_bench.ranking.search.evaluator import LEAST_PLAIN_TARGET, Effort, Evaluator, PausedError
from oht_bench.ranking.search.line_search import search_lines
from oht_bench.ranking.search.options import TunedOption, closest_laws, options_at, tuned_options
from oht_bench.ranking.search.outcomes import Miss, SearchOutcome, SearchResult, UntunedRun
from oht_bench.ranking.search.pattern_search import Candidate, Tuner
from oht_bench.ranking.search.root_finding import Root, RootFinder
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.watchdog import SET_UP_SECONDS
from oht_bench.units import show_probability

LEAST_ERRORS = 16
"""The least effort: with fewer errors, the fit of the root is no longer unbiased."""

_ROUGH_ERRORS = 10  # of an evaluation that only finds the scale
_FULL_EFFORT_CELLS = 600  # counts that a trial may touch; a costlier one gets fewer trials
_LEAST_SHARE, _MOST_SHARE = 1 / 2, 3  # of the effort, for the costliest trials and the cheapest
_TUNING_SHARE = 0.4  # of the effort, for each candidate; the optimum is flat
_TUNING_DEVIATIONS, _FINAL_DEVIATIONS = 1.8, 3.0  # a wrong call in tuning only loses a candidate
_STOP_TRIALS = 6  # for each error of the effort: costs are then about as precise as roots
_PATTERN_EVALUATIONS = 5  # full ones, for each option
_TUNING_CELLS = 30_000  # that the pattern searches may touch, for each trial of a full evaluation
_EASY_TARGET = 0.01  # at which options are tuned first, before a target that needs `rare`
_RARE_STEP = 0.04  # of an option's range, with which the pattern search then goes on
_DISAPPOINTING = 1.2  # times what the tuning expected: the line passed a discontinuity
_SLACK_PER_OPTION = 0.02  # by which the best options may beat those found, besides the noise


class SearchSettings(NamedTuple):
    """The target and the limits of a search.

    Attributes:
        free: The options that it may tune.
        errors: Its effort: about so many errors decide the answer.
        limit: The most samples that it tries.
        rare: Whether importance sampling applies to the data.
        start: The samples that it tries first.
        by_upper_bound: Whether the upper end of the error's interval must meet the target.
        with_defaults: Whether the samples needed with default options are wanted too.
        untuned: Whether a test that takes a nominal error level is only run untuned.
    """

    target: Target
    free: list[str]
    errors: int
    limit: int
    rare: bool
    start: int
    by_upper_bound: bool
    with_defaults: bool
    untuned: bool
    timeout: float


def search(
    factory: SimulatorFactory, cases: list[Case], settings: SearchSettings, memo: dict[str, Any]
) -> dict[str, Any]:
    """Resume from the memo for a while. `found` is missing until the search is over."""
    watchdog.allow(SET_UP_SECONDS)
    evaluator = Evaluator(
        [factory.simulator(case) for case in cases], dict(memo), rare=settings.rare
    )
    watchdog.allow(settings.timeout)
    try:
        return {"found": _Search(evaluator, settings).run()}
    except PausedError:
        return {"memo": evaluator.memo}
    except InputError as error:
        return {"found": SearchOutcome(skipped=str(error))}


def calibrated_option(test: Test, settings: SearchSettings) -> str | None:
    """The one option to tune, if it is a threshold that can be calibrated instead."""
    is_plain = settings.target.least >= LEAST_PLAIN_TARGET and not settings.by_upper_bound
    if test.known or test.sequential or len(settings.free) != 1 or not is_plain:
        return None
    option = test.options[settings.free[0]]
    return settings.free[0] if isinstance(option, Threshold) and option.monotone else None


class _Search:
    def __init__(self, evaluator: Evaluator, settings: SearchSettings) -> None:
        self.evaluator = evaluator
        self.settings = settings
        self.test = test = evaluator.members[0].test
        setting = closest_laws(test, [member.setting for member in evaluator.members])
        given = evaluator.members[0].case.options
        fixed = resolve_gaps(test, given | dict.fromkeys(settings.free, 0.0), setting)
        if fixed.refusal:
            raise InputError(fixed.refusal)
        self.tuned: list[TunedOption] = tuned_options(
            test, settings.free, setting, settings.target.least
        )
        self.options_at = partial(options_at, test, self.tuned, fixed=fixed.options)
        defaults = given | {name: default_of(test.options[name]) for name in settings.free}
        self.defaults = resolve_gaps(test, defaults, setting)
        self.errors: float = settings.errors

    def run(self) -> SearchOutcome:
        if self.settings.untuned and self.test.sequential and self._untuned_options:
            return self._only_untuned()
        if name := calibrated_option(self.test, self.settings):
            return self._calibrated(name)
        tuner, default = self._tune()
        self.errors = self._effort_at(tuner.best.evaluation)
        untuned = self._untuned() if self._untuned_options and self.test.sequential else None
        root = self._find_root(tuner) if tuner.best.is_feasible else None
        if root is None:
            miss = self._miss([each.evaluation for each in tuner.tried])
            return SearchOutcome(miss=miss, untuned=untuned)
        evaluation = root.evaluation
        if diagnostic := evaluation.rates[evaluation.worst].diagnostic:
            where = f"at {evaluation.samples:,} samples"
            miss = Miss(f"the estimate {where} is not to be trusted: {diagnostic}")
            return SearchOutcome(miss=miss, untuned=untuned)
        needed = root.needed
        with_defaults = None
        if not self.tuned:
            with_defaults = needed.value
        elif default.is_feasible and not self.defaults.refusal:
            with_defaults = max(
                default.needed, default.evaluation.cost_at(tuner.least), needed.value
            )
        if self.tuned:
            noise = (
                math.sqrt(len(self.tuned) / tuner.effort.errors)
                / self.settings.target.typical_slope
            )
            slack = _SLACK_PER_OPTION * len(self.tuned) + noise
            slack *= 2 if tuner.cut_short else 1
            needed = needed._replace(low=needed.low * math.exp(-slack))
        answer = (_numeric(evaluation.options), evaluation.rates, with_defaults, self.errors)
        best = SearchResult(needed, evaluation.samples, *answer, root.slope)
        return SearchOutcome(best, untuned=untuned)

    def _calibrated(self, name: str) -> SearchOutcome:
        settings = self.settings
        search = CalibratedSearch(
            self.evaluator, settings.target, self.options_at((0.5,)), name, settings.start
        )
        if nearest := search.rough_root(self._final_effort("tuning", _ROUGH_ERRORS)):
            self.errors = self._effort_at(nearest)
        root = nearest and search.root(nearest, self._final_effort("measurement", self.errors))
        if not root:
            return SearchOutcome(miss=self._miss(search.taken))
        samples, with_defaults = root.evaluation.samples, None
        if settings.with_defaults and not self.defaults.refusal:
            tuner = self._tuner(settings.target, max(_TUNING_SHARE * self.errors, _ROUGH_ERRORS))
            default = tuner.first_candidate(self.defaults.options, (0.5,), samples)
            with_defaults = max(default.needed, samples) if default.is_feasible else None
        answer = (_numeric(root.evaluation.options), root.evaluation.rates, with_defaults)
        return SearchOutcome(SearchResult(root.needed, samples, *answer, self.errors, root.slope))

    def _tuner(self, target: Target, errors: float) -> Tuner:
        effort = Effort("tuning", errors, self.settings.limit, _TUNING_DEVIATIONS)
        least = 2 if self.test.sequential else 1  # n = 1 gives the same first look
        tuner = Tuner(
            self.evaluator, target, effort, self.options_at, min(least, self.settings.limit)
        )
        if target.least >= LEAST_PLAIN_TARGET or not self.settings.rare:
            trials = max(self.settings.errors, LEAST_ERRORS) / target.least
            tuner.most_work = _TUNING_CELLS * trials * len(self.evaluator.constraints(target))
        return tuner

    def _tune(self) -> tuple[Tuner, Candidate]:
        """Tune the options. Returns the tuner, and the candidate with the default options."""
        settings, dimensions = self.settings, len(self.tuned)
        coordinates = tuple(each.coordinate(each.default) for each in self.tuned)
        options = self.options_at(coordinates) if self.defaults.refusal else self.defaults.options
        rough = self._tuner(settings.target, _ROUGH_ERRORS).first_candidate(
            options, coordinates, settings.start
        )
        # Until a candidate meets the target, its cost says little of what the tuning will cost.
        share = _TUNING_SHARE if rough.is_feasible else _TUNING_SHARE / 2
        tuner = self._tuner(
            settings.target, max(share * self._effort_at(rough.evaluation), _ROUGH_ERRORS)
        )
        if not dimensions:
            tuner.tried.append(rough)
            return tuner, rough
        default = tuner.first_candidate(options, coordinates, rough.evaluation.samples)
        budget = (
            _PATTERN_EVALUATIONS * dimensions * len(self.evaluator.constraints(settings.target))
        )
        if not self._is_weighted:
            tuner.search(dimensions, budget)
            return tuner, default
        easy_target = Target(_EASY_TARGET, settings.target.false_alarm and _EASY_TARGET)
        easy = self._tuner(easy_target, tuner.effort.errors)
        easy.first_candidate(options, coordinates, settings.start)
        easy.search(dimensions, budget)
        scale = settings.target.typical_slope / easy_target.typical_slope
        evaluation = easy.best.evaluation
        tuner.first_candidate(
            evaluation.options, easy.best.coordinates, round(scale * evaluation.samples)
        )
        tuner.pattern_search(tuner.best, _RARE_STEP, budget)
        return tuner, default

    def _effort_at(self, evaluation: Evaluation) -> float:
        """Scale the effort by the work in a trial, not by the clock, so that results repeat."""
        share = 1.0
        if not self.settings.by_upper_bound and not self._is_weighted:
            share = _FULL_EFFORT_CELLS / self.evaluator.cells(evaluation.cost, evaluation.samples)
            most = _MOST_SHARE if self.test.compiled or self.test.oracle else 1
            share = min(max(share, 1 if self.test.oracle else _LEAST_SHARE), most)
        return max(self.settings.errors * share, LEAST_ERRORS)

    @property
    def _is_weighted(self) -> bool:
        return self.settings.rare and self.settings.target.least < LEAST_PLAIN_TARGET

    def _final_effort(self, purpose: str, errors: float) -> Effort:
        stops = round(_STOP_TRIALS * self.errors) if self.test.sequential else 0
        return Effort(purpose, errors, self.settings.limit, _FINAL_DEVIATIONS, stops)

    def _find_root(self, tuner: Tuner) -> Root | None:
        settings = self.settings
        effort = self._final_effort(
            "measurement", self.errors if settings.by_upper_bound else self.errors / 2
        )
        expected = tuner.best.needed
        found = []
        for line in search_lines(tuner, tuner.best):
            root = RootFinder(
                self.evaluator, settings.target, effort, line, settings.by_upper_bound
            ).run()
            if root:
                found.append(root)
            if root and root.needed.value < _DISAPPOINTING * expected:
                break
        return min(found, key=lambda root: root.needed.value, default=None)

    @cached_property
    def _untuned_options(self) -> dict[str, Any]:
        """The target as the nominal error level, and the family's least margins; if it has them."""
        promise = promise_of(self.test)
        if promise is None or self.defaults.refusal or self.settings.by_upper_bound:
            return {}
        options = self.defaults.options | {promise[0]: self.settings.target.least}
        if self.test.margins:
            with contextlib.suppress(InputError):  # a generator need not state its distributions
                margins = [self.test.margins(member.setting) for member in self.evaluator.members]
                for name in margins[0].keys() & self.settings.free:
                    options[name] = min(each[name] for each in margins)
        return options

    def _untuned(self) -> UntunedRun:
        """Simulate a test with the target as its nominal error level, from its first sample."""
        options = self._untuned_options
        effort = self._final_effort("as it comes", self.errors)  # the text seeds the trials
        rates = self.evaluator.every_rate(options, 1, self.settings.target, effort)
        return UntunedRun(_numeric(options), rates)

    def _only_untuned(self) -> SearchOutcome:
        """Take the untuned test as the answer, unless it significantly misses the target."""
        options, target = self._untuned_options, self.settings.target
        rough = Effort("tuning", 1, self.settings.limit, _TUNING_DEVIATIONS)
        self.errors = self._effort_at(self.evaluator.evaluate(options, 1, target, rough))
        untuned = self._untuned()
        constraints, rates = self.evaluator.constraints(target), untuned.rates
        if any(misses(rate, each.target) for each, rate in zip(constraints, rates, strict=True)):
            worst = show_probability(overall_error(rate.value for rate in rates))
            miss = Miss(f"untuned, it errs with a probability of {worst}")
            return SearchOutcome(miss=miss, untuned=untuned)
        evaluation = Evaluation(1, options, constraints, rates)
        needed = within_factor(evaluation.cost, math.exp(Z * evaluation.cost_noise))
        best = SearchResult(needed, 1, untuned.options, rates, None, self.errors)
        return SearchOutcome(best, untuned=untuned)

    def _miss(self, tried: list[Evaluation]) -> Miss:
        evaluations = [each for each in tried if not each.dropped]
        nearest = min(
            evaluations, key=lambda evaluation: (evaluation.log_ratio, -evaluation.samples)
        )
        constraint, rate = nearest.constraints[nearest.worst], nearest.rates[nearest.worst]
        lead = "no options found that meet" if self.tuned else "it misses"
        kind = "an error" if constraint.has_outliers else "false alarms"
        reason = (
            f"{lead} the target up to {self.settings.limit:,} samples. The nearest try had "
            f"{kind} of {show_probability(rate.value)}, at {rate.mean_samples:,.0f} samples"
        )
        nearest_error = rate.value if rate.value > constraint.target else None
        return Miss(reason, bool(self.tuned), nearest_error)


def _numeric(options: dict[str, Any]) -> dict[str, Any]:
    """A search changes no other option, and the store could not hold every kind."""
    return {name: value for name, value in options.items() if isinstance(value, int | float)}
