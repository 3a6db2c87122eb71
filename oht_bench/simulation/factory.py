"""Building simulators from a run's plugins and data files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from oht_bench.core.scoring import Scorer
from oht_bench.core.sources import Source
from oht_bench.errors import PluginError
from oht_bench.files.digest import digest
from oht_bench.registry.code import engine_fingerprint
from oht_bench.registry.index import Origin, Registry
from oht_bench.scenario.data import build_source
from oht_bench.simulation.case import Case
from oht_bench.simulation.simulator import Simulator

_KEPT = 4


@dataclass
class SimulatorFactory:
    """The plugins and data files of a run, and what was last built from them."""

    registry: Registry
    files: Mapping[str, Path] = field(default_factory=dict)
    _sources: dict[str, Source] = field(default_factory=dict)
    _scorers: dict[str, Scorer] = field(default_factory=dict)

    def code(self, generator: str, test: str, score: str | None) -> str:
        """A digest of the engine's code and that of these plugins."""
        return self.code_of(self.registry.origins(generator, test, score))

    def code_of(self, origins: list[Origin]) -> str:
        return digest(engine_fingerprint(), [origin.code.fingerprint for origin in origins])

    def simulator(self, case: Case) -> Simulator:
        point = case.point
        if self.code(point.generator, case.test, case.score) != case.code:
            raise PluginError(
                "the worker's copy of a plugin, or of a package that it imports, differs from the "
                "one that the run started with. Run again, with the same versions everywhere."
            )
        key = digest(point.generator, point.parameters)
        if key not in self._sources:
            generator = self.registry.generators[point.generator]
            _keep(self._sources, key, build_source(generator, point.parameters, self.files))
        scorer = self.scorer(case.score, case.score_options) if case.score else None
        return Simulator(case, self._sources[key], self.registry.tests[case.test], scorer)

    def scorer(self, score: str, options: Mapping[str, Any]) -> Scorer:
        key = digest(score, options)
        if key not in self._scorers:
            _keep(self._scorers, key, Scorer(self.registry.scores[score], options))
        return self._scorers[key]


def _keep(cache: dict[str, Any], key: str, value: Any) -> None:
    """Add a value to the cache, dropping the oldest if it is full."""
    if len(cache) >= _KEPT:
        del cache[next(iter(cache))]
    cache[key] = value
