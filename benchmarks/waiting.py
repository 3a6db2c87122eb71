"""Wall and CPU time of the starter and of the default run, with nothing compiled yet."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from unittest import mock

from benchmarks.measuring import Figure, watch

ROOT = Path(__file__).parents[1]


def waited(name: str, cache: str, scenarios: Path) -> Figure:
    """Run the scenarios with this folder for the compiled kernels."""
    with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(Path(cache).resolve())):
        cost = watch("run", scenarios, "--jobs", 2, "--plugins", scenarios.parent / "plugins")
    return Figure(f"{name}, seconds", cost.wall, note=f"{cost.cpu:.0f} CPU seconds")


def measure() -> Iterator[Figure]:
    watch("init", "starter")
    with chdir("starter"):
        yield waited("the starter's first run", "compiled", Path("scenarios"))
        yield waited("again with nothing changed", "compiled", Path("scenarios"))
        watch("new", "score", "mine")
        yield waited("again with a new score", "compiled", Path("scenarios"))
    yield waited("the default run", "compiled", ROOT / "scenarios")
