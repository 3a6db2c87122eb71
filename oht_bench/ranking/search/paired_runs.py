"""Run each score of a test at one n, on the same trials, so that the scores can be paired.

That n is the one which the rival score needs. A run also traces the error against the samples, and
counts the trials in which the score is infinite or tied.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from oht_bench.core.plugins import canonical
from oht_bench.criterion import is_error
from oht_bench.estimators.calibration import family_threshold
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import TIE, Indices
from oht_bench.ranking.search.calibrated import ALARMS_AIM
from oht_bench.ranking.search.evaluation import Target
from oht_bench.ranking.search.evaluator import LEAST_PLAIN_TARGET, null_alarms
from oht_bench.ranking.search.outcomes import SearchResult
from oht_bench.ranking.search.problems import SearchProblem
from oht_bench.ranking.search.result_rows import rates_of
from oht_bench.ranking.search.settings import calibrated_option
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.tasks import Task

_NEAR = 0.3  # the log of the ratio of samples up to which a pairing adds to the searches
_BINDING = 0.5  # of the highest error: a lower one has no say in the samples needed
_MOST_ERRORS = 400  # expected at the target, in one rate
_FACTORS = (1 / 4, 1 / 2, 1, 2, 4)  # of the common n, for the curve
_CURVE_ERRORS = 15
_DIAGNOSED = 100  # trials


class PairedPlan(NamedTuple):
    """What is run for one score.

    Attributes:
        binding: The members whose errors are listed; none if a pairing would add nothing.
        threshold: The option that is calibrated anew at this n.
        sizes: The sample sizes of the curve.
        errors: Those expected at the target, which sets the trials.
    """

    samples: int
    binding: list[int]
    threshold: str | None
    sizes: list[int]
    errors: int
    target: Target


def paired_jobs(
    found: dict[SearchProblem, SearchResult | None], jobs: SingleTasks
) -> dict[SearchProblem, SingleTask]:
    """A job for each score of each fixed-length test that ran with several on a family."""

    def comparison(problem: SearchProblem) -> tuple[object, ...]:
        planned = problem.members[0]
        options = repr(planned.case.options)
        return planned.scenario.name, planned.case.point.group, problem.test.name, options

    chosen = {}
    slowest_first = sorted(filter(_can_be_paired, found), key=lambda problem: problem.test.known)
    for group in grouped(slowest_first, comparison).values():
        group.sort(key=lambda problem: not _is_rival(problem))
        common = next((result.samples for each in group if (result := found[each])), 0)
        for problem in group if common and len(group) > 1 else ():
            cases, plan = _arguments(problem, found[problem], common)
            key = digest("paired", [case.key for case in cases], plan)
            task = Task(run_paired, None, (cases, plan), problem.settings.timeout)
            chosen[problem] = jobs.add(key, task)
    return chosen


def _can_be_paired(problem: SearchProblem) -> bool:
    test, settings = problem.test, problem.settings
    is_plain = settings.target.least >= LEAST_PLAIN_TARGET and not settings.by_upper_bound
    return test.scored and not test.sequential and is_plain


def _is_rival(problem: SearchProblem) -> bool:
    planned = problem.members[0]
    return canonical(planned.row.score) == planned.scenario.rival


def _arguments(
    problem: SearchProblem, found: SearchResult | None, common: int
) -> tuple[list[Case], PairedPlan]:
    test, settings = problem.test, problem.settings
    cases = [replace(p.case, options=found.options) if found else p.case for p in problem.members]
    threshold = calibrated_option(test, settings)
    has_no_tuning = test.known and not settings.free
    binding = []
    if found and (has_no_tuning or threshold) and abs(math.log(found.samples / common)) < _NEAR:
        errors = [rates_of(found.rates, m, known=test.known)[0].value for m in range(len(cases))]
        binding = [m for m, error in enumerate(errors) if error >= _BINDING * max(errors)]
    sizes = {min(math.ceil(factor * common), settings.limit) for factor in _FACTORS}
    plan = PairedPlan(
        samples=common,
        binding=binding,
        threshold=threshold,
        sizes=sorted(sizes) if has_no_tuning else [],
        errors=min(settings.errors, _MOST_ERRORS),
        target=settings.target,
    )
    return cases, plan


def run_paired(factory: SimulatorFactory, cases: list[Case], plan: PairedPlan) -> dict[str, Any]:
    """Return what `RankingRow.paired` holds.

    wrong: [member, trial] for each error of the hardest member
    alarms: the same for the false alarms, where the threshold was calibrated
    curve: [samples, errors of the hardest member, trials]
    infinite, tied: the largest share of a member's trials in which the score is so
    """
    members = [factory.simulator(case) for case in cases]
    options, samples = cases[0].options, plan.samples
    alarms: list[list[int]] = []
    if plan.threshold and plan.binding:
        rate = ALARMS_AIM * (plan.target.false_alarm or 1)
        numbers = np.arange(math.ceil(plan.errors / rate))
        nulls = null_alarms(members, options, plan.threshold, samples, "paired")
        unit = members[0].decide.unit
        threshold = family_threshold(nulls, len(numbers), rate, options[plan.threshold], unit)
        options = options | {plan.threshold: threshold}
        alarms = _most(
            {m: numbers[null(threshold / unit, numbers)] for m, null in enumerate(nulls)}
        )

    def wrong(chosen: Iterable[int], samples: int, errors: int) -> list[list[int]]:
        trials = math.ceil(errors / plan.target.error)
        return _most({m: _wrong(members[m], options, samples, trials) for m in chosen})

    few = min(plan.errors, _CURVE_ERRORS)
    counts = [len(wrong(range(len(members)), size, few)) for size in plan.sizes]
    infinite, tied = np.max([_defects(member, samples) for member in members], axis=0).tolist()
    return {
        "samples": samples,
        "wrong": wrong(plan.binding, samples, plan.errors),
        "alarms": alarms,
        "curve": [
            [size, count, math.ceil(few / plan.target.error)]
            for size, count in zip(plan.sizes, counts, strict=True)
        ],
        "infinite": infinite,
        "tied": tied,
    }


def _most(trials: dict[int, Indices]) -> list[list[int]]:
    """List [member, trial] for the member that has most trials."""
    pairs = ([[member, trial] for trial in own.tolist()] for member, own in trials.items())
    return max(pairs, key=len, default=[])


def _wrong(member: Simulator, options: dict[str, Any], samples: int, trials: int) -> Indices:
    varied = member.varied(options, samples, member.case.outliers, 0)
    wrong = []
    for part in np.array_split(np.arange(trials), math.ceil(trials / varied.chunk)):
        watchdog.feed()
        outcomes, _ = varied.run(varied.draw(varied.keys(part, "paired")))
        wrong.append(part[is_error(outcomes)])
    return np.concatenate(wrong)


def _defects(member: Simulator, samples: int) -> tuple[float, float]:
    """Score all against a nominal sequence: is a nominal one infinite, or tied with an outlier?"""
    varied = member.varied(member.case.options, samples, member.case.outliers, 0)
    trials = varied.draw(varied.keys(np.arange(min(_DIAGNOSED, varied.chunk)), "paired"))
    types, truth = trials.counts / samples, trials.truth
    reference = types[np.arange(len(types)), truth.argmin(axis=1)]
    scores = member.decide.side_info.told_scorer(types, reference[:, None], samples, samples)
    highest_nominal = np.where(truth, -np.inf, scores).max(axis=1)
    lowest_outlier = np.where(truth, scores, np.inf).min(axis=1)
    infinite = np.isposinf(highest_nominal)
    tied = np.isclose(highest_nominal, lowest_outlier, rtol=0, atol=TIE) & ~infinite
    return float(infinite.mean()), float(tied.mean())
