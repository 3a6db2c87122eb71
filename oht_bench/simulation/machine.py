"""What timings depend on: the machine, the libraries, and the cost of counting symbols."""

from __future__ import annotations

import contextlib
import importlib.metadata
import os
import platform
import re
import time
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from oht_bench.kernels.arrays import Array
from oht_bench.kernels.counting import count_symbols, quantile_edges, to_bins
from oht_bench.version import __version__

_MOST_SYMBOLS = 1 << 19
_SYMBOLS_AT_ONCE = 1 << 16
_REPEATS = 7


@cache
def machine() -> str:
    """Names the kind of machine. Identical nodes of a cluster share a name."""
    processor = platform.machine()
    with contextlib.suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            processor = f"{model[1]}, {processor}"
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"


def versions() -> dict[str, str]:
    """The versions that can change a result."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "scipy")}
    python = ".".join(platform.python_version_tuple()[:2])
    return {"oht-bench": __version__, "Python": python, **libraries}


@lru_cache(maxsize=64)
def counting_seconds(sequences: int, samples: int, symbols: int, real: bool) -> float:
    """The measured CPU time, for each sample, to reduce a trial's raw samples to counts."""
    samples = min(samples, _MOST_SYMBOLS)
    shape = (max(1, min(sequences, _MOST_SYMBOLS // samples)), samples)
    rng = np.random.default_rng(0)
    raw: Array = rng.random(shape) if real else rng.integers(symbols, size=shape, dtype=np.int32)
    # Small trials are counted many at a time, as they are decided.
    copies = 1 if real else max(1, _SYMBOLS_AT_ONCE // raw.size)
    raw = np.tile(raw, (copies, 1))
    times = []
    for _ in range(_REPEATS):
        began = time.thread_time()
        if real:
            count_symbols(to_bins(raw, quantile_edges(raw, symbols)), symbols)
        else:
            count_symbols(raw, symbols)
        times.append(time.thread_time() - began)
    return min(times) / raw.size
