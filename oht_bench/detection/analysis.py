"""From a test's decision to the whole verdict."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.detection.diagnostics import depend_on_past, differences, excess_spread
from oht_bench.detection.problem import DOUBTS_STREAM, DetectionProblem
from oht_bench.detection.thresholds import settle
from oht_bench.detection.verdict import Verdict
from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.reading.model import listing


def judge(
    problem: DetectionProblem, options: dict[str, Any], rate: float, start: int | None
) -> Verdict:
    """Run the test at the false-alarm `rate`, rank the sequences, and gather warnings."""
    data = problem.data
    alphabet = problem.alphabet
    lengths = data.lengths
    if len(alphabet.symbols) < 2:
        raise InputError(
            f"every sample is {alphabet.symbols[0]!r}, so no sequence differs. "
            "Check --value, or give --words."
        )
    sizes = f"{lengths.min():,}"
    if lengths.max() > lengths.min():
        sizes += f" to {lengths.max():,}"
    reading = [*data.notes, f"{len(lengths):,} sequences of {sizes} samples.", alphabet.note]
    options = settle(problem, options, rate)
    decisions = problem.decide(options, start)
    found = decisions.found[0]
    decided = bool(decisions.decided[0])
    others = ~found if not found.all() else found
    scores = problem.scores(others)[0]
    order = np.argsort(-scores, kind="stable").tolist()
    warnings = data.warnings + _doubts(problem, others, scores, options)
    if 2 * found.sum() >= len(found):
        warnings.append(
            "The test names half of the sequences or more, so there is no majority to trust."
        )
    if decisions.unproven[0]:
        warnings.append(
            "The search was cut short, so a better set may exist. Raise --option max_work."
        )
    assert problem.side_info.scorer is not None
    return Verdict(
        outliers=[data.names[i] for i in order if found[i]],
        ranking=[
            {
                "name": data.names[i],
                "score": float(scores[i]),
                "samples": int(lengths[i]),
                "outlier": bool(found[i]),
            }
            for i in order
        ],
        differences={data.names[i]: differences(alphabet, i, others) for i in order if found[i]},
        test=problem.test.name,
        score=problem.side_info.scorer.score.name,
        options=options,
        decided=decided,
        stop=int(decisions.stops[0]) if problem.test.sequential and decided else None,
        seed=problem.seed,
        reading=reading,
        method=problem.method,
        warnings=warnings,
    )


def _doubts(
    problem: DetectionProblem, others: Mask, scores: Floats, options: dict[str, Any]
) -> list[str]:
    """Warnings for where the other sequences are not i.i.d. samples of one law."""
    alphabet = problem.alphabet
    rng = np.random.default_rng([problem.seed, DOUBTS_STREAM])
    doubts = []
    harm = (
        "an outlier may be only the tail of that spread"
        if problem.test.known
        else "the false-alarm rate does not hold"
    )
    excess = excess_spread(alphabet.counts[others], rng) if others.sum() > 1 else 1.0
    if excess > 1:
        doubts.append(
            f"The other sequences differ among themselves {excess:.1f} times as much as i.i.d. "
            f"samples of one law would, so {harm}."
        )
        if problem.test.name == "pooled-threshold":
            clear = [
                problem.data.names[i]
                for i in np.argsort(-scores)
                if scores[i] > excess * options["threshold"]
            ]
            doubts[-1] += f" Above a threshold that much higher: {listing(clear, 10) or 'none'}."
    if alphabet.samples:
        own = [samples for samples, other in zip(alphabet.samples, others, strict=True) if other]
        if depend_on_past(own, len(alphabet.symbols), rng):
            doubt = (
                "Samples depend on the ones before them, so the sequences vary otherwise "
                "than i.i.d. ones would"
            )
            if not problem.test.known:
                doubt += f", and {harm}"
            doubts.append(f"{doubt}.")
    return doubts
