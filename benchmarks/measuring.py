"""Running the command, and what it cost."""

from __future__ import annotations

import contextlib
import csv
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks.baseline import WORKLOADS

COMMAND = [sys.executable, "-m", "oht_bench"]
_POLL_SECONDS = 0.01
_POLLS_PER_LISTING = 20  # listing a process's children is slow


@dataclass
class Figure:
    """A measured value, and its target if it has one."""

    name: str
    value: float
    least: float | None = None
    most: float | None = None
    note: str = ""

    @property
    def missed(self) -> bool:
        too_low = self.least is not None and not self.value >= self.least
        too_high = self.most is not None and not self.value <= self.most
        return too_low or too_high

    def __str__(self) -> str:
        limits = ((">=", self.least), ("<=", self.most))
        target = ", ".join(f"{sign} {limit:.4g}" for sign, limit in limits if limit is not None)
        shown = f"{self.value:,.0f}" if self.value >= 100 else f"{self.value:.3g}"
        verdict = "MISSED" if self.missed else ""
        return f"  {self.name:58} {shown:>9} {target:>8} {verdict:6} {self.note}"


@dataclass
class Cost:
    """CPU seconds of the command and its workers, and the largest process in megabytes."""

    wall: float
    cpu: float
    coordinator: float
    memory: float
    rows: list[dict[str, str]]
    folder: Path


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {toml(item)}' for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def write_scenario(path: Path, keys: dict[str, Any]) -> None:
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in keys.items()))


def workload(name: str, test: str | None = None, score: str = "gjs", **data: Any) -> dict[str, Any]:
    """One of the baseline's workloads as a scenario; with another test, at default options."""
    given = WORKLOADS[name]
    own = given["test"].__name__.replace("_", "-")
    options = {key: given[key] for key in ("low", "high", "threshold") if key in given and not test}
    sizes = {"sequences": given["m"], "outliers": given["outliers"], "samples": given["n"]}
    laws = {key: {"pmf": list(given[key])} for key in ("nominal", "anomalous")}
    most = {"max_outliers": given.get("most", 2 * given["outliers"] if given["m"] > 10 else 4)}
    return {
        "tests": [test or own],
        "scores": [score],
        "data": laws | sizes | most | data,
        "options": {test or own: options},
    }


def run(
    scenario: dict[str, Any],
    trials: int,
    *flags: object,
    jobs: int = 1,
    folder: Path | None = None,
    **budget: Any,
) -> Cost:
    folder = folder or Path(tempfile.mkdtemp(dir="."))
    keys = scenario | {"budget": {"max_trials": trials, **budget}}
    write_scenario(folder / "s.toml", keys)
    cost = watch("run", folder / "s.toml", "--out", folder, "--no-report", "--jobs", jobs, *flags)
    with (folder / "results.csv").open() as file:
        cost.rows = list(csv.DictReader(file))
    cost.folder = folder
    return cost


def watch(*arguments: object, command: list[str] = COMMAND) -> Cost:
    """Workers are ended, not waited for, so their CPU time is read while they live."""
    began = time.perf_counter()
    log = Path("messages.log")
    with log.open("w") as messages:
        line = [*command, *map(str, arguments)]
        process = psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=messages)
    cpu: dict[int, float] = {}
    memory = 0
    family = [process]
    polls = 0
    while process.poll() is None:
        polls += 1
        with contextlib.suppress(psutil.Error):
            if polls % _POLLS_PER_LISTING == 0:
                family = [process, *process.children(recursive=True)]
            for each in family:
                cpu[each.pid] = sum(each.cpu_times()[:2])
                memory = max(memory, each.memory_info().rss)
        time.sleep(_POLL_SECONDS)
    if process.returncode:
        raise RuntimeError(
            f"{arguments} exited with {process.returncode}: {log.read_text()[-2000:]}"
        )
    wall = time.perf_counter() - began
    return Cost(wall, sum(cpu.values()), cpu.get(process.pid, 0), memory / 1e6, [], Path())


def seconds_per_trial(
    scenario: dict[str, Any], trials: int, *flags: object, repeats: int = 1
) -> float:
    """CPU time for each trial with outliers, less start-up; the least of the repeats.

    A test for an unknown number also has a row without outliers. That row is computed first, so
    that the measured runs find it in the store. Each repeat resumes with further trials.
    """
    run(scenario, trials // 100, *flags)  # to compile, also what only large batches use
    # A resumed run has no timing pass. So where the repeats resume, the start-ups do too.
    shared = Path(tempfile.mkdtemp(dir=".")) if repeats > 1 else None
    start_ups = [run(scenario, 2 + n, *flags, folder=shared) for n in range(max(repeats, 2))]
    folder = Path(tempfile.mkdtemp(dir="."))
    if len(start_ups[0].rows) > 1:
        false_alarms = scenario | {"data": scenario["data"] | {"outliers": 0}}
        run(false_alarms, repeats * trials, *flags, jobs=2, folder=folder)
    whole = min(run(scenario, (n + 1) * trials, *flags, folder=folder).cpu for n in range(repeats))
    return (whole - min(cost.cpu for cost in start_ups)) / trials
