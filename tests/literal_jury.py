"""The jury tests on one trial, as docs/proof.md states them."""

import itertools
import math


def run(rows, symbols, error, most, difference=None):
    """The named set and the samples taken; None for the set if the rows run out."""
    everyone = range(len(rows[0]))
    m = len(everyone) - most
    counts = [[0] * symbols for _ in everyone]
    won = [0.0 for _ in everyone]
    paid = [[0.0 for _ in everyone] for _ in everyone]
    unnamed = list(everyone)

    def jury(i):
        others = sorted(set(unnamed) - {i}, key=lambda j: (-round(paid[i][j], 9), j))
        return [i, *others[: m - 1]]

    def evidence(i):
        return round(won[i] - sum(paid[i][j] for j in jury(i)) / m, 9)

    def gamma(i):
        groups = list(itertools.combinations(set(unnamed) - {i}, m))
        return sum(
            max(_term(counts[i][a], sum(counts[j][a] for j in group), m) for group in groups)
            for a in range(symbols)
        )

    for n, row in enumerate(rows, 1):
        for i in unnamed:
            group = jury(i)
            pooled = [1 + sum(counts[j][a] for j in group) for a in range(symbols)]
            bet = [
                4 * (symbols - 1) + c * sum(pooled) / p
                for c, p in zip(counts[i], pooled, strict=True)
            ]
            mean = sum(bet[row[j]] for j in group) / m
            won[i] += math.log(bet[row[i]] / mean)
            paid[i] = [paid[i][j] + bet[row[j]] / mean - 1 for j in everyone]
        for j in everyone:
            counts[j][row[j]] += 1
        while len(unnamed) > m:
            top = max(unnamed, key=evidence)
            if evidence(top) < math.log((m if difference is None else 2 * len(unnamed)) / error):
                break
            unnamed.remove(top)
        named = set(everyone) - set(unnamed)
        if len(named) == most:
            return named, n
        if difference is not None:
            allowed = n * difference * m / (m + 1) - math.log(2 * (len(named) + 1) / error)
            if all(gamma(i) <= allowed for i in unnamed):
                return named, n
    return None, len(rows)


def _term(x, y, m):
    shares = (1 / (m + 1), m / (m + 1))
    return sum(c * math.log(c / (s * (x + y))) for c, s in zip((x, y), shares, strict=True) if c)
