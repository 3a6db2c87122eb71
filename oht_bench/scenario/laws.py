"""Laws as scenario files write them."""

from __future__ import annotations

import itertools
import math
import warnings
from functools import cache
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.errors import InputError, describe, suggest
from oht_bench.scenario.schema import listed, whole

FORMS = ("bernoulli", "pmf", "weights", "distribution")
EXAMPLE = "Write { bernoulli = 0.3 } or { pmf = [0.5, 0.3, 0.2] }."
_COUNTS = ("n", "M", "N", "low", "high")  # SciPy's parameters that are whole numbers

Law = dict[str, Any]
"""A checked distribution: {"pmf": [...]}, or {"distribution": name} with its parameters."""
VECTORS = {("poisson_binom", "p")}
"""The parameters that are lists by nature, so that only a list of lists sweeps them."""


def number(value: Any) -> float:
    """Return a finite number, and refuse anything that merely converts to one."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        cure = "Write one as a decimal, without quotes." if isinstance(value, str) else "Give one."
        raise InputError(f"{str(value)[:60]!r} is not a finite number. {cure}")
    return float(value)


def sweep_of(value: Any) -> list[Any]:
    try:
        return listed(value)
    except ValueError as error:
        raise InputError(str(error)) from None


def read_laws(table: dict[str, Any]) -> list[Law]:
    """The laws that one table stands for; several if it sweeps.

    >>> read_laws({"bernoulli": [0.32, 0.5]})
    [{'pmf': [0.68, 0.32]}, {'pmf': [0.5, 0.5]}]
    """
    if "distribution" in table:
        return _read_distributions(table)
    if unknown := table.keys() - FORMS:
        key = min(unknown)
        raise InputError(f"unknown key {key!r}. {suggest(key, FORMS)}")
    if len(table) != 1:
        raise InputError(f"a distribution has exactly one form. {EXAMPLE}")
    ((form, value),) = table.items()
    if form == "bernoulli":
        chances = list(map(number, sweep_of(value)))
        if wrong := [p for p in chances if not 0 <= p <= 1]:
            raise InputError(f"bernoulli = {wrong[0]:g} is no probability. Use 0 to 1.")
        return [read_pmf([1 - p, p]) for p in chances]
    is_sweep = isinstance(value, list) and value and all(isinstance(row, list) for row in value)
    return [read_pmf(row, normalise=form == "weights") for row in (value if is_sweep else [value])]


def _read_distributions(table: dict[str, Any]) -> list[Law]:
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    families = {name: each for name, each in vars(stats).items() if isinstance(each, kinds)}
    name = str(table["distribution"]).strip().lower()
    if name not in families:
        raise InputError(f"scipy.stats has no distribution {name!r}. {suggest(name, families)}")
    shapes = (families[name].shapes or "").replace(",", " ").split()
    allowed = [*shapes, "loc"]
    if isinstance(families[name], stats.rv_continuous):
        allowed.append("scale")
    given = {key: value for key, value in table.items() if key != "distribution"}
    if unknown := given.keys() - allowed:
        key = min(unknown)
        raise InputError(f"{name} has no parameter {key!r}. {suggest(key, allowed)}")
    if missing := [shape for shape in shapes if shape not in given]:
        raise InputError(f"{name} needs {' and '.join(missing)}. Add it beside `distribution`.")
    axes = [
        _parameter_values(value, vector=(name, key) in VECTORS, is_count=key in _COUNTS)
        for key, value in given.items()
    ]
    if math.prod(map(len, axes)) > limits.SWEEP:
        raise InputError(f"the sweep is past the limit of {limits.SWEEP:,}. Shorten the lists.")
    laws: list[Law] = []
    for values in itertools.product(*axes):
        parameters = dict(zip(given, values, strict=True))
        laws.append({"distribution": name, **parameters})
        if problem := fault(name, parameters):
            raise InputError(f"{show(laws[-1])} {problem}. See scipy.stats.{name} for the range.")
    return laws


def _parameter_values(value: Any, *, vector: bool, is_count: bool) -> list[Any]:
    """The values that a distribution's parameter sweeps."""
    values = sweep_of(value)
    if not vector:
        return [number(whole(each) if is_count else each) for each in values]
    if not all(isinstance(each, list) for each in values):
        values = [values]
    return [list(map(number, sweep_of(each))) for each in values]


def read_pmf(values: Any, *, normalise: bool = False) -> Law:
    if not isinstance(values, list) or len(values) < 2:
        raise InputError("a pmf is a list with a probability for each of two or more symbols.")
    if len(values) > limits.SYMBOLS:
        raise InputError(f"{len(values):,} symbols are past the limit of {limits.SYMBOLS:,}.")
    masses = [number(value) for value in values]
    total = math.fsum(masses)
    if min(masses) < 0 or total == 0:
        raise InputError("a pmf needs entries of 0 or more, and not all 0. Correct them.")
    if not normalise and abs(total - 1) > 1e-6:
        raise InputError(
            f"the pmf sums to {total:.7g}, not 1. Correct it, or write `weights` to have it scaled."
        )
    # Rounded, so that two ways of writing one law give the same trials.
    return {"pmf": [float(f"{mass / total:.14g}") for mass in masses]}


def is_law(value: Any) -> bool:
    return isinstance(value, dict) and ("pmf" in value or "distribution" in value)


def realise(law: Law) -> Any:
    """The law as a generator receives it."""
    if "distribution" in law:
        parameters = {key: value for key, value in law.items() if key != "distribution"}
        return frozen(law["distribution"], parameters)
    pmf = np.array(law["pmf"])
    return pmf / pmf.sum()


def show(value: Any) -> str:
    """A law, threshold or plain value, in short.

    >>> show({"pmf": [0.68, 0.32]}), show({"fraction": 0.4})
    ('Bern(0.32)', 'fraction 0.4')
    """
    if is_law(value) and "distribution" in value:
        parameters = {key: item for key, item in value.items() if key != "distribution"}
        return f"{value['distribution']}({show(parameters)})"
    if is_law(value):
        pmf = value["pmf"]
        return f"Bern({pmf[1]:.10g})" if len(pmf) == 2 else show(pmf)
    if isinstance(value, dict):
        return ", ".join(f"{key} {show(item)}" for key, item in value.items())
    if isinstance(value, np.ndarray):
        return show(value.tolist())
    if isinstance(value, list):
        return f"[{', '.join(map(show, value))}]"
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def frozen(name: str, parameters: dict[str, Any]) -> Any:
    """The distribution with its parameters filled in."""
    from scipy import stats

    family = getattr(stats, name)
    law = family(**{key: whole(value) for key, value in parameters.items()})
    if isinstance(family, stats.rv_discrete) and parameters.get("loc", 0) % 1:
        return _shifted_class()(law.dist, *law.args, **law.kwds)
    return law


def fault(name: str, parameters: dict[str, Any]) -> str:
    """Why samples cannot be drawn with these parameters; empty if they can."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            law = frozen(name, parameters)
            if np.isnan(law.support()).any():
                return "is not defined"
            law.rvs(size=(2, 2), random_state=0)
    except Exception as error:
        return f"cannot be drawn ({describe(error)})"
    return ""


@cache
def _shifted_class() -> type:
    from scipy import stats

    class Shifted(type(stats.poisson(1))):  # type: ignore[misc]
        """A discrete law with a fractional `loc`, which SciPy's own samples would round away."""

        def _unshifted(self) -> Any:
            return self.dist(*self.args, **self.kwds | {"loc": 0})

        def rvs(self, size: Any = None, random_state: Any = None) -> Any:
            return self._unshifted().rvs(size, random_state) + self.kwds["loc"]

        def logpmf(self, values: Any) -> Any:
            return self._unshifted().logpmf(np.round(values - self.kwds["loc"], 6))

        def pmf(self, values: Any) -> Any:
            return np.exp(self.logpmf(values))

    return Shifted
