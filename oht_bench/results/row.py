"""One row of results."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass, field, fields, replace
from typing import Any

from oht_bench.intervals import Estimate, within_factor
from oht_bench.results.runtimes import median_time
from oht_bench.results.tally import KINDS

_WRONG_IN_CSV = 10  # enough to replay, and few enough for one cell
_UNPAIRED = 1.2  # the factor by which the machine may drift between timings that are taken apart
_CUT_SHORT = 0.1  # the share of trials past which the limit on work shapes the error


@dataclass(kw_only=True)
class Row:
    """One point, test and score. The fields up to `key` are columns; docs/results.md has them."""

    scenario: str
    test: str
    score: str = ""
    sequences: int
    outliers: int
    samples: int
    status: str = "partial"
    reason: str = ""
    estimator: str = "plain"
    trials: int = 0
    misclassification: int | None = None
    false_reject: int | None = None
    false_alarm: int | None = None
    undecided: int | None = None
    error: float | None = None
    error_low: float | None = None
    error_high: float | None = None
    mean_stop: float | None = None
    seconds_per_decision: float | None = None
    seconds_counting: float | None = None
    mean_stop_se: float | None = None
    seconds_sd: float | None = None
    scores_per_decision: float | None = None
    unproven: int | None = None
    max_outliers: int = 0
    setting: str = ""
    variant: str = ""
    options: str = ""
    compiled: bool = False
    machine: str = ""
    effective_trials: float | None = None
    largest_share: float | None = None
    trusted: bool = True

    key: str = ""
    data_key: str = ""  # equal for rows that share their trials
    scenario_outliers: int = 0
    known: bool = True
    sequential: bool = False
    oracle: bool = False
    informed: str = ""  # the thresholds that were set with knowledge of the laws
    default_thresholds: bool = False  # whether the scenario leaves any of them at its default
    kinds: dict[str, Estimate] = field(default_factory=dict)
    wrong: list[int] = field(default_factory=list)
    bounds: dict[str, float] = field(default_factory=dict)  # guaranteed exponents, by kind
    bound_note: str = ""
    symbols: int = 0
    tuned: bool = False  # whether its samples and options are the answer of a ranking
    target_error: float | None = None  # the level that they answer
    stop_median: int | None = None
    stop_90: int | None = None
    stop_99: int | None = None
    still_running: list[tuple[int, float]] = field(default_factory=list)  # samples, and the share
    found_share: float | None = None
    found_share_low: float | None = None
    found_share_high: float | None = None
    wrong_share: float | None = None
    wrong_share_low: float | None = None
    wrong_share_high: float | None = None
    tolerance: str = ""
    timed_trials: int | None = None
    errors_from: str = ""  # the twin that was run in this test's place
    deciding_rounds: list[float] = field(default_factory=list)  # the seconds in each round
    counting_rounds: list[float] = field(default_factory=list)
    one_trial: bool = False  # whether its test takes one trial at a time
    one_trial_rounds: list[float] = field(default_factory=list)  # of that form of a batch test
    timing_key: str = ""  # equal for rows that were timed in the same rounds
    notes: list[str] = field(default_factory=list)  # doubts, which `reason` shows
    calibration_margins: list[float] | None = None  # how far calibration moves `error` down and up
    # What `setting` and `variant` show, by the scenario's dotted keys.
    setting_values: dict[str, float | str] = field(default_factory=dict)
    score_variant: str = ""  # the part of `variant` that is the score's
    variant_values: dict[str, float | str] = field(default_factory=dict)

    @property
    def calibrated(self) -> bool:
        """Whether a threshold was calibrated to a rate of false alarms."""
        return self.calibration_margins is not None

    @property
    def cut_short(self) -> bool:
        """Whether so many searches were cut short that the row does not show the test's rule."""
        return bool(self.unproven) and (self.unproven or 0) > _CUT_SHORT * self.trials

    @property
    def broken(self) -> bool:
        """Whether a plugin raised, crashed or hung in this row."""
        return self.status in ("failed", "timeout")

    @property
    def label(self) -> str:
        """The test, with its score and swept options."""
        details = ", ".join(filter(None, (self.score, self.variant)))
        return f"{self.test} ({details})" if details else self.test

    @property
    def measured(self) -> bool:
        return self.error is not None

    @property
    def counted(self) -> bool:
        """Whether the error is a share of trials that all weigh the same."""
        return self.misclassification is not None and self.effective_trials is None

    @property
    def seconds(self) -> float | None:
        """The runtime: counting and deciding."""
        if self.seconds_per_decision is None:
            return None
        return self.seconds_per_decision + (self.seconds_counting or 0)

    @property
    def deciding(self) -> Estimate:
        """The time to decide. Rows of releases before 0.4.0 have no rounds."""
        seconds = self.seconds_per_decision or 0.0
        if self.timing_key:
            return median_time(self.deciding_rounds)
        _, low, high = median_time(self.deciding_rounds or [seconds] * 2)
        return Estimate(seconds, min(low, seconds / _UNPAIRED), max(high, seconds * _UNPAIRED))

    @property
    def runtime(self) -> Estimate:
        """The runtime with its interval. The margins of its two parts add as variances do."""
        parts = [self.deciding, within_factor(self.seconds_counting or 0.0, _UNPAIRED)]
        if self.counting_rounds:
            parts[1] = median_time(self.counting_rounds)
        seconds = self.seconds or 0.0
        down = math.hypot(*(part.value - part.low for part in parts))
        up = math.hypot(*(part.high - part.value for part in parts))
        return Estimate(seconds, seconds - down, seconds + up)

    @property
    def seconds_low(self) -> float | None:
        return self.seconds and self.runtime.low

    @property
    def seconds_high(self) -> float | None:
        return self.seconds and self.runtime.high

    def enter_rounds(self, deciding: list[float], counting: list[float]) -> None:
        """Enter the seconds that one decision took in each round."""
        self.deciding_rounds = list(map(_rounded, deciding))
        self.counting_rounds = list(map(_rounded, counting))
        self.seconds_per_decision = _rounded(median_time(self.deciding_rounds).value)
        self.seconds_counting = (
            _rounded(median_time(self.counting_rounds).value) if counting else 0.0
        )
        self.seconds_sd = statistics.stdev(self.deciding_rounds) if len(deciding) > 1 else None

    def in_one_trial_form(self) -> Row:
        """Return the row with the runtime of its test's one-trial form, if that was timed."""
        if not self.one_trial_rounds:
            return self
        row = replace(self, compiled=False, one_trial_rounds=[])
        row.enter_rounds(self.one_trial_rounds, self.counting_rounds)
        return row

    @property
    def seconds_one_trial(self) -> float | None:
        return self.in_one_trial_form().seconds if self.one_trial_rounds else None

    def estimate(self, kind: str = "error") -> Estimate:
        """The probability of any error, or of one kind. The row must be measured."""
        if kind != "error":
            return self.kinds[kind]
        return Estimate(self.error or 0.0, self.error_low or 0.0, self.error_high or 0.0)

    def share(self, name: str) -> Estimate | None:
        """Return "found_share" or "wrong_share". Releases before 0.5.0 kept no interval."""
        value, low, high = (getattr(self, name + end) for end in ("", "_low", "_high"))
        if value is None:
            return None
        return Estimate(value, value, value) if low is None else Estimate(value, low, high)

    def forget_errors(self) -> None:
        """Keep the stopping times alone."""
        for name in (*KINDS, "error", "error_low", "error_high", "unproven"):
            setattr(self, name, None)
        self.trials = 0
        self.kinds = {}
        self.wrong = []

    def bound(self, kind: str = "error") -> float | None:
        """The guaranteed exponent of one kind of error, or of any that this row can make."""
        if kind != "error":
            return self.bounds.get(kind)
        if not self.outliers:
            possible = ["false_alarm"]
        elif self.known:
            possible = ["misclassification"]
        else:
            possible = ["misclassification", "false_reject"]
        least = min(self.bounds.get(each, -math.inf) for each in possible)
        return None if least < 0 else least

    def cells(self) -> dict[str, Any]:
        """The row as `results.csv` has it, by column."""
        cells = {name: getattr(self, name) for name in _OWN_COLUMNS}
        cells["wrong_trials"] = " ".join(map(str, self.wrong[:_WRONG_IN_CSV]))
        for kind in KINDS:
            names = (f"{kind}_rate", f"{kind}_low", f"{kind}_high")
            cells |= zip(names, self.kinds.get(kind, (None,) * 3), strict=True)
        return cells | {name: getattr(self, name) for name in _LATER_COLUMNS}


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.5g}")


_FIELDS = [each.name for each in fields(Row)]
_LATER_COLUMNS: tuple[str, ...] = (
    "stop_median",
    "stop_90",
    "stop_99",
    "found_share",
    "wrong_share",
    "tuned",
)
_LATER_COLUMNS += ("seconds", "seconds_low", "seconds_high", "timed_trials", "errors_from")
_LATER_COLUMNS += ("target_error", "seconds_one_trial", "tolerance")
_LATER_COLUMNS += ("found_share_low", "found_share_high", "wrong_share_low", "wrong_share_high")
_OWN_COLUMNS = _FIELDS[: _FIELDS.index("key")]
COLUMNS = list(Row(scenario="", test="", sequences=0, outliers=0, samples=0).cells())
