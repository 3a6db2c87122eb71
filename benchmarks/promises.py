"""Sequential tests with an error level: their errors, their waits and their cost."""

from __future__ import annotations

import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.stats import binom

from benchmarks.measuring import Figure
from oht_bench import Rounds, Test, Trial, largest
from oht_bench.builtin.generators import iid, markov, mixed, perturbed
from oht_bench.core.plugins import defaults_of, promise_of
from oht_bench.core.sources import Source
from oht_bench.criterion import Outcome
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.plugin_tools.examples import example_simulator
from oht_bench.registry.loading import load_registry
from oht_bench.simulation.simulator import Simulator

SYMBOLS = [2, 3, 5, 26, 100, 300]
SIZES = [(3, 1), (5, 2), (12, 2), (30, 1), (100, 10)]
ERRORS = [0.2, 0.01]
MOST_TRIALS = 2000  # in a setting
SECONDS = 0.3  # of CPU time, after which a setting gets no more trials
MOST_SAMPLES = 5000
LARGEST_ODDS_RATIO = 10.0  # that a test is told, where the true one is infinite
BY_CHANCE = 1e-4  # the probability that a setting shows a breach where there is none
ENOUGH_ERRORS = 5  # expected at the promise: then four times as many show 4 times in 5 or more
LEAST_DECIDED = 0.9  # of the trials, for a setting to count as evidence


def bernoulli(share: float) -> Floats:
    return np.array([1 - share, share])


LAWS = {"nominal": bernoulli(0.3), "anomalous": bernoulli(0.55)}
REFERENCE = {
    "as assumed": iid(**LAWS),
    "markov": markov(**LAWS, stay=0.5),
    "perturbed": perturbed(**LAWS, concentration=50),
    "mixed": mixed(nominal=bernoulli(0.3), anomalous=[bernoulli(0.1), bernoulli(0.55)]),
}
LONGEST_WAITS = {
    ("confident-known", "as assumed"): 65,
    ("proved-known", "as assumed"): 68,
    ("proved-unknown", "as assumed"): 175,
    ("wary-known", "as assumed"): 85,
    ("wary-known", "markov"): 250,
    ("wary-known", "mixed"): 150,
}


@dataclass
class Tally:
    """A trial that still waits at the end is neither decided nor wrong."""

    trials: int = 0
    decided: int = 0
    wrong: int = 0
    samples: int = 0
    seconds: float = 0.0

    def add(self, simulator: Simulator, count: int) -> Tally:
        numbers = np.arange(self.trials, self.trials + count)
        for start in range(0, count, simulator.chunk):
            keys = simulator.keys(numbers[start : start + simulator.chunk])
            outcomes, decisions = simulator.run(simulator.draw(keys))
            self.decided += int(decisions.decided.sum())
            self.wrong += int((decisions.decided & (outcomes != Outcome.CORRECT)).sum())
            self.samples += int(decisions.stops.sum())
            self.seconds += decisions.elapsed.cpu
        self.trials += count
        return self


def measure() -> Iterator[Figure]:
    sequential = [test for test in load_registry([]).tests if test.sequential]
    tests = {test.name: test for test in sequential if promise_of(test)}
    yield from costs(tests)
    for test in tests.values():
        yield from on_the_reference(test)
    for test, error in itertools.product(tests.values(), ERRORS):
        yield from errors(test, error)


def simulator_of(
    test: Test, source: Source, size: tuple[int, int], planted: int, error: float = 0.01
) -> Simulator:
    """From the first sample. A test that asks for the odds ratio is told the true one."""
    options = defaults_of(test)
    if promise := promise_of(test):
        options[promise[0]] = error
    if "odds_ratio" in options:
        options["odds_ratio"] = odds_ratio(source.nominal, source.anomalous)
    return example_simulator(test, None, source, (*size, 2), planted, options, MOST_SAMPLES)


def odds_ratio(nominal: Floats, anomalous: Floats) -> float:
    """The largest, in either direction, of one symbol against the rest."""
    with np.errstate(divide="ignore"):
        ratios = anomalous * (1 - nominal) / (nominal * (1 - anomalous))
        return min(float(np.maximum(ratios, 1 / ratios).max()), LARGEST_ODDS_RATIO)


def sources(symbols: int) -> Iterator[Source]:
    """Every other symbol is made four times as rare in a uniform law, or taken out of Zipf's."""
    is_odd = np.arange(symbols) % 2 == 1
    for nominal, factor in [(np.ones(symbols), 0.25), (1 / np.arange(1, symbols + 1), 0.0)]:
        anomalous = np.where(is_odd, factor * nominal, nominal)
        yield iid(nominal=nominal / nominal.sum(), anomalous=anomalous / anomalous.sum())


def within_budget(simulator: Simulator) -> Tally:
    tally = Tally().add(simulator, 1)  # this one may build tables, so it is not timed
    began = time.process_time()
    while tally.trials < MOST_TRIALS and time.process_time() - began < SECONDS:
        tally.add(simulator, min(1 + tally.trials // 2, MOST_TRIALS - tally.trials))
    return tally


def errors(test: Test, error: float) -> Iterator[Figure]:
    tallies = {}
    for symbols, (sequences, outliers) in itertools.product(SYMBOLS, SIZES):
        counts = [outliers] if test.known else [outliers, 0]
        for source, planted in itertools.product(sources(symbols), counts):
            zeros = "" if source.anomalous.all() else " with zeros"
            simulator = simulator_of(test, source, (sequences, outliers), planted, error)
            name = f"{planted} of {sequences} on {symbols} symbols{zeros}"
            tallies[name] = within_budget(simulator)
    breaches = [
        name
        for name, tally in tallies.items()
        if binom.sf(tally.wrong - 1, tally.trials, error) < BY_CHANCE
    ]
    stopped = {n: t for n, t in tallies.items() if t.decided >= LEAST_DECIDED * t.trials}
    rates = {n: t.wrong / t.trials for n, t in stopped.items() if t.trials * error >= ENOUGH_ERRORS}
    worst = max(rates, key=lambda name: rates[name])
    note = f"of {len(tallies)} settings; {len(stopped)} stopped, {len(rates)} with enough trials"
    title = f"{test.name} at {error:g}"
    yield Figure(f"{title}: breaches", len(breaches), most=0, note="; ".join([note, *breaches]))
    yield Figure(f"{title}: largest error over the given", rates[worst] / error, most=1, note=worst)


def on_the_reference(test: Test) -> Iterator[Figure]:
    """Two outliers among twelve at an error of 0.01, also where the assumptions fail."""
    for (data, source), planted in itertools.product(REFERENCE.items(), [2, 0]):
        if not planted and (test.known or data == "mixed"):
            continue
        trials = 10_000 if data == "as assumed" else 2000
        simulator = simulator_of(test, source, (12, 2), planted)
        longest = LONGEST_WAITS.get((test.name, data))
        tally = Tally().add(simulator, trials) if longest else within_budget(simulator)
        title = f"{test.name}, {planted} outliers, {data}"
        note = f"{tally.trials:,} trials, {tally.trials - tally.decided} undecided"
        most = 0.01 if longest or data == "as assumed" else None
        yield Figure(f"{title}: error", tally.wrong / tally.trials, most=most, note=note)
        yield Figure(f"{title}: mean stop", tally.samples / tally.trials, most=longest)


STEPS = np.log(LAWS["anomalous"] / LAWS["nominal"])
MARGIN = 4.0


def running_ratio(rounds: Rounds) -> tuple[Mask, Mask]:
    """The manual's example of a test with memory, for the reference's laws."""
    ratios = rounds.state["ratios"] = rounds.state.get("ratios", 0) + STEPS[rounds.new].sum(axis=2)
    return (abs(ratios) > MARGIN).all(axis=1), largest(ratios, rounds.outliers)


def running_ratio_of_one(trial: Trial) -> Any:
    """The same, for one trial at a time."""
    new = trial.values[:, trial.state.get("seen", 0) :]
    ratios = trial.state["ratios"] = trial.state.get("ratios", 0) + STEPS[new].sum(axis=1)
    trial.state["seen"] = trial.samples
    return np.argsort(-ratios)[: trial.outliers] if (abs(ratios) > MARGIN).all() else None


def seconds(test: Test, source: Source, size: tuple[int, int], trials: int) -> float:
    """CPU time of a decision, without the drawing; the least of three runs."""
    case = simulator_of(test, source, size, size[1]).case
    simulator = Simulator(case, source, test, None, timed=True)
    return min(Tally().add(simulator, trials).seconds for _ in range(3)) / trials


def costs(tests: dict[str, Test]) -> Iterator[Figure]:
    reference = REFERENCE["as assumed"], (12, 2)
    proved = seconds(tests["proved-known"], *reference, 4000)
    confident = seconds(tests["confident-known"], *reference, 4000)
    note = f"{proved * 1e6:.0f} and {confident * 1e6:.0f} µs"
    yield Figure("proved-known over confident-known: cost", proved / confident, most=5, note=note)

    close = iid(nominal=bernoulli(0.32), anomalous=bernoulli(0.25))
    large = seconds(tests["proved-known"], close, (100, 10), 50)
    yield Figure("proved-known, 10 among 100: ms for a decision", large * 1e3, most=20)

    with_memory = Test("batch", running_ratio, sequential=True, batch=True, memory=True)
    batch = seconds(with_memory, *reference, 4000)
    single = seconds(Test("single", running_ratio_of_one, sequential=True), *reference, 200)
    note = f"{single * 1e6:.0f} and {batch * 1e6:.0f} µs"
    yield Figure("running ratio, one trial over batch: cost", single / batch, least=20, note=note)
