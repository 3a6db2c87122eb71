"""The cost of a trial of each generator, over that of NumPy drawing its raw numbers in bulk."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, seconds_per_trial

SEQUENCES, SAMPLES = 20, 200
LAWS = {"nominal": {"bernoulli": 0.3}, "anomalous": {"bernoulli": 0.5}}
_RNG = np.random.default_rng(0)
_CHANCES = np.where(np.arange(SEQUENCES) < 3, 0.5, 0.3)


def uniforms(trials: int) -> object:
    return _RNG.random((trials, SEQUENCES, SAMPLES))


def normals(trials: int) -> object:
    return _RNG.standard_normal((trials, SEQUENCES, SAMPLES))


def binomials(trials: int) -> object:
    return _RNG.binomial(SAMPLES, _CHANCES, (trials, SEQUENCES))


def beta_binomials(trials: int) -> object:
    chances = _RNG.beta(500 * _CHANCES, 500 * (1 - _CHANCES), (trials, SEQUENCES))
    return _RNG.binomial(SAMPLES, chances)


def raw_seconds(draw: Callable[[int], object], trials: int) -> float:
    """The least of several draws, each small enough to stay in the cache."""
    times = []
    for _ in range(30):
        began = time.process_time()
        draw(trials)
        times.append(time.process_time() - began)
    return min(times) / trials


def write_recordings() -> None:
    header = ",".join(f"s{i}" for i in range(SEQUENCES))
    symbols = _RNG.random((2000, SEQUENCES)) < _CHANCES
    values = _RNG.normal(_CHANCES, size=(2000, SEQUENCES))
    for name, table in (("symbols", symbols), ("values", values)):
        np.savetxt(f"{name}.csv", table, "%.6g", ",", header=header, comments="")


def measure() -> Iterator[Figure]:
    write_recordings()
    recorded = {"generator": "resample", "anomalous": ["s0", "s1", "s2"]}
    normal = {"distribution": "norm"}
    workloads = {
        "markov": (LAWS | {"generator": "markov"}, uniforms, 3),
        "resample, symbols": (recorded | {"file": str(Path("symbols.csv").resolve())}, uniforms, 3),
        "resample, values": (recorded | {"file": str(Path("values.csv").resolve())}, uniforms, 3),
        "iid, normal values": ({"nominal": normal, "anomalous": normal | {"loc": 0.3}}, normals, 2),
        "perturbed": (LAWS | {"generator": "perturbed"}, beta_binomials, 3),
        "mixed": (
            LAWS | {"generator": "mixed", "anomalous": {"bernoulli": [0.1, 0.5, 0.6]}},
            binomials,
            3,
        ),
    }
    for name, (data, raw, target) in workloads.items():
        sizes = {"sequences": SEQUENCES, "outliers": 3, "samples": SAMPLES}
        scenario = {"tests": ["fixed-known"], "scores": ["gjs"], "data": data | sizes}
        every_sample = raw in (uniforms, normals)
        ours = seconds_per_trial(scenario, 200_000 if every_sample else 2_000_000)
        theirs = raw_seconds(raw, 100 if every_sample else 2000)
        yield Figure(name, ours / theirs, most=target, note=f"{1e6 * ours:.3g} µs a trial")
