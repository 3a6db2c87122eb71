"""From a test's decision to the whole verdict."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.detection.diagnostics import depend_on_past, differences, excess_spread
from oht_bench.detection.problem import DetectionProblem
from oht_bench.detection.thresholds import settle
from oht_bench.detection.verdict import Verdict
from oht_bench.errors import InputError
from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.reading.model import listing


def judge(
    problem: DetectionProblem, options: dict[str, Any], rate: float, start: int | None
) -> Verdict:
    data, alphabet, lengths = problem.data, problem.alphabet, problem.data.lengths
    if len(alphabet.symbols) < 2:
        raise InputError(
            f"every sample is {alphabet.symbols[0]!r}, so no sequence differs. "
            "Check --value, or give --words."
        )
    sizes = f"{lengths.min():,}" + f" to {lengths.max():,}" * bool(np.ptp(lengths))
    reading = [*data.notes, f"{len(lengths):,} sequences of {sizes} samples.", alphabet.note]
    options = settle(problem, options, rate)
    decisions = problem.decide(options, start)
    found, decided = decisions.found[0], bool(decisions.decided[0])
    others = ~found if not found.all() else found
    scores = problem.scores(others)[0]
    order = np.argsort(-scores, kind="stable").tolist()
    warnings = _doubts(problem, others, scores, options)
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
    alphabet, rng, doubts = problem.alphabet, np.random.default_rng([problem.seed, 4]), []
    harm = (
        "an outlier may be only the tail of that spread"
        if problem.test.known
        else "the false-alarm rate does not hold"
    )
    if others.sum() > 1 and (excess := excess_spread(alphabet.counts[others], rng)) > 1:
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
            doubts.append(
                "Samples depend on the ones before them, so the sequences vary otherwise "
                "than i.i.d. "
                f"ones would{'' if problem.test.known else f', and {harm}'}."
            )
    return doubts
