"""What all estimators share: a job that fills in a row."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from oht_bench.core.plugins import Test
from oht_bench.core.sources import Laws, Source
from oht_bench.files.digest import digest
from oht_bench.results.row import Row
from oht_bench.results.store import Store
from oht_bench.scenario.schema import Budget
from oht_bench.simulation.case import Case
from oht_bench.simulation.simulator import Simulator
from oht_bench.simulation.trials import Trials
from oht_bench.workers.jobs import Job
from oht_bench.workers.tasks import Task


@dataclass(frozen=True)
class Estimand:
    """What is to be estimated.

    Attributes:
        piloted: What the estimator's pilot returned, once that has run.
    """

    case: Case
    test: Test
    source: Source
    budget: Budget
    piloted: Any = None


class Estimator(Job):
    """Estimates one case's errors within a budget.

    Attributes:
        name: What `budget.estimator` calls it.
        default_trials: Its `max_trials`, where the scenario gives none.
    """

    name: ClassVar[str]
    default_trials: ClassVar[int | None] = None

    def __init__(self, estimand: Estimand, store: Store) -> None:
        self.case = estimand.case
        self.budget = estimand.budget
        self.store = store

    @classmethod
    def obstacle(cls, estimand: Estimand) -> str:
        """Say why the estimator does not apply, or nothing. Ask before the pilot and after."""
        return ""

    @classmethod
    def pilot(cls, estimand: Estimand) -> Task | None:
        """Return the task that the estimator needs done before it starts, if there is one."""
        return None

    @classmethod
    def trial(
        cls, simulator: Simulator, number: int, piloted: Any, max_trials: int
    ) -> tuple[Trials, int]:
        """Draw some trials for a replay, and return the place of the one with this number too."""
        return simulator.draw(simulator.keys(np.array([number]))), 0

    @abstractmethod
    def fill(self, row: Row) -> None:
        """Enter what is known so far."""


def unless_two_laws(source: Source) -> str:
    """The obstacle to an estimator that works with the probabilities of counts."""
    if isinstance(source, Laws) and source.vary is None:
        return ""
    return "it needs independent symbols from two distributions"


class Batched(Estimator):
    """Takes batches of a fixed size in order, so that the result is the same for any schedule."""

    def __init__(
        self, estimand: Estimand, store: Store, call: tuple[Any, ...], end: int, size: int
    ) -> None:
        """A batch is `call[0](simulator, *call[1:], start, stop)`, for trials up to `end`."""
        super().__init__(estimand, store)
        self._call = call
        self._end = end
        self._size = size
        self._name = digest(self.case.key, call[0].__name__, call[1:])
        self._taken = 0
        self._asked = 0
        self._take()

    @abstractmethod
    def _add(self, batch: Any) -> None: ...

    @property
    def complete(self) -> bool:
        return self._taken >= self._end

    @property
    def progress(self) -> float:
        return self._taken / self._end

    def next_task(self) -> Task | None:
        start = max(self._asked, self._taken)
        while start < self._end and self._stored(start) is not None:
            start += self._size
        expected_end = self._taken / max(self.progress, 1e-3)
        if start >= self._end or start > expected_end + self._size:
            return None
        self._asked = min(start + self._size, self._end)
        function, *arguments = self._call
        return Task(function, self.case, (*arguments, start, self._asked), self.budget.timeout)

    def absorb(self, task: Task, result: Any) -> None:
        start = task.arguments[-2]
        self.store.set_note(self._key(start), result)
        self._take()

    def _take(self) -> None:
        """Add stored batches in order, up to the first that is missing."""
        while not self.complete:
            batch = self._stored(self._taken)
            if batch is None:
                return
            self._taken = min(self._taken + self._size, self._end)
            self._add(batch)

    def _stored(self, start: int) -> Any:
        return self.store.note(self._key(start))

    def _key(self, start: int) -> str:
        return digest(self._name, start, min(start + self._size, self._end))
