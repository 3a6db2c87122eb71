"""What a generator returns: a description of how one trial's data is drawn."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any

from oht_bench.kernels.arrays import Array, Floats, Mask


@dataclass(frozen=True, eq=False)
class Laws:
    """Sequences of independent symbols. Only their counts are drawn, which is fast.

    Attributes:
        nominal: The probability of each symbol in a nominal sequence.
        anomalous: The same in an outlier.
        vary: `vary(rng, is_outlier)` returns a distribution for each sequence of one trial, with
            shape (sequences, symbols). Without it, every sequence follows its group's distribution.
        evidence: For the oracles: maps counts (..., symbols) to the log-likelihood ratio of
            anomalous to nominal.
        batch: Whether `vary` draws many trials at once, which is much faster. It then gets a
            `BatchRandom`, and `is_outlier` and its result have the trials on a first axis.

    Example:
        >>> import numpy as np
        >>> Laws(np.array([0.7, 0.3]), np.array([0.4, 0.6])).symbols
        2
    """

    nominal: Floats
    anomalous: Floats
    _: KW_ONLY
    vary: Callable[[Any, Mask], Floats] | None = None
    evidence: Callable[[Array], Floats] | None = None
    batch: bool = False

    @property
    def symbols(self) -> int:
        return len(self.nominal)

    @property
    def real(self) -> bool:
        return False


@dataclass(frozen=True, eq=False)
class Streams:
    """Sequences whose every sample is drawn: dependent symbols, or real values.

    Attributes:
        draw: `draw(rng, is_outlier, length)` yields, without end, consecutive pieces of one
            trial, each with shape (sequences, length).
        symbols: The size of the alphabet; for real values, the number of quantile bins
            through which the discrete tests see them.
        real: Whether the samples are real values, or integers from 0 to `symbols` - 1.
        nominal: The distribution of a single nominal sample, where known: a mass function, or for
            real values an object with a `ppf` method. Thresholds given as fractions need it.
        anomalous: The same for an outlier.
        evidence: For the oracles: maps samples (..., length) to the log-likelihood ratio of
            anomalous to nominal.
        markov: Whether a sample depends on the one before it at most. The sequential oracles
            need that, to add up `evidence` sample by sample.
        batch: Whether `draw` draws many trials at once, which is much faster. It then gets a
            `BatchRandom`, and `is_outlier` and the pieces have the trials on a first axis.
        supply: Where the data is finite: the most nominal sequences, outliers and samples.

    Example:
        >>> def shifted(rng, is_outlier, length):
        ...     while True:
        ...         yield rng.normal(size=(len(is_outlier), length)) + is_outlier[:, None]
        >>> source = Streams(shifted, symbols=8, real=True)
    """

    draw: Callable[[Any, Mask, int], Iterator[Array]]
    _: KW_ONLY
    symbols: int
    real: bool = False
    nominal: Any = None
    anomalous: Any = None
    evidence: Callable[[Array], Floats] | None = None
    markov: bool = False
    batch: bool = False
    supply: tuple[int, int, int] | None = None


Source = Laws | Streams
