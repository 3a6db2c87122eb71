"""The loops behind the tests that judge a sequence against its peers."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Floats, Indices
from oht_bench.kernels.jit import compiled


@compiled
def distances(features: Floats, peers: Floats, squared: bool) -> Floats:
    """Return the Manhattan or Euclidean distance from each sequence to each peer.

    `features` has the shape (looks, sequences, features), and `peers` (looks, features, peers).
    """
    looks, sequences, width = features.shape
    out = np.zeros((looks, sequences, peers.shape[2]))
    for look in range(looks):
        for i in range(sequences):
            for feature in range(width):
                own = features[look, i, feature]
                for j in range(peers.shape[2]):
                    difference = own - peers[look, feature, j]
                    out[look, i, j] += difference * difference if squared else abs(difference)
    return np.sqrt(out) if squared else out


@compiled
def doubled_ranks(values: Floats, grids: Floats) -> Indices:
    """Count the points of its look's sorted grid below each value, plus those up to it."""
    ranks = np.empty(values.shape, np.int64)
    size = grids.shape[1]
    for look in range(len(values)):
        for cell in range(values.shape[1]):
            value = values[look, cell]
            below = up_to = 0
            left = size
            while left > 1:  # without branches, which would be guessed wrongly half of the time
                half = left // 2
                below += half * (grids[look, below + half - 1] < value)
                up_to += half * (grids[look, up_to + half - 1] <= value)
                left -= half
            below += grids[look, below] < value
            ranks[look, cell] = below + up_to + (grids[look, up_to] <= value)
    return ranks
