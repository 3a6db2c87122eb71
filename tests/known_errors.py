"""Settings on wide alphabets whose rare errors are known exactly, for tests and benchmarks.

Where events are summed, they are so rare that their overlap is below a thousandth of the sum.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

PLUGIN = """
import numpy as np
from oht_bench import Test, hookimpl

def crowded(batch, *, most):
    return batch.counts.max(axis=2) > most

def lopsided(batch, *, most):
    return batch.counts[..., ::3].sum(axis=2) > most

def lopsided_or_lacking(batch, *, most):
    return lopsided(batch, most=most) | (batch.counts == 0).any(axis=2)

def uneven(batch, *, most):
    return (batch.counts.astype(int) ** 2).sum(axis=2) > most

@hookimpl
def oht_tests():
    return [
        Test(rule.__name__, rule, known=False, batch=True, options={"most": 1})
        for rule in (crowded, lopsided, lopsided_or_lacking, uneven)
    ]
"""
SEQUENCES = 6


class Known(NamedTuple):
    name: str
    scenario: dict
    error: float


def law_of(symbols, skew):
    """Zipf's law with this power."""
    weights = np.arange(1, symbols + 1) ** -float(skew)
    return weights / weights.sum()


def false_alarms(name, test, law, samples, options, error, score="gjs"):
    data = {"nominal": {"pmf": law.tolist()}, "sequences": SEQUENCES, "outliers": 0}
    scenario = {"tests": [test], "scores": [score], "data": data | {"samples": samples}}
    return Known(name, scenario | {"options": {test: options}}, SEQUENCES * float(error))


def lacking(law, samples):
    return ((1 - law) ** samples).sum()


def empty_cell(symbols, skew, least_expected=23):
    """KL is infinite once a sequence lacks a symbol, and far below the threshold otherwise."""
    law = law_of(symbols, skew)
    samples = round(least_expected / law.min())
    name = f"KL, an empty cell among {symbols}, skew {skew}"
    options = {"threshold": 30}
    return false_alarms(name, "fixed-unknown", law, samples, options, lacking(law, samples), "kl")


def crowded_cell(symbols, skew):
    law, samples = law_of(symbols, skew), 10 * symbols
    most = int(stats.binom.isf(1e-11, samples, law[0]))
    error = stats.binom.sf(most, samples, law).sum()
    name = f"a crowded cell among {symbols}, skew {skew}"
    return false_alarms(name, "crowded", law, samples, {"most": most}, error)


def subset(symbols, skew, *, or_empty=False):
    """A third of the symbols together. With `or_empty`, a rarer and easier cause lies beside it."""
    law = law_of(symbols, skew)
    samples = round(28 / law.min())
    most = int(stats.binom.isf(1e-9, samples, law[::3].sum()))
    error = stats.binom.sf(most, samples, law[::3].sum())
    name = f"a third of {symbols} symbols, skew {skew}"
    if not or_empty:
        return false_alarms(name, "lopsided", law, samples, {"most": most}, error)
    error += lacking(law, samples)
    name += ", or an empty cell"
    return false_alarms(name, "lopsided_or_lacking", law, samples, {"most": most}, error)


def chi_square(symbols, samples):
    """No direction is likelier than another. The counts are Poisson, given their sum."""
    top = int(6 * samples**2 / symbols + 6 * samples)
    joint = np.zeros((samples + 1, top + 1))  # by the sum, and the sum of squares
    joint[0, 0] = 1
    masses = stats.poisson.pmf(np.arange(int(top**0.5) + 1), samples / symbols)
    for _ in range(symbols):
        before, joint = joint, np.zeros_like(joint)
        for count, mass in enumerate(masses[: samples + 1]):
            joint[count:, count**2 :] += mass * before[: samples + 1 - count, : top + 1 - count**2]
    at_least = joint[-1, ::-1].cumsum()[::-1] / stats.poisson.pmf(samples, samples)
    most = int(np.argmax(at_least < 1e-8)) - 1
    name = f"chi-square on {symbols} symbols"
    law = law_of(symbols, 0)
    return false_alarms(name, "uneven", law, samples, {"most": most}, at_least[most + 1])


def oracle(symbols, skew):
    """The outlier doubles every other symbol, so the oracle ranks binomial counts."""
    law, samples = law_of(symbols, skew), 700
    anomalous = law * (2 - np.arange(symbols) % 2)
    anomalous /= anomalous.sum()
    counts = np.arange(samples + 1)
    nominal, own = (stats.binom(samples, each[::2].sum()) for each in (law, anomalous))
    beaten = (SEQUENCES - 1) * (nominal.sf(counts) + nominal.pmf(counts) / 2)
    data = {"nominal": {"pmf": law.tolist()}, "anomalous": {"pmf": anomalous.tolist()}}
    data |= {"sequences": SEQUENCES, "outliers": 1, "samples": samples}
    error = float(own.pmf(counts) @ np.minimum(beaten, 1))
    name = f"the oracle on {symbols} symbols, skew {skew}"
    return Known(name, {"tests": ["oracle-known"], "data": data}, error)
