"""The measured slope of the log error."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.results.intervals import Estimate, Z
from oht_bench.results.row import Row
from oht_bench.results.verdicts.lines import data_used

_LAST_POINTS = 4


def fit_slope(line: list[Row]) -> tuple[Estimate, list[Row]] | None:
    """Weighted least squares on the last precise points; a poor fit widens the interval."""
    precise = [r for r in line if r.error_low and r.error_high and r.error_high < 10 * r.error_low]
    rows = [row for row in precise if row.estimate().value < 0.5][-_LAST_POINTS:]
    x = np.array([data_used(row) for row in rows], float)
    if len(set(x)) < 2:
        return None
    value, low, high = np.log([row.estimate() for row in rows]).T
    weights = np.maximum((high - low) / (2 * Z), 1e-6) ** -2
    x -= np.average(x, weights=weights)
    slope = float(weights * x @ value / (weights @ x**2))
    residuals = value - np.average(value, weights=weights) - slope * x
    misfit = max(1.0, weights @ residuals**2 / max(len(x) - 2, 1))
    margin = Z * math.sqrt(misfit / (weights @ x**2))
    return Estimate(-slope, -slope - margin, -slope + margin), rows
