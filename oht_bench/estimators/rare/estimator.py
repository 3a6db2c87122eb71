"""Batches of weighted trials, until the estimate is precise enough."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from oht_bench.core.sources import Laws, Source
from oht_bench.criterion import ERRORS, Tolerance, is_error
from oht_bench.estimators.base import Batched, Estimand, unless_two_laws
from oht_bench.estimators.rare.pilot import pilot
from oht_bench.estimators.rare.proposal import TRUE_SHARE, Proposal, Ratios
from oht_bench.estimators.rare.stray_laws import StrayLaws
from oht_bench.estimators.rare.tilted_trials import TiltedTrials
from oht_bench.intervals import Estimate, binomial
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.tally import KINDS
from oht_bench.results.weighted import Weights
from oht_bench.simulation import watchdog
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.tasks import Task

_PATIENCE = 4  # how many times the trials that the total needs are spent on rarer kinds
_REMEMBERED = 20
_PILOT_TRIALS = 400_000  # in one round


def weigh(simulator: Simulator, piloted: dict[str, Any], start: int, stop: int) -> dict[str, Any]:
    """Draw a range of trials from the pilot's proposal, and sum each kind of error's weights."""
    proposal, strays = _restored(simulator, piloted)
    kinds = [Weights()] * len(KINDS)
    wrong = []
    unproven = 0
    for first in range(start, stop, simulator.chunk):
        watchdog.feed()
        numbers = np.arange(first, min(first + simulator.chunk, stop))
        trials, role = proposal.draw(simulator, strays, numbers, "rare")
        outcomes, decisions = simulator.run(trials)
        unproven += int(decisions.unproven.sum())
        erred = np.flatnonzero(is_error(outcomes))
        if len(erred):
            logs = proposal.log_weights(Ratios.of(strays, trials.weighed[erred], role[erred]))
            for place, kind in enumerate(ERRORS):
                kinds[place] = kinds[place].plus(Weights.of(logs[outcomes[erred] == kind]))
            wrong += numbers[erred[:_REMEMBERED]].tolist()
    return {
        "trials": stop - start,
        "kinds": kinds,
        "wrong": wrong[:_REMEMBERED],
        "unproven": unproven,
    }


def _restored(simulator: Simulator, piloted: dict[str, Any]) -> tuple[Proposal, StrayLaws]:
    """The pilot's proposal and its laws, from plain data."""
    assert isinstance(simulator.source, Laws)
    proposal = Proposal.from_plain(piloted["proposal"])
    learned = np.array(piloted["learned"]) if piloted["learned"] else None
    return proposal, StrayLaws(simulator.source, proposal.horizon, learned)


def rare_obstacle(source: Source, tolerance: Tolerance) -> str:
    """Say why importance sampling does not apply; empty if it does."""
    if tolerance:
        return "it provokes single mistakes, which a [tolerance] may allow"
    return unless_two_laws(source)


class WeightedTally:
    """The sums over the batches that `weigh` drew from one pilot's proposal."""

    def __init__(self, piloted: dict[str, Any]) -> None:
        self.kinds = [Weights()] * len(KINDS)
        self.wrong: list[int] = []
        self.trials = 0
        self.unproven = 0
        self._piloted = piloted

    def add(self, batch: dict[str, Any]) -> None:
        self.kinds = [
            weights.plus(Weights(*added))
            for weights, added in zip(self.kinds, batch["kinds"], strict=True)
        ]
        self.trials += batch["trials"]
        self.unproven += batch["unproven"]
        self.wrong = (self.wrong + batch["wrong"])[:_REMEMBERED]

    @property
    def total(self) -> Weights:
        return functools.reduce(Weights.plus, self.kinds)

    @property
    def diagnostic(self) -> str:
        """Why the estimate is not to be trusted; empty if it is."""
        total = self.total
        if not total.hits:
            return "no error was found"
        error = total.estimate(self.trials).value
        if error < self._piloted["floor"]:
            return "the error is far below its trend at smaller sizes, so a cause may be missing"
        if self._piloted["reads_order"] and error * TRUE_SHARE * self.trials < 10:
            return "the test reads the order of the samples, which only plain sampling explores"
        return "" if total.trusted else "a few weights rule the estimate"


class Rare(Batched):
    """Importance sampling, which stops at `relative_error` once the weights can be trusted."""

    name = "rare"
    default_trials = 5_000_000

    def __init__(self, estimand: Estimand, store: Store) -> None:
        piloted, most = estimand.piloted, estimand.budget.max_trials
        self._tally = WeightedTally(piloted)
        self._precise_at: int | None = None
        # Where the pilot could provoke no error at all, the whole budget would be wasted.
        end = most if piloted["found"] else most // 20 + 1
        super().__init__(estimand, store, (weigh, piloted), end, piloted["batch"])

    @classmethod
    def obstacle(cls, estimand: Estimand) -> str:
        return rare_obstacle(estimand.source, estimand.case.tolerance)

    @classmethod
    def pilot(cls, estimand: Estimand) -> Task:
        most_trials = min(estimand.budget.max_trials // 2 + 1, _PILOT_TRIALS)
        return Task(pilot, estimand.case, (most_trials,), estimand.budget.timeout)

    @classmethod
    def trial(
        cls, simulator: Simulator, number: int, piloted: Any, max_trials: int
    ) -> tuple[TiltedTrials, int]:
        """The very chunk in which `weigh` draws it."""
        start = number - number % piloted["batch"]
        first = number - (number - start) % simulator.chunk
        stop = min(first + simulator.chunk, start + piloted["batch"], max(max_trials, number + 1))
        proposal, strays = _restored(simulator, piloted)
        trials, _ = proposal.draw(simulator, strays, np.arange(first, stop), "rare")
        return trials, number - first

    def _precise(self, weights: Weights) -> bool:
        noise = weights.relative_error(self._tally.trials)
        return weights.trusted and noise <= self.budget.relative_error

    @property
    def complete(self) -> bool:
        tally = self._tally
        if self._precise_at and self._precise(tally.total) and not tally.diagnostic:
            waited = tally.trials >= _PATIENCE * self._precise_at
            if waited or all(self._precise(kind) for kind in tally.kinds if kind.hits):
                return True
        return super().complete

    @property
    def progress(self) -> float:
        nearness = self._tally.total.effective * self.budget.relative_error**2
        return max(super().progress, min(nearness, 0.9))

    def _add(self, batch: dict[str, Any]) -> None:
        self._tally.add(batch)
        if self._precise_at is None and self._precise(self._tally.total):
            self._precise_at = self._tally.trials

    def fill(self, row: Row) -> None:
        tally = self._tally
        trials, total = tally.trials, tally.total
        if not trials:
            row.forget_errors()
            return
        # With no error at all, the trials drawn from the true law still give a bound.
        bound = Estimate(0, 0, min(binomial(0, trials).high / TRUE_SHARE, 1))
        whole = total.estimate(trials) if total.hits else bound
        row.error, row.error_low, row.error_high = whole
        for kind, weights in zip(KINDS, tally.kinds, strict=True):
            setattr(row, kind, weights.hits)
            own = weights.estimate(trials) if weights.hits else bound
            row.kinds[kind] = own if weights.trusted else Estimate(own.value, 0, whole.high)
        row.trials = trials
        row.unproven = tally.unproven
        row.wrong = tally.wrong
        row.effective_trials = total.effective
        row.largest_share = total.largest_share
        if tally.diagnostic:
            row.trusted = False
            row.notes.append(f"not to be trusted: {tally.diagnostic}. Raise budget.max_trials.")
        elif not self._precise(total) and self.complete:
            row.notes.append("budget.max_trials came before budget.relative_error")
