"""How a test accounts for its decision."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

from oht_bench.kernels.arrays import Floats, Mask


@dataclass(frozen=True)
class Standing:
    """Where each sequence stands in a test's eyes, for `detect` to show beside the verdict.

    Attributes:
        scores: Of shape (looks, sequences); higher is more like an outlier.
        bar: For each look, the score above which sequences are named, if there is one.
        doubtful: With the shape of `scores`: those near misses, and those named on weak grounds,
            that a person should look at.
        meaning: A sentence or two on what a score is.

    Example:
        >>> def standing(batch, found, *, threshold):
        ...     scores = batch.types[..., 1]
        ...     return Standing(scores, bar=np.full(len(batch), threshold))
    """

    scores: Floats
    _: KW_ONLY
    bar: Floats | None = None
    doubtful: Mask | None = None
    meaning: str = ""
