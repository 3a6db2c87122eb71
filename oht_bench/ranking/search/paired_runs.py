"""Run each score of a test at one n, on the same trials, so that the scores can be paired.

That n is the one which the rival score needs. A run also traces the error against the samples, and
counts the trials in which the score is infinite or tied.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from oht_bench.core.plugins import canonical
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.kernels.arrays import TIE
from oht_bench.ranking.search.evaluator import LEAST_PLAIN_TARGET
from oht_bench.ranking.search.problems import SearchProblem
from oht_bench.ranking.search.procedure import SearchResult
from oht_bench.ranking.search.result_rows import rates_of
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.jobs import SingleTask, SingleTasks
from oht_bench.workers.tasks import Task

_NEAR = 0.3  # the log of the ratio of samples up to which a pairing adds to the searches
_BINDING = 0.5  # of the target: a lower rate has no say in the samples needed
_MOST_ERRORS = 400  # expected at the target, in one rate
_FACTORS = (1 / 4, 1 / 2, 1, 2, 4)  # of the common n, for the curve
_CURVE_ERRORS = 15
_DIAGNOSED = 100  # trials


def paired_jobs(
    found: dict[SearchProblem, SearchResult | None], jobs: SingleTasks
) -> dict[SearchProblem, SingleTask]:
    """A job for each score of each fixed-length test that ran with several on a family."""

    def comparison(problem: SearchProblem) -> tuple[object, ...]:
        planned = problem.members[0]
        options = repr(planned.case.options)
        return planned.scenario.name, planned.case.point.group, problem.test.name, options

    chosen = {}
    for group in grouped(filter(_can_be_paired, found), comparison).values():
        group.sort(key=lambda problem: not _is_rival(problem))
        common = next((result.samples for each in group if (result := found[each])), 0)
        for problem in group if common and len(group) > 1 else ():
            cases, arguments = _arguments(problem, found[problem], common)
            key = digest("paired", [case.key for case in cases], arguments)
            task = Task(run_paired, None, (cases, *arguments), problem.settings.timeout)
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
) -> tuple[list[Case], tuple[Any, ...]]:
    test, settings = problem.test, problem.settings
    cases = [replace(p.case, options=found.options) if found else p.case for p in problem.members]
    binding = []
    if found and abs(math.log(found.samples / common)) < _NEAR:
        targets = settings.target.error, settings.target.false_alarm or 1
        for member in range(len(cases)):
            for kind, rate in enumerate(rates_of(found.rates, member, known=test.known)):
                if rate.value >= _BINDING * targets[kind]:
                    binding.append((member, kind == 0))
    sizes = []
    if test.known and not settings.free:
        sizes = sorted({min(math.ceil(factor * common), settings.limit) for factor in _FACTORS})
    errors = min(settings.errors, _MOST_ERRORS)
    return cases, (common, binding, sizes, errors, settings.target.least)


def run_paired(
    factory: SimulatorFactory,
    cases: list[Case],
    samples: int,
    binding: list[tuple[int, bool]],
    sizes: list[int],
    errors: int,
    target: float,
) -> dict[str, Any]:
    """Return what `RankingRow.paired` holds.

    wrong: [member, whether it has outliers, the numbers of the wrong trials], for each binding rate
    curve: [samples, errors of the hardest member, trials]
    infinite, tied: the largest share of a member's trials in which the score is so
    """
    members = [factory.simulator(case) for case in cases]
    trials, few = (math.ceil(each / target) for each in (errors, min(errors, _CURVE_ERRORS)))
    infinite, tied = np.max([_defects(member, samples) for member in members], axis=0).tolist()
    return {
        "samples": samples,
        "wrong": [[m, has, _wrong(members[m], samples, trials, has)] for m, has in binding],
        "curve": [[n, max(len(_wrong(each, n, few)) for each in members), few] for n in sizes],
        "infinite": infinite,
        "tied": tied,
    }


def _wrong(member: Simulator, samples: int, trials: int, has_outliers: bool = True) -> list[int]:
    varied = member.varied(member.case.options, samples, has_outliers * member.case.outliers, 0)
    wrong = []
    for part in np.array_split(np.arange(trials), math.ceil(trials / varied.chunk)):
        watchdog.feed()
        outcomes, _ = varied.run(varied.draw(varied.keys(part, "paired")))
        wrong += part[outcomes != 0].tolist()
    return wrong


def _defects(member: Simulator, samples: int) -> tuple[float, float]:
    """Score all against a nominal sequence: is a nominal one infinite, or tied with an outlier?"""
    varied = member.varied(member.case.options, samples, member.case.outliers, 0)
    trials = varied.draw(varied.keys(np.arange(min(_DIAGNOSED, varied.chunk)), "paired"))
    types, truth = trials.counts / samples, trials.truth
    reference = types[np.arange(len(types)), truth.argmin(axis=1)]
    assert member.setting.score is not None
    scores = member.setting.score(types, reference[:, None])
    highest_nominal = np.where(truth, -np.inf, scores).max(axis=1)
    lowest_outlier = np.where(truth, scores, np.inf).min(axis=1)
    infinite = np.isposinf(highest_nominal)
    tied = np.isclose(highest_nominal, lowest_outlier, rtol=0, atol=TIE) & ~infinite
    return float(infinite.mean()), float(tied.mean())
