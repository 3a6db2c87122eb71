"""Runs scikit-learn and PyOD outlier detectors on the types, one point for each sequence.

It registers nothing unless the extra `detectors` is installed. To add a detector, add a line to
`oht_tests`, such as `as_test("knn", lambda trial: KNN())`.
"""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any

import numpy as np

from oht_bench import Test, Trial, hookimpl

TREES = 25  # a quarter of scikit-learn's default, since a forest is grown for every trial
NEIGHBOURS = 20  # scikit-learn's default


def as_test(name: str, make: Callable[[Trial], Any], description: str = "") -> Test:
    """A test that names the sequences which the detector from `make` finds strangest."""

    def decide(trial: Trial) -> Any:
        from sklearn import config_context

        # Checking each tree's parameters would take a third of a forest's time.
        with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
            warnings.filterwarnings("ignore", "Duplicate values")  # short sequences often tie
            fitted = make(trial).fit(trial.types)
        if hasattr(fitted, "decision_scores_"):  # PyOD
            strangeness = fitted.decision_scores_
        elif hasattr(fitted, "negative_outlier_factor_"):
            strangeness = -fitted.negative_outlier_factor_
        else:
            strangeness = -fitted.score_samples(trial.types)
        return np.argsort(-strangeness, kind="stable")[: trial.outliers]

    return Test(name, decide, slow=True, description=description)


def isolation_forest(trial: Trial) -> Any:
    from sklearn.ensemble import IsolationForest

    return IsolationForest(n_estimators=TREES, random_state=int(trial.rng.integers(2**31)))


def local_outlier_factor(trial: Trial) -> Any:
    from sklearn.neighbors import LocalOutlierFactor

    # With fewer neighbours than outliers, a cluster of them would look normal to itself.
    return LocalOutlierFactor(
        n_neighbors=min(max(NEIGHBOURS, 2 * trial.outliers), trial.sequences * 2 // 3)
    )


@hookimpl
def oht_tests() -> list[Test]:
    if find_spec("sklearn") is None:
        return []
    return [
        as_test("isolation-forest", isolation_forest, "scikit-learn's Isolation Forest"),
        as_test("lof", local_outlier_factor, "scikit-learn's Local Outlier Factor"),
    ]
