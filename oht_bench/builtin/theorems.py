"""Theorems 1 to 4 of Diao, Wang and Zhou: the exponents that Algorithms 1 to 4 guarantee."""

from __future__ import annotations

from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Floats
from oht_bench.theory.functions import Theory


def fixed_known(theory: Theory) -> dict[str, float]:
    return {"misclassification": min(theory.eta(*pair) for pair in _both_orders(theory))}


def sequential_known(theory: Theory, *, low: float, high: float) -> dict[str, float]:
    """Theorem 2 is printed with Υ at `high`, which is false: see docs/paper.md."""
    _check_thresholds(theory, low, high)
    near = theory.omega(theory.nominal, theory.anomalous, low)
    return {"misclassification": min(near, theory.upsilon(theory.nominal, low))}


def sequential_known_strict(theory: Theory, *, low: float, high: float) -> dict[str, float]:
    """Theorem 2 as printed."""
    _check_thresholds(theory, low, high)
    near = theory.omega(theory.nominal, theory.anomalous, low)
    return {"misclassification": min(near, theory.upsilon(theory.nominal, high))}


def fixed_unknown(theory: Theory, *, threshold: float) -> dict[str, float]:
    pairs = _both_orders(theory)
    etas = [theory.eta(*pair) for pair in pairs]
    gammas = [theory.gamma(*pair) for pair in pairs]
    return {
        "misclassification": min(*etas, *gammas),
        "false_reject": max(theory.omega(*pair, threshold) for pair in pairs),
        "false_alarm": theory.upsilon(theory.nominal, threshold),
    }


def sequential_unknown(theory: Theory, *, low: float, high: float) -> dict[str, float]:
    _check_thresholds(theory, low, high)
    if low <= 0:
        raise InputError("the theorem needs low above 0")
    near = [theory.omega(*pair, low) for pair in _both_orders(theory)]
    far = [theory.upsilon(law, high) for law in (theory.nominal, theory.anomalous)]
    # Theorem 4 prints the larger of the two Ω. But the test also names nobody where all are near
    # its reference, which takes only one order of the score: see docs/paper.md.
    return {"misclassification": min(*near, *far), "false_reject": min(near), "false_alarm": far[0]}


def _both_orders(theory: Theory) -> list[tuple[Floats, Floats]]:
    return [(theory.anomalous, theory.nominal), (theory.nominal, theory.anomalous)]


def _check_thresholds(theory: Theory, low: float, high: float) -> None:
    if not low <= high < theory.gap:
        raise InputError(f"the theorem needs low ≤ high < the gap, which is {theory.gap:.4g}")
