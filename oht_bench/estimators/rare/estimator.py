"""Batches of weighted trials, until the estimate is precise enough."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.estimators.base import Batched
from oht_bench.estimators.rare.proposal import TRUE_SHARE, Proposal, Ratios
from oht_bench.estimators.rare.stray_laws import StrayLaws
from oht_bench.estimators.rare.tilted_trials import TiltedTrials
from oht_bench.kernels.outcomes import ERRORS
from oht_bench.results.intervals import Estimate, binomial
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.tally import KINDS
from oht_bench.results.weighted import Weights
from oht_bench.scenario.schema import Budget
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.simulator import Simulator

_PATIENCE = 4  # how many times the trials that the total needs are spent on rarer kinds
_REMEMBERED = 20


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
        erred = np.flatnonzero(outcomes)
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


def chunk_with(
    simulator: Simulator, piloted: dict[str, Any], number: int, max_trials: int
) -> tuple[TiltedTrials, int]:
    """The chunk in which `weigh` draws this trial, and the trial's place in it."""
    start = number - number % piloted["batch"]
    first = number - (number - start) % simulator.chunk
    stop = min(first + simulator.chunk, start + piloted["batch"], max(max_trials, number + 1))
    proposal, strays = _restored(simulator, piloted)
    trials, _ = proposal.draw(simulator, strays, np.arange(first, stop), "rare")
    return trials, number - first


def _restored(simulator: Simulator, piloted: dict[str, Any]) -> tuple[Proposal, StrayLaws]:
    """The pilot's proposal and its laws, from plain data."""
    assert isinstance(simulator.source, Laws)
    proposal = Proposal.from_plain(piloted["proposal"])
    learned = np.array(piloted["learned"]) if piloted["learned"] else None
    return proposal, StrayLaws(simulator.source, proposal.horizon, learned)


class Rare(Batched):
    """Stops at `relative_error`, once the weights can be trusted."""

    def __init__(self, case: Case, budget: Budget, store: Store, piloted: dict[str, Any]) -> None:
        self._kinds = [Weights()] * len(KINDS)
        self._wrong: list[int] = []
        self._trials = 0
        self._unproven = 0
        self._precise_at: int | None = None
        self._floor = piloted["floor"]
        self._reads_order = piloted["reads_order"]
        # Where the pilot could provoke no error at all, the whole budget would be wasted.
        end = budget.max_trials if piloted["found"] else budget.max_trials // 20 + 1
        super().__init__(case, budget, store, (weigh, piloted), end, piloted["batch"])

    @property
    def _total(self) -> Weights:
        return functools.reduce(Weights.plus, self._kinds)

    @property
    def _doubt(self) -> str:
        """Why the estimate is not to be trusted; empty if it is."""
        total = self._total
        if not total.hits:
            return "no error was found"
        if total.estimate(self._trials).value < self._floor:
            return "the error is far below its trend at smaller sizes, so a cause may be missing"
        if (
            self._reads_order
            and total.estimate(self._trials).value * TRUE_SHARE * self._trials < 10
        ):
            return "the test reads the order of the samples, which only plain sampling explores"
        return "" if total.trusted else "a few weights rule the estimate"

    def _precise(self, weights: Weights) -> bool:
        return (
            weights.trusted and weights.relative_error(self._trials) <= self.budget.relative_error
        )

    @property
    def complete(self) -> bool:
        if self._precise_at and self._precise(self._total) and not self._doubt:
            waited = self._trials >= _PATIENCE * self._precise_at
            if waited or all(self._precise(kind) for kind in self._kinds if kind.hits):
                return True
        return super().complete

    @property
    def progress(self) -> float:
        nearness = self._total.effective * self.budget.relative_error**2
        return max(super().progress, min(nearness, 0.9))

    def _add(self, batch: dict[str, Any]) -> None:
        self._kinds = [
            weights.plus(Weights(*added))
            for weights, added in zip(self._kinds, batch["kinds"], strict=True)
        ]
        self._trials += batch["trials"]
        self._unproven += batch["unproven"]
        self._wrong = (self._wrong + batch["wrong"])[:_REMEMBERED]
        if self._precise_at is None and self._precise(self._total):
            self._precise_at = self._trials

    def fill(self, row: Row) -> None:
        trials = self._trials
        if not trials:
            row.forget_errors()
            return
        total = self._total
        # With no error at all, the trials drawn from the true law still give a bound.
        bound = Estimate(0, 0, min(binomial(0, trials).high / TRUE_SHARE, 1))
        whole = total.estimate(trials) if total.hits else bound
        row.error, row.error_low, row.error_high = whole
        for kind, weights in zip(KINDS, self._kinds, strict=True):
            setattr(row, kind, weights.hits)
            own = weights.estimate(trials) if weights.hits else bound
            row.kinds[kind] = own if weights.trusted else Estimate(own.value, 0, whole.high)
        row.trials = trials
        row.unproven = self._unproven
        row.wrong = self._wrong
        row.effective_trials = total.effective
        row.largest_share = total.largest_share
        if self._doubt:
            row.trusted = False
            row.notes.append(f"not to be trusted: {self._doubt}. Raise budget.max_trials.")
        elif not self._precise(total) and self.complete:
            row.notes.append("budget.max_trials came before budget.relative_error")
