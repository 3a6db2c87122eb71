"""Run a sequential test on many trials at once: draw blocks of samples until each trial stops."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from oht_bench.core.batch import Batch
from oht_bench.core.looks import Looks
from oht_bench.core.rounds import Rounds
from oht_bench.core.trial import Trial
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Indices, Mask
from oht_bench.kernels.counting import added_symbols
from oht_bench.kernels.order_statistics import count_rows
from oht_bench.simulation import watchdog
from oht_bench.simulation.clock import Elapsed
from oht_bench.simulation.judge import CELLS, Decisions, Judge
from oht_bench.simulation.trials import Trials
from oht_bench.source_places import defined_at

_LEAST_LOOKS = 2048  # in one call of a test, to hide Python's overhead


class SequentialRun:
    """The trials that have not stopped. Call `take` with their first counts, and with all later.

    Attributes:
        active: Their places among the trials.
        one_by_one: For a test in one-trial form, the `Trial` of each.
        state: For a test with memory, its arrays.
        unseen: The rounds that such a test has not been shown yet.
    """

    def __init__(self, judge: Judge, trials: Trials) -> None:
        size = len(trials.keys)
        self._judge = judge
        self._test = judge.test
        self._trials = trials
        self._start = trials.seen
        self._schedule = self._declared_looks()
        self._due = next(self._schedule, math.inf)
        self._before: Counts | None = None
        self.active = np.arange(size)
        self.one_by_one: dict[int, Trial] = {}
        self.state: dict[str, Array] = {}
        self.unseen: list[Array] = []
        self.decisions = Decisions(
            found=np.zeros(trials.truth.shape, bool),
            decided=np.zeros(size, bool),
            stops=np.full(size, judge.max_samples),
            evaluations=np.zeros(size, np.int64),
            unproven=np.zeros(size, bool),
        )

    @classmethod
    def resumed(
        cls, judge: Judge, trials: Trials, state: dict[str, Array], unseen: list[Array]
    ) -> SequentialRun:
        """Take up a run of a test in batch form, which has judged the trials' present counts."""
        run = cls(judge, trials)
        if run._due == trials.seen:
            run._due = next(run._schedule, math.inf)
        run._before = trials.counts.copy()
        run.state = state
        run.unseen = unseen
        return run

    @property
    def over(self) -> bool:
        """Whether every trial has stopped, or can no longer."""
        if self._test.looks and self._due > self._judge.max_samples:
            return True
        return not len(self.active) or self._trials.seen >= self._judge.max_samples

    def to_the_end(self) -> Decisions:
        self.take(self._trials.counts)
        while not self.over:
            watchdog.feed()
            self.take(self._trials.advance(self.active, self._next_steps()))
        return self.decisions

    def take(self, counts: Counts) -> None:
        """Judge the counts after each of the samples that were just drawn, trial by trial."""
        trials = self._trials
        looks = self._judge.looks(trials, counts, self.active, first=trials.seen == self._start)
        if self._test.memory:
            self.unseen.append(self._latest_rounds(counts))
        if self._test.looks:
            if trials.seen < self._due:
                return
            self._due = next(self._schedule, math.inf)
            looks = _last_of_each(looks, len(self.active))
        batch = Batch(looks)
        if self._test.memory:
            new = np.concatenate(self.unseen, axis=2)
            batch = Rounds(looks, new, self.state, self._judge.n)
            self.unseen = []
        stop, found, elapsed = self._judge.judge(batch, self.active, self.one_by_one)
        if isinstance(batch, Rounds):
            self.state = self._checked(batch.state)
        ended = self._enter(looks, stop.reshape(len(self.active), -1), found, elapsed)
        if ended.any():
            self.active = self.active[~ended]
            self.state = {name: array[~ended] for name, array in self.state.items()}
            self._before = None if self._before is None else self._before[~ended]

    def _next_steps(self) -> int:
        """Size the next block by the wait so far: few calls, and few looks wasted past a stop."""
        trials, active = self._trials, len(self.active)
        cells = trials.counts[0].size
        waited = trials.seen - self._start
        if self._test.looks:
            wanted = int(self._due) - trials.seen
        elif self._test.memory and not self._test.blocks:
            wanted = 1
        else:
            scores = self.decisions.evaluations[self.active].mean() / (waited + 1)
            least = min(_LEAST_LOOKS, int(CELLS / 5 / (cells + scores * trials.counts.shape[2])))
            wanted = max(waited // 4, min(least // active, 8 + waited))
        room = CELLS // (active * cells)
        return max(1, min(wanted, room, self._judge.max_samples - trials.seen))

    def _declared_looks(self) -> Iterator[int]:
        """Yield the test's own looks from the first look on, each later than the last."""
        if self._test.looks is None:
            return
        last = self._start - 1
        for samples in self._test.looks(self._judge.n, **self._judge.options):
            if samples != int(samples):
                raise PluginError(
                    f"test {self._test.name!r}: looks must be whole, not {samples}"
                    + defined_at(self._test.looks)
                )
            if samples > last:
                last = int(samples)
                yield last

    def _latest_rounds(self, counts: Counts) -> Array:
        trials, raw = self._trials, self._test.real
        before, self._before = self._before, trials.counts[self.active]
        if before is None:
            return trials.latest(self.active, trials.seen, raw=raw)
        if raw:
            return trials.latest(self.active, len(counts) // len(self.active), raw=True)
        return added_symbols(before, counts)

    def _checked(self, state: dict[str, Array]) -> dict[str, Array]:
        for name, array in state.items():
            if not isinstance(array, np.ndarray) or array.shape[:1] != self.active.shape:
                raise PluginError(
                    f"test {self._test.name!r}: state[{name!r}] must be an array with the "
                    f"{len(self.active)} trials on its first axis{defined_at(self._test.decide)}"
                )
        return state

    def _enter(self, looks: Looks, stop: Mask, found: Mask, elapsed: Elapsed) -> Mask:
        """Record a block of looks, and say which of the active trials it ended."""
        done, active, steps = self.decisions, self.active, stop.shape[1]
        ended = count_rows(stop) > 0
        last = (
            np.where(ended, stop.argmax(axis=1), steps - 1) if steps > 1 else np.zeros_like(active)
        )
        # Looks past a trial's stop only keep the blocks large, so they are not charged.
        used = np.arange(steps) <= last[:, None]
        charged = np.count_nonzero(used) / used.size if self._test.batch else 1
        done.elapsed += elapsed.share(charged)
        done.read_order |= looks.read_order
        done.evaluations[active] += np.einsum(
            "ij,ij->i", looks.evaluations.reshape(used.shape), used
        )
        if looks.unproven.any():
            done.unproven[active] |= count_rows(looks.unproven.reshape(used.shape) & used) > 0
        final = (np.arange(len(active)) * steps + last)[ended]
        finished = active[ended]
        done.found[finished] = found.take(final, axis=0)
        done.stops[finished] = looks.samples[final]
        done.decided[finished] = True
        self._trials.note_stops(finished, looks.counts, final)
        return np.asarray(ended)


def _last_of_each(looks: Looks, trials: int) -> Looks:
    """Select each trial's last look from a block of looks."""
    steps = len(looks.counts) // trials
    if steps == 1:
        return looks
    last: Indices = np.arange(steps - 1, trials * steps, steps)
    values = looks.values
    return Looks(
        side_info=looks.side_info,
        counts=looks.counts[last],
        samples=looks.samples[last],
        keys=looks.keys[last],
        first=False,
        values=None if values is None else lambda look: values(int(last[look])),
        evidence=None if looks.evidence is None else looks.evidence[last],
    )
