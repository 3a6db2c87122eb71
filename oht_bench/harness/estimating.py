"""What all estimators share: a job that fills in a row."""

from __future__ import annotations

from abc import abstractmethod

from oht_bench.files.digest import digest
from oht_bench.harness.case import Case
from oht_bench.harness.jobs import Job
from oht_bench.harness.machine import machine
from oht_bench.results.store import Store
from oht_bench.results.table import Row
from oht_bench.results.tally import Timing
from oht_bench.scenario.schema import Budget


class Estimator(Job):
    """Estimates one case's errors within a budget."""

    def __init__(self, case: Case, budget: Budget, store: Store) -> None:
        self.case, self.budget, self.store = case, budget, store

    @abstractmethod
    def fill(self, row: Row) -> None:
        """Enter what is known so far."""

    def _note_counting(self, timings: dict[str, Timing], seconds: float) -> None:
        """Keep a point's first measurement, so that all its tests are charged the same."""
        for name in timings:
            if self.store.note(self._counting_key(name)) is None:
                self.store.set_note(self._counting_key(name), seconds)

    def _counting_key(self, name: str) -> str:
        point = self.case.point
        shape = (point.generator, point.parameters, point.sequences, point.samples)
        return digest("counting", name, shape)

    def _fill_timing(self, row: Row, timings: dict[str, Timing]) -> None:
        """Use one machine's timings alone: this one's, or else the one that timed most."""
        row.machine = max(timings, key=lambda name: (name == machine(), timings[name].decisions))
        timing = timings[row.machine]
        row.seconds_per_decision, row.seconds_sd = timing.mean, timing.spread
        per_sample = self.store.note(self._counting_key(row.machine)) or 0.0
        row.seconds_counting = per_sample * row.sequences * (row.mean_stop or row.samples)
