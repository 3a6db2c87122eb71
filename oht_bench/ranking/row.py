"""One row of `ranking.csv`: the samples that a test needs on one pair of distributions."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from oht_bench.intervals import Estimate
from oht_bench.results.row import Row

FamilyKey = tuple[str, str, int, int]  # scenario, setting, sequences, outliers (0 if they vary)


@dataclass(kw_only=True)
class RankingRow:
    """One point, test and score. The fields up to `limit` are columns; docs/ranking.md has them."""

    scenario: str
    test: str
    score: str = ""
    known: bool
    status: str
    reason: str = ""
    needed: float | None = None
    needed_low: float | None = None
    needed_high: float | None = None
    samples: int | None = None
    options: str = ""
    needed_default: float | None = None
    ratio: float | None = None
    seconds: float | None = None
    sequences: int
    outliers: int
    max_outliers: int
    setting: str = ""
    variant: str = ""
    target_error: float = 0.0
    target_false_alarm: float | None = None
    sequential: bool = False
    blind: bool = False
    league_ratio: float | None = None
    with_outliers: float | None = None
    without_outliers: float | None = None
    as_it_comes: float | None = None
    as_it_comes_error: float | None = None
    as_it_comes_misses: bool | None = None

    seconds_low: float | None = None
    seconds_high: float | None = None
    max_samples: int | None = None
    least_samples: bool = True
    tolerance: str = ""

    limit: int = 0  # the most samples that were tried
    ranked_level: bool = True  # whether its target is the level at which tests are ranked
    on_curve: bool = False  # whether its target is one of several levels
    too_costly: bool = False  # whether its search was left out, or took fewer trials
    beyond_gap: bool = False  # whether a threshold is past the gap, and so suits this n alone
    family: str | None = None  # the swept keys that its members share; None outside a family
    family_needed: list[float] | None = None  # n, or the expected sample size; with its interval
    family_oracle: list[float] | None = None  # the same of its oracle
    promise: str = ""  # the option that holds the test's nominal error level
    proved: bool = False
    as_it_comes_se: float = 0.0
    as_it_comes_waiting: float = 0.0  # the share still undecided at `limit`; they count as errors
    as_it_comes_options: str = ""
    untuned_runtime: list[float] | None = None  # with its interval, where it was tuned as well
    iid: bool = True  # whether its data follow the paper's model
    for_scores: bool = False  # whether its scenario compares scores, and ranks no tests
    outliers_vary: bool = False  # between the members of its family
    paired: dict[str, Any] = field(default_factory=dict)  # see `search.paired_runs`
    tuned_options: dict[str, Any] = field(default_factory=dict)  # those not at their defaults
    untuned_options: dict[str, Any] = field(default_factory=dict)
    thresholds: list[str] = field(default_factory=list)  # the names of its `Threshold` options
    no_options_found: bool = False  # whether "unreached" is a failure of the tuning
    nearest_error: float | None = None  # of an "unreached" search's best try
    nearest_waits: bool = False  # whether most errors of that try were undecided trials
    oracle: bool = False
    twin: str = ""
    error: float | None = None  # as the search measured it, or the false alarms if higher
    error_high: float | None = None
    oracle_needed: list[float] | None = None  # the fixed-length one, with its interval
    trade_off_samples: int = 0
    trade_off: list[list[float]] = field(default_factory=list)  # threshold, false alarms, error
    symbols: int = 0
    score_variant: str = ""  # the part of `variant` that is the score's
    # Where the score's options were tuned: each try's values, and the samples that it needed.
    score_tuning: list[tuple[dict[str, float | str], list[float] | None]] = field(
        default_factory=list
    )
    compiled: bool = False
    one_trial: bool = False  # whether its test takes one trial at a time
    one_trial_runtime: list[float] | None = None  # of that form of a test in batch form
    setting_values: dict[str, float | str] = field(default_factory=dict)
    variant_values: dict[str, float | str] = field(default_factory=dict)
    authors: str = ""  # of its test; the table enters them from its plugins

    @classmethod
    def of(cls, searched: Row, row: Row) -> RankingRow:
        """Return a ranking row before its search, with the status of the row that is searched."""
        shared = ("scenario", "test", "score", "known", "sequences", "outliers", "max_outliers")
        shared_too = ("setting", "variant", "sequential", "oracle", "symbols", "tolerance")
        further = ("setting_values", "variant_values", "score_variant", "compiled", "one_trial")
        return cls(
            status=searched.status,
            reason=searched.reason,
            **{name: getattr(row, name) for name in (*shared, *shared_too, *further)},
        )

    @property
    def broken(self) -> bool:
        """Whether a plugin raised, crashed or hung in this row."""
        return self.status in ("failed", "timeout")

    @property
    def label(self) -> str:
        details = ", ".join(filter(None, (self.score, self.variant)))
        return f"{self.test} ({details})" if details else self.test

    @property
    def point(self) -> tuple[str, str, int, int]:
        """The key of the row's data: its scenario, setting, sequences and outliers."""
        return self.scenario, self.setting, self.sequences, self.outliers

    @property
    def family_key(self) -> FamilyKey:
        """The key of the row's family; outside a family, that of its point."""
        shared = self.setting if self.family is None else self.family
        return self.scenario, shared, self.sequences, 0 if self.outliers_vary else self.outliers

    @property
    def ran_untuned(self) -> bool:
        """Whether the test was run with the target as its nominal error level."""
        is_its_answer = self.sequential or self.tuned_options == self.untuned_options
        return bool(self.as_it_comes) and is_its_answer

    @property
    def runtime(self) -> Estimate | None:
        """The runtime of one decision; that of the untuned test, if it was timed."""
        if self.untuned_runtime:
            return Estimate(*self.untuned_runtime)
        if not self.seconds:
            return None
        low, high = self.seconds_low or self.seconds, self.seconds_high or self.seconds
        return Estimate(self.seconds, low, high)

    def in_one_trial_form(self) -> RankingRow:
        """Return the row with the runtime of its test's one-trial form, if that was timed."""
        if not self.one_trial_runtime:
            return self
        seconds, low, high = self.one_trial_runtime
        return replace(self, seconds=seconds, seconds_low=low, seconds_high=high, compiled=False)

    def cells(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in RANKING_COLUMNS}


_FIELDS = [each.name for each in fields(RankingRow)]
RANKING_COLUMNS = _FIELDS[: _FIELDS.index("limit")]


def best_overall(needs: Mapping[str, list[float | None]]) -> str:
    """Choose the variant that misses the fewest targets, and then needs the fewest samples.

    `needs` has each variant's samples in every family, in one order; None where it misses.
    """
    met = [place for place, own in enumerate(zip(*needs.values(), strict=False)) if any(own)]

    def cost(variant: str) -> tuple[int, float]:
        own = [needs[variant][place] for place in met]
        return own.count(None), math.fsum(math.log(each) for each in own if each)

    return min(needs, key=cost)
