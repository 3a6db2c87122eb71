"""The errors that users meet, and help in wording them."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Iterator


class InputError(ValueError):
    """Bad input. The message names the place and the cure; the command exits with 2.

    A generator raises it for a value that it cannot use.

    Example:
        >>> error = InputError("share: give a number above 0 and at most 1.")
    """


class PluginError(RuntimeError):
    """A plugin broke its contract or raised; the command exits with 1.

    Example:
        >>> import oht_bench
        >>> try:
        ...     oht_bench.check(oht_bench.Score("signed", lambda p, q: (p - q)[..., 0]))
        ... except PluginError as error:
        ...     print(str(error)[:35])
        score signed: never negative or NaN
    """


class StorageError(OSError):
    """The output folder cannot be written, as on a full disk; the command exits with 1.

    What was stored before is kept, so the run can be resumed.

    Example:
        >>> isinstance(StorageError("cannot write results.csv"), OSError)
        True
    """


class OutOfMemoryError(InputError, MemoryError):
    """The input is within the limits, but too large for this machine."""


@contextlib.contextmanager
def within_memory() -> Iterator[None]:
    """Word a lack of memory plainly."""
    try:
        yield
    except MemoryError:
        raise OutOfMemoryError(
            "ran out of memory. Give less data at a time, or use a machine with more memory."
        ) from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """The likely cure for a name that is not among the choices.

    >>> suggest("sampels", ["samples", "seed"])
    "Did you mean 'samples'?"
    """
    known = sorted(choices)
    if close := difflib.get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {close[0]!r}?"
    if not known:
        return "Remove it."
    return f"Choose from: {', '.join(known[:30])}{', ...' if len(known) > 30 else ''}."


def describe(error: BaseException) -> str:
    """An exception in one line of bounded length."""
    text = " ".join(str(error).split())[:500]
    if isinstance(error, InputError | PluginError):
        return text
    return f"{type(error).__name__}: {text}".removesuffix(": ")


@contextlib.contextmanager
def blame(place: object) -> Iterator[None]:
    """Put a file or key before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        lines = (f"{place}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from None
