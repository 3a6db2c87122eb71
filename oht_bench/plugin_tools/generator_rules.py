"""What a generator must do."""

from __future__ import annotations

import inspect
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from oht_bench.core.plugins import Generator
from oht_bench.core.sources import Source
from oht_bench.errors import PluginError
from oht_bench.harness.rules import Rule
from oht_bench.kernels.arrays import Array
from oht_bench.kernels.draws import random_numbers
from oht_bench.kernels.draws.counts import place_outliers
from oht_bench.scenario.data import checked_source
from oht_bench.simulation.randomness import repeated_trials
from oht_bench.simulation.simulator import draw_trials

_LAWS = np.array([[0.5, 0.3, 0.2], [0.2, 0.3, 0.5], [0.1, 0.8, 0.1]])
_TABLE = "a,b,c\n" + "".join(f"{i % 2},{i % 3},{i % 5 % 3}\n" for i in range(60))


def generator_rules(generator: Generator) -> dict[str, Rule]:
    def shapes() -> str | None:
        for sequences, outliers, samples in ((3, 1, 2), (5, 0, 70), (8, 3, 5)):
            _paths(_prepared(generator), sequences, outliers, samples)
        return None

    def repeatable() -> str | None:
        source = _prepared(generator)
        first, *later = (_paths(each, 5, 2, 40) for each in (source, source, _prepared(generator)))
        for other in later:
            differing = np.argwhere(first != other)
            if len(differing):
                trial, i, sample = differing[0]
                shown = [each[trial, i, sample : sample + 6].tolist() for each in (first, other)]
                return f"one seed gave {shown[0]}, then {shown[1]}; use rng alone"
        return None

    def same_in_any_batch() -> str | None:
        source = _prepared(generator)
        among_many, among_few = (_first_counts(source, trials) for trials in (9, 4))
        if np.array_equal(among_many[:4], among_few):
            return None
        return "a trial changed with the others in its batch; treat each trial alone"

    return {
        "same in any batch": same_in_any_batch,
        "shapes": shapes,
        "repeatable from the seed": repeatable,
        "trials differ": lambda: repeated_trials(_prepared(generator)),
    }


def _prepared(generator: Generator) -> Source:
    """Prepare the generator with its example, or else two laws and a file of three columns."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "example.csv"
        file.write_text(_TABLE)
        anomalous = list(_LAWS[1:]) if "anomalous" in generator.lists else _LAWS[1]
        usual: dict[str, Any] = {"nominal": _LAWS[0], "anomalous": anomalous, "file": file}
        arguments = dict(generator.example)
        for name, parameter in inspect.signature(generator.prepare).parameters.items():
            if parameter.kind is parameter.VAR_KEYWORD:
                arguments = {key: usual[key] for key in ("nominal", "anomalous")} | arguments
            elif parameter.default is parameter.empty and name not in arguments:
                if name not in usual:
                    raise PluginError(
                        f"it needs {name!r}: register it with example={{{name!r}: ...}}"
                    )
                arguments[name] = usual[name]
        return checked_source(generator, generator.prepare(**arguments))


def _first_counts(source: Source, trials: int) -> Array:
    keys = random_numbers.trial_keys(np.uint64(0), np.arange(trials))
    return draw_trials(source, keys, place_outliers(keys, 5, 2), 500, 500).counts


def _paths(source: Source, sequences: int, outliers: int, samples: int) -> Array:
    """Some trials' samples, well past their first piece."""
    keys = random_numbers.trial_keys(np.uint64(0), np.arange(4))
    trials = draw_trials(source, keys, place_outliers(keys, sequences, outliers), samples, samples)
    return np.stack([trials.values(trial, samples + 150) for trial in range(len(keys))])
