"""What a test must do."""

from __future__ import annotations

import copy
from functools import partial

import numpy as np

from oht_bench.builtin.generators import iid
from oht_bench.core.plugins import Score, Test, defaults_of
from oht_bench.core.scoring import Scorer
from oht_bench.core.sources import Laws, Source
from oht_bench.criterion import is_error
from oht_bench.harness.rules import Rule
from oht_bench.kernels.arrays import Array, Mask
from oht_bench.plugin_tools.bound_rules import bound_holds
from oht_bench.plugin_tools.examples import example_simulator
from oht_bench.plugin_tools.promise_rules import promise_rules
from oht_bench.simulation.law_trials import LawTrials
from oht_bench.simulation.simulator import Simulator
from oht_bench.simulation.trials import Trials

_SEQUENCES, _OUTLIERS = 9, 2
_FEW, _SOME, _MANY = 10, 120, 1500  # samples
_TIED_SHARE = 0.03  # of the trials, in which a tie may go by the index
_DEVIATIONS = 4
_SMALL_ERROR = 0.05
_SHIFT, _GROSS_SHIFT = 0.7, 8.0  # of real values, in standard deviations


def decision_rules(test: Test, score: Score) -> dict[str, Rule]:
    rules = {
        "valid output": _valid,
        "repeatable from the seed": _repeatable,
        "indifferent to order": _indifferent,
        "error falls as n grows": _consistent,
    }
    subject = _TestUnderCheck(test, score)
    found: dict[str, Rule] = {name: partial(rule, subject) for name, rule in rules.items()}
    if test.bound and not test.real:
        found["bound holds"] = partial(bound_holds, test, subject.scorer)
    return found | promise_rules(test, subject.scorer)


class _TestUnderCheck:
    """A test with its default options, on two laws that are easy to tell apart."""

    def __init__(self, test: Test, score: Score) -> None:
        self.test = test
        self.scorer = Scorer(score, defaults_of(score)) if test.scored else None
        self.trials = 200 if test.batch else 30
        self.shift = _SHIFT

    def simulator(self, samples: int, outliers: int = _OUTLIERS) -> Simulator:
        source: Source = iid(
            nominal=np.array([0.5, 0.3, 0.2]), anomalous=np.array([0.25, 0.3, 0.45])
        )
        if self.test.real:
            from scipy import stats

            source = iid(nominal=stats.norm(), anomalous=stats.norm(self.shift))
        sizes = (_SEQUENCES, _OUTLIERS, samples)
        options = defaults_of(self.test)
        return example_simulator(
            self.test, self.scorer, source, sizes, outliers, options, 3 * samples
        )

    def draw(
        self, simulator: Simulator, count: int | None = None, truth: Mask | None = None
    ) -> Trials:
        keys = simulator.keys(np.arange(count or self.trials))
        return simulator.draw(keys, None if truth is None else np.tile(truth, (len(keys), 1)))


def _example(counts: Array, *answers: Mask) -> str:
    named = ", then ".join(str(np.flatnonzero(answer).tolist()) for answer in answers)
    return f"for the counts {counts.tolist()} it named {named}"


def _valid(subject: _TestUnderCheck) -> str | None:
    outlier_counts = [_OUTLIERS] if subject.test.known else [_OUTLIERS, 0]
    for samples in (2, _FEW, _SOME):
        for outliers in outlier_counts:
            simulator = subject.simulator(samples, outliers)
            trials = subject.draw(simulator, subject.trials // 5)
            counts = trials.counts.copy()
            decisions = simulator.decide(trials)
            wrong = decisions.decided & (decisions.found.sum(axis=1) != outliers)
            if subject.test.known and wrong.any():
                first = wrong.argmax()
                return (
                    f"{_example(counts[first], decisions.found[first])}, not {outliers} sequences"
                )
    return None


def _repeatable(subject: _TestUnderCheck) -> str | None:
    """Check that the test decides alike again, also when the trials are grouped otherwise."""
    for samples in (_FEW, _SOME):
        simulator = subject.simulator(samples)
        count = subject.trials // 2
        fewer = count - 5
        first = simulator.decide(subject.draw(simulator, count))
        second = simulator.decide(subject.draw(simulator, fewer))
        differs = (first.found[:fewer] != second.found).any(axis=1)
        differs |= first.stops[:fewer] != second.stops
        if differs.any():
            at = differs.argmax()
            counts = subject.draw(simulator, count).counts
            return f"{_example(counts[at], first.found[at], second.found[at])}; use trial.rng"
    return None


def _indifferent(subject: _TestUnderCheck) -> str | None:
    """Trial by trial where its random choices can be mirrored, and by its error rates always."""
    simulator = subject.simulator(_SOME)
    if isinstance(simulator.source, Laws) and not subject.test.sequential:
        trials = subject.draw(simulator)
        mirror = LawTrials(
            simulator.source,
            trials.keys,
            trials.truth[:, ::-1].copy(),
            _SOME,
            trials.counts[:, ::-1].copy(),
        )
        trials.picks = np.arange(subject.trials) % _SEQUENCES
        mirror.picks = _SEQUENCES - 1 - trials.picks
        first, second = simulator.decide(trials), simulator.decide(mirror)
        differs = (first.found != second.found[:, ::-1]).any(axis=1)
        if not first.unsteered and differs.mean() > _TIED_SHARE:
            at = differs.argmax()
            answers = first.found[at], second.found[at, ::-1]
            return f"{_example(trials.counts[at], *answers)} when they came in reverse"
    ahead = np.arange(_SEQUENCES) < _OUTLIERS
    drawn = [subject.draw(simulator, truth=truth) for truth in (ahead, ahead[::-1])]
    first_errors, last_errors = (int(np.count_nonzero(simulator.run(each)[0])) for each in drawn)
    share = (first_errors + last_errors) / (2 * subject.trials)
    deviation = np.sqrt(2 * subject.trials * share * (1 - share))
    if abs(first_errors - last_errors) > _DEVIATIONS * deviation:
        return (
            f"of {subject.trials} trials it got {first_errors} wrong with the outliers first, and "
            f"{last_errors} with them last"
        )
    return None


def _consistent(subject: _TestUnderCheck) -> str | None:
    """Check that many samples give a small error, or at most half of that with few."""
    errors = []
    for samples in (_FEW, _MANY):
        simulator = subject.simulator(samples)
        trials = subject.draw(simulator)
        counts = trials.counts.copy()
        outcomes, decisions = simulator.run(trials)
        errors.append(float(is_error(outcomes).mean()))
    if errors[1] <= max(_SMALL_ERROR, errors[0] / 2):
        return None
    if subject.test.real and subject.shift == _SHIFT:
        # A rule that compares series moment by moment never sees a shift within the noise.
        gross = copy.copy(subject)
        gross.shift = _GROSS_SHIFT
        if _consistent(gross) is None:
            return None
    at = is_error(outcomes).argmax()
    return (
        f"the error is {errors[0]:.2f} at n = {_FEW} and {errors[1]:.2f} at n = {_MANY}: "
        f"{_example(counts[at], decisions.found[at])}, not "
        f"{np.flatnonzero(trials.truth[at]).tolist()}"
    )
