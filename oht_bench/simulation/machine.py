"""What timings depend on: the machine, the libraries, and the cost of counting symbols."""

from __future__ import annotations

import importlib.metadata
import os
import platform
import re
import subprocess
import sys
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from oht_bench.kernels.arrays import Array
from oht_bench.kernels.counting import (
    count_bins,
    count_symbols,
    edges_of_trials,
)
from oht_bench.simulation.clock import Stopwatch
from oht_bench.version import __version__

_MOST_SYMBOLS = 1 << 19
_SYMBOLS_AT_ONCE = 1 << 16
_REPEATS = 7


@cache
def machine() -> str:
    """Names the kind of machine. Identical nodes of a cluster share a name."""
    try:
        model = _processor_model().strip()
    except (OSError, subprocess.SubprocessError):
        model = ""
    # With no model to go by, no other machine can be taken for the same kind.
    model = model or f"the processor of {platform.node()}"
    return f"{model}, {platform.machine()}, {os.cpu_count()} cores, {platform.system()}"


def _processor_model() -> str:
    if sys.platform == "win32":
        import winreg

        path = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
            return str(winreg.QueryValueEx(key, "ProcessorNameString")[0])
    if sys.platform == "darwin":
        command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.check_output(command, text=True, timeout=5)
    facts = dict(re.findall(r"(?m)^(.+?)\s*: (.+)$", Path("/proc/cpuinfo").read_text()))
    if "CPU part" in facts and "model name" not in facts:
        return f"ARM {facts.get('CPU implementer', '')} {facts['CPU part']}"
    return str(facts.get("model name", ""))


def versions() -> dict[str, str]:
    """The versions that can change a result."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "scipy")}
    python = ".".join(platform.python_version_tuple()[:2])
    return {"oht-bench": __version__, "Python": python, **libraries}


@lru_cache(maxsize=64)
def counting_seconds(sequences: int, samples: int, symbols: int, real: bool) -> float:
    """The measured CPU time, for each sample, to reduce a trial's raw samples to counts."""
    samples = min(samples, _MOST_SYMBOLS)
    sequences = max(1, min(sequences, _MOST_SYMBOLS // samples))
    # Small trials are counted many at a time, as they are decided.
    shape = (max(1, _SYMBOLS_AT_ONCE // (sequences * samples)), sequences, samples)
    rng = np.random.default_rng(0)
    raw: Array = rng.random(shape) if real else rng.integers(symbols, size=shape, dtype=np.int32)
    times = []
    for _ in range(_REPEATS):
        stopwatch = Stopwatch()
        if real:
            count_bins(raw, edges_of_trials(raw, symbols))
        else:
            count_symbols(raw, symbols)
        times.append(stopwatch.stop().cpu)
    return min(times) / raw.size
