"""One test's whole search on one family, in a worker: tune the options, then find the root.

With several targets, the loosest comes first, and each search starts from the answer before it. A
test that takes a nominal error level is simulated untuned, with the target as that level.
"""

from __future__ import annotations

import contextlib
import math
from functools import cached_property
from typing import Any

from oht_bench.core.plugins import default_of, promise_of
from oht_bench.criterion import overall_error
from oht_bench.errors import InputError
from oht_bench.estimators.rates import Rate
from oht_bench.estimators.thresholds import resolve_gaps
from oht_bench.intervals import Z, within_factor
from oht_bench.ranking.search.calibrated import CalibratedSearch
from oht_bench.ranking.search.evaluation import Evaluation, Target, misses
from oht_bench.ranking.search.evaluator import Effort, Evaluator, PausedError
from oht_bench.ranking.search.feasibility import FeasibilitySearch
from oht_bench.ranking.search.line_search import search_lines
from oht_bench.ranking.search.options import OptionSpace, closest_laws
from oht_bench.ranking.search.outcomes import Miss, SearchOutcome, SearchResult, UntunedRun
from oht_bench.ranking.search.pattern_search import NEAR, PATIENCE, Tuner
from oht_bench.ranking.search.root_finding import Root, RootFinder
from oht_bench.ranking.search.settings import (
    LEAST_ERRORS,
    SearchSettings,
    affordable_errors,
    affordable_wait,
    calibrated_option,
    effort_at,
)
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.watchdog import SET_UP_SECONDS
from oht_bench.units import show_probability

_ROUGH_ERRORS = 10  # of an evaluation that only finds the scale
_AFFORDABLE = 5  # errors; a level that cannot afford even so many is too costly
_TUNING_SHARE = 0.4  # of the effort, for each candidate; the optimum is flat
_TUNING_DEVIATIONS, _FINAL_DEVIATIONS = 1.8, 3.0  # a wrong call in tuning only loses a candidate
_STOP_TRIALS = 6  # for each error of the effort: costs are then about as precise as roots
_PATTERN_EVALUATIONS = 5  # full ones, for each option
_TUNING_WORK = 60_000  # that the pattern searches may do, for each trial of a full evaluation
_FIRST_WORK, _LATER_WORK = 9e8, 3e8  # of all tuning at the first level of a curve, and at another
_EASY_TARGET = 0.01  # at which options are tuned first, before a target that needs `rare`
_LOCAL_STEP = 0.04  # of an option's range, with which a search goes on from another's answer
_CLEAR = -0.7  # a log(rate / target) that needs no tuning to meet the target on other trials
_NEAR_GAP = 0.9  # of the gap: with a higher threshold, some trials may never stop
_LONG_PATIENCE = 30  # times the expected sample size, where all trials should stop
_DEFAULTS_REACH = 30  # times the samples needed, up to which the default options are tried
_DISAPPOINTING = 1.15  # times what the tuning expected: it was lucky, or the line passed a step
_LONGEST_LINE = 0.5  # the log of the factor by which root finding may raise a tuned cost
_FURTHER = 2  # times the n of a best candidate that did not hold, from which to look again
_SLACK_PER_OPTION = 0.02  # by which the best options may beat those found, besides the noise

_Earlier = tuple[Target, SearchResult]


def search(
    factory: SimulatorFactory, cases: list[Case], levels: list[SearchSettings], memo: dict[str, Any]
) -> dict[str, Any]:
    """Resume from the memo for a while. `found`, with each level's outcome, comes at the end."""
    watchdog.allow(SET_UP_SECONDS)
    members = [factory.simulator(case) for case in cases]
    evaluator = Evaluator(members, dict(memo), rare=levels[0].rare)
    watchdog.allow(levels[0].timeout)
    try:
        return {"found": _search_levels(evaluator, levels)}
    except PausedError:
        return {"memo": evaluator.memo}
    except InputError as error:
        return {"found": [SearchOutcome(skipped=str(error))] * len(levels)}


def _search_levels(evaluator: Evaluator, levels: list[SearchSettings]) -> list[SearchOutcome]:
    """Search from the loosest level on; and again wherever a stricter one found a better answer."""
    outcomes: list[SearchOutcome] = []
    earlier = None
    for settings in levels:
        if outcomes and outcomes[-1].miss and not outcomes[-1].untuned:
            outcomes.append(outcomes[-1])  # a stricter target is missed as well
            continue
        outcomes.append(_Search(evaluator, settings, earlier).run())
        if best := outcomes[-1].best:
            earlier = settings.target, best
    for place in reversed(range(len(levels) - 1)):
        own, stricter = outcomes[place].best, outcomes[place + 1].best
        if own and stricter and stricter.needed < own.needed and levels[place].least:
            again = _Search(evaluator, levels[place], (levels[place + 1].target, stricter)).run()
            if again.best and again.best.needed < own.needed:
                outcomes[place] = again
    return outcomes


class _Search:
    """The search for one target, which may start from an `earlier` target's answer."""

    def __init__(
        self, evaluator: Evaluator, settings: SearchSettings, earlier: _Earlier | None
    ) -> None:
        self.evaluator = evaluator
        self.settings = settings
        self.earlier = earlier
        self.errors: float = settings.errors
        self.most_wait = math.inf
        self.test = test = evaluator.members[0].test
        setting = closest_laws(test, [member.setting for member in evaluator.members])
        given = evaluator.members[0].case.options
        fixed = resolve_gaps(test, given | dict.fromkeys(settings.free, 0.0), setting)
        if fixed.refusal:
            raise InputError(fixed.refusal)
        defaults = given | {name: default_of(test.options[name]) for name in settings.free}
        self.defaults = resolve_gaps(test, defaults, setting)
        free, options = settings.free, fixed.options
        if self._untuned_options and not test.sequential:
            free, options = [], self._untuned_options
        self.space = OptionSpace(test, free, options, setting, settings.target.least)

    def run(self) -> SearchOutcome:
        settings = self.settings
        if settings.optional and self.earlier:
            _, last = self.earlier
            if affordable_errors(self.evaluator, settings, last.rates, last.samples) < _AFFORDABLE:
                cure = "To have it all the same, list it in [target] error"
                return SearchOutcome(skipped=f"this level is too costly. {cure}", too_costly=True)
        outcome = self._outcome()
        return outcome._replace(too_costly=settings.bounded and self.errors < settings.errors)

    def _outcome(self) -> SearchOutcome:
        if self._untuned_options and not self.test.sequential:
            return self._untuned_length()
        if self._untuned_options and self.settings.untuned:
            return self._only_untuned()
        found = None if self.settings.least else self._any_answer()
        if found is None and (name := calibrated_option(self.test, self.settings)):
            found = self._calibrated(name)
        found = found or self._least_samples(self.settings.target)
        untuned = self._untuned() if self._untuned_options else None
        if isinstance(found, Miss):
            return SearchOutcome(miss=found, untuned=untuned)
        return SearchOutcome(found._replace(default=self._with_defaults(found)), untuned=untuned)

    def _any_answer(self) -> SearchResult | Miss | None:
        """Find options that clearly meet the target, or that none come near. None if in doubt."""
        target = self.settings.target
        search = FeasibilitySearch(self._tuner(target, _ROUGH_ERRORS), _CLEAR, thorough=False)
        nearest = search.run(self.space.default, self.settings.start).evaluation
        if nearest.log_ratio >= 2 * NEAR:
            return self._miss([nearest])
        self._set_effort(nearest)
        effort = self._final_effort("measurement", self.errors, self._wait_near(nearest))
        fresh = self.evaluator.evaluate(nearest.options, nearest.samples, target, effort)
        if fresh.log_ratio + fresh.noise > 0:
            return None
        return self._result(Root(fresh, within_factor(fresh.cost, 1), 0), effort.most_wait)

    def _least_samples(self, target: Target) -> SearchResult | Miss:
        tuner = self._tune(target)
        if isinstance(tuner, Miss):
            return tuner
        found, dimensions = self._find_root(tuner), len(self.space.tuned)
        if dimensions and (not found or found.needed.value > _DISAPPOINTING * tuner.best.needed):
            tuner = self._tune_again(tuner, found)
            answers = filter(None, (found, self._find_root(tuner)))
            found = min(answers, key=lambda result: result.needed, default=None)
        if found is None:
            return self._miss([each.evaluation for each in tuner.tried])
        constraints = self.evaluator.constraints(target)
        evaluation = Evaluation(found.samples, found.options, constraints, found.rates)
        if diagnostic := found.rates[evaluation.worst].diagnostic:
            return Miss(
                f"the estimate at {found.samples:,} samples is not to be trusted: {diagnostic}"
            )
        noise = math.sqrt(dimensions / tuner.effort.errors) / target.typical_slope
        slack = (_SLACK_PER_OPTION * dimensions + noise) * (2 if tuner.cut_short else 1)
        return found._replace(needed=found.needed._replace(low=found.needed.low * math.exp(-slack)))

    def _tune_again(self, first: Tuner, found: SearchResult | None) -> Tuner:
        """Tune on other trials, and more of them, where the first tuning's best was only lucky."""
        _, coordinates, evaluation = first.best
        samples = evaluation.samples
        if found:
            coordinates = self.space.coordinates_of(found.options, found.samples)
            samples = round(math.sqrt(samples * found.samples))
        elif not self.settings.is_weighted:
            search = FeasibilitySearch(self._tuner(first.target, _ROUGH_ERRORS), _CLEAR)
            coordinates, evaluation = search.run(coordinates, _FURTHER * samples)
            samples = evaluation.samples
        tuner = self._tuner(first.target, 2 * first.effort.errors)
        tuner.effort = tuner.effort._replace(purpose="tuning again")
        tuner.resume_at(coordinates, samples, evaluation.longest_stop)
        tuner.pattern_search(tuner.best, _LOCAL_STEP, self._budget(tuner.target))
        return tuner

    def _budget(self, target: Target) -> int:
        """Return the rates that a pattern search may estimate in full."""
        return (
            _PATTERN_EVALUATIONS * len(self.space.tuned) * len(self.evaluator.constraints(target))
        )

    def _calibrated(self, name: str) -> SearchResult | Miss:
        start = self.settings.start
        coordinates: tuple[float, ...] = (0.5,)
        if self.earlier:
            coordinates, start, _ = self._from_earlier(self.settings.target)
        options = self.space.options_at(coordinates, start)
        search = CalibratedSearch(self.evaluator, self.settings.target, options, name, start)
        if nearest := search.rough_root(self._final_effort("tuning", _ROUGH_ERRORS)):
            self._set_effort(nearest)
        root = nearest and search.root(nearest, self._final_effort("measurement", self.errors))
        return self._result(root, math.inf) if root else self._miss(search.taken)

    def _tune(self, target: Target) -> Tuner | Miss:
        """Tune the options: near an earlier answer where that works, and else over their range."""
        space, settings = self.space, self.settings
        if space.tuned and settings.is_weighted and not self.earlier:
            easy = Target(_EASY_TARGET, target.false_alarm and _EASY_TARGET)
            easier = _Search(self.evaluator, settings._replace(target=easy), None)
            found = easier._least_samples(easy)
            if isinstance(found, Miss):
                return found
            self.earlier = easy, found
        coordinates, samples, wait = space.default, settings.start, math.inf
        if self.earlier:
            coordinates, samples, wait = self._from_earlier(target)
        if not space.tuned:
            rough = self._tuner(target, _ROUGH_ERRORS)
            start = rough.start_from(coordinates, samples, math.inf)
            return rough if start.is_feasible else self._miss([start.evaluation])
        budget = self._budget(target)
        if self.earlier:
            _, last = self.earlier
            tuner = self._tuner_near(target, Evaluation(last.samples, {}, [], last.rates))
            if not tuner.resume_at(coordinates, samples, wait).evaluation.is_saturated:
                tuner.pattern_search(tuner.best, _LOCAL_STEP, budget)
            if not tuner.best.is_feasible:
                tuner.start_from(tuner.best.coordinates, _FURTHER * samples, _FURTHER * wait)
            if tuner.best.is_feasible:
                return tuner
        search = FeasibilitySearch(self._tuner(target, _ROUGH_ERRORS), NEAR, settings.least)
        coordinates, nearest = search.run(coordinates, samples)
        if nearest.log_ratio >= 2 * NEAR:
            return self._miss([nearest])
        tuner = self._tuner_near(target, nearest)
        tuner.start_from(coordinates, nearest.samples, nearest.longest_stop)
        tuner.search(budget)
        return tuner

    def _tuner_near(self, target: Target, evaluation: Evaluation) -> Tuner:
        """Return a tuner with the effort that suits trials like those of this evaluation."""
        self._set_effort(evaluation)
        self.most_wait = affordable_wait(self.evaluator, self.settings, evaluation)
        return self._tuner(target, max(_TUNING_SHARE * self.errors, _ROUGH_ERRORS))

    def _from_earlier(self, target: Target) -> tuple[tuple[float, ...], int, float]:
        """Predict the coordinates, the n and the longest mean stop from the earlier answer."""
        assert self.earlier
        other, found = self.earlier
        growth = target.typical_slope / other.typical_slope
        wait = max(rate.mean_samples for rate in found.rates)
        coordinates = self.space.coordinates_of(found.options, found.samples)
        return coordinates, round(growth * found.samples), growth * wait

    def _with_defaults(self, found: SearchResult) -> float | None:
        """Estimate the samples that the test needs with its default options, roughly."""
        needed = found.needed.value
        if not self.space.tuned:
            return needed
        is_too_costly = self.settings.bounded and self.errors <= LEAST_ERRORS
        if not self.settings.with_defaults or self.defaults.refusal or is_too_costly:
            return None
        tuner = self._tuner(self.settings.target, max(_TUNING_SHARE * self.errors, _ROUGH_ERRORS))
        tuner.options_at = lambda *_: self.defaults.options
        limit = min(self.settings.limit, round(_DEFAULTS_REACH * needed))
        tuner.effort = tuner.effort._replace(last_look=limit)
        nearest = FeasibilitySearch(tuner, NEAR).run((), math.ceil(needed)).evaluation
        if nearest.log_ratio >= NEAR:
            return None
        default = tuner.start_from((), nearest.samples, nearest.longest_stop)
        if not default.is_feasible:
            return None
        return max(default.needed, default.evaluation.cost_at(tuner.least), needed)

    def _tuner(self, target: Target, errors: float) -> Tuner:
        settings = self.settings
        effort = Effort("tuning", errors, settings.limit, _TUNING_DEVIATIONS, 0, self.most_wait)
        least = 2 if self.test.sequential else 1  # n = 1 gives the same first look
        tuner = Tuner(
            self.evaluator, target, effort, self.space.options_at, min(least, settings.limit)
        )
        if settings.bounded:
            tuner.most_work = self.evaluator.work + (_LATER_WORK if self.earlier else _FIRST_WORK)
        elif not settings.is_weighted:
            trials = max(self.errors, LEAST_ERRORS) / target.least
            allowed = _TUNING_WORK * trials * len(self.evaluator.constraints(target))
            tuner.most_work = self.evaluator.work + allowed
        return tuner

    def _set_effort(self, evaluation: Evaluation) -> None:
        self.errors = effort_at(self.evaluator, self.settings, evaluation.rates, evaluation.samples)

    def _wait_near(self, evaluation: Evaluation) -> float:
        """Choose the samples past its n after which a trial with such options is given up."""
        over_gap = self.space.over_gap(evaluation.options)
        if not self.test.sequential or not over_gap:
            return math.inf
        patience = PATIENCE if over_gap >= _NEAR_GAP else _LONG_PATIENCE
        return min(patience * evaluation.longest_stop - evaluation.samples, 2 * self.most_wait)

    def _final_effort(self, purpose: str, errors: float, wait: float = math.inf) -> Effort:
        has_cost = self.test.sequential and self.settings.least
        stops = round(_STOP_TRIALS * self.errors) if has_cost else 0
        return Effort(purpose, errors, self.settings.limit, _FINAL_DEVIATIONS, stops, wait)

    def _find_root(self, tuner: Tuner) -> SearchResult | None:
        """Find where the tuner's best options just meet the target, on trials it has not seen."""
        best, by_upper_bound = tuner.best, self.settings.by_upper_bound
        self._set_effort(best.evaluation)
        wait = self._wait_near(best.evaluation)
        tuner.effort = tuner.effort._replace(most_wait=wait)
        errors = self.errors if by_upper_bound else self.errors / 2
        effort = self._final_effort("measurement", errors, wait)
        found = []
        for line in search_lines(tuner, best) if best.is_feasible else ():
            if self.space.tuned:  # a longer way shows that the options are amiss
                line.highest = min(line.highest, _LONGEST_LINE)
            root = RootFinder(self.evaluator, tuner.target, effort, line, by_upper_bound).run()
            if root:
                found.append(self._result(root, wait))
            if root and root.needed.value < _DISAPPOINTING * best.needed:
                break
        return min(found, key=lambda result: result.needed, default=None)

    def _result(self, root: Root, wait: float) -> SearchResult:
        evaluation = root.evaluation
        last_look = round(min(evaluation.samples + wait, self.settings.limit))
        over_gap = self.space.over_gap(evaluation.options)
        was_cut = over_gap >= _NEAR_GAP or any(rate.undecided for rate in evaluation.rates)
        return SearchResult(
            needed=root.needed,
            samples=evaluation.samples,
            options=_numeric(evaluation.options),
            rates=evaluation.rates,
            default=None,
            errors=self.errors,
            slope=root.slope,
            max_samples=last_look if was_cut and last_look < self.settings.limit else None,
            beyond_gap=over_gap >= 1,
        )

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
        """Simulate a sequential test with the target as its level, from its first sample."""
        options = self._untuned_options
        effort = self._final_effort("as it comes", self.errors)  # the text seeds the trials
        rates = self.evaluator.every_rate(options, 1, self.settings.target, effort)
        return UntunedRun(_numeric(options), rates)

    def _only_untuned(self) -> SearchOutcome:
        """Take the untuned test as the answer, unless it significantly misses the target."""
        options, target = self._untuned_options, self.settings.target
        rough = Effort("tuning", 1, self.settings.limit, _TUNING_DEVIATIONS)
        self._set_effort(self.evaluator.evaluate(options, 1, target, rough))
        untuned = self._untuned()
        if self._misses(untuned.rates):
            worst = show_probability(overall_error(rate.value for rate in untuned.rates))
            miss = Miss(f"untuned, it errs with a probability of {worst}")
            return SearchOutcome(miss=miss, untuned=untuned)
        evaluation = Evaluation(1, options, self.evaluator.constraints(target), untuned.rates)
        needed = within_factor(evaluation.cost, math.exp(Z * evaluation.cost_noise))
        best = SearchResult(needed, 1, untuned.options, untuned.rates, None, self.errors)
        return SearchOutcome(best, untuned=untuned)

    def _untuned_length(self) -> SearchOutcome:
        """Find the n of a fixed-length test whose level is the target.

        Its false alarms lie near that level at any n. So they only bear on the n if they are
        significantly above it.
        """
        target = self.settings.target
        found = self._least_samples(target._replace(false_alarm=None))
        if isinstance(found, SearchResult) and target.false_alarm:
            effort = self._final_effort("as it comes", self.errors)
            rates = self.evaluator.every_rate(self._untuned_options, found.samples, target, effort)
            errors, alarms = found.rates, rates[1::2]
            rates = [rate for pair in zip(errors, alarms, strict=True) for rate in pair]
            found = (
                self._least_samples(target) if self._misses(rates) else found._replace(rates=rates)
            )
        if isinstance(found, Miss):
            return SearchOutcome(miss=found)
        return SearchOutcome(found, untuned=UntunedRun(found.options, found.rates))

    def _misses(self, rates: list[Rate]) -> bool:
        constraints = self.evaluator.constraints(self.settings.target)
        return any(misses(rate, each.target) for each, rate in zip(constraints, rates, strict=True))

    def _miss(self, tried: list[Evaluation]) -> Miss:
        evaluations = [each for each in tried if not each.dropped]
        nearest = min(
            evaluations, key=lambda evaluation: (evaluation.log_ratio, -evaluation.samples)
        )
        constraint, rate = nearest.constraints[nearest.worst], nearest.rates[nearest.worst]
        lead = "no options found that meet" if self.space.tuned else "it misses"
        kind = "an error" if constraint.has_outliers else "false alarms"
        reason = (
            f"{lead} the target up to {self.settings.limit:,} samples. The nearest try had "
            f"{kind} of {show_probability(rate.value)}, at {rate.mean_samples:,.0f} samples"
        )
        nearest_error = rate.value if rate.value > constraint.target else None
        waits = rate.undecided > rate.value / 2
        reason += ", mostly since it did not stop" if waits else ""
        return Miss(reason, bool(self.space.tuned), nearest_error, waits)


def _numeric(options: dict[str, Any]) -> dict[str, Any]:
    """A search changes no other option, and the store could not hold every kind."""
    return {name: value for name, value in options.items() if isinstance(value, int | float)}
