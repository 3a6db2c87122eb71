"""Compilation of hot loops, and a count of one-off work that timings must leave out."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])


class _SetUps:
    """Counts compilations and table builds. A timing during which it moves is not warm."""

    def __init__(self) -> None:
        self.count = 0
        self.on_compile: Callable[[bool], None] = lambda compiling: None

    def note(self) -> None:
        self.count += 1


set_ups = _SetUps()


@functools.cache
def load_numba() -> Any:
    """Import Numba, which takes too long to do before input is checked."""
    import numba
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                set_ups.note()
                set_ups.on_compile(True)

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                set_ups.on_compile(False)

    event.register("numba:compiler_lock", Listener())
    return numba


class _Deferred:
    """Stands in for a Numba function until it is called, from Python or from compiled code."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        functools.update_wrapper(self, function)
        self._function = function
        self._options = {"error_model": "numpy", "no_cfunc_wrapper": True, **options}

    @functools.cached_property
    def _dispatcher(self) -> Any:
        try:
            return load_numba().njit(**self._options)(self._function)
        except RuntimeError:  # no folder for the cache can be written
            return load_numba().njit(**self._options | {"cache": False})(self._function)

    @property
    def _numba_type_(self) -> Any:
        return self._dispatcher._numba_type_

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)


def compiled(function: F) -> F:
    """Compile with Numba on first use, and cache the result on disk."""
    return cast(F, _Deferred(function, cache=True, nogil=True))


def inlined(function: F) -> F:
    """A helper that only compiled loops call."""
    return cast(F, _Deferred(function, forceinline=True, no_cpython_wrapper=True))
