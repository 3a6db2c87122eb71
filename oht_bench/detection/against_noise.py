"""Judging sequences against sampling noise, as if all samples were independent and from one law."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from oht_bench.detection.diagnostics import Departures, departures
from oht_bench.detection.finding import Finding
from oht_bench.detection.problem import DOUBTS_STREAM, DetectionProblem
from oht_bench.detection.thresholds import settle
from oht_bench.kernels.arrays import Floats
from oht_bench.reading.model import listing

_DOUBTFUL = 0.8  # of the threshold


def against_noise(
    problem: DetectionProblem, options: dict[str, Any], rate: float, start: int | None
) -> tuple[Finding, Departures]:
    """The test's finding at the false-alarm `rate`, and how the data departs from its model."""
    options = settle(problem, options, rate)
    decisions = problem.decide(options, start)
    found = decisions.found[0]
    decided = bool(decisions.decided[0])
    others = ~found if not found.all() else found
    scores = problem.scores(others)[0]
    rng = np.random.default_rng([problem.seed, DOUBTS_STREAM])
    departed = departures(problem.alphabet, others, rng, ordered=problem.data.symbols is None)
    warnings = _doubts(problem, departed, scores, options)
    if 2 * found.sum() >= len(found):
        warnings.append(
            "The test names half of the sequences or more, so there is no majority to trust."
        )
    if decisions.unproven[0]:
        warnings.append(
            "The search was cut short, so a better set may exist. Raise --option max_work."
        )
    threshold = options["threshold"] if problem.test.name == "pooled-threshold" else None
    finding = Finding(
        found=found,
        doubtful=~found & (scores > _DOUBTFUL * (np.inf if threshold is None else threshold)),
        scores=scores,
        alphabet=problem.alphabet,
        test=problem.test.name,
        options=options,
        method=problem.method,
        yardstick="sampling noise",
        warnings=warnings,
        decided=decided,
        stop=int(decisions.stops[0]) if problem.test.sequential and decided else None,
        false_alarm=None if departed.reasons else problem.calibrated_rate,
        threshold=threshold,
    )
    return finding, departed


def confirmed(problem: DetectionProblem, finding: Finding) -> Finding:
    """The threshold holds for a sequence against a mean in which it has a part.

    One that a strong outlier pushed over it would stay named only for being left out of that mean.
    Such a one is doubtful.
    """
    if finding.threshold is None or finding.found.sum() < 2:
        return finding
    # By the square of this share, its part in the mean lowers a sequence's score.
    others = int(finding.others.sum())
    weak = finding.found & (finding.scores * (others / (others + 1)) ** 2 <= finding.threshold)
    weak[finding.scores.argmax()] = False
    return replace(finding, found=finding.found & ~weak, doubtful=finding.doubtful | weak)


def _doubts(
    problem: DetectionProblem, departed: Departures, scores: Floats, options: dict[str, Any]
) -> list[str]:
    """Warnings for where the other sequences are not i.i.d. samples of one law."""
    doubts = []
    harm = "the false-alarm rate does not hold"
    if problem.test.known:
        harm = "an outlier may be only the tail of that spread"
    if departed.excess > 1:
        doubts.append(
            f"The other sequences differ among themselves {departed.excess:.1f} times as much as "
            f"i.i.d. samples of one law would, so {harm}."
        )
        if problem.test.name == "pooled-threshold":
            bar = departed.excess * options["threshold"]
            clear = [problem.data.names[i] for i in np.argsort(-scores) if scores[i] > bar]
            doubts[-1] += f" Above a threshold that much higher: {listing(clear, 10) or 'none'}."
    if departed.dependent:
        doubt = (
            "Samples depend on the ones before them, so the sequences vary otherwise "
            "than i.i.d. ones would"
        )
        doubts.append(f"{doubt}." if problem.test.known else f"{doubt}, and {harm}.")
    return doubts
