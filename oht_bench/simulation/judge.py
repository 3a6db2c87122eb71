"""Calling a test on some looks, timing it, and checking its answer."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from oht_bench.core.batch import Batch
from oht_bench.core.looks import Looks, SideInformation
from oht_bench.core.plugins import Test, Threshold
from oht_bench.core.trial import Trial
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Indices, Mask
from oht_bench.simulation import watchdog
from oht_bench.simulation.clock import Elapsed, Stopwatch
from oht_bench.simulation.trials import Trials
from oht_bench.source_places import defined_at

CELLS = 1 << 20
"""The counts in one call of a test: enough to hide Python's overhead, few enough to stay cached."""


@dataclass
class Decisions:
    """What a test did in each trial.

    Attributes:
        elapsed: The test's own time, for all trials.
        read_order: Whether it read the samples themselves, and not only their counts.
        picked, unsteered: Whether a fixed-length test made any random choice, and whether it made
            one that was not fixed for it.
    """

    found: Mask
    decided: Mask
    stops: Indices
    evaluations: Indices
    unproven: Mask
    elapsed: Elapsed = field(default_factory=Elapsed)
    read_order: bool = False
    picked: bool = False
    unsteered: bool = False


@dataclass(frozen=True)
class Judge:
    """A test with its options, and what it may be told.

    Attributes:
        max_samples: Where a sequential trial ends undecided.
        n: The scenario's number of samples.
        timed: Whether the clocks are read around each call of the test.
        unit: That by which its scorer has divided a very small or very large score.
    """

    test: Test
    options: Mapping[str, Any]
    side_info: SideInformation
    max_samples: int
    n: int = 1
    timed: bool = False
    unit: float = 1.0

    @cached_property
    def options_in_units(self) -> Mapping[str, Any]:
        """The options as the test gets them: its thresholds in the unit of its scores."""
        thresholds = [n for n, option in self.test.options.items() if isinstance(option, Threshold)]
        if self.unit == 1:
            return self.options
        return {**self.options, **{name: self.options[name] / self.unit for name in thresholds}}

    def looks(self, trials: Trials, counts: Counts, active: Indices, *, first: bool) -> Looks:
        steps = len(counts) // len(active)
        samples = np.arange(len(counts)) % steps + (trials.seen - steps + 1)
        return Looks(
            side_info=self.side_info,
            counts=counts,
            samples=samples,
            keys=np.repeat(trials.keys[active], steps),
            first=first,
            values=lambda look: trials.values(int(active[look // steps]), int(samples[look])),
            evidence=trials.evidence(counts) if self.test.oracle else None,
            picks=trials.picks if first else None,
        )

    def judge(
        self, batch: Batch, active: Indices, states: dict[int, Trial]
    ) -> tuple[Mask, Mask, Elapsed]:
        """Call the test, and return where it stops, what it names at each look, and its time."""
        size, sequences = len(batch), batch.sequences
        if not self.test.batch:
            return self._one_by_one(batch._looks, active, states)
        elapsed_so_far = Stopwatch().stop if self.timed else Elapsed
        answer = self.test.decide(batch, **self.options_in_units)
        elapsed = elapsed_so_far()
        if not self.test.sequential:
            answer = (np.ones(size, bool), answer)
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise PluginError(
                f"test {self.test.name!r} must return (stop, outliers)"
                + defined_at(self.test.decide)
            )
        return self._mask(answer[0], (size,)), self._mask(answer[1], (size, sequences)), elapsed

    def _one_by_one(
        self, looks: Looks, active: Indices, states: dict[int, Trial]
    ) -> tuple[Mask, Mask, Elapsed]:
        """Call the test on each look. `states` keeps the trials that go on to the next block."""
        steps = len(looks.counts) // len(active)
        decide, is_final = (
            partial(self.test.decide, **self.options_in_units),
            not self.test.sequential,
        )
        answers, scored = {}, [0] * len(looks.counts)
        elapsed_so_far = Stopwatch().stop if self.timed else Elapsed
        with np.errstate(all="ignore"):  # as around any call of a score
            for place, number in enumerate(active.tolist()):
                trial = states.pop(number, None) or Trial(looks, place * steps)
                for look in range(place * steps, (place + 1) * steps):
                    trial._move(looks, look)
                    answer = decide(trial)
                    scored[look] = trial._scored
                    watchdog.feed()
                    if answer is not None or is_final:
                        # It is checked later, by when the test may have used its array again.
                        answers[look] = answer.copy() if hasattr(answer, "copy") else answer
                        break
                else:
                    states[number] = trial
        elapsed = elapsed_so_far()
        looks.evaluations += scored
        trials, sequences = looks.counts.shape[:2]
        stop, found = np.zeros(trials, bool), np.zeros((trials, sequences), bool)
        for look, answer in answers.items():
            stop[look] = True
            found[look, self._indices(answer, sequences)] = True
        return stop, found, elapsed

    def _mask(self, answer: Any, shape: tuple[int, ...]) -> Mask:
        """A batch test's answer, checked."""
        mask = np.asarray(answer)
        if mask.shape != shape or mask.dtype != bool:
            raise PluginError(
                f"test {self.test.name!r} returned {mask.dtype} of shape {mask.shape}; "
                f"expected bool of shape {shape}{defined_at(self.test.decide)}"
            )
        return mask

    def _indices(self, answer: Any, sequences: int) -> Array:
        """The sequences that a test named in one trial, checked, as indices or a mask."""
        named = np.asarray(list(answer) if isinstance(answer, set | frozenset) else answer)
        if named.shape == (sequences,) and named.dtype == bool:
            return named
        if named.shape == (0,):
            return named.astype(int)
        if named.ndim == 1 and named.dtype.kind in "iu":
            listed = named.tolist()
            if min(listed) >= 0 and max(listed) < sequences and len(set(listed)) == len(listed):
                return named
        raise PluginError(
            f"test {self.test.name!r} returned {' '.join(repr(answer).split())[:80]}; expected "
            f"a list of distinct indices from 0 to {sequences - 1}{defined_at(self.test.decide)}"
        )
