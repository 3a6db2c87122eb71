"""Laws from scipy.stats."""

from __future__ import annotations

import warnings
from functools import cache
from typing import Any

import numpy as np

from oht_bench.errors import describe
from oht_bench.scenario.schema import whole

VECTORS = {("poisson_binom", "p")}
"""The parameters that are lists by nature, so that only a list of lists sweeps them."""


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
