"""Try a test's nominal error level by simulation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from oht_bench.builtin.generators import iid
from oht_bench.core.plugins import Test, defaults_of, promise_of
from oht_bench.core.scoring import Scorer
from oht_bench.criterion import is_error
from oht_bench.errors import InputError
from oht_bench.harness.rules import Rule, UntriedError
from oht_bench.plugin_tools.examples import example_simulator
from oht_bench.simulation.simulator import Simulator

_BY_CHANCE = 1e-5  # the probability that a setting fails a test which errs at just its level
_EXPECTED_ERRORS = 20  # at the level, in a setting's trials; three times as many mostly show
_SLOW_TRIALS = 100  # at most, for a test that takes one trial at a time
_FIRST_SHARE = 0.25  # of the trials, after which a setting is given up if the test only waits
_LEAST_DECIDED = 0.9  # of the trials, for a setting to count as evidence
_FIXED_SAMPLES = 200  # for a test of fixed length
_WIDE = 300  # symbols


class _StressCase(NamedTuple):
    """Laws whose odds ratios are above 2, so that a test must not overlook the outliers."""

    name: str
    nominal: Any
    anomalous: Any
    sequences: int
    outliers: int
    error: float
    most_samples: int
    must_stop: bool = False


def promise_rules(test: Test, scorer: Scorer | None) -> dict[str, Rule]:
    """A rule for each setting; none if the test takes no level."""
    promise = promise_of(test)
    if promise is None:
        return {}
    rules: dict[str, Rule] = {}
    for setting in _real_settings() if test.real else _settings():
        kept = partial(_kept, test, scorer, promise[0], setting)
        rules[f"nominal error level {setting.name}"] = partial(kept, setting.outliers)
        if not test.known:
            rules[f"false alarms {setting.name}"] = partial(kept, 0)
    return rules


def _settings() -> Iterator[_StressCase]:
    def law(*weights: float) -> Any:
        return np.array(weights) / sum(weights)

    yield _StressCase(
        "on easy distributions", law(4, 1), law(2, 3), 9, 2, 0.01, 3000, must_stop=True
    )
    yield _StressCase("with three sequences", law(3, 2), law(2, 3), 3, 1, 0.01, 1000)
    yield _StressCase("with zero probabilities", law(9, 1, 0, 0), law(9, 0, 1, 0), 5, 2, 0.01, 1000)
    flat, faint, steep = (law(*np.repeat([ratio, 1], _WIDE // 2)) for ratio in (1, 3, 20))
    yield _StressCase(f"on {_WIDE} symbols", steep, steep[::-1].copy(), 3, 1, 0.2, 1000)
    # Here a sound test mostly waits, and one that takes sparse counts for evidence errs.
    yield _StressCase(f"on {_WIDE} symbols and close distributions", flat, faint, 3, 1, 0.05, 400)


def _real_settings() -> Iterator[_StressCase]:
    from scipy.stats import norm

    yield _StressCase("on easy distributions", norm(), norm(1), 9, 2, 0.01, 3000, must_stop=True)
    yield _StressCase("with three sequences", norm(), norm(0.5), 3, 1, 0.01, 1000)


def _kept(
    test: Test, scorer: Scorer | None, option: str, setting: _StressCase, planted: int
) -> str | None:
    """A trial that is undecided at the end has not erred, but it shows nothing either."""
    from scipy.stats import binom

    source = iid(nominal=setting.nominal, anomalous=setting.anomalous)
    sizes = (setting.sequences, setting.outliers, 2 if test.sequential else _FIXED_SAMPLES)
    options = defaults_of(test) | {option: setting.error}
    planned = round(_EXPECTED_ERRORS / setting.error)
    if not test.batch:
        planned = min(planned, _SLOW_TRIALS)
    trials = round(_FIRST_SHARE * planned)
    try:
        simulator = example_simulator(
            test, scorer, source, sizes, planted, options, setting.most_samples
        )
        wrong, decided = _count(simulator, range(trials))
        if decided:
            more_wrong, more_decided = _count(simulator, range(trials, planned))
            trials = planned
            wrong += more_wrong
            decided += more_decided
    except InputError as refusal:
        raise UntriedError(f"it refused: {refusal}") from refusal
    if binom.sf(wrong - 1, trials, setting.error) < _BY_CHANCE:
        return (
            f"given {option} = {setting.error:g}, it was wrong in {wrong} of {trials} trials, with "
            f"{planted} of {setting.sequences} sequences outlying. Make it stop later, or raise "
            "InputError where it cannot keep the level"
        )
    if decided >= _LEAST_DECIDED * trials:
        return None
    waited = (
        f"{trials - decided} of {trials} trials were undecided at {setting.most_samples} samples"
    )
    if setting.must_stop and planted:  # a sound test may watch for ever where all are alike
        return f"{waited}; a test that does not stop keeps any level"
    raise UntriedError(waited)


def _count(simulator: Simulator, numbers: range) -> tuple[int, int]:
    """How many of these trials were decided wrongly, and how many at all."""
    wrong = decided = 0
    for start in range(0, len(numbers), simulator.chunk):
        keys = simulator.keys(np.array(numbers[start : start + simulator.chunk]))
        trials = simulator.draw(keys)
        outcomes, decisions = simulator.run(trials)
        is_wrong = decisions.decided & is_error(outcomes)
        if not simulator.test.sequential:  # it cannot wait, so its level does not cover a miss
            is_wrong &= (decisions.found & ~trials.truth).any(axis=1)
        wrong += int(np.count_nonzero(is_wrong))
        decided += int(np.count_nonzero(decisions.decided))
    return wrong, decided
