"""Stochastic root finding: the step along a search line at which the error equals the target.

The root comes from a Poisson regression of the error counts on the step, on trials that the tuning
has not seen. So fewer trials widen its interval, but do not bias it.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oht_bench.intervals import Estimate, Z
from oht_bench.kernels.arrays import Floats
from oht_bench.ranking.search.evaluation import Evaluation, Target
from oht_bench.ranking.search.evaluator import Effort, Evaluator
from oht_bench.ranking.search.line_search import SearchLine

_AIM = math.log(0.94)  # of the target, so that the answer is likely to hold on other trials too
_MOST_EVALUATIONS = 16
_NEAR = 1.5  # the log(rate / target) up to which an evaluation enters the fit; then it bends
_LOOSENED = 0.9  # the log(rate / target) at which one evaluation is taken, for the slope
_LONGEST_STEP = 0.7  # from one evaluation to the next: twice the samples, or half
_REJECTION = 2.3  # standard errors by which one evaluation overrules the fit, as a lattice can
_SLOPES = np.linspace(-2, 1.2, 33)  # the logs of those that are weighed, over the typical one
_SLOPE_PRIOR_SD = 0.5  # the standard deviation of that log, before any evaluation


class Root(NamedTuple):
    """The evaluation at the root, its expected sample size with a 95% interval, and the slope."""

    evaluation: Evaluation
    needed: Estimate
    slope: float


class _Fit(NamedTuple):
    """The fitted root of the binding constraint, its standard error, and the slope there."""

    step: float
    noise: float
    slope: float


def bracket(
    evaluate: Callable[[int], Evaluation],
    start: int,
    most: int,
    *,
    step: float,
    width: float,
    near: float,
) -> list[Evaluation]:
    """Expand by a factor of `step` until a fixed length's root is bracketed, and then bisect.

    It ends once the ends are within a factor of `width`, or |log(rate / target)| is below `near`.
    """
    low, high, samples = 0, most + 1, min(start, most)
    taken = []
    while low < samples < high and (high > most or high > width * low):
        taken.append(evaluate(samples))
        if abs(taken[-1].log_ratio) < near:
            break
        low, high = (samples, high) if taken[-1].log_ratio > 0 else (low, samples)
        if high > most:
            samples = min(math.ceil(step * low), most)
        else:
            samples = round(math.sqrt(low * high)) if low else math.floor(high / step)
    return taken


@dataclass
class RootFinder:
    """Alternates between fitting the root and evaluating there, each time on new trials.

    Attributes:
        by_upper_bound: Whether the upper end of the error's 95% interval must meet the target.
    """

    evaluator: Evaluator
    target: Target
    effort: Effort
    line: SearchLine
    by_upper_bound: bool

    def __post_init__(self) -> None:
        self.taken: list[tuple[float, Evaluation]] = []

    def run(self) -> Root | None:
        """Find the root; None if the line ends before the target is met."""
        step, floor = 0.0, self.line.lowest
        ceiling = math.inf  # the least step that is far too safe
        near = 0
        while len(self.taken) < _MOST_EVALUATIONS:
            step, evaluation = self._evaluate(step, is_late=near > 0)
            near += abs(evaluation.log_ratio) < _NEAR or step <= self.line.lowest
            if self._is_rejected(evaluation):
                if step >= self.line.highest:
                    return None
                floor = max(floor, self.line.after(step))
            if evaluation.log_ratio < -_NEAR:
                ceiling = min(ceiling, step)
            if near == 1 and len(self.taken) == self._first_near + 1:
                self._evaluate(
                    step + (evaluation.log_ratio - _LOOSENED) / self.target.typical_slope
                )
            fit = self._fit()
            wanted = self.line.possible(max(fit.step - self._aim / fit.slope, floor))
            allowed = fit.noise * (0.5 if near < 3 else Z)
            if near > 1 and step >= floor and abs(wanted - step) <= allowed:
                return self._root(step, evaluation, fit)
            if wanted >= ceiling > floor:
                wanted = (max(floor, ceiling - _LONGEST_STEP) + ceiling) / 2
            step = min(max(wanted, step - _LONGEST_STEP), step + _LONGEST_STEP)
        passed = [(t, r) for t, r in self.taken if r.log_ratio < 0 and not self._is_rejected(r)]
        if not passed:
            return None
        return self._root(*min(passed, key=lambda each: each[0]), self._fit())

    @property
    def _aim(self) -> float:
        return -(Z + 0.5) / math.sqrt(self.effort.errors) if self.by_upper_bound else _AIM

    @property
    def _first_near(self) -> int:
        return next((n for n, (_, r) in enumerate(self.taken) if abs(r.log_ratio) < _NEAR), -1)

    def _is_rejected(self, evaluation: Evaluation) -> bool:
        """Whether an evaluation's own error is significantly above the target."""
        if not all(rate.trials for rate in evaluation.rates):
            return True
        if self.by_upper_bound:
            return evaluation.log_ratio + Z * evaluation.noise > 0
        return evaluation.log_ratio > _REJECTION * evaluation.noise

    def _evaluate(self, step: float, *, is_late: bool = False) -> tuple[float, Evaluation]:
        """Evaluate a step. Only a late one can be the answer, and needs a precise cost."""
        step = self.line.possible(step)
        effort = self.effort._replace(purpose=f"{self.effort.purpose} {len(self.taken)}")
        if not is_late:
            effort = effort._replace(least_trials=0)
        self.taken.append((step, self.evaluator.evaluate(*self.line.at(step), self.target, effort)))
        return self.taken[-1]

    def _fit(self) -> _Fit:
        near = [each for each in self.taken if abs(each[1].log_ratio) < _NEAR]
        near = near or [min(self.taken, key=lambda each: abs(each[1].log_ratio))]
        steps = np.array([step for step, _ in near])
        fits = []
        for index, constraint in enumerate(near[0][1].constraints):
            errors = np.array([evaluation.rates[index].errors for _, evaluation in near])
            expected = (
                np.array([evaluation.rates[index].trials for _, evaluation in near])
                * constraint.target
            )
            if expected.any():
                fits.append(_poisson_fit(steps, errors, expected, self.target.typical_slope))
        return max(fits, key=lambda fit: fit.step)

    def _root(self, step: float, evaluation: Evaluation, fit: _Fit) -> Root:
        low = self.line.possible(fit.step - Z * fit.noise) - step
        high = self.line.possible(fit.step + Z * fit.noise) - step
        own = Z * evaluation.cost_noise
        down, up = math.hypot(min(low, 0), own), math.hypot(max(high, 0), own)
        cost = evaluation.cost
        needed = Estimate(cost, cost * math.exp(-down), cost * math.exp(up))
        return Root(evaluation, needed, fit.slope)


def _poisson_fit(steps: Floats, errors: Floats, expected: Floats, typical: float) -> _Fit:
    """Regress errors on steps, with a prior on the slope. `expected` are those at the target."""
    total = max(errors.sum(), 0.5)
    centre = float(np.average(steps, weights=errors + 1e-9))
    slopes = typical * np.exp(_SLOPES)
    logs = -np.outer(slopes, steps - centre)
    exposures = np.exp(logs) @ expected
    support = (
        logs @ errors - errors.sum() * np.log(exposures) - (_SLOPES / _SLOPE_PRIOR_SD) ** 2 / 2
    )
    weights = np.exp(support - support.max())
    weights /= weights.sum()
    roots = centre + np.log(total / exposures) / slopes
    step = float(weights @ roots)
    variance = weights @ ((roots - step) ** 2 + 1 / (total * slopes**2))
    return _Fit(step, math.sqrt(variance), float(weights @ slopes))
