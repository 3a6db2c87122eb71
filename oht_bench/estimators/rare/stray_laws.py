"""The laws that a sequence may follow in place of its own."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.kernels.arrays import Array, Floats, Indices
from oht_bench.theory.problem import divergence, logs, normalised

# Distances from the true law, in standard deviations of a type.
_STEPS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9.5, 11, 13, 15, 18, 21, 25, 30, 36])
_LEARNED_STEPS = np.array([3, 4.5, 6, 8, 11])
_FEWER_STEPS = np.array([2.5, 4.5, 6.5, 9, np.inf])  # at the last, the symbol is missing
_MORE_STEPS = np.array([2.5, 4.5, 6.5, 9, 13])
_MOST_CLASSES = 12
_TILTS = np.geomspace(1e-6, 60, 300)


class _Family(Protocol):
    """Numbered laws around one group's true law, on the symbols that it can give."""

    size: int

    def draw(self, rng: np.random.Generator, number: Indices) -> Floats:
        """A law for each number."""

    def log_ratios(self, counts: Array) -> Floats:
        """Return the log-likelihood ratio of each numbered law to the true one, for each row."""


class _Lines:
    """The true law tilted along some directions, by some distances each."""

    def __init__(self, own: Floats, samples: int, lines: list[tuple[Floats, Floats]]) -> None:
        laws = []
        for direction, steps in lines:
            line = normalised(logs(own) + _TILTS[:, None] * direction)
            costs = np.maximum.accumulate(divergence(line, own).clip(min=0))
            tilts = np.interp(steps, np.sqrt(2 * samples * costs), _TILTS)
            laws.append(normalised(logs(own) + tilts[:, None] * direction))
        self._laws = np.concatenate(laws)
        self._log_ratios = logs(self._laws) - logs(own)
        self.size = len(self._laws)

    def draw(self, rng: np.random.Generator, number: Indices) -> Floats:
        return np.asarray(self._laws[number])

    def log_ratios(self, counts: Array) -> Floats:
        return np.asarray(counts @ self._log_ratios.T)


class _SingleSymbols:
    """The laws in which one symbol is rarer or commoner than it should be.

    A number stands for a distance and a class of symbols, from which one is taken at random. So
    every symbol is steered, however many there are. Classes go by rarity and grow in size, since
    it is the rarest symbols that differ most in how they cause errors.
    """

    def __init__(self, own: Floats, samples: int, classes: int) -> None:
        self._own = own
        self._by_rarity = np.argsort(own, kind="stable")
        self._starts, self._sizes = _classes(len(own), classes)
        self._shares = np.hstack(
            [_moved(own, samples, _FEWER_STEPS, -1), _moved(own, samples, _MORE_STEPS, 1)]
        )
        self.size = classes * self._shares.shape[1]

    def draw(self, rng: np.random.Generator, number: Indices) -> Floats:
        which, step = np.divmod(number, self._shares.shape[1])
        symbol = self._by_rarity[self._starts[which] + rng.integers(self._sizes[which])]
        share = self._shares[symbol, step]
        laws = self._own * ((1 - share) / np.maximum(1 - self._own[symbol], 1e-300))[:, None]
        laws[np.arange(len(laws)), symbol] = share
        return np.asarray(laws)

    def log_ratios(self, counts: Array) -> Floats:
        own = self._own[self._by_rarity, None]
        shares = self._shares[self._by_rarity]
        for_others = logs(1 - shares) - logs(1 - own)
        for_symbol = logs(shares) - logs(own) - for_others
        # The rows lie on the last axis, along which NumPy is fast.
        totals = counts.sum(axis=1)
        counts = np.ascontiguousarray(counts[:, self._by_rarity].T)
        by_class = []
        for start, size in zip(self._starts, self._sizes, strict=True):
            members = slice(start, start + size)
            ratios = for_symbol[members, :, None] * counts[members, None]
            ratios += for_others[members, :, None] * totals
            top = ratios.max(axis=0)
            scaled = np.exp(np.maximum(ratios - top, -100))
            by_class.append(top + np.log(scaled.mean(axis=0)))
        return np.vstack(by_class).T


def _classes(symbols: int, classes: int) -> tuple[Indices, Indices]:
    """The start and size of each class. With too few symbols, some classes repeat."""
    if symbols <= classes:
        return np.arange(classes) % symbols, np.ones(classes, np.int64)
    sizes = np.ones(classes, np.int64)
    growth = np.geomspace(1, symbols, classes) - 1
    sizes += ((symbols - classes) * growth / growth.sum()).astype(np.int64)
    sizes[-1] += symbols - sizes.sum()
    return np.cumsum(sizes) - sizes, sizes


def _moved(own: Floats, samples: int, steps: Floats, sign: int) -> Floats:
    """Each symbol's share at each distance from its true one, by bisection on its log odds."""
    true = np.stack([own, 1 - own], axis=-1)[:, None]
    near = np.zeros((len(own), len(steps)))
    far = np.full(near.shape, 30.0)
    for _ in range(20):
        tilt = (near + far) / 2
        laws = normalised(logs(true) + sign * tilt[..., None] * np.array([1, 0]))
        beyond = 2 * samples * divergence(laws, true) > steps**2
        near, far = np.where(beyond, near, tilt), np.where(beyond, tilt, far)
    return laws[..., 0]


class _Dirichlet:
    """Random laws around the true one, which reach every direction."""

    def __init__(self, own: Floats, samples: int, symbols: int) -> None:
        self._own = own
        # On many symbols, a little more variance in each already makes a very rare type.
        extra_variances = np.geomspace(min(2, 5 / np.sqrt(symbols)), 23, 3 if symbols < 5 else 6)
        self._concentrations = samples / extra_variances
        self.size = len(extra_variances)

    def draw(self, rng: np.random.Generator, number: Indices) -> Floats:
        laws = np.empty((len(number), len(self._own)))
        for place, concentration in enumerate(self._concentrations):
            rows = np.flatnonzero(number == place)
            laws[rows] = rng.dirichlet(concentration * self._own, len(rows))
        return laws

    def log_ratios(self, counts: Array) -> Floats:
        from scipy.special import gammaln

        totals = counts.sum(axis=1)
        true = counts @ np.log(self._own)
        symbols, values, places = _distinct_cells(counts)
        columns = []
        for concentration in self._concentrations:
            weights = concentration * self._own
            rising = gammaln(values + weights[symbols])[places].sum(axis=1) - gammaln(weights).sum()
            rising -= gammaln(totals + concentration) - gammaln(concentration)
            columns.append(rising - true)
        return np.stack(columns, axis=1)


def _distinct_cells(counts: Array) -> tuple[Indices, Array, Indices]:
    """A short list of (symbol, count) pairs that has every cell, and each cell's place in it."""
    symbols = np.arange(counts.shape[1])
    lowest = counts.min(axis=0, initial=np.inf)
    spans = np.maximum(counts.max(axis=0, initial=0) - lowest + 1, 1)
    if spans.sum() >= counts.size:
        places = np.arange(counts.size).reshape(counts.shape)
        return np.tile(symbols, len(counts)), counts.ravel(), places
    offsets = np.cumsum(spans) - spans - lowest
    listed = np.repeat(symbols, spans.astype(np.int64))
    return listed, np.arange(len(listed)) - offsets[listed], (counts + offsets).astype(np.int64)


class StrayLaws:
    """A numbered list of laws for each group, of which number 0 is the true one.

    They lie toward the other group and away from it, along the directions that a pilot has
    learned, and along single symbols. The last few are Dirichlet around the true law.

    Attributes:
        toward: The numbers of those that lie toward the other group, with their distances.
        apart: The other group's distance.
        broad: A weight for each, for when nothing is known.
    """

    def __init__(self, source: Laws, samples: int, learned: Array | None = None) -> None:
        """Build the laws from those `learned`, of shape (groups, directions, symbols)."""
        true = np.stack([source.nominal, source.anomalous])
        self._possible = true > 0
        self._families = [
            _families(
                true[group], true[1 - group], samples, None if learned is None else learned[group]
            )
            for group in (0, 1)
        ]
        self.toward = dict(enumerate(_STEPS.tolist(), 1))
        self.apart = float(np.sqrt(4 * samples * (np.diff(np.sqrt(true), axis=0) ** 2).sum()))
        reach = np.minimum(1, (max(8, self.apart) / _STEPS) ** 3)
        parts = [np.r_[reach, 0.6 * reach]]
        parts += [np.ones(family.size) for family in self._families[0][1:]]
        broad = np.concatenate([[0], *(part / part.sum() for part in parts)])
        self.broad: Floats = broad / broad.sum()

    def farther(self, mix: Floats) -> Floats:
        """Move weights half a step outward, as strays must at a larger sample size."""
        mix = mix.copy()
        for start in (1, 1 + len(_STEPS)):
            moved = mix[:, start : start + len(_STEPS) - 1] / 2
            mix[:, start : start + len(_STEPS) - 1] -= moved
            mix[:, start + 1 : start + len(_STEPS)] += moved
        return mix

    def draw(self, rng: np.random.Generator, group: Indices, number: Indices) -> Floats:
        """The laws of straying sequences in these groups that follow these numbers."""
        number = number.astype(np.int64)
        laws = np.zeros((len(number), self._possible.shape[1]))
        for which, families in enumerate(self._families):
            first = 1
            for family in families:
                inside = (first <= number) & (number < first + family.size)
                rows = np.flatnonzero((group == which) & inside)
                laws[np.ix_(rows, self._possible[which])] = family.draw(rng, number[rows] - first)
                first += family.size
        return laws

    def log_ratios(self, group: int, counts: Array) -> Floats:
        """Return the log-likelihood ratio of each law to the true one, for each row of counts."""
        counts = counts[:, self._possible[group]]
        columns = [family.log_ratios(counts) for family in self._families[group]]
        return np.hstack([np.zeros((len(counts), 1)), *columns])


def _families(own: Floats, other: Floats, samples: int, learned: Array | None) -> list[_Family]:
    symbols = len(own)
    possible = own > 0
    ratio = np.clip(logs(other) - logs(own), -8, 8)[possible]
    own = own[possible]

    def both_ways(direction: Floats, steps: Floats) -> list[tuple[Floats, Floats]]:
        if np.ptp(direction) < 1e-9:
            direction = (np.arange(len(own)) == own.argmax()).astype(float)
        direction = direction / max(np.ptp(direction), 1e-9)
        return [(direction, steps), (-direction, steps)]

    families: list[_Family] = [_Lines(own, samples, both_ways(ratio, _STEPS))]
    if learned is not None:
        lines = [line for each in learned for line in both_ways(each[possible], _LEARNED_STEPS)]
        families.append(_Lines(own, samples, lines))
    if symbols > 2:
        families.append(_SingleSymbols(own, samples, min(symbols, _MOST_CLASSES)))
        families.append(_Dirichlet(own, samples, symbols))
    return families
