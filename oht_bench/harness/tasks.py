"""The unit of work that local and remote workers both run."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from oht_bench.errors import describe
from oht_bench.harness import watchdog
from oht_bench.harness.bench import Workshop
from oht_bench.harness.case import Case

SET_UP_SECONDS = 600.0
"""How long imports and a generator's preparation may take, whatever the scenario's timeout."""


@dataclass(frozen=True)
class Task:
    """`function(bench, *arguments)` on the case's bench; with no case, on the workshop."""

    function: Callable[..., Any]
    case: Case | None
    arguments: tuple[Any, ...] = ()
    timeout: float = SET_UP_SECONDS


@dataclass(frozen=True)
class Failure:
    """A task that gave no result. `status` is "failed" or "timeout"."""

    status: str
    reason: str


def perform(task: Task, workshop: Workshop) -> Any:
    """The task's result, or a `Failure`."""
    try:
        watchdog.allow(SET_UP_SECONDS)
        subject = workshop.bench(task.case) if task.case else workshop
        watchdog.allow(task.timeout)
        return task.function(subject, *task.arguments)
    except (Exception, SystemExit) as error:
        return Failure("failed", describe(error) + _place(error, workshop))
    finally:
        watchdog.allow(None)


def _place(error: BaseException, workshop: Workshop) -> str:
    """The innermost line of a local plugin that the error passed through."""
    folders = {file.parent for file in workshop.registry.files}
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if (file := Path(frame.filename)).parent in folders:
            return f" ({file.name}, line {frame.lineno})"
    return ""
