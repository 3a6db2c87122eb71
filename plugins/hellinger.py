"""A drop-in score. Any file in this folder that imports oht_bench joins the benchmark."""

import numpy as np
from numpy.typing import NDArray

from oht_bench import Score, hookimpl


def hellinger(p: NDArray[np.float64], q: NDArray[np.float64]) -> NDArray[np.float64]:
    """The squared Hellinger distance. Symbols are on the last axis; the others broadcast."""
    return np.asarray(((np.sqrt(p) - np.sqrt(q)) ** 2).sum(axis=-1) / 2)


@hookimpl
def oht_scores() -> list[Score]:
    return [
        Score(
            "hellinger",
            hellinger,
            convex=True,
            symmetric=True,
            description="Squared Hellinger distance",
        )
    ]
