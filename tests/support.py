"""Throwaway benchmarks for the tests."""

import contextlib
import csv
import functools
import json
import math
import re
import sqlite3
import subprocess
import sys
import textwrap
import time
from concurrent.futures import Future
from pathlib import Path

import numpy as np
import psutil
from click.testing import CliRunner

from oht_bench.api.run import plan_run
from oht_bench.cli import main
from oht_bench.core.batch import Batch
from oht_bench.core.looks import Looks, SideInformation
from oht_bench.core.plugins import defaults_of
from oht_bench.core.scoring import Scorer
from oht_bench.registry.loading import load_registry
from oht_bench.results.store import writing_store
from oht_bench.simulation.timing import time_together
from oht_bench.workers.runner import JobRunner
from oht_bench.workers.tasks import perform

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "oht_bench"]
COUNTS = ["test", "score", "outliers", "samples", "trials", "misclassification", "false_reject"]
COUNTS += ["false_alarm", "undecided", "mean_stop"]
DATA = {
    "nominal": {"bernoulli": 0.3},
    "anomalous": {"bernoulli": 0.6},
    "sequences": 7,
    "outliers": 2,
    "samples": 30,
}


def toml(value):
    if isinstance(value, dict):
        pairs = (f"{json.dumps(k)} = {toml(v)}" for k, v in value.items() if v is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml, value)) + "]"
    return repr(float(value)) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def scenario_text(data=(), budget=(), **top):
    """A small scenario; a key set to None is left out."""
    top = {"tests": ["fixed-known"], "scores": ["gjs"]} | top
    top |= {"data": data if data is None else DATA | dict(data)}
    top |= {"budget": {"max_trials": 500} | dict(budget)}
    return "".join(f"{key} = {toml(value)}\n" for key, value in top.items() if value is not None)


def reference(name):
    lines = (ROOT / "tests" / "reference" / f"{name}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


@functools.cache
def registry():
    return load_registry([ROOT / "plugins" / "hellinger.py"])


def scorer_of(score):
    score = registry().scores[score] if isinstance(score, str) else score
    return Scorer(score, defaults_of(score))


def batch_of(counts, *, outliers=None, most=1, score=None, picks=None):
    """A batch of first looks with these counts."""
    counts = np.ascontiguousarray(counts, np.int32)
    scorer = score and scorer_of(score)
    return Batch(
        Looks(
            side_info=SideInformation(outliers=outliers, max_outliers=most, scorer=scorer),
            counts=counts,
            samples=counts[:, 0].sum(axis=1, dtype=np.int64),
            keys=np.arange(len(counts), dtype=np.uint64),
            first=True,
            picks=None if picks is None else np.asarray(picks, np.int64),
        )
    )


def agree(events, trials, other_events, other_trials, z=4.0):
    """Whether two binomial samples fit one probability."""
    pooled = (events + other_events) / (trials + other_trials)
    deviation = math.sqrt(pooled * (1 - pooled) * (1 / trials + 1 / other_trials))
    return abs(events / trials - other_events / other_trials) <= z * deviation


def wait_for(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.02)
    return value


class InlinePool:
    """Runs tasks in this process, and keeps them."""

    def __init__(self, factory, size=1):
        self.factory, self.size, self.tasks = factory, size, []

    def submit(self, task):
        self.tasks.append(task)
        future = Future()
        future.set_result(perform(task, self.factory))
        return future

    def close(self):
        pass


class Lab:
    """A folder in which scenarios and plugins are written and run."""

    def __init__(self, folder):
        self.folder = folder
        self.tasks, self.timed = [], []

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            content if isinstance(content, bytes) else textwrap.dedent(content).encode()
        )
        return path

    def scenario(self, name="s.toml", **keys):
        return self.write(name, scenario_text(**keys))

    def table(self, *paths, out="out", workers=1, **choices):
        """Run in this process. `tasks` then holds what had to be counted, and `timed` the cases."""
        run = plan_run(paths, **choices)
        pool = InlinePool(run.factory, workers)
        with writing_store(self.folder / out) as store:
            run.compute(store, JobRunner(pool))
            table = run.table()
            table.save(store)
        passes = [task for task in pool.tasks if task.function is time_together]
        self.timed = [[request.case for request in task.arguments[0]] for task in passes]
        self.tasks = [
            task
            for task in pool.tasks
            if not re.match("probe|decision_cost|broken_rules", task.function.__name__)
            and task not in passes
        ]
        return table

    def rows(self, out="out", workers=1, **keys):
        return self.table(self.scenario(**keys), out=out, workers=workers).rows

    def invoke(self, *arguments):
        """A command, in this process."""
        return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)

    def start(self, *arguments, **options):
        """A command, as a process of its own."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options)

    def results(self, out="out"):
        with (self.folder / out / "results.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def counts(self, out="out"):
        return sorted([row[name] for name in COUNTS] for row in self.results(out))


def counts_of(rows):
    """As `Lab.counts`, from rows."""
    cells = ([getattr(row, name) for name in COUNTS] for row in rows)
    return sorted(["" if cell is None else str(cell) for cell in row] for row in cells)


def restore(release, folder):
    folder.mkdir()
    with contextlib.closing(sqlite3.connect(folder / "store.sqlite")) as store:
        store.executescript((release / "store.sql").read_text())
    return folder


def batches(lab):
    address = f"file:{lab.folder}/out/store.sqlite?mode=ro"
    try:
        with contextlib.closing(sqlite3.connect(address, uri=True)) as store:
            return store.execute("SELECT count(*) FROM batches").fetchone()[0]
    except sqlite3.Error:
        return 0


def all_end(processes):
    def alive(process):
        with contextlib.suppress(psutil.Error):
            return process.status() != psutil.STATUS_ZOMBIE

    return wait_for(lambda: not any(map(alive, processes)), 10)
