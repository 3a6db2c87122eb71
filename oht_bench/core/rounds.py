"""What a sequential test with memory sees."""

from __future__ import annotations

from oht_bench.core.batch import Batch
from oht_bench.core.looks import Looks
from oht_bench.kernels.arrays import Array


class Rounds(Batch):
    """A `Batch` with one look for each trial that is undecided, and with what happened since.

    A round is one sample from each sequence. A test with `memory=True` gets this at each look,
    and returns what any sequential test in batch form does. With `blocks=True` it may get several
    looks of each trial at once: those after each of the last rounds, trial by trial.

    Attributes:
        state: The test's own arrays, each with the trials on its first axis. It is empty at the
            first look. Trials that stop are taken out of every array.
        n: The scenario's number of samples.

    Example:
        >>> from oht_bench import largest
        >>> def running_ratio(rounds):
        ...     steps = (rounds.new - 0.4).sum(axis=2)
        ...     rounds.state["sums"] = rounds.state.get("sums", 0) + steps
        ...     sums = rounds.state["sums"]
        ...     return (abs(sums) > 5).all(axis=1), largest(sums, rounds.outliers)
    """

    def __init__(self, looks: Looks, new: Array, state: dict[str, Array], n: int) -> None:
        super().__init__(looks)
        self._new = new
        self.state = state
        self.n = n

    @property
    def new(self) -> Array:
        """The samples since the last look, or at the first, all: (trials, sequences, rounds).

        They are symbols; or for a test with `real=True`, the values.
        """
        self._looks.read_order = True
        return self._new
