"""The false alarms and the error of a fixed-length test, as one threshold moves."""

from __future__ import annotations

import math

import numpy as np

from oht_bench.simulation.simulator import Simulator

_FACTORS = np.geomspace(0.4, 2.5, 11)  # of the tuned threshold
_MOST_ERRORS = 100  # expected at the target; a curve needs no more
_LEAST_RATE = 0.01  # that the curve is made to show


def trade_off(simulator: Simulator, name: str, errors: int, target: float) -> list[list[float]]:
    """For each value of the option `name`: that value, the false alarms and the error."""
    numbers = np.arange(math.ceil(min(errors, _MOST_ERRORS) / max(target, _LEAST_RATE)))
    case = simulator.case
    values = (_FACTORS * case.options[name]).tolist()
    rates = np.zeros((len(values), 2))
    for column, outliers in enumerate((0, case.outliers)):
        drawing = simulator.varied(case.options, case.point.samples, outliers, 0)
        for part in np.array_split(numbers, math.ceil(len(numbers) / simulator.chunk)):
            trials = drawing.draw(simulator.keys(part, "trade-off"))
            for row, value in enumerate(values):
                moved = drawing.varied(
                    case.options | {name: value}, case.point.samples, outliers, 0
                )
                rates[row, column] += np.count_nonzero(moved.run(trials)[0]) / len(numbers)
    return [[value, *pair] for value, pair in zip(values, rates.tolist(), strict=True)]
