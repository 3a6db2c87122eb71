"""What a search can end with. The store holds it as JSON."""

from __future__ import annotations

from typing import Any, NamedTuple

from oht_bench.estimators.rates import Rate
from oht_bench.intervals import Estimate


class SearchResult(NamedTuple):
    """The samples needed, and the n and options that achieve them, as plain data.

    Attributes:
        needed: n, or the geometric mean of the members' expected sample sizes.
        rates: For each constraint of the family.
        default: The same figure with default options, roughly.
        errors: The effort that was spent.
        slope: -d log(error) / d log(samples) there; 0 if it was not fitted.
        max_samples: Where a sequential trial was ended undecided, if the answer depends on that.
        beyond_gap: Whether a threshold is at or above the gap, and so suits this n alone.
    """

    needed: Estimate
    samples: int
    options: dict[str, Any]
    rates: list[Rate]
    default: float | None
    errors: float
    slope: float = 0.0
    max_samples: int | None = None
    beyond_gap: bool = False


class Miss(NamedTuple):
    """Why a search found no sample size that meets the target.

    Attributes:
        tuned: Whether options were searched, so that it may be the tuning that failed.
        nearest_error: The error of the best try, if that lay above the target.
        waits: Whether most errors of that try were trials that never stopped.
    """

    reason: str
    tuned: bool = False
    nearest_error: float | None = None
    waits: bool = False


class UntunedRun(NamedTuple):
    """A test's options with the target as its nominal error level, and its rates with them."""

    options: dict[str, Any]
    rates: list[Rate]


class SearchOutcome(NamedTuple):
    """The end of a search: a `best` result, a `miss`, or why it was `skipped`.

    Attributes:
        too_costly: Whether it was skipped, or took fewer trials, to bound its work.
    """

    best: SearchResult | None = None
    miss: Miss | None = None
    untuned: UntunedRun | None = None
    skipped: str = ""
    too_costly: bool = False
