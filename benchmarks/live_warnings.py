"""How often a `Monitor` of `proved-known` warns, on clean data and on data that is not."""

from __future__ import annotations

import warnings

import numpy as np

from oht_bench import Monitor
from oht_bench.builtin.generators import iid, markov, mixed, perturbed
from oht_bench.core.sources import Source
from oht_bench.kernels.draws.random_numbers import trial_keys
from oht_bench.simulation.simulator import draw_trials

TRIALS = 300
LONGEST = 600
NOMINAL, ANOMALOUS = np.array([0.7, 0.3]), np.array([0.45, 0.55])
LAWS = {"nominal": NOMINAL, "anomalous": ANOMALOUS}
FALLING = 0.7 ** np.arange(12) / (0.7 ** np.arange(12)).sum()
SOURCES = {
    "clean": iid(**LAWS),
    "clean, 12 symbols": iid(nominal=FALLING, anomalous=np.roll(FALLING, 1)),
    "markov": markov(**LAWS, stay=0.5),
    "perturbed": perturbed(**LAWS, concentration=50.0),
    "mixed": mixed(nominal=NOMINAL, anomalous=[np.array([0.9, 0.1]), ANOMALOUS]),
}


def outcome(source: Source, key: np.uint64) -> tuple[bool, bool]:
    """Whether it warned, and whether it named a wrong set."""
    truth = np.arange(12)[None] < 2
    rows = draw_trials(source, np.array([key]), truth, LONGEST, LONGEST).values(0, LONGEST).T
    monitor = Monitor("proved-known", range(12), symbols=range(source.symbols), outliers=2)
    for row in rows:
        if (named := monitor.update(row)) is not None:
            break
    return bool(monitor.warnings), named not in (None, [0, 1])


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    keys = trial_keys(np.uint64(0), np.arange(TRIALS))
    for name, source in SOURCES.items():
        warned, wrong = np.array([outcome(source, key) for key in keys]).T
        both = (warned & wrong).sum()
        print(f"{name}: {warned.sum()} of {TRIALS} warned; {both} of {wrong.sum()} wrong ones did")
