"""What a test found in a user's data, before it is put into words."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oht_bench.core.plugins import Test
from oht_bench.core.standing import Standing
from oht_bench.detection.problem import DetectionProblem
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.readers.model import listing
from oht_bench.readers.symbols import Alphabet


@dataclass(kw_only=True)
class Finding:
    """The arrays have an entry for each sequence. The rest is as in `Verdict`."""

    found: Mask
    doubtful: Mask
    scores: Floats
    alphabet: Alphabet
    test: Test
    options: dict[str, Any]
    method: list[str]
    yardstick: str
    warnings: list[str] = field(default_factory=list)
    decided: bool = True
    stop: int | None = None
    false_alarm: float | None = None
    threshold: float | None = None

    @property
    def others(self) -> Mask:
        """The sequences with which an outlier is compared."""
        return _others(self.found)


def _others(found: Mask) -> Mask:
    return found if found.all() else ~found


def finding_of(
    problem: DetectionProblem, found: Mask, options: dict[str, Any], yardstick: str
) -> Finding:
    """The test's decision, with its own account of it."""
    standing = _standing(problem, found, options)
    doubtful = np.zeros_like(found) if standing.doubtful is None else standing.doubtful[0]
    finding = Finding(
        found=found,
        doubtful=doubtful & ~found,
        scores=standing.scores[0],
        alphabet=problem.alphabet,
        test=problem.test,
        options=options,
        method=list(filter(None, [*problem.method, standing.meaning])),
        yardstick=yardstick,
        threshold=None if standing.bar is None else float(standing.bar[0]),
    )
    if weak := [problem.data.names[i] for i in np.flatnonzero(doubtful & found)]:
        grounds = "only to make up the given number" if problem.test.known else "on weak grounds"
        finding.warnings.append(f"Named {grounds}, and not far from the peers: {listing(weak)}.")
    return finding


def _standing(problem: DetectionProblem, found: Mask, options: dict[str, Any]) -> Standing:
    """Where the test declares none, the score against the mean of the others stands in."""
    if problem.test.standing is None:
        return Standing(problem.scores(_others(found)))
    standing = problem.test.standing(problem.batch(), found[None], **options)
    shape = (1, len(found))
    if not isinstance(standing, Standing) or np.shape(standing.scores) != shape:
        raise ValueError("standing must return a Standing, with scores (looks, sequences)")
    if np.isnan(standing.scores).any():
        raise ValueError("a score in its standing is NaN")
    if standing.bar is not None and np.shape(standing.bar) != (1,):
        raise ValueError("the bar of its standing must be an array, with a number for each look")
    if standing.doubtful is not None and np.shape(standing.doubtful) != shape:
        raise ValueError("the doubtful of its standing must have the shape of the scores")
    return standing
