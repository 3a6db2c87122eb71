"""The tests as their definitions read, for one look, in plain Python: the oracle for fast code.

Each takes the types, and returns the set of outliers or None to wait. Scores are rounded so
that equal ones tie.
"""

import itertools
import math
from types import SimpleNamespace

import numpy as np

from oht_bench.builtin import one_trial

# These two have no derivation to check. The promise that rests on them is tried by `check`.


def kl(p, q):
    return sum(a * math.log(a / b) if b else math.inf for a, b in zip(p, q, strict=True) if a)


def mean(types):
    return [sum(column) / len(types) for column in zip(*types, strict=True)]


def gjs(p, q):
    return kl(p, mean([p, q])) + kl(q, mean([p, q]))


def hellinger(p, q):
    return sum((math.sqrt(a) - math.sqrt(b)) ** 2 for a, b in zip(p, q, strict=True)) / 2


def wavy(p, q):
    """Neither convex nor symmetric."""
    return (
        abs(math.sin(7 * (p[0] - q[0]))) * (1 + p[0])
        + sum(abs(a - b) for a, b in zip(p, q, strict=True)) / 10
    )


SCORES = {"kl": kl, "gjs": gjs, "hellinger": hellinger, "wavy": wavy}


def against(f, types, reference):
    return [round(f(own, reference), 11) for own in types]


def descending(scores):
    return sorted(range(len(scores)), key=lambda i: -scores[i])


def widest(f, types):
    return max(max(against(f, types, reference)) for reference in types)


def smaller(first, second):
    return first if len(first) <= len(second) else second


def plain(decide):
    """One of the paper's eight tests, which the package has in plain NumPy, in this file's form."""

    def literal(types, f, pick, t, most, samples=0, **options):
        trial = SimpleNamespace(types=np.array(types), outliers=t, max_outliers=most)
        trial.sequences, trial.symbols = trial.types.shape
        trial.score = np.vectorize(f, [float], signature="(k),(k)->()") if f else None
        trial.samples, trial.pick = samples, lambda: pick
        named = decide(trial, **options)
        return None if named is None else set(named.tolist())

    return literal


fixed_known, fixed_unknown = plain(one_trial.fixed_known), plain(one_trial.fixed_unknown)
sequential_known = plain(one_trial.sequential_known)
sequential_unknown = plain(one_trial.sequential_unknown)
li, zhou = plain(one_trial.li), plain(one_trial.zhou)
diao_known, diao_unknown = plain(one_trial.diao_known), plain(one_trial.diao_unknown)


def clusters(f, types, centres):
    to_first, to_second = (against(f, types, centre) for centre in centres)
    first = {i for i in range(len(types)) if to_first[i] <= to_second[i]}
    return first, set(range(len(types))) - first


def first_clusters(f, types, pick):
    farthest = descending(against(f, types, types[pick]))[0]
    return clusters(f, types, [types[pick], types[farthest]])


def sequential_known_strict(types, f, pick, t, most, low, high):
    scores = against(f, types, types[pick])
    if sum(s <= low for s in scores) == t == sum(s > high for s in scores):
        return None
    return sequential_known(types, f, pick, t, most, low=low, high=high)


def spread(types):
    centre = mean(types)
    return sum(kl(own, centre) for own in types)


def set_score(types, members, both=True):
    others = [own for i, own in enumerate(types) if i not in members]
    return spread(others) + (spread([types[i] for i in members]) if both else 0)


def ranked_sets(types, sizes, both=True):
    sets = (set(s) for size in sizes for s in itertools.combinations(range(len(types)), size))
    return sorted(((round(set_score(types, s, both), 11), s) for s in sets), key=lambda e: e[0])


def pooled_known(types, f, pick, t, most, rounds):
    found = fixed_known(types, f, pick, t, most)
    for _ in range(rounds):
        centre = mean([own for i, own in enumerate(types) if i not in found])
        found = set(descending(against(f, types, centre))[:t])
    return found


def pooled_unknown(types, f, pick, t, most, threshold, rounds):
    if widest(f, types) <= threshold:
        return set()
    groups = first_clusters(f, types, pick)
    for _ in range(rounds):
        if all(groups):
            groups = clusters(f, types, [mean([types[i] for i in group]) for group in groups])
    return smaller(*groups)


def margin_known(types, f, pick, t, most, samples, odds, max_work):
    (best, members), (second, _), *_ = ranked_sets(types, [t])
    bar = math.log(odds) + (len(types) + 1) * len(types[0]) * math.log(samples + 1)
    return members if samples * (second - best) > bar else None


def pooled_threshold(types, f, pick, t, most, threshold, rounds):
    found = set()
    for _ in range(rounds + 1):
        scores = against(f, types, mean([own for i, own in enumerate(types) if i not in found]))
        found = {i for i in descending(scores)[:most] if scores[i] > threshold}
        if not found:
            break
    return found


def gain_by_chance(types, samples, size):
    totals = sorted(round(samples * sum(column)) for column in zip(*types, strict=True))
    variance = size * (len(types) - size) / len(types) ** 2
    return 1 / 2 + sum(min(1 / 2 + 1 / (6 * n * variance), math.log(2)) for n in totals[:-2] if n)


def _clearly_best(types, sizes, samples, error, or_none):
    """The best set if the odds against it are low enough, and its gain in log-likelihood."""
    (best, members), (second, _), *_ = sets = ranked_sets(types, sizes)
    by_chance = gain_by_chance(types, samples, len(members))

    def evidence(score):
        above = max(samples * (spread(types) - score) / by_chance, 1)
        return by_chance * (above - 1 - math.log(above))

    def odds_of(score):
        return math.exp(evidence(score) - evidence(best))

    def chances(rival):
        sets_of = [math.comb(len(types), len(each)) for each in (members, rival)]
        return max(sets_of[0] / sets_of[1], 1)

    near = [(score, s) for score, s in sets[1:] if len(s - members) <= 1 and len(members - s) <= 1]
    odds = max(sum(odds_of(score) * chances(s) for score, s in near), odds_of(second))
    if or_none:
        odds += len(types) ** len(members) * math.exp(-evidence(best))
    allowed = error * (2.15 / math.log(samples + 20)) ** 2
    clear = odds < allowed and samples * (second - best) > -math.log(allowed)
    return members if clear else None, max(samples * (spread(types) - best), 0)


def confident_known(types, f, pick, t, most, samples, error):
    return _clearly_best(types, [t], samples, error, False)[0]


def confident_unknown(types, f, pick, t, most, samples, error, difference):
    members, gain = _clearly_best(types, range(1, most + 1), samples, error, True)
    per_score = math.floor(10 / math.log(2)) / 10
    least_gain = per_score * difference * samples * (len(types) - 1) / len(types)
    none = math.sqrt(least_gain) - math.sqrt(gain) > math.sqrt(math.log(1 + 1 / error))
    return members or (set() if none else None)
