"""Running a test on a group of trials, to its decisions."""

from __future__ import annotations

import numpy as np

from oht_bench.core.batch import Batch
from oht_bench.simulation.judge import Decisions, Judge
from oht_bench.simulation.sequential import SequentialRun
from oht_bench.simulation.trials import Trials


class Decider(Judge):
    def __call__(self, trials: Trials) -> Decisions:
        if self.test.sequential:
            return SequentialRun(self, trials).to_the_end()
        active = np.arange(len(trials.keys))
        looks = self.looks(trials, trials.counts, active, first=True)
        stop, found, elapsed = self.judge(Batch(looks), active, {})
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
