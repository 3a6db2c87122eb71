"""The loop of the jury tests. docs/proof.md has their rule, under the same names."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from oht_bench.kernels.arrays import TIE, Counts, Floats, Indices, Mask
from oht_bench.kernels.jit import compiled, inlined

_PRIOR = 4  # samples for each degree of freedom of a bet; the error bound holds with any


class Bets(NamedTuple):
    """What the test remembers, with the trials on the first axis.

    Attributes:
        counts: Shape (trials, symbols, sequences).
        won: W, for each sequence.
        paid: B, for each sequence that bets and each that is bet on.
        excused: For each sequence, the unnamed others that are not in its jury.
    """

    counts: Floats
    won: Floats
    paid: Floats
    excused: Indices
    named: Mask


@compiled
def play_rounds(
    new: Counts, bets: Bets, seen: int, looks: int, known: bool, error: float, margin: float
) -> tuple[Mask, Mask]:
    """Take the new rounds after `seen` earlier ones, and judge each of the last `looks`."""
    trials, sequences, rounds = new.shape
    symbols, most = bets.counts.shape[1], bets.excused.shape[2]
    size = sequences - most
    stop = np.zeros(trials * looks, np.bool_)
    found = np.zeros((trials * looks, sequences), np.bool_)
    row, spare = np.empty(sequences, np.int64), np.empty(most, np.int64)
    evidence, work = np.empty(sequences), np.zeros((3, symbols))
    for trial in range(trials):
        counts, named = bets.counts[trial], bets.named[trial]
        won, paid, excused = bets.won[trial], bets.paid[trial], bets.excused[trial]
        left = most  # how many may yet be named, which is also how many each jury excuses
        for i in range(sequences):
            left -= named[i]
        for step in range(rounds):
            top = 0
            if left and seen + step == 0:
                _weigh_evidence(won, paid, named, excused, left, size, evidence)
            if left:
                for i in range(sequences):
                    row[i] = new[trial, i, step]
                _bet(row, counts, won, paid, named, excused, left, size, seen + step, work)
            while left:
                top = _weigh_evidence(won, paid, named, excused, left, size, evidence)
                if evidence[top] < math.log((size if known else 2 * (size + left)) / error):
                    break
                named[top] = True
                left -= 1
            look = step - (rounds - looks)
            if look < 0:
                continue
            allowed = (seen + step + 1) * margin * size / (size + 1)
            allowed -= math.log(2 * (most - left + 1) / error)
            if not left or (not known and _cleared(counts, named, top, size, allowed, spare)):
                stop[trial * looks + look] = True
                for i in range(sequences):
                    found[trial * looks + look, i] = named[i]
                break
    return stop, found


@inlined
def _bet(
    row: Indices,
    counts: Floats,
    won: Floats,
    paid: Floats,
    named: Mask,
    excused: Indices,
    left: int,
    size: int,
    seen: int,
    work: Floats,
) -> None:
    """Settle every unnamed sequence's bet on one round, and count the round."""
    symbols, sequences = counts.shape
    shown, totals, weights = work[0], work[1], work[2]  # over the unnamed, for each symbol
    for symbol in range(symbols):
        shown[symbol] = totals[symbol] = weights[symbol] = 0
    for j in range(sequences):
        shown[row[j]] += not named[j]
    for symbol in range(symbols):
        for j in range(sequences if shown[symbol] else 0):
            totals[symbol] += 0 if named[j] else counts[symbol, j]
    for i in range(sequences):
        if named[i]:
            continue
        total = 0.0
        for symbol in range(symbols):
            if shown[symbol]:
                in_jury = totals[symbol] + 1
                for place in range(left):
                    in_jury -= counts[symbol, excused[i, place]]
                over_share = counts[symbol, i] * (size * seen + symbols) / in_jury
                weights[symbol] = _PRIOR * (symbols - 1) + over_share
                total += shown[symbol] * weights[symbol]
        for place in range(left):
            total -= weights[row[excused[i, place]]]
        scale = size / total
        won[i] += math.log(weights[row[i]] * scale)
        for j in range(sequences):
            paid[i, j] += weights[np.uint64(row[j])] * scale - 1
    for j in range(sequences):
        counts[row[j], j] += 1


@inlined
def _weigh_evidence(
    won: Floats, paid: Floats, named: Mask, excused: Indices, left: int, size: int, evidence: Floats
) -> int:
    """Choose each unnamed sequence's jury, and return the sequence with the most evidence."""
    top = -1
    for i in range(len(won)):
        if not named[i]:
            others = _sum_without(paid[i], 1.0, named, i, left, excused[i])
            evidence[i] = won[i] - (paid[i, i] + others) / size
            if top < 0 or evidence[i] > evidence[top] + TIE:
                top = i
    return top


@compiled
def _sum_without(
    values: Floats, sign: float, named: Mask, own: int, count: int, lowest: Indices
) -> float:
    """Sum the unnamed others' values, without the `count` whose sign × value is lowest.

    Among equals, the later ones are left out. They are entered in `lowest`, as a heap whose root is
    the first to give way.
    """
    total, held, limit = 0.0, 0, math.inf if count else -math.inf
    for j in range(len(values) - 1, -1, -1):
        if named[j] or j == own:
            continue
        total += values[j]
        value = sign * values[j] + TIE
        if value < limit:
            held = min(held + 1, count)
            place = count - held  # the heap fills from its end, and then `j` replaces its root
            while 2 * place + 1 < count:
                child = 2 * place + 1
                if child + 1 < count:
                    gap = sign * (values[lowest[child + 1]] - values[lowest[child]])
                    child += gap > (-TIE if lowest[child + 1] < lowest[child] else TIE)
                if value >= sign * values[lowest[child]]:
                    break
                lowest[place] = lowest[child]
                place = child
            lowest[place] = j
            if held == count:
                limit = sign * values[lowest[0]]
    for place in range(count):
        total -= values[lowest[place]]
    return total


@inlined
def _cleared(
    counts: Floats, named: Mask, first: int, size: int, allowed: float, spare: Indices
) -> bool:
    """Whether Γ is within `allowed` for all unnamed sequences. `first` is the likeliest not to."""
    symbols, sequences = counts.shape
    beyond = sequences - 1 - size  # the unnamed others, less those that make a group
    for j in range(sequences):
        beyond -= named[j]
    for offset in range(sequences):
        i = (first + offset) % sequences
        statistic = 0.0
        for symbol in range(0 if named[i] else symbols):
            largest = 0.0
            for side in range(2):
                peers = _sum_without(counts[symbol], 2.0 * side - 1, named, i, beyond, spare)
                own = counts[symbol, i]
                mean = (own + peers) / (size + 1)
                term = own * math.log(own / mean) if own else 0.0
                term += peers * math.log(peers / (size * mean)) if peers else 0.0
                largest = max(largest, term)
            statistic += largest
            if statistic > allowed:
                return False
    return True
