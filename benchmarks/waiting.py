"""Wall time with nothing compiled yet, over that of a yardstick commit. It needs a git checkout."""

from __future__ import annotations

import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure

ROOT = Path(__file__).parents[1]
YARDSTICK, FIRST_RELEASE = "2504730", "5d661d1"
RUN = ("-m", "oht_bench", "run", "scenarios", "--jobs", "2")
TIMED_RUN = """
import pathlib, time
from oht_bench.cli import main
from oht_bench.harness.row_timing import RowTimings

def measure(*arguments, original=RowTimings.measure):
    began = time.perf_counter()
    original(*arguments)
    pathlib.Path("timing-seconds").write_text(str(time.perf_counter() - began))

RowTimings.measure = measure
main()
"""
TURNS = 3
# Those tests install a copy, which PYTHONPATH would hide.
TEST = ("-m", "pytest", "-q", "-n", "2", "--ignore", "tests/plugin_tools/test_installed.py")
TEST += ("--ignore", "tests/kit/test_installed.py")


def copy_of(commit: str | None, name: str) -> Path:
    """Of a commit, or of the files here; as pip leaves a package, with no loop compiled."""
    if commit:
        archive = subprocess.check_output(["git", "-C", ROOT, "archive", commit])
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(name, filter="data")
    else:
        shutil.copytree(ROOT, name, ignore=shutil.ignore_patterns("__pycache__", ".*", "latest"))
    subprocess.run([sys.executable, "-m", "compileall", "-q", f"{name}/oht_bench"], check=True)
    return Path(name).resolve()


def seconds(copy: Path, *arguments: str, folder: str = ".") -> float:
    environment = os.environ | {"PYTHONPATH": str(copy)}
    began = time.perf_counter()
    command = [sys.executable, *arguments]
    subprocess.run(command, cwd=copy / folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - began


def starter_runs(commit: str | None, name: str) -> tuple[float, float]:
    """The first, and the next with nothing changed."""
    copy = copy_of(commit, name)
    seconds(copy, "-m", "oht_bench", "init", "starter")
    return seconds(copy, *RUN, folder="starter"), seconds(copy, *RUN, folder="starter")


def starter_with_a_score(name: str) -> float:
    copy = copy_of(None, name)
    seconds(copy, "-m", "oht_bench", "init", "starter")
    seconds(copy, "-m", "oht_bench", "new", "score", "mine", folder="starter")
    return seconds(copy, *RUN, folder="starter")


def ratio(name: str, now: float, before: float, most: float) -> Figure:
    return Figure(name, now / before, most=most, note=f"{now:.1f} s against {before:.1f} s")


def starter() -> Iterator[Figure]:
    """Medians of runs that take turns, since a shared machine drifts."""
    turns = [
        (
            *starter_runs(None, f"starter-{turn}"),
            starter_runs(YARDSTICK, f"old-starter-{turn}")[0],
            starter_with_a_score(f"scored-starter-{turn}"),
        )
        for turn in range(TURNS)
    ]
    first, again, old, scored = map(statistics.median, zip(*turns, strict=True))
    yield ratio("the starter's first run", first, old, 1)
    yield ratio("with a score of the user's", scored, old, 1.5)
    oldest = starter_runs(FIRST_RELEASE, "first-starter")[1]
    yield ratio("again with nothing changed, over the first release", again, oldest, 1 / 4)


def default_run() -> Iterator[Figure]:
    old = seconds(copy_of(YARDSTICK, "old-run"), *RUN)
    copy = copy_of(None, "run")
    whole = seconds(copy, "-c", TIMED_RUN, *RUN[2:])
    yield ratio("make run", whole, old, 1)
    timing = float((copy / "timing-seconds").read_text())
    yield ratio("its timing pass, over the rest", timing, whole - timing, 0.1)


def test_suite() -> Iterator[Figure]:
    old = seconds(copy_of(YARDSTICK, "old-test"), *TEST)
    yield ratio("make test", seconds(copy_of(None, "test"), *TEST), old, 1)


def measure() -> Iterator[Figure]:
    for part in (starter, default_run, test_suite):
        yield from part()
