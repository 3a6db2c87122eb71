"""Ends a worker whose plugin hangs.

The timer is faulthandler's, which runs in C and so needs no lock that the plugin may hold. It
writes the stack to a file, by which the worker's owner tells a timeout from a crash.
"""

from __future__ import annotations

import faulthandler
import time
from dataclasses import dataclass
from typing import IO

SET_UP_SECONDS = 600.0
"""How long imports and a generator's preparation may take, whatever the scenario's timeout."""
_FEED_EVERY = 0.25


@dataclass
class _State:
    file: IO[str] | None = None
    seconds: float | None = None
    fed: float = 0.0


_state = _State()


def install(file: IO[str]) -> None:
    """Make this process one that the watchdog may end."""
    _state.file = file


def pause() -> None:
    _restart(None)


def resume() -> None:
    _restart(_state.seconds)


def allow(seconds: float | None) -> None:
    """Set the time that may pass without a sign of progress; None stops the timer."""
    _state.seconds = seconds
    _restart(seconds)


def feed() -> None:
    """Give a sign of progress."""
    if _state.seconds is not None and time.monotonic() - _state.fed > _FEED_EVERY:
        _restart(_state.seconds)


def _restart(seconds: float | None) -> None:
    _state.fed = time.monotonic()
    if _state.file is None:
        return
    if seconds is None:
        faulthandler.cancel_dump_traceback_later()
    else:
        faulthandler.dump_traceback_later(seconds + _FEED_EVERY, file=_state.file, exit=True)
