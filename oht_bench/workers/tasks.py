"""The unit of work that local and remote workers both run."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from oht_bench.simulation import watchdog
from oht_bench.simulation.case import Case
from oht_bench.simulation.factory import SimulatorFactory
from oht_bench.simulation.watchdog import SET_UP_SECONDS
from oht_bench.source_places import describe_with_place


@dataclass(frozen=True)
class Task:
    """A call of `function(simulator, *arguments)` on the case's simulator, or else the factory."""

    function: Callable[..., Any]
    case: Case | None
    arguments: tuple[Any, ...] = ()
    timeout: float = SET_UP_SECONDS


@dataclass(frozen=True)
class Failure:
    """A task that gave no result. `status` is "failed" or "timeout"."""

    status: str
    reason: str


def perform(task: Task, factory: SimulatorFactory) -> Any:
    """The task's result, or a `Failure`."""
    try:
        watchdog.allow(SET_UP_SECONDS)
        subject = factory.simulator(task.case) if task.case else factory
        watchdog.allow(task.timeout)
        return task.function(subject, *task.arguments)
    except (Exception, SystemExit) as error:
        return Failure("failed", describe_with_place(error) + _cure(error))
    finally:
        watchdog.allow(None)


def _cure(error: BaseException) -> str:
    """Name the cure for a plugin whose own pool cannot be sent its function."""
    if not re.match(r"Can't (pickle (<function|local)|get local)", str(error)):
        return ""
    return ". Define what a pool runs at the top level of a file in plugins/, or use joblib"
