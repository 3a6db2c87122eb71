"""Check the arguments that `detect` and `Monitor` share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from oht_bench.arguments import single_variant
from oht_bench.core.plugins import Score, Test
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


def whole_number(name: str, given: Any, least: int) -> int | None:
    if given is None:
        return None
    if not hasattr(given, "__index__") or isinstance(given, bool) or given < least:
        raise InputError(f"{name}: {given!r} will not do. Give a whole number of {least} or more.")
    return int(given)


def split_options(
    test: Test, score: Score, given: Mapping[str, Any] | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split the options between the test and the score, check them, and fill in defaults."""
    if not isinstance(given, Mapping | None):
        raise InputError('options: give a dict, such as {"error": 0.01}.')
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in (given or {}).items()}
    of_score = {name: plain.pop(name) for name in score.options if name in plain}
    return single_variant(test, plain), single_variant(score, of_score)
