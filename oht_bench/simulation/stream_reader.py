"""Reading the streams of a group of trials, from a generator in either form."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from oht_bench.core.batch_random import BatchRandom
from oht_bench.core.sources import Streams
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Indices, Keys, Mask
from oht_bench.kernels.draws import random_numbers

_LEAST_USED = 1 / 3  # of the trials that a batch generator draws, before it starts over with fewer


class StreamReader(ABC):
    """A reader of some trials' streams, which can only go forward."""

    @abstractmethod
    def read(self, trials: Indices, start: int, stop: int) -> Array:
        """Read a range of samples of some trials, which are sorted and among those last read."""


def open_streams(source: Streams, keys: Keys, truth: Mask, length: int) -> StreamReader:
    """Open the streams of some trials, and ask the generator for pieces of this length."""
    return (_Together if source.batch else _OneByOne)(source, keys, truth, length)


class Recording(StreamReader):
    """The first `end` samples of some trials, kept so that any number of tests can read them."""

    def __init__(self, reader: StreamReader, source: Streams, trials: int, end: int) -> None:
        self._reader = reader
        self._trials = np.arange(trials)
        self._end = end
        self._kept_as = float if source.real else np.min_scalar_type(source.symbols)
        self._read_as = float if source.real else np.int32
        self._samples: Array = np.empty(0)

    def read(self, trials: Indices, start: int, stop: int) -> Array:
        drawn = self._samples.shape[-1]
        if not drawn:
            self._samples = self._reader.read(self._trials, 0, stop).astype(self._kept_as)
        elif stop > drawn:
            rest = self._reader.read(self._trials, drawn, self._end).astype(self._kept_as)
            self._samples = np.concatenate([self._samples, rest], axis=2)
        return self._samples[trials, :, start:stop].astype(self._read_as)


class _OneByOne(StreamReader):
    def __init__(self, source: Streams, keys: Keys, truth: Mask, length: int) -> None:
        self._windows = {}
        for trial, key in enumerate(keys):
            rng = random_numbers.generator(key, random_numbers.SOURCE)
            pieces = source.draw(rng, truth[trial].copy(), length)
            self._windows[trial] = _Window(source, pieces, truth[trial].shape)

    def read(self, trials: Indices, start: int, stop: int) -> Array:
        self._windows = {trial: self._windows[trial] for trial in trials.tolist()}
        return np.stack([window.read(start, stop) for window in self._windows.values()])


class _Together(StreamReader):
    def __init__(self, source: Streams, keys: Keys, truth: Mask, length: int) -> None:
        self._source = source
        self._keys = keys
        self._truth = truth
        self._length = length
        self._open(np.arange(len(keys)))

    def _open(self, trials: Indices) -> None:
        self._drawn = trials
        truth = self._truth[trials]
        pieces = self._source.draw(BatchRandom(self._keys[trials]), truth, self._length)
        self._window = _Window(self._source, pieces, truth.shape)

    def read(self, trials: Indices, start: int, stop: int) -> Array:
        # Drawing the past of a few trials again is cheaper than the future of all.
        if stop > self._window.end and len(trials) <= _LEAST_USED * len(self._drawn):
            self._open(trials)
        samples = self._window.read(start, stop)
        if len(trials) == len(self._drawn):
            return samples
        return samples[np.searchsorted(self._drawn, trials)]


class _Window:
    """A window on a generator's pieces, whose last axis is time. What lies before is let go."""

    def __init__(self, source: Streams, pieces: Iterable[Array], shape: tuple[int, ...]) -> None:
        if isinstance(pieces, np.ndarray):
            raise PluginError("a generator's draw must yield its pieces, not return one")
        self._source = source
        self._pieces: Iterator[Array] = iter(pieces)
        self._held: Array = np.empty((*shape, 0), float if source.real else np.int32)
        self.end = 0

    def read(self, start: int, stop: int) -> Array:
        if stop > self.end:
            parts = [self._from(start)] if start < self.end else []
            while stop > self.end:
                if parts:  # the generator may fill one array again and again
                    parts[-1] = parts[-1].copy()
                piece = self._next()
                self.end += piece.shape[-1]
                if self.end > start:
                    parts.append(piece)
            self._held = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)
        return self._from(start)[..., : stop - start]

    def _from(self, start: int) -> Array:
        return self._held[..., start - self.end + self._held.shape[-1] :]

    def _next(self) -> Array:
        """The generator's next piece, checked."""
        source = self._source
        piece = next(self._pieces, None)
        if piece is None:
            raise PluginError("the generator's stream ended; it must yield pieces without end")
        piece = np.asarray(piece)
        shape = self._held.shape[:-1]
        if piece.shape[:-1] != shape or not piece.size:
            expected = ", ".join(map(str, shape))
            raise PluginError(
                f"the generator yielded shape {piece.shape}; expected ({expected}, length)"
            )
        if source.real and not np.isfinite(piece).all():
            raise PluginError("the generator yielded NaN or an infinite value")
        if not source.real and not (
            piece.dtype.kind in "iub" and 0 <= piece.min() <= piece.max() < source.symbols
        ):
            raise PluginError(f"the generator must yield integers from 0 to {source.symbols - 1}")
        # Trials drawn one by one take turns, and might share an array.
        return piece.astype(self._held.dtype, copy=not (source.batch and piece.flags.writeable))
