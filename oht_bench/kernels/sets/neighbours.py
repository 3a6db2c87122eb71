"""The sets next to a given one: with a member swapped, added or dropped."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Counts, Floats, Mask
from oht_bench.kernels.jit import compiled
from oht_bench.kernels.xlogx import xlogx


@compiled
def neighbour_losses(
    counts: Counts, members: Mask, smallest: int, largest: int, table: Floats
) -> Floats:
    """The log-likelihood that each neighbour's split loses; infinite where there is no such set.

    Shape (looks, largest + 1, sequences + 1): the member that leaves, and the sequence that joins.
    The last place on either axis stands for none.
    """
    looks, sequences, symbols = counts.shape
    losses = np.full((looks, largest + 1, sequences + 1), np.inf)
    inside, total = np.empty(symbols, np.int64), np.empty(symbols, np.int64)
    leaving = np.empty(largest, np.int64)
    for look in range(looks):
        size = samples = 0
        for i in range(sequences):
            if members[look, i]:
                leaving[size] = i
                size += 1
        own = 0.0
        for symbol in range(symbols):
            inside[symbol] = total[symbol] = 0
            for i in range(sequences):
                total[symbol] += counts[look, i, symbol]
                inside[symbol] += counts[look, i, symbol] * members[look, i]
            samples += counts[look, 0, symbol]
            own += xlogx(table, inside[symbol]) + xlogx(table, total[symbol] - inside[symbol])
        own -= xlogx(table, size * samples) + xlogx(table, (sequences - size) * samples)
        for place in range(size + 1):
            leaves = place < size
            for j in range(sequences + 1):
                joins = j < sequences
                new_size = size - leaves + joins
                if (joins and members[look, j]) or not (leaves or joins):
                    continue
                if not smallest <= new_size <= largest:
                    continue
                loss = own + xlogx(table, new_size * samples)
                loss += xlogx(table, (sequences - new_size) * samples)
                for symbol in range(symbols):
                    count = inside[symbol] - (counts[look, leaving[place], symbol] if leaves else 0)
                    count += counts[look, j, symbol] if joins else 0
                    loss -= xlogx(table, count) + xlogx(table, total[symbol] - count)
                losses[look, place if leaves else largest, j] = loss
    return losses
