"""Simulate the error rates of a candidate (an n and options), stopping once it is clearly beaten.

This is racing: trials are added in rounds, and only to the rates that may yet decide the race.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from oht_bench.core.sources import Laws
from oht_bench.estimators.calibration import Alarms, alarms_of, family_threshold
from oht_bench.estimators.rare.pilot import pilot
from oht_bench.estimators.rates import Rate, extended, weighted_rate
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.ranking.search.evaluation import Constraint, Evaluation, Target
from oht_bench.results.tally import Tally
from oht_bench.simulation.simulator import Simulator
from oht_bench.simulation.stream_reader import Recording

LEAST_PLAIN_TARGET = 1e-3
"""Below this, errors are measured with the rare estimator where it applies."""

_TASK_SECONDS = 2.0  # after which a task hands in what it has, so that Ctrl-C loses little
_SCREENING_TRIALS = 5  # of a sequential test at first, since a poor candidate can be very slow
_FIRST_TRIALS = 24  # of every constraint: enough for a rough cost, and to see a gross error
_OPTIMISM = 0.8  # of the incumbent's sample size, which is assumed until ours is measured
_LEAST_EXPECTED = 4  # errors at the target, in the second round
_GROWTH = 3  # of the trials from round to round; a call costs as much as 100 fast trials
_SAFE = -0.35  # a log(rate / target) below which a constraint is slack, however far below
_COSTLY_LOOK = 400  # units of work, past which a further call on a few trials pays
_CALL_WORK = 20_000  # of calling a test on one look, or a score on one pair, in Python
_KNOWN_PAIR_WORK = 1000  # of a score of one pair on two symbols, where most pairs recur
_PILOT_TRIALS = 60_000
_ORDINARY_TRIALS = 1000  # that give the sample size beside importance sampling
_COMMON_ERRORS = 11  # among those, which make a rare estimate needless
_UNTRUSTED_FACTOR = 10  # by which an untrusted estimate is raised, to steer the search away
_PILOTS_BY_SAMPLES, _PILOTS_BY_OPTION = 6, 2  # for each factor of e; those between share one


class Effort(NamedTuple):
    """The sampling plan of an evaluation: which trials are run, and how many.

    Attributes:
        purpose: Seeds the trials. All evaluations of one purpose get the same.
        errors: A rate is final at so many errors, or at the trials that give them at its target.
        last_look: The most samples. A sequential trial ends undecided there at the latest.
        deviations: The standard errors from a boundary at which sampling stops early.
        least_trials: For every constraint, to estimate its expected sample size.
        most_wait: The samples past its n after which a sequential trial ends undecided too.
        lost_at: A sequential candidate has lost if none of a few trials stops by then.
    """

    purpose: str
    errors: float
    last_look: int
    deviations: float
    least_trials: int = 0
    most_wait: float = math.inf
    lost_at: int = 0

    def last_look_from(self, samples: int) -> int:
        return round(min(self.last_look, samples + self.most_wait))


class PausedError(Exception):
    """The task's time is up. What it measured is in the memo, from which the next one goes on."""


class Incumbent(NamedTuple):
    """What a new candidate must beat.

    Attributes:
        critical_value: From a rough evaluation, the log(rate / target) above which it cannot.
        rates: Those of the best candidate so far, whose sample sizes are a guess at its own.
            Without them, the constraints are tried in one order, false alarms first.
    """

    critical_value: Callable[[Evaluation], float]
    rates: Sequence[Rate] = ()


class Evaluator:
    """Runs and memoises evaluations, so that a paused search can start over and catch up at once.

    Attributes:
        spent: The rates estimated so far, each counted by the share of its full effort.
        work: That of all their trials, as `work_of` counts it.
    """

    def __init__(self, members: list[Simulator], memo: dict[str, Any], *, rare: bool) -> None:
        self.members = members
        self.memo = memo
        self.spent = self.work = 0.0
        self._rare = rare
        self._recordings: dict[int, dict[bytes, Recording]] = {}  # by member
        self._began = time.monotonic()
        self._first = 0  # the constraint that was worst last time; most candidates fail there

    def constraints(self, target: Target) -> list[Constraint]:
        constraints = []
        for member in range(len(self.members)):
            constraints.append(Constraint(member, True, target.error))
            if target.false_alarm is not None:
                constraints.append(Constraint(member, False, target.false_alarm))
        return constraints

    def evaluate(
        self,
        options: dict[str, Any],
        samples: int,
        target: Target,
        effort: Effort,
        incumbent: Incumbent | None = None,
    ) -> Evaluation:
        constraints = self.constraints(target)
        evaluation = self._remembered(
            Evaluation(samples, options, constraints, []), effort, incumbent
        )
        self._first = evaluation.worst
        for constraint, rate in zip(constraints, evaluation.rates, strict=True):
            self.spent += min(rate.trials * constraint.target / effort.errors, 1)
            self.work += 0 if rate.diagnostic else rate.trials * self.work_of(rate, samples)
        return evaluation

    def every_rate(
        self, options: dict[str, Any], samples: int, target: Target, effort: Effort
    ) -> list[Rate]:
        """Estimate each constraint's rate in full, even if another is violated."""
        rates = []
        for constraint in self.constraints(target):
            rate = self._remembered(
                Evaluation(samples, options, [constraint], []), effort, None
            ).rates[0]
            rates.append(rate)
        return rates

    def threshold(
        self, options: dict[str, Any], name: str, samples: int, rate: float, effort: Effort
    ) -> float:
        """Calibrate the option `name` to this rate of false alarms. Its given value is a guess."""
        key = digest("threshold", options | {name: 0}, samples, rate, effort)
        if key not in self.memo:
            alarms = null_alarms(self.members, options, name, samples, f"{effort.purpose} null")
            trials = math.ceil(effort.errors / rate)
            unit = self.members[0].decide.unit
            self.memo[key] = family_threshold(alarms, trials, rate, options[name], unit)
        return float(self.memo[key])

    def _remembered(
        self, blank: Evaluation, effort: Effort, incumbent: Incumbent | None
    ) -> Evaluation:
        key = digest(blank.options, blank.samples, blank.constraints, effort)
        if key not in self.memo:
            if time.monotonic() - self._began > _TASK_SECONDS:
                raise PausedError
            taken = self._take(blank, effort, incumbent)
            self.memo[key] = (taken.rates, taken.dropped)
        rates, dropped = self.memo[key]
        return replace(blank, rates=[Rate(*rate) for rate in rates], dropped=dropped)

    def cells(self, mean_samples: float, samples: int) -> float:
        """Count the counts and samples that one trial touches."""
        member = self.members[0]
        cells = member.source.symbols * max(mean_samples - samples + 1, 1)
        if member.test.memory or not isinstance(member.source, Laws):
            cells += samples
        return cells * member.setting.sequences

    def work_of(self, rate: Rate, samples: int) -> float:
        """Count the work of one trial, in units of a few nanoseconds. Unlike a time, it repeats."""
        member = self.members[0]
        work = self.cells(rate.mean_samples, samples) + rate.scores * member.source.symbols
        if member.scorer and not member.scorer.score.vectorized:
            work += rate.scores * (_KNOWN_PAIR_WORK if member.source.symbols == 2 else _CALL_WORK)
        if not member.test.batch:
            looks = 1 if member.test.looks else max(rate.mean_samples - samples + 1, 1)
            work += _CALL_WORK * looks
        return work

    def _take(self, blank: Evaluation, effort: Effort, incumbent: Incumbent | None) -> Evaluation:
        """Screen every constraint with a few trials, then refine each until one is violated."""
        constraints = blank.constraints
        varied = [self._varied(blank, constraint, effort) for constraint in constraints]
        tallies = [Tally()] * len(constraints)

        def sampled(index: int, trials: int) -> Rate:
            keys = self._keys(constraints[index], effort)
            tallies[index] = extended(tallies[index], varied[index], keys, trials)
            return Rate.of(tallies[index])

        guesses = [_OPTIMISM * rate.mean_samples for rate in incumbent.rates] if incumbent else []
        rates = [
            Rate(0, 0, max(mean_samples, blank.samples), 0)
            for mean_samples in guesses or [0] * len(constraints)
        ]
        order = sorted(range(len(constraints)), key=lambda index: index != self._first)
        if incumbent and not incumbent.rates:
            order.sort(key=lambda index: (constraints[index].has_outliers, index != self._first))
        sequential = varied[0].test.sequential
        for index in order:
            is_screened = sequential and (index == order[0] or self._has_costly_looks)
            if is_screened and (waiting := self._only_waits(blank, constraints[index], effort)):
                rates[index] = waiting
                return replace(blank, rates=rates)
            rates[index] = sampled(index, max(_FIRST_TRIALS, effort.least_trials))
            rough = replace(blank, rates=list(rates))
            highest = (
                constraints[index].target * math.exp(incumbent.critical_value(rough))
                if incumbent
                else math.inf
            )
            if not highest or rates[index].deviations_above(highest) > effort.deviations + 1:
                return replace(rough, dropped=True)
            if rough.is_saturated and rates[index].deviations_above(constraints[index].target) > 3:
                return rough
            if not sequential and incumbent and index == order[0]:  # its cost is known already
                break
        critical_value = incumbent.critical_value(rough) if incumbent else math.inf
        worst = _SAFE
        for index in order:
            target = constraints[index].target
            between = target * math.exp(worst), target * math.exp(critical_value)
            if self._rare and target < LEAST_PLAIN_TARGET:
                ordinary = sampled(index, _ORDINARY_TRIALS)
                rates[index] = self._weighted(varied[index], ordinary, target, effort)
            else:
                rates[index] = _sampled_until_clear(
                    partial(sampled, index), rates[index], target, between, effort
                )
            if rates[index].value > between[1]:
                return replace(blank, rates=rates, dropped=True)
            worst = max(worst, math.log(max(rates[index].value / target, 1e-9)))
        return replace(blank, rates=rates)

    @property
    def _has_costly_looks(self) -> bool:
        return self.work_of(Rate(0, 0, 1, 0), 1) > _COSTLY_LOOK

    def _only_waits(self, blank: Evaluation, constraint: Constraint, effort: Effort) -> Rate | None:
        """Return the rate of a few trials that are cut short, if none of them stops in time."""
        if not effort.lost_at:
            return None
        short = effort._replace(last_look=min(effort.lost_at, effort.last_look))
        simulator, keys = self._varied(blank, constraint, short), self._keys(constraint, effort)
        rate = Rate.of(extended(Tally(), simulator, keys, _SCREENING_TRIALS))
        return rate if rate.undecided == 1 else None

    def _varied(self, blank: Evaluation, constraint: Constraint, effort: Effort) -> Simulator:
        member = self.members[constraint.member]
        outliers = member.case.outliers if constraint.has_outliers else 0
        last_look = effort.last_look_from(blank.samples)
        varied = member.varied(blank.options, blank.samples, outliers, last_look)
        varied.recordings = self._recordings.setdefault(constraint.member, {})
        return varied

    def _keys(self, constraint: Constraint, effort: Effort) -> Any:
        """Return the keys of a constraint's trials, which are the same for every candidate."""
        purpose = f"{effort.purpose} {constraint.has_outliers}"
        return partial(self.members[constraint.member].keys, purpose=purpose)

    def _weighted(self, varied: Simulator, ordinary: Rate, target: float, effort: Effort) -> Rate:
        if ordinary.errors >= _COMMON_ERRORS:
            return ordinary
        piloted = self._pilot(varied)
        rate = weighted_rate(varied, piloted, effort.purpose, target, effort.errors, ordinary)
        return rate._replace(trials=rate.trials / _UNTRUSTED_FACTOR) if rate.diagnostic else rate

    def _pilot(self, varied: Simulator) -> Any:
        """Fit a proposal for importance sampling. Any is unbiased, so close candidates share it."""
        case = varied.case
        alike = [round(_PILOTS_BY_SAMPLES * math.log(case.point.samples))]
        for value in case.options.values():
            if isinstance(value, float) and value > 0:
                alike.append(round(_PILOTS_BY_OPTION * math.log(value)))
        key = digest("pilot", case.point.parameters, case.outliers, alike)
        if key not in self.memo:
            self.memo[key] = pilot(varied, _PILOT_TRIALS)
        return self.memo[key]


def _sampled_until_clear(
    sampled: Callable[[int], Rate],
    rate: Rate,
    target: float,
    between: tuple[float, float],
    effort: Effort,
) -> Rate:
    """Add trials until the effort is spent, or the rate clearly lies outside `between`."""
    most = math.ceil(effort.errors / target)
    while rate.trials < most and rate.errors < effort.errors:
        if rate.trials and rate.deviations_above(between[0]) < -effort.deviations:
            break
        if rate.trials and rate.deviations_above(between[1]) > effort.deviations:
            break
        wanted = max(_GROWTH * rate.trials, _LEAST_EXPECTED / target)
        enough = rate.trials * effort.errors / max(rate.errors, 0.5)
        rate = sampled(math.ceil(min(wanted, max(enough, 1.2 * rate.trials) or most, most)))
    return rate


def null_alarms(
    members: list[Simulator], options: dict[str, Any], name: str, samples: int, purpose: str
) -> list[Alarms]:
    """Return the false alarms of each member; once for members with one nominal distribution."""

    def null(member: Simulator) -> object:
        source = member.source
        return source.nominal.tobytes() if isinstance(source, Laws) and not source.vary else member

    distinct = [own[0] for own in grouped(members, null).values()]
    return [alarms_of(each.varied(options, samples, 0, 0), name, purpose) for each in distinct]
