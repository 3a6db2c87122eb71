"""What a score must do. The smallest alphabets are tried first, for small counterexamples."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from oht_bench.core.plugins import Score, defaults_of
from oht_bench.core.scoring import Scorer
from oht_bench.kernels.arrays import TIE, Floats
from oht_bench.plugin_tools.rules import Rule
from oht_bench.source_places import describe_with_place

_Function = Callable[[Floats, Floats], Floats]


def score_rules(score: Score) -> dict[str, Rule]:
    function = partial(score.function, **defaults_of(score))

    def f(p: Floats, q: Floats) -> Floats:
        return np.asarray(function(p.copy(), q.copy()), float)

    rules: dict[str, Rule] = {
        "broadcasting": partial(_broadcasts, f),
        "inputs left unchanged": partial(_leaves_inputs, function),
        "never negative or NaN": partial(_not_negative, f, zeros=False),
        "zero probabilities": partial(_not_negative, f, zeros=True),
        "zero only at equal distributions": partial(_zero_at_equal, f),
    }
    declared: dict[str, tuple[object, Rule]] = {
        "symmetric": (score.symmetric, partial(_symmetric, f)),
        "convex": (score.convex, partial(_convex, f)),
        "kernel": (score.kernel, partial(_kernel_agrees, score)),
    }
    return rules | {name: rule for name, (claimed, rule) in declared.items() if claimed}


def _laws(zeros: bool | None) -> Iterator[Floats]:
    """Yield some laws for each alphabet: with zeros, without, or both."""
    rng = np.random.default_rng(0)
    for symbols in (2, 3, 8):
        counts = rng.multinomial(20, rng.dirichlet([1] * symbols, 14))
        positive = np.vstack([np.ones(symbols), counts + 1, 1000 * counts[:3] + 1])
        lacking = np.vstack([np.eye(symbols)[:2], positive[:8] * (1 - np.eye(symbols)[0])])
        if zeros is None:
            chosen = np.vstack([positive, lacking])
        elif zeros:
            chosen = np.vstack([lacking, positive[:3]])
        else:
            chosen = positive
        yield chosen / chosen.sum(axis=1, keepdims=True)


def _pairs(zeros: bool | None = None) -> Iterator[tuple[Floats, Floats]]:
    for laws in _laws(zeros):
        yield from itertools.product(laws, repeat=2)


def _broadcasts(f: _Function) -> str | None:
    for laws in _laws(False):
        for p, q in (
            (laws[:3], laws[3]),
            (laws[:4, None], laws[None, 2:5]),
            (laws[None, :2], laws[2:5, None]),
        ):
            shapes = f"for shapes {p.shape} and {q.shape}"
            ps, qs = np.broadcast_arrays(p, q)
            try:
                together = f(p, q)
            except (ValueError, TypeError, IndexError) as error:
                return f"{shapes} it raised {describe_with_place(error)}"
            if together.shape != ps.shape[:-1]:
                return f"{shapes} it returned shape {together.shape}, not {ps.shape[:-1]}"
            for at in np.ndindex(together.shape):
                alone = f(ps[at], qs[at])
                if not np.allclose(together[at], alone, equal_nan=True):
                    return f"f({ps[at]}, {qs[at]}) is {alone} alone, but {together[at]} {shapes}"
    return None


def _leaves_inputs(function: _Function) -> str | None:
    for p, q in _pairs():
        first, second = p.copy(), q.copy()
        function(first, second)
        if (first != p).any() or (second != q).any():
            return f"it changed {p} and {q} into {first} and {second}"
    return None


def _not_negative(f: _Function, *, zeros: bool) -> str | None:
    for p, q in _pairs(zeros):
        if not np.all(f(p, q) >= -TIE):
            return f"f({p}, {q}) = {f(p, q)}"
    return None


def _zero_at_equal(f: _Function) -> str | None:
    for p, q in _pairs():
        size = np.max(abs(f(p, q)))
        if (size > 1e-7 and (p == q).all()) or (size <= TIE and abs(p - q).max() > 0.02):
            return f"f({p}, {q}) = {f(p, q)}"
    return None


def _symmetric(f: _Function) -> str | None:
    for p, q in _pairs():
        if not np.allclose(f(p, q), f(q, p), rtol=1e-9, atol=1e-10, equal_nan=True):
            return f"f({p}, {q}) = {f(p, q)}, but in the other order {f(q, p)}"
    return None


def _convex(f: _Function) -> str | None:
    rng = np.random.default_rng(0)
    for laws in _laws(None):
        for p, q, r, s in laws[rng.integers(len(laws), size=(1500, 4))]:
            middle = f((p + r) / 2, (q + s) / 2)
            ends = (f(p, q) + f(r, s)) / 2
            if np.any(middle > ends * (1 + 1e-9) + 1e-10):
                return (
                    f"halfway from ({p}, {q}) to ({r}, {s}) it is {middle}, above the mean {ends}"
                )
    return None


def _kernel_agrees(score: Score) -> str | None:
    scorer = Scorer(score, defaults_of(score))
    rng = np.random.default_rng(0)
    for laws, (n, total) in itertools.product(_laws(None), ((12, 12), (12, 50), (900, 7001))):
        counts = rng.multinomial(n, laws, (4, len(laws)))
        references = rng.multinomial(total, laws[-4:])
        fast = scorer.on_counts(
            counts.astype(np.int32), np.arange(4), np.arange(len(laws))[None], references
        )
        plain = scorer(counts / n, references[:, None] / total)
        differing = np.argwhere(~np.isclose(fast, plain, rtol=1e-9, atol=1e-11))
        if len(differing):
            look, i = differing[0]
            pair = f"the counts {counts[look, i]} against {references[look]}"
            return f"for {pair} the kernel gives {fast[look, i]}, and the function {plain[look, i]}"
    return None
