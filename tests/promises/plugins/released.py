"""Plugins of each kind, as they were written against the first release. Never edit them."""

import numpy as np

from oht_bench import (
    Generator,
    InputError,
    Laws,
    Positive,
    Score,
    Streams,
    Test,
    Threshold,
    at_rank,
    hookimpl,
    largest,
)


def minkowski(p, q, *, power):
    return (abs(p - q) ** power).sum(axis=-1) ** (1 / power)


def one_trial(trial):
    reference = trial.types[trial.pick()] + trial.types[trial.rng.integers(trial.sequences)]
    centre = (reference + np.median(trial.types, axis=0)) / 3
    scores = trial.score(trial.types, centre / centre.sum())
    return np.argsort(-scores.round(9), kind="stable")[: trial.outliers]


def waiting(trial, *, margin):
    trial.state["looks"] = trial.state.get("looks", 0) + 1
    means = trial.values.mean(axis=1)
    far = abs(means - np.median(means)) > margin + 1e-9
    if trial.state["looks"] < 3 or far.sum() > trial.max_outliers:
        return None
    return np.flatnonzero(far)


def batched(batch, *, rounds):
    found = largest(batch.against(at_rank(batch.against(batch.pick()), 4)), batch.outliers)
    for _ in range(rounds):
        found = largest(batch.against_mean(~found), batch.outliers)
    return found


def diluted(*, nominal, anomalous, share=0.8):
    if not 0 < share <= 1:
        raise InputError("share: give a number above 0 and at most 1.")

    def vary(rng, is_outlier):
        shares = is_outlier[:, None] * rng.uniform(share, 1)
        return shares * anomalous + (1 - shares) * nominal

    return Laws(nominal, anomalous, vary=vary)


def doubled(*, nominal, anomalous):
    def draw(rng, is_outlier, length):
        while True:
            laws = [anomalous if outlier else nominal for outlier in is_outlier]
            halves = np.array([rng.choice(len(law), length, p=law) for law in laws])
            yield np.repeat(halves, 2, axis=1)

    return Streams(draw, symbols=len(nominal), nominal=nominal, anomalous=anomalous)


@hookimpl
def oht_scores():
    return [Score("minkowski", minkowski, symmetric=True, options={"power": Positive(1.5)})]


@hookimpl
def oht_tests():
    return [
        Test("one-trial", one_trial, scored=True),
        Test(
            "waiting",
            waiting,
            known=False,
            sequential=True,
            options={"margin": Threshold(0.6)},
            gap=lambda setting: abs(setting.anomalous[1] - setting.nominal[1]),
        ),
        Test("batched", batched, scored=True, batch=True, options={"rounds": Positive(2)}),
    ]


@hookimpl
def oht_generators():
    return [Generator("diluted", diluted), Generator("doubled", doubled)]
