"""Exact error probabilities, by running the test on every combination of types."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.errors import PluginError
from oht_bench.estimators.base import Batched
from oht_bench.kernels.arrays import Counts, Floats
from oht_bench.kernels.outcomes import ERRORS, Outcome
from oht_bench.results.intervals import Estimate
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.results.tally import KINDS
from oht_bench.scenario.schema import Budget
from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.decider import CELLS, Decisions
from oht_bench.simulation.law_trials import LawTrials
from oht_bench.simulation.simulator import Simulator

_MOST_DECISIONS = {True: 200_000_000, False: 2_000_000}  # by whether the test takes batches


def states_of(case: Case, symbols: int) -> int:
    """The number of combinations of types, or a number past every limit."""
    samples, sequences = case.point.samples, case.point.sequences
    if sequences > 64 or min(samples, symbols - 1) > 64:
        return 1 << 64
    return int(math.comb(samples + symbols - 1, symbols - 1) ** sequences)


def too_large(case: Case, symbols: int, *, batch: bool) -> str:
    most = _MOST_DECISIONS[batch]
    sequences = case.point.sequences
    sets = math.comb(min(sequences, 64), min(case.outliers, 32))
    if states_of(case, symbols) * max(sequences, sets) <= most:
        return ""
    return f"enumeration would pass the limit of {most:,} decisions"


def uses_other_randomness(simulator: Simulator) -> bool:
    """Whether the test makes random choices besides one pick, which cannot be enumerated."""
    trials = simulator.draw(simulator.keys(np.arange(min(simulator.chunk, 200)), "probe"))
    trials.picks = np.zeros(len(trials.keys), np.int64)
    return simulator.decide(trials).unsteered


def _types(samples: int, symbols: int) -> Counts:
    bars = np.array(list(itertools.combinations(range(samples + symbols - 1), symbols - 1)))
    return np.asarray(np.diff(bars, prepend=-1, append=samples + symbols - 1) - 1, np.int32)


def _masses(types: Counts, law: Floats) -> Floats:
    from scipy.special import gammaln, xlogy

    return np.asarray(
        np.exp(gammaln(types[0].sum() + 1) + (xlogy(types, law) - gammaln(types + 1)).sum(1))
    )


def enumerate_states(simulator: Simulator, start: int, stop: int) -> dict[str, Any]:
    """The probability of each kind of error within a range of combinations.

    The test decides once for each pick. That decision is judged under every placing of the
    outliers, since the placing matters to a tie.
    """
    source, point, outliers = simulator.source, simulator.case.point, simulator.case.outliers
    assert isinstance(source, Laws)
    types = _types(point.samples, source.symbols)
    masses = [_masses(types, law) for law in (source.nominal, source.anomalous)]
    placings = list(itertools.combinations(range(point.sequences), outliers))
    sums = dict.fromkeys(ERRORS, 0.0)
    step = CELLS // (4 * point.sequences * source.symbols) + 1
    for first in range(start, stop, step):
        watchdog.feed()
        states = np.arange(first, min(first + step, stop))
        chosen = np.unravel_index(states, (len(types),) * point.sequences)
        counts = types[np.stack(chosen, axis=1)]
        nobody = np.zeros(counts.shape[:2], bool)
        trials = LawTrials(source, states.astype(np.uint64), nobody, point.samples, counts)
        named = np.array(
            [d.found @ (1 << np.arange(point.sequences)) for d in _picks(simulator, trials)]
        )
        silent = (named == 0).mean(axis=0)
        for placing in placings:
            chances = math.prod(masses[i in placing][each] for i, each in enumerate(chosen))
            wrong = ((named != 0) & (named != sum(1 << i for i in placing))).mean(axis=0)
            if outliers:
                sums[Outcome.MISCLASSIFICATION] += chances @ wrong
                sums[Outcome.FALSE_REJECT] += chances @ silent
            else:
                sums[Outcome.FALSE_ALARM] += chances @ wrong
    return {
        "sums": [float(total) / len(placings) for total in sums.values()],
        "states": stop - start,
    }


def _picks(simulator: Simulator, trials: LawTrials) -> list[Decisions]:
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
    def __init__(
        self, case: Case, budget: Budget, store: Store, symbols: int, *, batch: bool
    ) -> None:
        self._sums, self._states = np.zeros(len(KINDS)), 0
        size = _MOST_DECISIONS[batch] // 100 // case.point.sequences
        super().__init__(case, budget, store, (enumerate_states,), states_of(case, symbols), size)

    def _add(self, batch: dict[str, Any]) -> None:
        self._sums += batch["sums"]
        self._states += batch["states"]

    def fill(self, row: Row) -> None:
        row.forget_errors()
        if self.complete:
            row.trials = self._states
            row.error = row.error_low = row.error_high = min(float(self._sums.sum()), 1.0)
            row.kinds = {
                k: Estimate(p, p, p) for k, p in zip(KINDS, self._sums.tolist(), strict=True)
            }
