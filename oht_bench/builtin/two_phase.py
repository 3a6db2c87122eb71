"""A test that looks twice at most, after Diao and Zhou."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from oht_bench import Rounds, Test, Tunable, hookimpl
from oht_bench.builtin.optimal import MAX_WORK


def two_phase_known(
    rounds: Rounds, *, lead: float, factor: float
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Decide at n if the best split leads by enough, and else at the second look."""
    sizes = (rounds.outliers, rounds.outliers)
    sets = rounds.best_sets(*sizes, max_work=int(MAX_WORK.default), second_to=np.inf)
    is_clear = rounds.samples * (sets.second - sets.best) > lead
    is_last = rounds.samples >= factor * rounds.n
    return is_clear | is_last, sets.members


def two_looks(n: int, *, lead: float, factor: float) -> list[int]:
    return [n, math.ceil(factor * n)]


@hookimpl
def oht_tests() -> list[Test]:
    return [
        Test(
            "two-phase-known",
            two_phase_known,
            sequential=True,
            batch=True,
            memory=True,
            looks=two_looks,
            compiled=True,
            options={"lead": Tunable(3.0, 0.3, 30.0), "factor": Tunable(2.0, 1.1, 10.0)},
            description="A two-stage generalised likelihood ratio test (GLRT), after Diao and "
            "Zhou: decides at n if one split leads by enough, and else at a multiple of n",
        )
    ]
