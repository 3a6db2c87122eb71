"""The loops of the built-in generators, which turn uniform numbers into samples and laws."""

from __future__ import annotations

import numpy as np

from oht_bench.kernels.arrays import Array, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled


@compiled
def sticky_symbols(
    uniforms: Floats, is_outlier: Mask, edges: Floats, stay: float, last: Counts
) -> Counts:
    """Each symbol repeats the last with probability `stay`, and is otherwise drawn afresh.

    `edges` are the two cumulative laws. `last` moves along, and is -1 before the first symbol.
    """
    trials, sequences, length = uniforms.shape
    symbols = np.empty(uniforms.shape, np.int32)
    fresh, kept_bits = np.empty(length, np.int32), np.empty(length, np.int32)
    for trial in range(trials):
        for i in range(sequences):
            group = 1 if is_outlier[trial, i] else 0
            for sample in range(length):
                fresh[sample] = 0
                kept_bits[sample] = -1 if uniforms[trial, i, sample] < stay else 0
            # The part of a uniform number above `stay` is uniform again, and picks the symbol.
            for edge in range(edges.shape[1]):
                cutoff = stay + (1 - stay) * edges[group, edge]
                for sample in range(length):
                    fresh[sample] += uniforms[trial, i, sample] >= cutoff
            if last[trial, i] < 0:
                fresh[0] = kept_bits[0] = 0
                for edge in range(edges.shape[1]):
                    fresh[0] += uniforms[trial, i, 0] >= edges[group, edge]
            symbol = last[trial, i]
            for sample in range(length):
                symbol = (symbol & kept_bits[sample]) | fresh[sample]
                symbols[trial, i, sample] = symbol
            last[trial, i] = symbol
    return symbols


@compiled
def deal(uniforms: Floats, group: Mask, choices: int) -> Indices:
    """A random choice for each member of a group, with none repeated until all are used."""
    dealt = np.zeros(group.shape, np.int64)
    deck = np.empty(choices, np.int64)
    members = np.empty(group.shape[1], np.int64)
    for trial in range(len(group)):
        size = 0
        for i in range(group.shape[1]):
            members[size] = i
            size += group[trial, i]
        for choice in range(choices):
            deck[choice] = choice
        for place in range(size):
            used = place % choices
            other = used + int(uniforms[trial, 0, place] * (choices - used))
            deck[used], deck[other] = deck[other], deck[used]
            # The members are taken in a random order too, or the first ones would always differ.
            other = place + int(uniforms[trial, 1, place] * (size - place))
            members[place], members[other] = members[other], members[place]
            dealt[trial, members[place]] = deck[used]
    return dealt


@compiled
def copy_blocks(
    uniforms: Floats, joined: Array, starts: Indices, sizes: Indices, block: int
) -> Array:
    """Copy a block from the place in a recording that each uniform number picks, wrapping around.

    Each sequence's recording lies in `joined` from its start, with its size.
    """
    trials, sequences, blocks = uniforms.shape
    out = np.empty((trials, sequences, blocks * block), joined.dtype)
    places = np.empty(blocks, np.int64)
    for trial in range(trials):
        for i in range(sequences):
            size = sizes[trial, i]
            start = starts[trial, i]
            if block == 1:
                for sample in range(blocks):
                    places[sample] = start + np.int64(uniforms[trial, i, sample] * size)
                for sample in range(blocks):
                    if places[sample] >= len(joined):  # never; it keeps away slow vector gathers
                        break
                    out[trial, i, sample] = joined[np.uint64(places[sample])]
                continue
            for number in range(blocks):
                first = np.int64(uniforms[trial, i, number] * size)
                for step in range(block):
                    place = first + step - (size if first + step >= size else 0)
                    out[trial, i, np.uint64(number * block + step)] = joined[
                        np.uint64(start + place)
                    ]
    return out


@compiled
def autoregress(normals: Floats, correlation: float, last: Floats) -> Floats:
    """Standard normal numbers, each correlated with the one before. `last` moves along."""
    out = np.empty(normals.shape)
    fresh = np.sqrt(1 - correlation**2)
    for trial in range(len(normals)):
        for i in range(normals.shape[1]):
            value = last[trial, i]
            for step in range(normals.shape[2]):
                value = correlation * value + fresh * normals[trial, i, step]
                out[trial, i, step] = value
            last[trial, i] = value
    return out


@compiled
def cut_into_symbols(values: Floats, is_outlier: Mask, edges: Floats) -> Counts:
    """The number of its group's edges that each value has passed."""
    symbols = np.zeros(values.shape, np.int32)
    for trial in range(len(values)):
        for i in range(values.shape[1]):
            for edge in edges[1 if is_outlier[trial, i] else 0]:
                for step in range(values.shape[2]):
                    symbols[trial, i, step] += values[trial, i, step] >= edge
    return symbols
