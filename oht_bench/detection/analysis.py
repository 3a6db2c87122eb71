"""Choosing the yardstick, and putting the finding into a verdict."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from oht_bench.detection.against_noise import against_noise, confirmed
from oht_bench.detection.against_peers import TESTS, against_peers, alphabet_for_peers
from oht_bench.detection.descriptions import describe
from oht_bench.detection.diagnostics import differences
from oht_bench.detection.finding import Finding
from oht_bench.detection.problem import DetectionProblem
from oht_bench.detection.verdict import Verdict
from oht_bench.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user asked, besides the test.

    Attributes:
        open: Whether the test, its score and its options were all left to us.
        built_in: Whether the test is our own, and not a plugin that took its name.
    """

    options: dict[str, Any]
    given_options: dict[str, Any]
    rate: float
    start: int | None
    symbols: int | None
    open: bool
    built_in: bool


def find(problem: DetectionProblem, request: Request) -> Finding:
    """Against sampling noise where the data allows that, and else against the peers."""
    data, alphabet = problem.data, problem.alphabet
    if len(alphabet.symbols) < 2:
        raise InputError(
            f"every sample is {alphabet.symbols[0]!r}, so no sequence differs. "
            "Check --value, or give --words."
        )
    numbers = data.symbols is None
    reasons = []
    if request.built_in and problem.test.name in TESTS.values():
        if problem.test.real and not numbers:
            raise InputError(
                f"--test {problem.test.name}: it needs numbers, not words or counts. "
                "Choose another test."
            )
        series = problem.test.real
    else:
        finding, departed = against_noise(problem, request.options, request.rate, request.start)
        if not request.open:
            return finding
        if not departed.reasons:
            return confirmed(problem, finding)
        series = numbers
        reasons = [f"Shuffled samples are no yardstick here: {', and '.join(departed.reasons)}."]
    finding = against_peers(
        data,
        alphabet_for_peers(data, alphabet, request.symbols),
        problem.side_info,
        series=series,
        rate=request.rate,
        threshold=request.given_options.get("threshold"),
    )
    finding.method[:0] = reasons
    finding.options = (
        dict.fromkeys(request.options) | finding.options
    )  # programs may read these keys
    return finding


def verdict_of(problem: DetectionProblem, finding: Finding) -> Verdict:
    data, lengths = problem.data, problem.data.lengths
    sizes = f"{lengths.min():,}"
    if lengths.max() > lengths.min():
        sizes += f" to {lengths.max():,}"
    reading = [*data.notes, f"{len(lengths):,} sequences of {sizes} samples."]
    if not finding.test.startswith("peer-series"):
        reading.append(finding.alphabet.note)
    order = np.argsort(-finding.scores, kind="stable").tolist()
    outliers = [i for i in order if finding.found[i]]
    doubtful = [i for i in order if finding.doubtful[i]]
    normal = finding.others & ~finding.doubtful
    assert problem.side_info.scorer is not None
    return Verdict(
        outliers=[data.names[i] for i in outliers],
        ranking=[
            {
                "name": data.names[i],
                "score": float(finding.scores[i]),
                "samples": int(lengths[i]),
                "outlier": bool(finding.found[i]),
            }
            for i in order
        ],
        differences={
            data.names[i]: differences(finding.alphabet, i, finding.others) for i in outliers
        },
        test=finding.test,
        score=problem.side_info.scorer.score.name,
        options=finding.options,
        decided=finding.decided,
        stop=finding.stop,
        seed=problem.seed,
        reading=reading,
        method=finding.method,
        warnings=data.warnings + finding.warnings,
        doubtful=[data.names[i] for i in doubtful],
        descriptions=describe(
            data, finding.alphabet, outliers + doubtful, normal if normal.any() else finding.others
        ),
        yardstick=finding.yardstick,
        false_alarm=finding.false_alarm,
        threshold=finding.threshold,
    )
