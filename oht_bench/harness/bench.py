"""A case made ready to run: its source, its test, and its trials by number."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from oht_bench.core import chance
from oht_bench.core.arrays import Array, Indices, Keys, Mask
from oht_bench.core.jit import compiled
from oht_bench.core.looks import Briefing
from oht_bench.core.plugins import Test
from oht_bench.core.scoring import Scorer
from oht_bench.core.setting import Setting
from oht_bench.core.sources import Laws, Source
from oht_bench.errors import PluginError
from oht_bench.files.digest import digest
from oht_bench.harness.case import Case
from oht_bench.harness.deciding import CELLS, Decider, Decisions
from oht_bench.harness.law_trials import LawTrials
from oht_bench.harness.stream_trials import StreamTrials
from oht_bench.harness.trials import Trials
from oht_bench.registry.catalogue import Registry
from oht_bench.registry.code import engine_fingerprint
from oht_bench.scenario.data import build_source

_KEPT = 4


@dataclass
class Workshop:
    """The plugins and data files of a run, and what was last built from them."""

    registry: Registry
    files: Mapping[str, Path] = field(default_factory=dict)
    _sources: dict[str, Source] = field(default_factory=dict)
    _scorers: dict[str, Scorer] = field(default_factory=dict)

    def code(self, generator: str, test: str, score: str | None) -> str:
        origins = self.registry.origins(generator, test, score)
        return digest(engine_fingerprint(), [origin.code.fingerprint for origin in origins])

    def bench(self, case: Case) -> Bench:
        point = case.point
        if self.code(point.generator, case.test, case.score) != case.code:
            raise PluginError(
                "the worker's copy of a plugin, or of a package that it imports, differs from the "
                "one that the run started with. Run again, with the same versions everywhere."
            )
        if (key := digest(point.generator, point.parameters)) not in self._sources:
            generator = self.registry.generators[point.generator]
            _keep(self._sources, key, build_source(generator, point.parameters, self.files))
        scorer = self.scorer(case.score, case.score_options) if case.score else None
        return Bench(case, self._sources[key], self.registry.tests[case.test], scorer)

    def scorer(self, score: str, options: Mapping[str, Any]) -> Scorer:
        if (key := digest(score, options)) not in self._scorers:
            _keep(self._scorers, key, Scorer(self.registry.scores[score], options))
        return self._scorers[key]


def _keep(cache: dict[str, Any], key: str, value: Any) -> None:
    if len(cache) >= _KEPT:
        del cache[next(iter(cache))]
    cache[key] = value


class Bench:
    """Draws a case's trials by number, and runs its test on them."""

    def __init__(self, case: Case, source: Source, test: Test, scorer: Scorer | None) -> None:
        self.case, self.source, self.test = case, source, test
        point = case.point
        briefing = Briefing(
            outliers=case.outliers if self.test.known else None,
            max_outliers=point.max_outliers,
            scorer=scorer,
        )
        self.decide = Decider(self.test, case.options, briefing, case.max_samples)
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
        width = self.source.symbols if isinstance(self.source, Laws) else point.samples // 2 + 32
        return max(1, min(CELLS // 2 // (point.sequences * max(width, self.source.symbols)), 4096))

    def resized(self, samples: int) -> Bench:
        """The same test and laws at another sample size."""
        other = copy.copy(self)
        other.case = replace(self.case, point=replace(self.case.point, samples=samples))
        return other

    def keys(self, numbers: Indices, purpose: str = "trials") -> Keys:
        """Trials for another purpose, such as calibration, are independent of the measured ones."""
        seed = int(digest(self.case.data_key, purpose)[:16], 16)
        return chance.trial_keys(np.uint64(seed), numbers)

    def draw(self, keys: Keys, truth: Mask | None = None) -> Trials:
        """The outliers lie at random places, unless they are given."""
        point = self.case.point
        if truth is None:
            truth = chance.place_outliers(keys, point.sequences, self.case.outliers)
        return draw_trials(self.source, keys, truth, point.samples, self.first_look)

    @property
    def first_look(self) -> int:
        samples = self.case.point.samples
        return max(samples - 1, 1) if self.test.sequential else samples

    def run(self, trials: Trials) -> tuple[Array, Decisions]:
        """Each trial's outcome, numbered as in `KINDS`, and the decisions behind them."""
        decisions = self.decide(trials)
        found = np.require(decisions.found, requirements=["C", "W"])
        outcomes = _outcomes(found, trials.truth, self.case.outliers)
        outcomes[~decisions.decided] = 4
        return outcomes, decisions


def draw_trials(source: Source, keys: Keys, truth: Mask, samples: int, first_look: int) -> Trials:
    if not isinstance(source, Laws):
        return StreamTrials(source, keys, truth, samples, first_look)
    trials = LawTrials(source, keys, truth, samples)
    if samples > first_look:
        trials.hold_back_last()
    return trials


@compiled
def _outcomes(found: Mask, truth: Mask, outliers: int) -> Array:
    outcomes = np.zeros(len(found), np.uint8)
    for trial in range(len(found)):
        named, right = found[trial].view(np.uint8), truth[trial].view(np.uint8)
        differs = claims = np.uint8(0)
        for i in range(len(named)):
            differs |= named[i] ^ right[i]
            claims |= named[i]
        if differs:
            outcomes[trial] = 3 if outliers == 0 else 1 if claims else 2
    return outcomes
