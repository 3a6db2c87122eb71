"""One trial again, with its data."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.estimators.rare.estimator import chunk_with
from oht_bench.kernels.outcomes import Outcome
from oht_bench.simulation.simulator import Simulator
from oht_bench.simulation.trials import Trials

_MOST_STEPS = 1000  # samples drawn at once, to bound memory


def replay_trial(
    simulator: Simulator, number: int, piloted: Any, max_trials: int
) -> dict[str, Any]:
    """`piloted` is the rare estimator's pilot, or None for a plain trial."""

    def draw() -> tuple[Trials, int]:
        if piloted:
            return chunk_with(simulator, piloted, number, max_trials)
        return simulator.draw(simulator.keys(np.array([number]))), 0

    trials, place = draw()
    outcomes, decisions = simulator.run(trials)
    stop = int(decisions.stops[place])
    trials, _ = draw()  # the first copy has moved past the stop
    while trials.seen < stop:
        trials.advance(np.array([place]), min(stop - trials.seen, _MOST_STEPS))
    values = None
    if not isinstance(simulator.source, Laws):
        values = trials.values(place, stop).tolist()
    return {
        "outcome": Outcome(outcomes[place]).label,
        "stop": stop,
        "truth": np.flatnonzero(trials.truth[place]).tolist(),
        "named": np.flatnonzero(decisions.found[place]).tolist(),
        "counts": trials.counts[place].tolist(),
        "values": values,
    }
