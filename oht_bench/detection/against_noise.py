"""Judging sequences against sampling noise, as if all samples were independent and from one law."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from oht_bench.detection.diagnostics import Departures, departures
from oht_bench.detection.finding import Finding, finding_of
from oht_bench.detection.problem import DIAGNOSTICS_STREAM, DetectionProblem
from oht_bench.detection.thresholds import settle
from oht_bench.readers.model import listing
from oht_bench.simulation.judge import Decisions

_LISTED = 10  # names that fit a line of a warning


def against_noise(
    problem: DetectionProblem, options: dict[str, Any], rate: float, start: int | None
) -> tuple[Finding, Departures]:
    """The test's finding at the false-alarm `rate`, and how the data departs from its model."""
    options = settle(problem, options, rate)
    decisions = problem.decide(options, start)
    found = decisions.found[0]
    finding = finding_of(problem, found, options, "sampling noise")
    finding.decided = bool(decisions.decided[0])
    if problem.test.sequential and finding.decided:
        finding.stop = int(decisions.stops[0])
    rng = np.random.default_rng([problem.seed, DIAGNOSTICS_STREAM])
    numbers = problem.data.symbols is None
    departed = departures(problem.alphabet, finding.others, rng, ordered=numbers)
    if not departed.reasons:
        finding.false_alarm = problem.calibrated_rate
    finding.warnings += _diagnostics(problem, departed, finding) + decision_warnings(decisions)
    return finding, departed


def decision_warnings(decisions: Decisions) -> list[str]:
    """Warnings about a decision itself, whatever the data."""
    warnings = []
    found = decisions.found[0]
    if 2 * found.sum() >= len(found):
        warnings.append(
            "The test names half of the sequences or more, so there is no majority to trust."
        )
    if decisions.unproven[0]:
        warnings.append(
            "The search was cut short, so a better set may exist. Raise --option max_work, if the "
            "test has it."
        )
    return warnings


def confirmed(finding: Finding) -> Finding:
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


def _diagnostics(problem: DetectionProblem, departed: Departures, finding: Finding) -> list[str]:
    """Warnings for where the other sequences are not i.i.d. samples of one law."""
    diagnostics = []
    harm = "the false-alarm rate does not hold"
    if problem.test.known:
        harm = "an outlier may be only the tail of that spread"
    if departed.dispersion > 1:
        diagnostics.append(
            f"The other sequences differ among themselves {departed.dispersion:.1f} times as much "
            f"as i.i.d. samples of one distribution would, so {harm}."
        )
        if finding.threshold is not None:
            critical_value = departed.dispersion * finding.threshold
            order = np.argsort(-finding.scores)
            clear = [problem.data.names[i] for i in order if finding.scores[i] > critical_value]
            listed = listing(clear, _LISTED) or "none"
            diagnostics[-1] += f" Above a threshold that much higher: {listed}."
    if departed.dependent:
        warning = (
            "Samples depend on the ones before them, so the sequences vary otherwise "
            "than i.i.d. ones would"
        )
        diagnostics.append(f"{warning}." if problem.test.known else f"{warning}, and {harm}.")
    return diagnostics
