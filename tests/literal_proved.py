"""The proved tests as docs/proof.md defines them, with every rival set enumerated."""

import functools
import itertools
import math
from collections import Counter

import numpy as np
from scipy.special import logsumexp, softmax, xlogy

from tests.support import batch_of


def grid_of(largest):
    points = [30.0]
    while points[-1] / (1 + 0.15 / math.sqrt(largest)) >= 0.001:
        points.append(points[-1] / (1 + 0.15 / math.sqrt(largest)))
    return np.array(sorted([0, *points, *(-point for point in points)]))


def sets_of(sequences, size):
    return list(itertools.combinations(range(sequences), size))


@functools.cache
def one_round(sequences, size, ones, odds):
    """A and its slope, from every way to place the ones."""
    inside = np.array([sum(i < size for i in places) for places in sets_of(sequences, ones)])
    exponents = np.outer(odds, inside)
    return np.array([logsumexp(exponents, axis=1), softmax(exponents, axis=1) @ inside])


def normaliser(bits, size, odds):
    rounds, odds = Counter(bits.sum(axis=1).tolist()), tuple(odds.tolist())
    return sum(often * one_round(bits.shape[1], size, ones, odds) for ones, often in rounds.items())


@functools.cache
def fading(length):
    weights = 0.3 * 0.7 ** np.arange(length)
    weights[-1] += 1 - weights.sum()
    return weights


def mixtures(grid, likelihoods):
    broad = np.average(likelihoods, weights=np.sqrt(abs(grid) / (1 + grid**2)))
    found = []
    for cell in range(len(grid) - 1):
        outward = likelihoods[cell + 1 :] if grid[cell] >= 0 else likelihoods[cell::-1]
        found.append((broad + fading(len(outward)) @ outward) / 2)
    return np.array(found)


def passes(bits, candidate, sizes, error):
    """`bits` has a row for each round, and the candidate has the most ones."""
    samples, sequences = bits.shape
    counts, grid = bits.sum(axis=0), grid_of(max(sizes))
    if min(counts[list(candidate)]) <= max(np.delete(counts, candidate)):
        return False
    own = grid * counts[list(candidate)].sum() - normaliser(bits, len(candidate), grid)[0]
    log_m = None
    for size in sizes:
        rivals = [counts[list(s)].sum() for s in sets_of(sequences, size) if s != candidate]
        a, slope = normaliser(bits, size, grid)
        log_f = logsumexp(np.outer(grid, rivals), axis=1) - a
        log_u = np.maximum(log_f[1:], log_f[:-1]) + np.diff(grid) * np.diff(slope) / 4
        log_u[[0, -1]] += samples * size * sequences * math.exp(-30)
        if log_m is None:
            log_m = np.log(mixtures(grid, np.exp(own - own.max()))) + own.max()
        share = error * math.comb(sequences, size) / math.comb(sequences, len(candidate))
        if (log_u > math.log(share) + log_m).any():
            return False
    return True


def share_of(symbols, cut):
    return (2 if 2 * cut == symbols else 1) / (symbols // 2) / math.comb(symbols, cut)


def fit(bits, members):
    groups = bits[:, list(members)], np.delete(bits, members, axis=1)
    shares = np.array([[group.mean(), 1 - group.mean()] for group in groups])
    return xlogy(shares, shares).sum(axis=1) @ [group.size for group in groups]


def named(data, symbols, sizes, error):
    """The set that may be named after these rounds, or None."""
    own_sizes = [size for size in sizes if size]
    if symbols <= 3:
        for symbol in range(symbols == 2, symbols):
            for bits, size in itertools.product((data == symbol, data != symbol), own_sizes):
                candidate = tuple(sorted(np.argsort(-bits.sum(axis=0))[:size].tolist()))
                if passes(bits, candidate, sizes, error * share_of(symbols, 1)):
                    return set(candidate)
        return None
    counts = np.array([np.bincount(own, minlength=symbols) for own in data.T])
    members = batch_of([counts]).best_sets(own_sizes[0], own_sizes[-1], greedy=True).members[0]
    candidate = tuple(np.flatnonzero(members).tolist())
    totals = counts.sum(axis=0)
    favour = np.where(totals, counts[members].sum(axis=0) / np.maximum(totals, 1), -1)
    for cut in range(1, symbols):
        bits = np.isin(data, np.argsort(-favour, kind="stable")[:cut])
        ones, share = bits.sum(axis=0), error * share_of(symbols, cut)
        swap = {*candidate, np.where(members, -1, ones).argmax()}
        swap -= {np.where(members, ones, np.inf).argmin()}
        is_promising = fit(bits, candidate) - fit(bits, sorted(swap)) >= -math.log(share)
        if is_promising and passes(bits, candidate, sizes, share):
            return set(candidate)
    return None


def cleared(data, symbols, most, error, odds_ratio):
    odds = np.log([1 / odds_ratio, odds_ratio])
    for symbol in range(symbols):
        bits = data == symbol
        if bits.all() or not bits.any():
            if len(data) < 1000 * math.log(100 / error):
                return False
            continue
        for size in range(1, most + 1):
            a = normaliser(bits, size, odds)[0] - normaliser(bits, 0, odds)[0]
            ones = [bits[:, list(members)].sum() for members in sets_of(data.shape[1], size)]
            if (np.outer(ones, odds) - a).max() > math.log(0.99 * error):
                return False
    return True


def run(data, symbols, error, outliers=None, most=None, odds_ratio=None):
    """The set and the stop; `data` has a row for each round."""
    for samples in range(1, len(data) + 1):
        if (symbols > 3 or not outliers) and samples % max(samples // 32, 1):
            continue
        if outliers:
            found = named(data[:samples], symbols, [outliers], error)
        else:
            found = named(data[:samples], symbols, range(most + 1), error / 2 / most)
            if found is None and cleared(data[:samples], symbols, most, error / 2, odds_ratio):
                found = set()
        if found is not None:
            return found, samples
    return None, len(data)
