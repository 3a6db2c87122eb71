"""`detect` on real sequences with known outliers: python -m benchmarks.real_data FOLDER

The folder has a Parquet file for each family, with the columns task, sequence, value and outlier.
"""

from __future__ import annotations

import itertools
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import oht_bench
from benchmarks.measuring import Figure
from oht_bench.builtin.peers import thresholds
from oht_bench.builtin.peers.guards import guarded_series
from oht_bench.builtin.peers.standing import Constants, series_standing
from oht_bench.builtin.peers.views import scaled, series_views

PLUGINS = Path(__file__).parents[1] / "plugins"
CANDIDATES = [
    Constants(nearest, floor, flatness)
    for nearest, (floor, flatness) in itertools.product(
        (1 / 4, 1 / 3, 1 / 2), ((0.05, 0), (0.03, 0.15))
    )
]
THRESHOLDS = np.arange(2.0, 5.0, 0.05)
ALARMS = 0.05  # that a threshold may raise on the families on which it is chosen


class Task(NamedTuple):
    frame: pd.DataFrame
    truth: frozenset[str]

    @property
    def sequences(self) -> dict[str, np.ndarray]:
        return {str(name): own.value.to_numpy() for name, own in self.frame.groupby("sequence")}


class Answer(NamedTuple):
    """What was named with the number of outliers given, and without it."""

    truth: frozenset[str]
    told: frozenset[str] | None
    untold: frozenset[str]


def families_in(folder: Path) -> dict[str, list[Task]]:
    families = {}
    for file in sorted(folder.glob("*.parquet")):
        frame = pd.read_parquet(file)
        families[file.stem] = [
            Task(own[["sequence", "value"]], frozenset(own.sequence[own.outlier == 1].astype(str)))
            for _, own in frame.groupby("task", observed=True)
        ]
    return families


def rates(answers: list[Answer]) -> np.ndarray:
    """In percent: named exactly, false alarms, and the mean F1 of the tasks with outliers."""
    with_outliers = [each for each in answers if each.truth]
    exact = [each.told == each.truth for each in with_outliers]
    alarms = [bool(each.untold) for each in answers if not each.truth]
    f1 = [2 * len(a.untold & a.truth) / (len(a.untold) + len(a.truth)) for a in with_outliers]
    return 100 * np.array([np.mean(exact), np.mean(alarms), np.mean(f1)])


def detected(task: Task, told_test: str | None, untold_test: str | None) -> Answer:
    def named(**choices: object) -> frozenset[str]:
        verdict = oht_bench.detect(
            task.frame, id="sequence", value="value", plugins=PLUGINS / "monitoring.py", **choices
        )
        return frozenset(verdict.outliers)

    told = None
    if task.truth and told_test != "":
        told = named(outliers=len(task.truth), test=told_test)
    return Answer(task.truth, told, named(test=untold_test))


def answering(task: Task, constants: Constants) -> Callable[[float], Answer]:
    """For any threshold. The guard for levels stays at its usual rate."""
    sequences = task.sequences
    names = np.array(list(sequences))
    series = [own[None] for own in sequences.values()]
    told = series_standing(series_views(scaled(series)), len(task.truth), constants)[0]
    untold, _ = guarded_series(series, thresholds.USUAL_RATE, constants)
    most = (len(names) - 1) // 2
    first = frozenset(names[np.argsort(-told)[: len(task.truth)]])

    def at(threshold: float) -> Answer:
        bar = thresholds.critical_value_of(untold, thresholds.for_size(threshold, len(names)), most)
        found = thresholds.standing_out(untold, bar, most)[0]
        return Answer(task.truth, first, frozenset(names[found]))

    return at


def without_outliers(task: Task) -> Task:
    return Task(task.frame[~task.frame.sequence.astype(str).isin(task.truth)], frozenset())


def left_out(families: dict[str, list[Task]]) -> Iterator[tuple[str, np.ndarray]]:
    """Each family, with the constants and the threshold that are best on the others.

    For the choice, each task with outliers also serves without them as one of false alarms.
    """
    judged, chosen_on = {}, {}
    for constants, (name, tasks) in itertools.product(CANDIDATES, families.items()):
        own = [answering(task, constants) for task in tasks]
        more = [answering(without_outliers(task), constants) for task in tasks if task.truth]
        for threshold in THRESHOLDS:
            answers = [at(threshold) for at in own]
            judged[constants, threshold, name] = rates(answers)
            chosen_on[constants, threshold, name] = rates(answers + [at(threshold) for at in more])
    for name in families:
        merits = {}
        for choice in itertools.product(CANDIDATES, THRESHOLDS):
            others = [chosen_on[(*choice, other)] for other in families if other != name]
            exact, alarms, f1 = np.mean(others, axis=0)
            merits[choice] = (alarms <= 100 * ALARMS, exact + f1)
        yield name, judged[(*max(merits, key=merits.__getitem__), name)]


def figures(
    title: str, found: dict[str, np.ndarray], targets: tuple[float | None, ...] = (None,) * 3
) -> Iterator[Figure]:
    means = np.mean(list(found.values()), axis=0)
    for place, name in enumerate(("named exactly", "false alarms", "F1")):
        note = ", ".join(f"{family} {own[place]:.0f}" for family, own in found.items())
        limit = {"most" if name == "false alarms" else "least": targets[place]}
        yield Figure(f"{title}: {name}", means[place], note=note, **limit)


def measure(folder: Path) -> Iterator[Figure]:
    families = families_in(folder)
    numbers = {n: tasks for n, tasks in families.items() if tasks[0].frame.value.dtype.kind in "fi"}
    symbols = {name: tasks for name, tasks in families.items() if name not in numbers}

    def by(group: dict[str, list[Task]], *tests: str | None) -> dict[str, np.ndarray]:
        return {name: rates([detected(t, *tests) for t in tasks]) for name, tasks in group.items()}

    shuffling = ("pooled-known", "pooled-threshold")
    if len(numbers) > 1:
        yield from figures("numbers, each family left out", dict(left_out(numbers)), (72, 8, 38))
    if numbers:
        yield from figures("numbers, detect", by(numbers, None, None), (72, 8, 38))
        yield from figures("numbers, against shuffled samples", by(numbers, *shuffling))
        for rival in ("mad", "dbscan"):
            yield from list(figures(f"numbers, {rival}", by(numbers, "", rival)))[1:]
    if symbols:
        before = by(symbols, *shuffling)
        least_exact = float(np.mean([own[0] for own in before.values()]))
        yield from figures("symbols, detect", by(symbols, None, None), (least_exact, 5, 20))
        yield from figures("symbols, against shuffled samples", before)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not list(Path(sys.argv[1]).glob("*.parquet")):
        sys.exit(__doc__)
    missed = False
    for figure in measure(Path(sys.argv[1])):
        print(figure, flush=True)
        missed |= figure.missed
    sys.exit(int(missed))
