"""The measured slope of the log error."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.results.intervals import Estimate, Z
from oht_bench.results.row import Row
from oht_bench.results.verdicts.lines import data_used

_LAST_POINTS = 4  # the slope is asymptotic, and four points still show a poor fit
_WIDEST_INTERVAL = 10  # as the ratio of its ends; a wider one is not symmetric on a log scale
_LARGEST_ERROR = 0.5  # above it, the error has not begun to fall exponentially
_LEAST_DEVIATION = 1e-6  # keeps the weight of an exact value finite


def fit_slope(line: list[Row]) -> tuple[Estimate, list[Row]] | None:
    """Weighted least squares on the last precise points; a poor fit widens the interval."""
    rows = [row for row in line if _is_usable(row)][-_LAST_POINTS:]
    x = np.array([data_used(row) for row in rows], float)
    if len(set(x)) < 2:
        return None
    value, low, high = np.log([row.estimate() for row in rows]).T
    weights = np.maximum((high - low) / (2 * Z), _LEAST_DEVIATION) ** -2
    x -= np.average(x, weights=weights)
    slope = float(weights * x @ value / (weights @ x**2))
    residuals = value - np.average(value, weights=weights) - slope * x
    misfit = max(1.0, weights @ residuals**2 / max(len(x) - 2, 1))
    margin = Z * math.sqrt(misfit / (weights @ x**2))
    return Estimate(-slope, -slope - margin, -slope + margin), rows


def _is_usable(row: Row) -> bool:
    value, low, high = row.estimate()
    return 0 < high < _WIDEST_INTERVAL * low and value < _LARGEST_ERROR
