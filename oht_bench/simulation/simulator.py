"""A case made ready to run: its source, its test, and its trials by number."""

from __future__ import annotations

import copy
from dataclasses import replace
from typing import Any

import numpy as np

from oht_bench.core.looks import SideInformation
from oht_bench.core.plugins import Test
from oht_bench.core.scoring import Scorer
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Laws, Source, Streams
from oht_bench.criterion import outcomes_of
from oht_bench.files.digest import digest
from oht_bench.kernels.arrays import Array, Indices, Keys, Mask
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.simulation.case import Case
from oht_bench.simulation.decider import Decider
from oht_bench.simulation.judge import CELLS, Decisions
from oht_bench.simulation.law_trials import LawTrials
from oht_bench.simulation.stream_reader import Recording
from oht_bench.simulation.stream_trials import StreamTrials
from oht_bench.simulation.trials import Trials

_LARGEST_CHUNK = 4096
_LEAST_KEPT = 32  # numbers for each sequence that a test with memory is taken to hold


class Simulator:
    """Draws a case's trials by number, and runs its test on them.

    Attributes:
        recordings: Where streams are kept, if the same trials are to be drawn again and again.
    """

    def __init__(
        self, case: Case, source: Source, test: Test, scorer: Scorer | None, *, timed: bool = False
    ) -> None:
        self.case = case
        self.source = source
        self.test = test
        self.recordings: dict[bytes, Recording] | None = None
        point = case.point
        self.scorer = scorer
        unit = scorer.unit_on(source.symbols) if scorer else 1.0
        side_info = SideInformation(
            outliers=case.outliers if self.test.known else None,
            max_outliers=point.max_outliers,
            scorer=scorer and scorer.in_units_of(unit),
        )
        self.decide = Decider(
            test, case.options, side_info, case.max_samples, point.samples, timed, unit
        )
        self.setting = Setting(
            sequences=point.sequences,
            outliers=point.outliers,
            max_outliers=point.max_outliers,
            source=source,
            score=scorer,
        )

    @property
    def chunk(self) -> int:
        """The most trials to draw at once."""
        point = self.case.point
        width = self.source.symbols
        if not isinstance(self.source, Laws):
            width = max(width, point.samples + 32)  # a stream's samples are held as well
        if self.test.memory:
            width = max(width, point.samples // 8, _LEAST_KEPT, point.sequences // 4)
        fitting = CELLS // 2 // (point.sequences * width)
        return max(1, min(fitting, _LARGEST_CHUNK))

    def resized(self, samples: int) -> Simulator:
        """Return a simulator of this test and these laws at another sample size."""
        other = copy.copy(self)
        other.case = replace(self.case, point=replace(self.case.point, samples=samples))
        return other

    def varied(
        self, options: dict[str, Any], samples: int, outliers: int, last_look: int
    ) -> Simulator:
        """Return a simulator of this test and data, with other options, sizes and outliers."""
        case = replace(
            self.case,
            point=replace(self.case.point, samples=samples),
            outliers=outliers,
            options=options,
            max_samples=max(last_look, samples),
        )
        return Simulator(case, self.source, self.test, self.scorer)

    def keys(self, numbers: Indices, purpose: str = "trials") -> Keys:
        """Return the numbered trials' keys. Each purpose, such as calibration, has its own."""
        seed = int(digest(self.case.data_key, purpose)[:16], 16)
        return random_numbers.trial_keys(np.uint64(seed), numbers)

    def draw(self, keys: Keys, truth: Mask | None = None) -> Trials:
        """The outliers lie at random places, unless they are given."""
        point = self.case.point
        if truth is None:
            truth = place_outliers(keys, point.sequences, self.case.outliers)
        is_short = not self.test.sequential or self.case.max_samples <= 2 * point.samples
        if isinstance(self.source, Streams) and self.recordings is not None and is_short:
            sizes = point.samples, self.first_look
            return StreamTrials(self.source, keys, truth, *sizes, self.recordings)
        return draw_trials(self.source, keys, truth, point.samples, self.first_look)

    @property
    def first_look(self) -> int:
        return first_look_of(self.test, self.case.point.samples)

    def run(self, trials: Trials) -> tuple[Array, Decisions]:
        """Run the test, and return each trial's `Outcome` and the decisions behind them."""
        decisions, case = self.decide(trials), self.case
        answers = decisions.found, decisions.decided
        return outcomes_of(*answers, trials.truth, case.outliers, case.tolerance), decisions


def first_look_of(test: Test, samples: int) -> int:
    """The number of samples that the test sees first."""
    return max(samples - 1, 1) if test.sequential else samples


def draw_trials(source: Source, keys: Keys, truth: Mask, samples: int, first_look: int) -> Trials:
    if not isinstance(source, Laws):
        return StreamTrials(source, keys, truth, samples, first_look)
    trials = LawTrials(source, keys, truth, samples)
    if samples > first_look:
        trials.hold_back_last()
    return trials
