"""Trials whose every sample is drawn: dependent symbols, or real values seen through bins."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from oht_bench.core.sources import Streams
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys, Mask
from oht_bench.kernels.counting import count_symbols, quantile_edges, to_bins
from oht_bench.kernels.draws import random_numbers
from oht_bench.simulation.trials import Trials

_SHORTEST_PIECE = 64


class StreamTrials(Trials):
    """Reads each trial's stream as far as the test needs."""

    def __init__(self, source: Streams, keys: Keys, truth: Mask, samples: int, first: int) -> None:
        """The generator yields pieces of `samples`, whichever test reads `first` of them."""
        self.source = source
        self.keys = keys
        self.truth = truth
        self.seen = first
        self._length = max(samples, _SHORTEST_PIECE)
        self._readers = {trial: self._reader(trial) for trial in range(len(keys))}
        self._firsts = [reader.read(0, first) for reader in self._readers.values()]
        self._histories: dict[int, _Reader] = {}
        self._edges = []
        if source.real:
            self._edges = [quantile_edges(values, source.symbols) for values in self._firsts]
        counts = [
            count_symbols(self._symbols(trial, values), source.symbols)
            for trial, values in enumerate(self._firsts)
        ]
        self.counts = np.stack(counts)

    def advance(self, active: Indices, steps: int) -> Counts:
        self._readers = {trial: self._readers[trial] for trial in active.tolist()}
        self._histories = {
            trial: reader for trial, reader in self._histories.items() if trial in self._readers
        }
        symbols = [
            self._symbols(trial, reader.read(self.seen, self.seen + steps))
            for trial, reader in self._readers.items()
        ]
        return self._append(active, np.stack(symbols))

    def values(self, trial: int, samples: int) -> Array:
        if samples <= self._firsts[trial].shape[1]:
            return self._firsts[trial][:, :samples]
        # A second reader keeps the whole past, so that only tests that ask for it pay for it.
        if trial not in self._histories:
            self._histories[trial] = self._reader(trial)
        return self._histories[trial].read(0, samples)

    def evidence(self) -> Floats:
        assert self.source.evidence is not None
        return self.source.evidence(np.stack(self._firsts))

    def _reader(self, trial: int) -> _Reader:
        rng = random_numbers.generator(self.keys[trial], random_numbers.SOURCE)
        pieces = self.source.draw(rng, self.truth[trial].copy(), self._length)
        if isinstance(pieces, np.ndarray):
            raise PluginError("a generator's draw must yield its pieces, not return one")
        return _Reader(self.source, iter(pieces), self.truth.shape[1])

    def _symbols(self, trial: int, values: Array) -> Counts:
        if self.source.real:
            return to_bins(np.array(values, order="C"), self._edges[trial])
        return np.array(values, np.int32, order="C")


class _Reader:
    """A window on one stream. What lies before the last `start` is let go."""

    def __init__(self, source: Streams, pieces: Iterator[Array], sequences: int) -> None:
        self._source = source
        self._pieces = pieces
        self._start = 0
        self._window: Array = np.empty((sequences, 0), float if source.real else np.int32)

    def read(self, start: int, stop: int) -> Array:
        missing = stop - self._start - self._window.shape[1]
        if missing > 0:
            parts = [self._window[:, start - self._start :]]
            while missing > 0:
                parts.append(self._next())
                missing -= parts[-1].shape[1]
            self._window = np.concatenate(parts, axis=1)
            self._start = start
            self._window.flags.writeable = False
        return self._window[:, start - self._start : stop - self._start]

    def _next(self) -> Array:
        """The generator's next piece, checked."""
        source = self._source
        piece = next(self._pieces, None)
        if piece is None:
            raise PluginError("the generator's stream ended; it must yield pieces without end")
        piece = np.asarray(piece)
        if piece.ndim != 2 or len(piece) != len(self._window) or not piece.size:
            raise PluginError(
                f"the generator yielded shape {piece.shape}; expected ({len(self._window)}, length)"
            )
        if source.real and not np.isfinite(piece).all():
            raise PluginError("the generator yielded NaN or an infinite value")
        if not source.real and not (
            piece.dtype.kind in "iub" and 0 <= piece.min() <= piece.max() < source.symbols
        ):
            raise PluginError(f"the generator must yield integers from 0 to {source.symbols - 1}")
        return piece.astype(self._window.dtype, copy=False)
