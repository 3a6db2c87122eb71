"""What a score must do. The smallest alphabets are tried first, for small counterexamples."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from oht_bench.core.plugins import Score, defaults_of
from oht_bench.core.scoring import Scorer
from oht_bench.harness.rules import Rule, apply
from oht_bench.kernels.arrays import Floats
from oht_bench.simulation.factory import SimulatorFactory

_ALPHABETS = (2, 3, 8)
_SAMPLES = 20  # behind each distribution, for a score that takes sizes
_DOUBLE, _SINGLE = 1e-10, 1e-5  # the rounding that is allowed, as a share of the usual value
_APART = 0.02  # a difference of probability at which a score must be above zero


def score_rules(
    score: Score, options: Mapping[str, Any] | None = None, alphabets: Sequence[int] = ()
) -> dict[str, Rule]:
    """Return the rules by name. They are tried on `alphabets`, or on what the options suit."""
    options = defaults_of(score) if options is None else options
    lengths = [
        len(each) for each in options.values() if isinstance(each, np.ndarray | list | tuple)
    ]
    subject = _ScoreUnderTrial(
        score, options, alphabets or [n for n in lengths if n > 1][:1] or _ALPHABETS
    )
    rules: dict[str, tuple[object, Rule]] = {
        "broadcasting": (score.vectorized, subject.broadcasts),
        "memory layout": (score.vectorized, subject.reads_any_layout),
        "inputs left unchanged": (True, subject.leaves_inputs),
        "never negative or NaN": (True, partial(subject.is_not_negative, zeros=False)),
        "zero probabilities": (True, partial(subject.is_not_negative, zeros=True)),
        "infinite sizes": (score.sizes, partial(subject.is_not_negative, samples=np.inf)),
        "zero only at equal distributions": (True, subject.is_zero_at_equal),
        "symmetric": (score.symmetric, subject.is_symmetric),
        "convex": (score.convex, subject.is_convex),
        "kernel": (score.kernel, subject.kernel_agrees),
    }
    return {name: rule for name, (applies, rule) in rules.items() if applies}


def broken_rules(
    factory: SimulatorFactory, name: str, options: dict[str, Any], symbols: int
) -> dict[str, str]:
    """Return the counterexample to each rule that a score breaks on a run's alphabet."""
    score = factory.registry.scores[name]
    results = apply("score", name, score_rules(score, options, [symbols]), score.function)
    return {result.rule: result.failure for result in results if result.failure}


class _ScoreUnderTrial:
    """The rules for one score. Each returns a counterexample, or None if it holds."""

    def __init__(self, score: Score, options: Mapping[str, Any], alphabets: Sequence[int]) -> None:
        self._score = score
        self._options = options
        self._alphabets = alphabets
        self._scorer = Scorer(score, options)

    def broadcasts(self) -> str | None:
        for laws in self._laws(zeros=False):
            for p, q in (
                (laws[:3], laws[3]),
                (laws[:4, None], laws[None, 2:5]),
                (laws[None, :2], laws[2:5, None]),
            ):
                together = self._scorer.unchecked(p, q, _SAMPLES, _SAMPLES)
                ps, qs = np.broadcast_arrays(p, q)
                for at in np.ndindex(together.shape):
                    if not self._agree(together[at], alone := self._alone(ps[at], qs[at])):
                        shapes = f"for shapes {p.shape} and {q.shape}"
                        return (
                            f"f({ps[at]}, {qs[at]}) is {alone} alone, but {together[at]} {shapes}"
                        )
        return None

    def reads_any_layout(self) -> str | None:
        """Try arrays whose symbols lie far apart in memory, as those of a run do."""
        for laws in self._laws(zeros=False):
            p, q = (part.reshape(2, 3, -1) for part in (laws[:6], laws[6:12]))
            far_p, far_q = (np.moveaxis(np.moveaxis(each, 2, 0).copy(), 0, 2) for each in (p, q))
            theirs = self._scorer.unchecked(far_p, far_q, _SAMPLES, _SAMPLES)
            if not self._agree(theirs, self._scorer.unchecked(p, q, _SAMPLES, _SAMPLES)):
                return (
                    "it gives other values where the rows are not contiguous, as in a run. Pass "
                    "its arguments through np.ascontiguousarray first"
                )
        return None

    def leaves_inputs(self) -> str | None:
        for p, q in self._pairs():
            first, second = p.copy(), q.copy()
            self._call(first, second, _SAMPLES)
            if (first != p).any() or (second != q).any():
                return f"it changed {p} and {q} into {first} and {second}"
        return None

    def is_not_negative(
        self, *, zeros: bool | None = None, samples: float = _SAMPLES
    ) -> str | None:
        for p, q in self._pairs(zeros):
            if not (value := self._alone(p, q, samples)) >= -self._rounding:
                return f"f({p}, {q}) = {value}"
        return None

    def is_zero_at_equal(self) -> str | None:
        allowed = (self._rounding * self._usual) ** 0.5  # a root magnifies rounding
        for p, q in self._pairs():
            size = abs(value := self._alone(p, q))
            is_apart = abs(p - q).max() > _APART
            if (size > allowed and (p == q).all()) or (size <= _DOUBLE * self._usual and is_apart):
                return f"f({p}, {q}) = {value}"
        return None

    def is_symmetric(self) -> str | None:
        for p, q in self._pairs():
            if not self._agree(value := self._alone(p, q), other := self._alone(q, p)):
                return f"f({p}, {q}) = {value}, but in the other order {other}"
        return None

    def is_convex(self) -> str | None:
        rng = np.random.default_rng(0)
        for laws in self._laws():
            for p, q, r, s in laws[rng.integers(len(laws), size=(1500, 4))]:
                middle = self._alone((p + r) / 2, (q + s) / 2)
                ends = (self._alone(p, q) + self._alone(r, s)) / 2
                if middle > ends and not self._agree(middle, ends):
                    return (
                        f"halfway from ({p}, {q}) to ({r}, {s}) it is {middle:.4g}, above the "
                        f"mean {ends:.4g}"
                    )
        return None

    def kernel_agrees(self) -> str | None:
        rng = np.random.default_rng(0)
        for laws, (n, total) in itertools.product(self._laws(), ((12, 12), (12, 50), (900, 7001))):
            counts = rng.multinomial(n, laws, (4, len(laws))).astype(np.int32)
            references = rng.multinomial(total, laws[-4:])
            rows = np.arange(len(laws))[None]
            fast = self._scorer.on_counts(counts, np.arange(4), rows, references)
            plain = self._scorer(counts / n, references[:, None] / total, n, total)
            if fast.shape != plain.shape:
                return f"it returned shape {fast.shape}, not {plain.shape}"
            for look, i in np.ndindex(plain.shape):
                if not self._agree(fast[look, i], plain[look, i]):
                    return (
                        f"for the counts {counts[look, i]} against {references[look]} the kernel "
                        f"gives {fast[look, i]}, and the function {plain[look, i]}"
                    )
        return None

    def _call(self, p: Floats, q: Floats, samples: float) -> Any:
        size = np.full(1, samples, float) if self._score.vectorized else float(samples)
        sizes = {"n_p": size, "n_q": size} if self._score.sizes else {}
        return self._score.function(p, q, **sizes, **self._options)

    def _alone(self, p: Floats, q: Floats, samples: float = _SAMPLES) -> float:
        return float(np.max(self._call(p.copy(), q.copy(), samples)))

    @cached_property
    def _some_values(self) -> Floats:
        laws = next(self._laws(zeros=False))
        values = abs(np.array(list(map(self._alone, laws, laws[1:]))))
        return np.asarray(values[(values > 0) & (values < np.inf)])

    @cached_property
    def _usual(self) -> float:
        return float(self._some_values.mean()) if len(self._some_values) else 1.0

    @cached_property
    def _rounding(self) -> float:
        """The error that rounding can give, by whether the score seems to use single precision."""
        is_single = (self._some_values.astype(np.float32) == self._some_values).all()
        return self._usual * (_SINGLE if is_single else _DOUBLE)

    def _agree(self, first: float | Floats, second: float | Floats) -> bool:
        share = 10 * self._rounding / self._usual
        return np.allclose(first, second, rtol=share, atol=10 * self._rounding, equal_nan=True)

    def _laws(self, zeros: bool | None = None) -> Iterator[Floats]:
        """Yield some laws for each alphabet: with zeros, without, or both."""
        rng = np.random.default_rng(0)
        for symbols in self._alphabets:
            counts = rng.multinomial(20, rng.dirichlet([1] * symbols, 14))
            positive = np.vstack([np.ones(symbols), counts + 1, 1000 * counts[:3] + 1])
            units = np.eye(2, symbols)
            lacking = np.vstack([units, positive[:8] * (1 - units[0])])
            kinds = {None: [positive, lacking], True: [lacking, positive[:3]], False: [positive]}
            chosen = np.vstack(kinds[zeros])
            yield chosen / chosen.sum(axis=1, keepdims=True)

    def _pairs(self, zeros: bool | None = None) -> Iterator[tuple[Floats, Floats]]:
        for laws in self._laws(zeros):
            yield from itertools.product(laws, repeat=2)
