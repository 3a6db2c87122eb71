"""Running a test on a group of trials, look by look, and timing it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oht_bench.core.batch import Batch
from oht_bench.core.looks import Looks, SideInformation
from oht_bench.core.plugins import Test
from oht_bench.core.trial import Trial
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Indices, Mask
from oht_bench.simulation import watchdog
from oht_bench.simulation.clock import Elapsed, Stopwatch
from oht_bench.simulation.trials import Trials

CELLS = 1 << 20
"""The counts in one call of a test: enough to hide Python's overhead, few enough to stay cached."""

_LEAST_LOOKS = 2048  # in one call of a sequential test, for the same reason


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
class Decider:
    """A test with its options, and what it may be told."""

    test: Test
    options: Mapping[str, Any]
    side_info: SideInformation
    max_samples: int

    def __call__(self, trials: Trials) -> Decisions:
        if self.test.sequential:
            return self._sequentially(trials)
        active = np.arange(len(trials.keys))
        looks = self._looks(trials, trials.counts, active, first=True)
        stop, found, elapsed = self._judge(looks, active, {})
        return Decisions(
            found=found,
            decided=stop,
            stops=looks.samples,
            evaluations=looks.evaluations,
            unproven=looks.unproven,
            elapsed=elapsed,
            read_order=looks.read_order,
            picked=looks.choices > 0,
            unsteered=looks.unsteered,
        )

    def _sequentially(self, trials: Trials) -> Decisions:
        """Show the test blocks of looks, until every trial has stopped or reached the limit."""
        size = len(trials.keys)
        start = trials.seen
        done = Decisions(
            found=np.zeros(trials.truth.shape, bool),
            decided=np.zeros(size, bool),
            stops=np.full(size, self.max_samples),
            evaluations=np.zeros(size, np.int64),
            unproven=np.zeros(size, bool),
        )
        active = np.arange(size)
        counts = trials.counts
        states: dict[int, Trial] = {}
        while True:
            looks = self._looks(trials, counts, active, first=trials.seen == start)
            stop, found, elapsed = self._judge(looks, active, states)
            stop = stop.reshape(len(active), -1)
            steps = stop.shape[1]
            ended = stop.any(axis=1)
            last = np.where(ended, stop.argmax(axis=1), steps - 1)
            # Looks past a trial's stop only keep the blocks large, so they are not charged.
            used = np.arange(steps) <= last[:, None]
            if self.test.batch:
                elapsed = elapsed.share(float(used.mean()))
            done.elapsed += elapsed
            done.read_order |= looks.read_order
            done.evaluations[active] += (looks.evaluations.reshape(used.shape) * used).sum(axis=1)
            done.unproven[active] |= (looks.unproven.reshape(used.shape) & used).any(axis=1)
            final = (np.arange(len(active)) * steps + last)[ended]
            finished = active[ended]
            done.found[finished] = found[final]
            done.stops[finished] = looks.samples[final]
            done.decided[finished] = True
            trials.note_stops(finished, counts, final)
            active = active[~ended]
            if not len(active) or trials.seen >= self.max_samples:
                return done
            watchdog.feed()
            # Blocks grow with the wait so far: few calls, and few looks wasted past a stop.
            least = min(_LEAST_LOOKS, CELLS // 5 // counts[0].size)
            waited = trials.seen - start
            wanted = max(waited // 4, min(least // len(active), 8 + waited))
            room = CELLS // (len(active) * counts[0].size)
            block = max(1, min(wanted, room, self.max_samples - trials.seen))
            counts = trials.advance(active, block)

    def _looks(self, trials: Trials, counts: Counts, active: Indices, *, first: bool) -> Looks:
        steps = len(counts) // len(active)
        samples = np.tile(np.arange(trials.seen - steps + 1, trials.seen + 1), len(active))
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

    def _judge(
        self, looks: Looks, active: Indices, states: dict[int, Trial]
    ) -> tuple[Mask, Mask, Elapsed]:
        """For each look, whether the test stops and what it names; and the time that it took."""
        size, sequences = looks.counts.shape[:2]
        stopwatch = Stopwatch()
        if not self.test.batch:
            stop, found = self._one_by_one(looks, active, states)
            return stop, found, stopwatch.stop()
        answer = self.test.decide(Batch(looks), **self.options)
        elapsed = stopwatch.stop()
        if not self.test.sequential:
            answer = (np.ones(size, bool), answer)
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise PluginError(f"test {self.test.name!r} must return (stop, outliers)")
        return self._mask(answer[0], (size,)), self._mask(answer[1], (size, sequences)), elapsed

    def _one_by_one(
        self, looks: Looks, active: Indices, states: dict[int, Trial]
    ) -> tuple[Mask, Mask]:
        """Call the test on each look. `states` keeps the trials that go on to the next block."""
        stop = np.zeros(len(looks.counts), bool)
        found = np.zeros(looks.counts.shape[:2], bool)
        steps = len(stop) // len(active)
        for place, number in enumerate(active.tolist()):
            trial = states.pop(number, None) or Trial(looks, place * steps)
            for look in range(place * steps, (place + 1) * steps):
                trial._move(looks, look)
                answer = self.test.decide(trial, **self.options)
                watchdog.feed()
                if answer is not None or not self.test.sequential:
                    stop[look] = True
                    found[look, self._indices(answer, trial.sequences)] = True
                    break
            else:
                states[number] = trial
        return stop, found

    def _mask(self, answer: Any, shape: tuple[int, ...]) -> Mask:
        """A batch test's answer, checked."""
        mask = np.asarray(answer)
        if mask.shape != shape or mask.dtype != bool:
            raise PluginError(
                f"test {self.test.name!r} returned {mask.dtype} of shape {mask.shape}; "
                f"expected bool of shape {shape}"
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
            f"a list of distinct indices from 0 to {sequences - 1}"
        )
