"""Samples of SciPy's laws, for many trials at once."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from oht_bench import BatchRandom
from oht_bench.kernels.arrays import Floats, Mask

# Those whose quantile function is a short formula. For the others, SciPy's own sampler is faster.
_BY_INVERSION = {
    "norm", "lognorm", "halfnorm", "expon", "uniform", "laplace", "cauchy", "logistic", "pareto",
    "lomax", "weibull_min", "gumbel_r", "gumbel_l", "rayleigh", "triang", "powerlaw",
}  # fmt: skip


@lru_cache(maxsize=16)
def _mean_and_deviation(law: Any) -> tuple[float, float]:
    return law.mean(), law.std()


def draw_real(random: BatchRandom, laws: tuple[Any, Any], is_outlier: Mask, length: int) -> Floats:
    """Shape (trials, sequences, length), from the nominal law and the anomalous one."""
    families = {law.dist.name for law in laws}
    sequences = is_outlier.shape[1]
    if families == {"norm"}:
        samples = random.normal(sequences, length)
        group = is_outlier.view(np.uint8)[..., None]
        means, deviations = np.array([_mean_and_deviation(law) for law in laws]).T
        samples *= deviations[group]
        samples += means[group]
        return samples
    if families <= _BY_INVERSION:
        samples = np.maximum(random.uniform(sequences, length), 2.0**-54)
        for law, members in zip(laws, (~is_outlier, is_outlier), strict=True):
            samples[members] = law.ppf(samples[members])
        return samples
    samples = np.empty((*is_outlier.shape, length))
    for rng, own, outliers in zip(random.generators, samples, is_outlier, strict=True):
        for law, members in zip(laws, (~outliers, outliers), strict=True):
            own[members] = law.rvs(size=(members.sum(), length), random_state=rng)
    return samples
