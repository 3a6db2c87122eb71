"""One trial again, with its data."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.estimators.base import Estimator
from oht_bench.kernels.outcomes import Outcome
from oht_bench.simulation.simulator import Simulator

_MOST_STEPS = 1000  # samples drawn at once, to bound memory


def replay_trial(
    simulator: Simulator, estimator: type[Estimator], number: int, piloted: Any, max_trials: int
) -> dict[str, Any]:
    trials, place = estimator.trial(simulator, number, piloted, max_trials)
    outcomes, decisions = simulator.run(trials)
    stop = int(decisions.stops[place])
    # The first copy has moved past the stop.
    trials, _ = estimator.trial(simulator, number, piloted, max_trials)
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
