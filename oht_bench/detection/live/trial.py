"""One trial whose samples are handed in, and the sequential test that waits on it."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.detection.live.rows import RowReader
from oht_bench.detection.recorded_trials import keys_of
from oht_bench.errors import PluginError
from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.simulation.judge import Judge
from oht_bench.simulation.sequential import SequentialRun
from oht_bench.simulation.trials import Trials

_ONLY = np.zeros(1, np.int64)


class LiveTrial(Trials):
    """A trial whose samples arrive one row at a time, and are kept only while the test can ask.

    Attributes:
        found: What the test named, once it has stopped.
    """

    def __init__(self, judge: Judge, reader: RowReader, seed: int) -> None:
        sequences = len(reader.names)
        self.keys = keys_of(seed, _ONLY)
        self.truth = np.zeros((1, sequences), bool)
        self.counts = np.zeros((1, sequences, reader.size), np.int32)
        self.seen = 0
        self.found: Mask | None = None
        self._judge = judge
        self._reader = reader
        self._first_look = max(judge.n - 1, 1)
        self._run: SequentialRun | None = None
        self._kept: Array = np.empty((sequences, 1), np.int32 if reader.symbols else float)

    @property
    def out_of_looks(self) -> bool:
        return self.found is None and self._run is not None and self._run.over

    def add(self, values: Array) -> None:
        """Take one round, and let the test look if it is due to."""
        if self._needs_no_past:
            self._kept = values[:, None]
        else:
            if self.seen == self._kept.shape[1]:  # it doubles, so that it is seldom copied
                self._kept = np.pad(self._kept, [(0, 0), (0, self.seen)])
            self._kept[:, self.seen] = values
        counts = self._append(_ONLY, self._reader.codes(values).reshape(1, -1, 1))
        if self.seen < self._first_look:
            return
        run = self._run or SequentialRun(self._judge, self)
        run.take(counts)
        self._run = run
        if run.decisions.decided[0]:
            self.found = run.decisions.found[0]

    @property
    def unproven(self) -> bool:
        """Whether a search of the test was cut short."""
        return self._run is not None and bool(self._run.decisions.unproven[0])

    @property
    def _needs_no_past(self) -> bool:
        return self._judge.test.batch and self._run is not None

    def values(self, trial: int, samples: int) -> Array:
        values = self._kept[:, :samples]
        values.flags.writeable = False
        return values

    def latest(self, active: Indices, count: int, *, raw: bool) -> Array:
        values = self._kept[None, :, : self.seen][..., -count:].copy()
        return values if raw else self._reader.codes(values)

    def advance(self, active: Indices, steps: int) -> Counts:
        raise NotImplementedError("live samples cannot be drawn; they come through `add`")

    def evidence(self, looks: Counts) -> Floats:
        raise PluginError("live data has no known distributions")

    def saved(self) -> dict[str, Any]:
        """Return the state as plain data. A one-trial test may hold any object, and is replayed."""
        if self.found is not None:
            return {"counts": packed(self.counts), "found": self.found.tolist()}
        if self._run is None or not self._needs_no_past:
            return {"rows": packed(self._kept[:, : self.seen].T)}
        return {
            "counts": packed(self.counts),
            "state": {name: packed(array) for name, array in self._run.state.items()},
            "unseen": [packed(rounds) for rounds in self._run.unseen],
        }

    def restore(self, saved: dict[str, Any]) -> None:
        """Bring a new trial to where `saved` was taken."""
        if "rows" in saved:
            for values in unpacked(saved["rows"]):
                if self.found is None:
                    self.add(values)
            return
        self.counts = unpacked(saved["counts"])
        self.seen = int(self.counts[0, 0].sum())
        if "found" in saved:
            self.found = np.array(saved["found"])
            return
        state = {name: unpacked(array) for name, array in saved["state"].items()}
        unseen = [unpacked(rounds) for rounds in saved["unseen"]]
        self._run = SequentialRun.resumed(self._judge, self, state, unseen)


def packed(array: Array) -> Any:
    """Free of NumPy's own pickles, which change with its releases, where the type allows."""
    if array.dtype.kind not in "biufc":
        return array.copy()
    return {"type": array.dtype.str, "shape": list(array.shape), "bytes": array.tobytes()}


def unpacked(saved: Any) -> Array:
    if isinstance(saved, np.ndarray):
        return saved
    return np.frombuffer(saved["bytes"], saved["type"]).reshape(saved["shape"]).copy()
