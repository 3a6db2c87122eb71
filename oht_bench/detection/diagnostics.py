"""What sets the outliers apart, and whether the other sequences fit the tests' assumptions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from oht_bench.detection.permutations import permuted
from oht_bench.kernels.arrays import Array, Floats, Indices, Mask
from oht_bench.readers.symbols import Alphabet

_SHOWN = 3  # symbols, which fit one sentence
_TINY = 1e-300  # makes 0 / 0 zero

# A departure must be clear, in standard deviations of its statistic under shuffling.
_DEVIATIONS = 4.5  # high, since a chi-square is skewed and its mean comes from few shuffles
_SKEW_ALLOWANCE = 5  # added to that bound, for a chi-square of few cells
_LEVEL_DEVIATIONS = 3.1  # one in a thousand tables of independent samples goes past either
_SERIAL_DEVIATIONS = 3.3

# It must also be large enough to matter, since in long sequences any departure is clear.
LEAST_CORRELATION = 0.02
LEAST_DISPERSION = 1.1
_MOST_SHORTFALL = 0.5  # sequences that are too alike only make the test cautious

# Bounds on the work.
_MOST_SERIES = 200
_MOST_PAIRS = 100_000
_MOST_SYMBOLS = 64  # whose pairs are counted; later ones are pooled
_SHUFFLED_CELLS = 2e5  # in all shuffled copies of the counts
_COPIES = (30, 100)  # 30 give a standard deviation to about 13%
_SHUFFLES = 10  # of the order, whose mean then adds a tenth to the variance

_LEAST_LENGTH = 30  # kept of each sequence, so that shuffling it parts most neighbours
_LEAST_EXPECTED = 10  # in a cell of the chi-square statistic, for its law to hold


def differences(alphabet: Alphabet, outlier: int, others: Mask) -> list[dict[str, Any]]:
    """The symbols whose shares lie the most standard deviations from those of the others."""
    own, rest = alphabet.counts[outlier], alphabet.counts[others].sum(axis=0)
    own, rest = own / own.sum(), rest / rest.sum()
    apart = abs(np.arcsin(np.sqrt(own)) - np.arcsin(np.sqrt(rest)))
    return [
        {"symbol": alphabet.symbols[i], "share": float(own[i]), "others": float(rest[i])}
        for i in np.argsort(-apart, kind="stable")[:_SHOWN]
    ]


class Departures(NamedTuple):
    """How sequences depart from independent samples of one law.

    Attributes:
        dispersion: How many times as much they differ as shuffled ones do; 1 if within noise.
    """

    dispersion: float
    dependent: bool

    @property
    def reasons(self) -> list[str]:
        found = ["samples depend on the ones before them"] if self.dependent else []
        if self.dispersion > 1:
            found.append(
                f"the sequences differ {self.dispersion:.1f} times as much as samples of "
                "one distribution would"
            )
        elif self.dispersion < 1:
            found.append("the sequences are more alike than independent samples would be")
        return found


def departures(
    alphabet: Alphabet, among: Mask, rng: np.random.Generator, *, ordered: bool
) -> Departures:
    """Where the symbols are `ordered`, as bins are, their mean and its course say more."""
    counts = alphabet.counts[among]
    dispersion = dispersion_ratio(counts, rng) if len(counts) > 1 else 1.0
    if dispersion == 1 and ordered and len(counts) > 2:
        dispersion = _dispersion_of_means(counts)
    own = [samples for samples, kept in zip(alphabet.samples or (), among, strict=False) if kept]
    dependent = bool(own) and depend_on_past(own, len(alphabet.symbols), rng)
    return Departures(dispersion, dependent or (ordered and _correlated(own)))


def _dispersion_of_means(counts: Indices) -> float:
    """Estimate the overdispersion by an analysis of variance of the bins' numbers."""
    bins, lengths = np.arange(counts.shape[1]), counts.sum(axis=1)
    shares = counts.sum(axis=0) / lengths.sum()
    centred = bins - bins @ shares
    variance = centred**2 @ shares
    freedom = len(counts) - 1
    dispersion = float(((counts @ centred) ** 2 / lengths).sum() / max(variance, _TINY) / freedom)
    # The cube root of a chi-square over its degrees of freedom is close to normal.
    noise = 2 / (9 * freedom)
    clear = dispersion ** (1 / 3) > 1 - noise + _LEVEL_DEVIATIONS * noise**0.5
    return dispersion if clear and dispersion > LEAST_DISPERSION else 1.0


def _correlated(samples: list[Array]) -> bool:
    """Whether each sample goes with the next, beyond what shuffling would leave."""
    total = variance = 0.0
    for own in samples[:_MOST_SERIES]:
        centred = own[:_MOST_PAIRS].astype(float)
        centred -= centred.mean()
        if len(centred) > 3 and (squares := centred @ centred):
            total += len(centred) * (centred[1:] @ centred[:-1]) / squares + 1
            variance += len(centred)
    return abs(total) > max(_SERIAL_DEVIATIONS * variance**0.5, LEAST_CORRELATION * variance)


def dispersion_ratio(counts: Indices, rng: np.random.Generator) -> float:
    """How many times more the sequences differ than shuffled ones do; 1 if within noise."""
    copies = int(np.clip(_SHUFFLED_CELLS / counts.size, *_COPIES))
    shuffled = _chi_square(permuted(counts, copies, rng))
    own = float(_chi_square(counts[None])[0])
    mean = float(shuffled.mean())
    margin = _DEVIATIONS * shuffled.std()
    more = own > max(mean + margin, LEAST_DISPERSION * mean)
    less = own < min(mean - margin, _MOST_SHORTFALL * mean)
    return own / mean if (more or less) and mean > 0 else 1.0


def _chi_square(tables: Indices) -> Floats:
    expected = tables.sum(axis=2, keepdims=True) * (
        tables.sum(axis=1, keepdims=True) / tables[0].sum()
    )
    return np.asarray(((tables - expected) ** 2 / np.maximum(expected, _TINY)).sum(axis=(1, 2)))


def depend_on_past(samples: list[Array], size: int, rng: np.random.Generator) -> bool:
    """Whether pairs of neighbouring samples differ from those of each sequence shuffled."""
    length = max(_MOST_PAIRS // len(samples), _LEAST_LENGTH)
    samples = [own[:length] for own in samples[: _MOST_PAIRS // _LEAST_LENGTH]]
    size = min(size, _MOST_SYMBOLS)
    joined = np.minimum(np.concatenate(samples), size - 1).astype(np.int64)
    owners = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    inside = owners[1:] == owners[:-1]

    def pairs(order: Array) -> Array:
        return np.bincount((order[:-1] * size + order[1:])[inside], minlength=size * size)

    shuffled = np.array(
        [pairs(joined[np.argsort(owners + rng.random(len(owners)))]) for _ in range(_SHUFFLES)]
    )
    expected = shuffled.mean(axis=0)
    cells = expected >= _LEAST_EXPECTED
    variance = (1 + 1 / _SHUFFLES) * expected[cells]  # the mean of the shuffles is noisy too
    statistic = ((pairs(joined) - expected)[cells] ** 2 / variance).sum()
    freedom = cells.sum()
    return bool(statistic > freedom + _DEVIATIONS * np.sqrt(2 * freedom) + _SKEW_ALLOWANCE)
