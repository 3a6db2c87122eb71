"""How well the runtimes repeat, and whether a difference between two of them is real."""

from __future__ import annotations

import contextlib
import statistics
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Figure, run, watch
from oht_bench.analysis.claims import judge
from oht_bench.analysis.curves import lines_of
from oht_bench.analysis.differences import Side, runtime_difference, sides
from oht_bench.output.table import Table
from oht_bench.scenario.schema import Claim

SCENARIOS = Path(__file__).parents[1] / "scenarios"
PAPER = SCENARIOS / "paper"
FRESH_RUNS, PAIR_RUNS, BUSY_PROCESSES = 6, 10, 6
COPIES = """
import dataclasses, time
from oht_bench import hookimpl
from oht_bench.builtin import fixed

ORIGINAL = next(test for test in fixed.oht_tests() if test.name == "fixed-known")

def slower(batch):
    began = time.perf_counter()
    found = ORIGINAL.decide(batch)
    end = began + 1.2 * (time.perf_counter() - began)
    while time.perf_counter() < end:
        pass
    return found

@hookimpl
def oht_tests():
    copy = dataclasses.replace(ORIGINAL, name="copy")
    return [copy, dataclasses.replace(ORIGINAL, name="slower", decide=slower)]
"""
ONE_TRIAL = """
import numpy as np
from scipy.special import rel_entr
from oht_bench import Test, hookimpl

def gjs(p, q):
    mean = (p + q) / 2
    return (rel_entr(p, mean) + rel_entr(q, mean)).sum(axis=-1)

def decide(trial, pick, score):
    types = trial.types
    reference = types[score(types, types[pick]).argsort(kind="stable")[len(types) // 2]]
    return score(types, reference).argsort(kind="stable")[-trial.outliers :]

@hookimpl
def oht_tests():
    return [
        Test("helped", lambda trial: decide(trial, trial.pick(), trial.score), scored=True),
        Test("unaided", lambda trial: decide(trial, 0, gjs)),
    ]
"""


def repeatability(*paths: Path) -> Iterator[Figure]:
    """A row's spread is its largest runtime over its least, each over its run's geometric mean."""
    runtimes, verdicts, falling = [], [], 0
    for number in range(FRESH_RUNS):
        watch("run", *paths, "--out", f"run-{number}", "--fresh", "--no-report")
        table = Table.load(Path(f"run-{number}"))
        seconds = [row.seconds for row in table.rows if row.seconds]
        runtimes.append([each / statistics.geometric_mean(seconds) for each in seconds])
        verdicts.append([])
        for scenario in table.scenarios:
            rows = [row for row in table.rows if row.scenario == scenario.name]
            verdicts[-1] += [judge(Claim(**claim), rows).side for claim in scenario.claims]
            times = [[row.seconds for row in line] for line in lines_of(rows) if line[0].outliers]
            falling += sum(each != sorted(each) for each in times)
    spreads = [max(row) / min(row) for row in zip(*runtimes, strict=True)]
    yield Figure("median spread of a row's runtime", statistics.median(spreads), most=1.10)
    worst = [row for row in table.rows if row.seconds][spreads.index(max(spreads))]
    note = f"{worst.test}, {worst.outliers} outliers, n = {worst.samples}"
    yield Figure("worst spread", max(spreads), most=1.25, note=note)
    yield Figure("curves on which more samples take less time", falling)
    by_claim = [set(each) for each in zip(*verdicts, strict=True)]
    contradicted = sum({"holds", "fails"} <= each for each in by_claim)
    note = "; ".join(" or ".join(sorted(each)) for each in by_claim)
    yield Figure("claims that hold in one run and fail in another", contradicted, most=0, note=note)


def copies(condition: str) -> Iterator[Figure]:
    """Algorithm 1 against itself under another name, and with a fifth added to its time."""
    Path("copies.py").write_text(COPIES)
    laws = {"nominal": {"bernoulli": 0.23}, "anomalous": {"bernoulli": 0.3}}
    scenario = {"tests": ["fixed-known", "copy", "slower"], "scores": ["gjs"]}
    scenario["data"] = laws | {"sequences": 10, "outliers": 3, "samples": 1000}
    differing = found = 0
    for seed in range(PAIR_RUNS):
        folder = run(scenario | {"seed": seed}, 2000, "--plugins", "copies.py").folder
        rows = {row.test: row for row in Table.load(folder).rows}
        original = rows["fixed-known"]
        differing += sides([runtime_difference(rows["copy"], original)])[0] != Side.NOT_SIGNIFICANT
        found += sides([runtime_difference(rows["slower"], original)])[0] == Side.WORSE
    yield Figure(f"{condition}: runs of ten in which a copy differs", differing, most=1)
    yield Figure(f"{condition}: runs of ten that find a copy 20% slower", found, least=9)


@contextlib.contextmanager
def busy_core() -> Iterator[None]:
    work = "import numpy\nx = numpy.ones(1 << 23)\nwhile True: x += 1"
    with subprocess.Popen([sys.executable, "-c", work]) as process:
        try:
            yield
        finally:
            process.kill()


def crowded(path: Path) -> Iterator[Figure]:
    """Each runtime beside several busy processes over its idle one, less the change of them all."""
    watch("run", path, "--out", "idle", "--no-report")
    with contextlib.ExitStack() as held:
        for _ in range(BUSY_PROCESSES):
            held.enter_context(busy_core())
        watch("run", path, "--out", "crowded", "--no-report")
    pairs = zip(Table.load(Path("idle")).rows, Table.load(Path("crowded")).rows, strict=True)
    changes = [(busy.seconds / idle.seconds, busy) for idle, busy in pairs if idle.seconds]
    common = statistics.geometric_mean(change for change, _ in changes)
    worst = max(max(change / common, common / change) for change, row in changes if not row.notes)
    note = f"{sum(bool(row.notes) for _, row in changes)} of {len(changes)} rows have a note"
    yield Figure("crowded: worst change of a row with no note", worst, most=2, note=note)


def cost_of_trial() -> Iterator[Figure]:
    """Algorithm 1 with the pick and the score of a `Trial`, over the same without them."""
    Path("one_trial.py").write_text(ONE_TRIAL)
    laws = {"nominal": {"bernoulli": 0.2}, "anomalous": {"bernoulli": 0.5}}
    scenario = {"tests": ["helped", "unaided"], "scores": ["gjs"]}
    scenario["data"] = laws | {"sequences": 20, "outliers": 4, "samples": 80}
    helped, unaided = run(scenario, 200, "--plugins", "one_trial.py").rows
    ratio = float(helped["seconds"]) / float(unaided["seconds"])
    yield Figure("a test that uses a Trial's pick and score, over one that does not", ratio)


def measure() -> Iterator[Figure]:
    yield from repeatability(PAPER / "comp_li.toml", PAPER / "comp_zhou.toml")
    yield from copies("idle")
    with busy_core():
        yield from copies("beside a busy core")
    yield from crowded(SCENARIOS / "trade_off.toml")
    yield from cost_of_trial()
