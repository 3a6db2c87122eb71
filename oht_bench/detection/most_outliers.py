"""Checking what a user says of the number of outliers."""

from __future__ import annotations

from oht_bench.core.plugins import Test
from oht_bench.errors import InputError


def most_outliers(
    test: Test, sequences: int, outliers: int | None, most: int | None, *, flags: bool
) -> int:
    """The most that the test may name. Errors speak of `flags`, or else of Python's arguments."""
    exactly, at_most = ("--outliers", "--max-outliers") if flags else ("outliers", "max_outliers")
    if test.known and not outliers:
        raise InputError(f"The test {test.name} is told the number of outliers. Give {exactly}.")
    if outliers and not test.known:
        raise InputError(
            f"The test {test.name} finds the number itself. Give {at_most}, not {exactly}."
        )
    below_half = (sequences - 1) // 2
    for name, count in ((exactly, outliers), (at_most, most)):
        if count and count > below_half:
            raise InputError(
                f"{name} {count}: that is half or more of {sequences} sequences. "
                f"Give at most {below_half}."
            )
    return most or below_half
