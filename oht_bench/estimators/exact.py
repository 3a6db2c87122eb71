"""Exact error probabilities, by running the test on every combination of types."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.criterion import ERRORS, Outcome, outcomes_of
from oht_bench.errors import PluginError
from oht_bench.estimators.base import Batched, Estimand, unless_two_laws
from oht_bench.intervals import Estimate
from oht_bench.kernels.arrays import Counts, Floats, Indices, Mask
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.tally import KINDS
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.judge import CELLS, Decisions
from oht_bench.simulation.law_trials import LawTrials
from oht_bench.simulation.simulator import Simulator
from oht_bench.workers.tasks import Task

_MOST_DECISIONS_IN_BATCHES = 200_000_000
_MOST_DECISIONS_ONE_BY_ONE = 2_000_000
_PROBE_TRIALS = 200


def _most_decisions(*, batch: bool) -> int:
    return _MOST_DECISIONS_IN_BATCHES if batch else _MOST_DECISIONS_ONE_BY_ONE


def states_of(case: Case, symbols: int) -> int:
    """The number of combinations of types, or a number past every limit."""
    samples = case.point.samples
    sequences = case.point.sequences
    # The count is then at least 2**64, and may be too large even to compute.
    if sequences > 64 or min(samples, symbols - 1) > 64:
        return 1 << 64
    return int(math.comb(samples + symbols - 1, symbols - 1) ** sequences)


def uses_other_randomness(simulator: Simulator) -> bool:
    """Whether the test reads what is not enumerated: the samples' order, or a second choice."""
    trials = simulator.draw(simulator.keys(np.arange(min(simulator.chunk, _PROBE_TRIALS)), "probe"))
    trials.picks = np.zeros(len(trials.keys), np.int64)
    decisions = simulator.decide(trials)
    return decisions.unsteered or decisions.read_order


def _types(samples: int, symbols: int) -> Counts:
    """Every way to split the samples among the symbols, by stars and bars."""
    bars = np.array(list(itertools.combinations(range(samples + symbols - 1), symbols - 1)))
    return np.asarray(np.diff(bars, prepend=-1, append=samples + symbols - 1) - 1, np.int32)


def _masses(types: Counts, law: Floats) -> Floats:
    """The multinomial probability of each type."""
    from scipy.special import gammaln, xlogy

    return np.asarray(
        np.exp(gammaln(types[0].sum() + 1) + (xlogy(types, law) - gammaln(types + 1)).sum(1))
    )


def enumerate_states(simulator: Simulator, start: int, stop: int) -> dict[str, Any]:
    """The probability of each kind of error within a range of combinations.

    The test decides once for each pick. That decision is judged under every placing of the
    outliers, since the placing matters to a tie.
    """
    source = simulator.source
    point = simulator.case.point
    outliers = simulator.case.outliers
    assert isinstance(source, Laws)
    types = _types(point.samples, source.symbols)
    nominal_masses = _masses(types, source.nominal)
    anomalous_masses = _masses(types, source.anomalous)
    placings = list(itertools.combinations(range(point.sequences), outliers))
    sums = np.zeros(len(Outcome))
    step = CELLS // (4 * point.sequences * source.symbols) + 1
    for first in range(start, stop, step):
        watchdog.feed()
        states = np.arange(first, min(first + step, stop))
        chosen = np.unravel_index(states, (len(types),) * point.sequences)
        counts = types[np.stack(chosen, axis=1)]
        nobody = np.zeros(counts.shape[:2], bool)
        trials = LawTrials(source, states.astype(np.uint64), nobody, point.samples, counts)
        answers, answer_given = _distinct_answers(_picks(simulator, trials))
        decided = np.ones(len(answers), bool)
        for placing in placings:
            masses = [
                anomalous_masses if sequence in placing else nominal_masses
                for sequence in range(point.sequences)
            ]
            chances = math.prod(mass[own] for mass, own in zip(masses, chosen, strict=True))
            truth = np.zeros_like(answers)
            truth[:, placing] = True
            outcomes = outcomes_of(answers, decided, truth, outliers, simulator.case.tolerance)
            for given in answer_given:
                sums += np.bincount(outcomes[given], chances, len(sums)) / len(answer_given)
    return {"sums": (sums[list(ERRORS)] / len(placings)).tolist(), "states": stop - start}


def _distinct_answers(picks: list[Decisions]) -> tuple[Mask, Indices]:
    """Return the distinct sets that were named, and which of them each pick and state gave."""
    bits = 1 << np.arange(picks[0].found.shape[1])  # a set is held as the bits of one integer
    codes, given = np.unique([each.found @ bits for each in picks], return_inverse=True)
    return (codes[:, None] & bits) > 0, given.reshape(len(picks), -1)


def _picks(simulator: Simulator, trials: LawTrials) -> list[Decisions]:
    """The decisions under each first pick; just one, if the test picks nothing."""
    decisions = []
    for pick in range(simulator.case.point.sequences):
        trials.picks = np.full(len(trials.keys), pick)
        decisions.append(simulator.decide(trials))
        if decisions[-1].unsteered:
            raise PluginError('the test draws random numbers of its own: use estimator = "plain"')
        if not decisions[-1].picked:
            break
    return decisions


class Exact(Batched):
    """Sums the probabilities of errors over all combinations of types."""

    name = "exact"

    def __init__(self, estimand: Estimand, store: Store) -> None:
        self._sums = np.zeros(len(KINDS))
        self._states = 0
        states = states_of(estimand.case, estimand.source.symbols)
        size = _most_decisions(batch=estimand.test.batch) // 100 // estimand.case.point.sequences
        super().__init__(estimand, store, (enumerate_states,), states, size)

    @classmethod
    def obstacle(cls, estimand: Estimand) -> str:
        if unfit := unless_two_laws(estimand.source):
            return unfit
        if estimand.test.sequential:
            return "it cannot enumerate the paths of a sequential test"
        if estimand.piloted:
            return "the test reads the samples' order, or makes random choices besides one pick"
        case = estimand.case
        most = _most_decisions(batch=estimand.test.batch)
        sets = math.comb(min(case.point.sequences, 64), min(case.outliers, 32))
        if states_of(case, estimand.source.symbols) * max(case.point.sequences, sets) > most:
            return f"enumeration would pass the limit of {most:,} decisions"
        return ""

    @classmethod
    def pilot(cls, estimand: Estimand) -> Task:
        return Task(uses_other_randomness, estimand.case, (), estimand.budget.timeout)

    def _add(self, batch: dict[str, Any]) -> None:
        self._sums += batch["sums"]
        self._states += batch["states"]

    def fill(self, row: Row) -> None:
        row.forget_errors()
        if self.complete:
            row.trials = self._states
            row.error = row.error_low = row.error_high = min(float(self._sums.sum()), 1.0)
            row.kinds = {
                kind: Estimate(value, value, value)
                for kind, value in zip(KINDS, self._sums.tolist(), strict=True)
            }
