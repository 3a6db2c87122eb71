"""`exponents`: the exponent functions and every declared bound, for two distributions."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from oht_bench import limits
from oht_bench.arguments import Objects, Plugins, guarded, registry_of, single_variant
from oht_bench.core.plugins import Score, Test, Threshold, default_of
from oht_bench.core.scoring import Scorer
from oht_bench.defaults import PAPER, SCORE
from oht_bench.errors import InputError, blame
from oht_bench.scenario.laws import read_pmf, realise
from oht_bench.scenario.options import at_least_zero, check_order
from oht_bench.theory.bounds import Guarantee, guarantee
from oht_bench.theory.functions import Theory


def exponents(
    nominal: Sequence[float],
    anomalous: Sequence[float],
    *,
    score: str | Score = SCORE,
    low: float | None = None,
    high: float | None = None,
    threshold: float | None = None,
    options: Mapping[str, Any] | None = None,
    plugins: Plugins = (),
) -> dict[str, Any]:
    """Compute the error exponents that the tests guarantee for two distributions.

    Args:
        nominal: The probability of each symbol under the nominal distribution.
        anomalous: The same for the outliers' distribution.
        score: A score, or its name.
        low: The lower threshold, at which Ω is taken; by default 0.17 of the gap.
        high: The upper threshold, at which Υ is taken; by default 0.45 of the gap.
        threshold: That of the fixed-length tests; by default `high`.
        options: The score's options.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.

    Returns:
        What `oht-bench exponents --json` prints: `functions` holds η, γ, Ω and Υ, and `bounds`
        each test's exponents by kind of error. docs/exponents.md lists the other keys.

    Example:
        >>> found = exponents([0.6, 0.4], [0.1, 0.9], low=0.06, high=0.08)
        >>> round(found["bounds"]["fixed-known"]["misclassification"], 6)
        0.106671
    """
    objects = Objects()
    score = objects.name(score)
    registry = registry_of(plugins, objects)
    with blame("--score"):
        chosen = registry.scores[score]
    laws = [_law("--nominal", nominal), _law("--anomalous", anomalous)]
    if len(laws[0]) != len(laws[1]):
        raise InputError("--nominal and --anomalous differ in length. Pad the shorter with zeros.")
    theory = Theory(laws[0], laws[1], Scorer(chosen, single_variant(chosen, options or {})))
    bounded = [test for test in registry.tests if test.bound]
    with guarded(f"score {chosen.name!r}"):
        flags = "--low and --high"
        if low is None or high is None:
            flags += " (one of them by default)"
        low = _threshold("low", low, theory, bounded)
        high = _threshold("high", high, theory, bounded)
        with blame(flags):
            for test in bounded:
                check_order(test, {"low": low, "high": high})
        with blame("--threshold"):
            threshold = high if threshold is None else at_least_zero(threshold)
        functions = functions_of(theory, low, high)
    given = {"low": low, "high": high, "threshold": threshold}
    bounds = {test.name: _bound(test, theory, given) for test in bounded}
    minima = dict(zip(functions, theory._used, strict=True))
    return {
        "score": chosen.name,
        "nominal": laws[0].tolist(),
        "anomalous": laws[1].tolist(),
        **given,
        "gap": theory.gap,
        "best": theory.best,
        "functions": functions,
        "minimisers": {k: None if m.laws is None else m.laws.tolist() for k, m in minima.items()},
        "uncertain": [name for name, minimum in minima.items() if not minimum.certain],
        "bounds": {name: bound.exponents for name, bound in bounds.items()},
        "notes": {name: bound.note for name, bound in bounds.items() if bound.note},
    }


def _law(flag: str, masses: Sequence[float]) -> Any:
    with blame(flag):
        if not hasattr(masses, "__len__") or isinstance(masses, str):
            raise InputError("give a probability for each symbol, such as [0.7, 0.3].")
        if len(masses) > limits.EXPONENT_SYMBOLS:
            raise InputError(f"the limit is {limits.EXPONENT_SYMBOLS} symbols. Pool the rare ones.")
        return realise(read_pmf([float(mass) for mass in masses]))


def _threshold(name: str, given: float | None, theory: Theory, tests: list[Test]) -> float:
    """Return a threshold as given; by default that of the paper's tests, or of stand-ins."""
    with blame(f"--{name}"):
        if given is not None:
            return at_least_zero(given)
        if theory.gap == float("inf"):
            raise InputError("the gap is infinite, so there is no default. Give a number.")
        for test in sorted(tests, key=lambda test: test.authors != PAPER):
            if isinstance(option := test.options.get(name), Threshold):
                return at_least_zero(option.fraction * theory.gap)
        raise InputError("no test with a bound has a default for it. Give a number.")


def functions_of(theory: Theory, low: float, high: float) -> dict[str, float]:
    n, a = theory.nominal, theory.anomalous
    return {
        "eta_an": theory.eta(a, n),
        "eta_na": theory.eta(n, a),
        "gamma_an": theory.gamma(a, n),
        "gamma_na": theory.gamma(n, a),
        "omega_an": theory.omega(a, n, low),
        "omega_na": theory.omega(n, a, low),
        "upsilon_n": theory.upsilon(n, high),
        "upsilon_a": theory.upsilon(a, high),
    }


def _bound(test: Test, theory: Theory, given: Mapping[str, float]) -> Guarantee:
    options = {
        name: given.get(name, given["threshold"]) if isinstance(o, Threshold) else default_of(o)
        for name, o in test.options.items()
    }
    with guarded(f"the bound of test {test.name!r}"):
        return guarantee(test, theory, options)
