"""Independent samples, and four ways to break the paper's assumptions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from oht_bench import BatchRandom, Generator, InputError, Laws, Streams, hookimpl, limits
from oht_bench.builtin.scores import gjs
from oht_bench.kernels.arrays import Array, Floats, Mask
from oht_bench.kernels.draws.paths import autoregress, cut_into_symbols, deal, sticky_symbols

_IMPOSSIBLE = -1e6  # stands in for log 0, so that sums of evidence stay defined
# Those whose quantile function is a short formula. For the others, SciPy's own sampler is faster.
_BY_INVERSION = {
    "norm", "lognorm", "halfnorm", "expon", "uniform", "laplace", "cauchy", "logistic", "pareto",
    "lomax", "weibull_min", "gumbel_r", "gumbel_l", "rayleigh", "triang", "powerlaw",
}  # fmt: skip


def iid(*, nominal: Any, anomalous: Any, bins: int = 8) -> Laws | Streams:
    """Describe independent samples. Discrete tests see real values through `bins` quantile bins."""
    if not hasattr(nominal, "rvs") or not hasattr(anomalous, "rvs"):
        _need_pmfs(nominal, anomalous)
        ratio = _log(anomalous) - _log(nominal)
        return Laws(nominal, anomalous, evidence=lambda counts: counts @ ratio)

    def draw(random: BatchRandom, is_outlier: Mask, length: int) -> Iterator[Array]:
        while True:
            yield draw_real(random, (nominal, anomalous), is_outlier, length)

    def likelihood(law: Any, values: Floats) -> Floats:
        logs = law.logpdf(values) if hasattr(law.dist, "pdf") else law.logpmf(values)
        return np.asarray(np.clip(logs, _IMPOSSIBLE, -_IMPOSSIBLE).sum(axis=-1))

    return Streams(
        draw,
        symbols=whole_number("bins", bins, 2, limits.SYMBOLS),
        real=True,
        batch=True,
        markov=True,
        nominal=nominal,
        anomalous=anomalous,
        evidence=lambda values: likelihood(anomalous, values) - likelihood(nominal, values),
    )


def perturbed(*, nominal: Floats, anomalous: Floats, concentration: float = 500.0) -> Laws:
    """Each sequence's law strays from its group's as far as a type of `concentration` samples."""
    _need_pmfs(nominal, anomalous)
    if type(concentration) not in (int, float) or concentration <= 0:
        raise InputError("concentration: give a number above 0.")

    weights = concentration * np.stack([nominal, anomalous])

    def vary(random: BatchRandom, is_outlier: Mask) -> Floats:
        return random.dirichlet(weights.take(is_outlier.view(np.uint8), axis=0))

    def likelihood(law: Floats, counts: Array) -> Floats:
        from scipy.special import gammaln

        weights = concentration * law[law > 0]
        logs = (gammaln(counts[..., law > 0] + weights) - gammaln(weights)).sum(axis=-1)
        return np.asarray(logs + _IMPOSSIBLE * counts[..., law == 0].sum(axis=-1))

    return Laws(
        nominal,
        anomalous,
        vary=vary,
        batch=True,
        evidence=lambda counts: likelihood(anomalous, counts) - likelihood(nominal, counts),
    )


def markov(*, nominal: Floats, anomalous: Floats, stay: float = 0.5) -> Streams:
    """A sample repeats the last with probability `stay`, and is drawn afresh otherwise."""
    _need_pmfs(nominal, anomalous)
    if type(stay) not in (int, float) or not 0 <= stay < 1:
        raise InputError("stay: give a probability from 0 to below 1.")

    cumulative = np.cumsum([nominal, anomalous], axis=1)
    edges = np.ascontiguousarray(cumulative[:, :-1] / cumulative[:, -1:])

    def draw(random: BatchRandom, is_outlier: Mask, length: int) -> Iterator[Array]:
        last = np.full(is_outlier.shape, -1, np.int32)
        while True:
            uniforms = random.uniform(is_outlier.shape[1], length)
            yield sticky_symbols(uniforms, is_outlier, edges, float(stay), last)

    def evidence(symbols: Array) -> Floats:
        moved = _log(anomalous) - _log(nominal)
        stayed = _log(stay + (1 - stay) * anomalous) - _log(stay + (1 - stay) * nominal)
        later = symbols[..., 1:]
        same = symbols[..., 1:] == symbols[..., :-1]
        steps = np.where(same, stayed[later], moved[later])
        return np.asarray(moved[symbols[..., 0]] + steps.sum(axis=-1))

    return Streams(
        draw,
        symbols=len(nominal),
        nominal=nominal,
        anomalous=anomalous,
        evidence=evidence,
        markov=True,
        batch=True,
    )


def autoregressive(*, nominal: Floats, anomalous: Floats, autocorrelation: float = 0.7) -> Streams:
    """A Gaussian AR(1) process, cut into symbols at the quantiles of their probabilities."""
    from scipy.special import ndtri

    _need_pmfs(nominal, anomalous)
    if type(autocorrelation) not in (int, float) or not -1 < autocorrelation < 1:
        raise InputError("autocorrelation: give a number between -1 and 1.")
    edges = ndtri(np.cumsum([nominal, anomalous], axis=1)[:, :-1].clip(0, 1))

    def draw(random: BatchRandom, is_outlier: Mask, length: int) -> Iterator[Array]:
        sequences = is_outlier.shape[1]
        last = random.normal(sequences)
        while True:
            values = autoregress(random.normal(sequences, length), float(autocorrelation), last)
            yield cut_into_symbols(values, is_outlier, edges)

    return Streams(draw, symbols=len(nominal), nominal=nominal, anomalous=anomalous, batch=True)


def mixed(*, nominal: Floats, anomalous: list[Floats]) -> Laws:
    """The outliers take the listed laws in a random order, and repeat none until all are used.

    The law nearest to the nominal one sets the gap.
    """
    _need_pmfs(nominal, *anomalous)
    if len(anomalous) < 2:
        raise InputError("anomalous: list two or more distributions, or use the generator iid.")
    choices = np.stack(anomalous)
    laws = np.vstack([nominal, choices])

    def vary(random: BatchRandom, is_outlier: Mask) -> Floats:
        dealt = deal(random.uniform(2, is_outlier.shape[1]), is_outlier, len(choices))
        return np.asarray(laws.take(dealt + is_outlier, axis=0))

    def evidence(counts: Array) -> Floats:
        ratios = counts @ (_log(choices) - _log(nominal)).T
        return np.asarray(np.logaddexp.reduce(ratios, axis=-1) - np.log(len(choices)))

    nearest = choices[gjs(choices, nominal).argmin()]
    return Laws(nominal, nearest, vary=vary, evidence=evidence, batch=True)


def whole_number(key: str, value: Any, least: int, most: int) -> int:
    if type(value) not in (int, float) or value != int(value) or not least <= value <= most:
        raise InputError(f"{key}: give a whole number from {least} to {most:,}.")
    return int(value)


def _need_pmfs(*laws: Any) -> None:
    if not all(isinstance(law, np.ndarray) for law in laws):
        raise InputError(
            "nominal and anomalous must both be like { bernoulli = 0.3 } or { pmf = [...] }; only "
            'the generator iid also takes two like { distribution = "norm" }.'
        )
    if len({len(law) for law in laws}) > 1:
        raise InputError(
            "the distributions differ in their symbols. Pad the shorter pmf with zeros."
        )


def _log(masses: Floats) -> Floats:
    return np.log(masses, out=np.full(masses.shape, _IMPOSSIBLE), where=masses > 0)


@hookimpl
def oht_generators() -> list[Generator]:
    return [
        Generator("iid", iid, iid=True, description="Independent samples from two distributions"),
        Generator(
            "perturbed", perturbed, description="Each distribution is Dirichlet around its group's"
        ),
        Generator("markov", markov, description="Each symbol may repeat the last"),
        Generator("autoregressive", autoregressive, description="An AR(1) process, as symbols"),
        Generator(
            "mixed", mixed, lists=("anomalous",), description="A distribution for each outlier"
        ),
    ]


@lru_cache(maxsize=16)
def _mean_and_deviation(law: Any) -> tuple[float, float]:
    return law.mean(), law.std()


def draw_real(random: BatchRandom, laws: tuple[Any, Any], is_outlier: Mask, length: int) -> Floats:
    """Draw real values from the two laws, with shape (trials, sequences, length)."""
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
