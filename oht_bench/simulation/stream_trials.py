"""Trials whose every sample is drawn: dependent symbols, or real values seen through bins."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from oht_bench.core.sources import Streams
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Keys, Mask
from oht_bench.kernels.counting import count_bins, count_symbols, edges_of_trials, to_bins
from oht_bench.simulation.stream_reader import Recording, StreamReader, open_streams
from oht_bench.simulation.trials import Trials

_SHORTEST_PIECE = 64
_MOST_RECORDINGS = 16  # each of a chunk of trials, which takes a few megabytes
_ONLY = np.zeros(1, np.int64)


class StreamTrials(Trials):
    """Reads each trial's stream as far as the test needs."""

    def __init__(
        self,
        source: Streams,
        keys: Keys,
        truth: Mask,
        samples: int,
        first: int,
        recordings: dict[bytes, Recording] | None = None,
    ) -> None:
        """Draw the `first` samples. The generator yields pieces of `samples`, whatever the test.

        With `recordings`, two pieces of each trial are kept there, and no more can be read.
        """
        self._recordings = recordings
        self.source = source
        self.keys = keys
        self.truth = truth
        self.seen = first
        self._first = first
        self._length = max(samples, _SHORTEST_PIECE)
        self._histories: dict[int, StreamReader] = {}
        self._latest: tuple[Indices, Array] | None = None
        if source.real:
            self.counts = count_bins(self._firsts, self._edges)
        else:
            self.counts = count_symbols(self._firsts, source.symbols)

    @cached_property
    def _reader(self) -> StreamReader:
        reader = open_streams(self.source, self.keys, self.truth, self._length)
        if self._recordings is None:
            return reader
        key = b"%d %b %b" % (self._length, self.keys.tobytes(), self.truth.tobytes())
        recording = Recording(reader, self.source, len(self.keys), 2 * self._length)
        if key not in self._recordings and len(self._recordings) >= _MOST_RECORDINGS:
            del self._recordings[next(iter(self._recordings))]
        return self._recordings.setdefault(key, recording)

    @cached_property
    def _firsts(self) -> Array:
        """The samples of the first look."""
        return np.ascontiguousarray(self._reader.read(np.arange(len(self.keys)), 0, self._first))

    @cached_property
    def _edges(self) -> Floats:
        """The edges of each trial's bins, which are cut at its first look."""
        return edges_of_trials(self._firsts, self.source.symbols)

    def advance(self, active: Indices, steps: int) -> Counts:
        if self._firsts.base is not None:  # the generator's own array, which it may fill again
            self._firsts = self._firsts.copy()
        for trial in self._histories.keys() - set(active.tolist()):
            del self._histories[trial]
        samples = np.ascontiguousarray(self._reader.read(active, self.seen, self.seen + steps))
        self._latest = (active, samples)
        if self.source.real:
            samples = to_bins(samples, self._edges[active])
        return self._append(active, samples)

    def values(self, trial: int, samples: int) -> Array:
        if samples <= self._firsts.shape[2]:
            values = self._firsts[trial, :, :samples]
        else:
            # A second reader keeps the whole past, so that only tests that ask for it pay for it.
            if trial not in self._histories:
                one = slice(trial, trial + 1)
                reader = open_streams(self.source, self.keys[one], self.truth[one], self._length)
                self._histories[trial] = reader
            values = self._histories[trial].read(_ONLY, 0, samples)[0]
        values.flags.writeable = False
        return values

    def latest(self, active: Indices, count: int, *, raw: bool) -> Array:
        samples = self._firsts if self._latest is None else self._latest[1]
        if self.source.real and not raw:
            return to_bins(samples, self._edges[active])
        return samples.copy()

    def evidence(self, looks: Counts) -> Floats:
        evidence = self.source.evidence
        assert evidence is not None
        if self._latest is None:
            self._evidence = np.array(evidence(self._firsts))
            self._last_samples = self._firsts[..., -1:].copy()
            return self._evidence.copy()
        # A sample adds the evidence of it and the one before, less that of the one before.
        active, samples = self._latest
        path = np.concatenate([self._last_samples[active], samples], axis=2)
        pairs = np.lib.stride_tricks.sliding_window_view(path, 2, axis=2)
        added = evidence(pairs) - evidence(pairs[..., :1])
        running = self._evidence[active, :, None] + added.cumsum(axis=2)
        self._evidence[active] = running[..., -1]
        self._last_samples[active] = samples[..., -1:]
        return np.asarray(running.transpose(0, 2, 1).reshape(looks.shape[:2]))
