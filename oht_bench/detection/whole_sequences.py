"""Running a test that judges against the peers. It sees each sequence whole, of any length."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.detection.finding import Finding, finding_of
from oht_bench.detection.problem import DetectionProblem
from oht_bench.errors import InputError
from oht_bench.scenario.options import check_order

_FEW_PEERS = 6  # with fewer, a median deviation rests on two or three distances


def against_peers(problem: DetectionProblem, options: dict[str, Any]) -> Finding:
    test = problem.test
    if relative := [name for name, value in options.items() if isinstance(value, dict)]:
        raise InputError(
            f"--test {test.name}: among peers there is no gap, and shuffling gives no rate. "
            f"Give --option {relative[0]}=NUMBER."
        )
    check_order(test, options)
    found = np.asarray(test.decide(problem.batch(), **options))
    if found.dtype != bool or found.shape != (1, len(problem.data.names)):
        raise ValueError("it must return a Boolean array of shape (looks, sequences)")
    finding = finding_of(problem, found[0], options, "peers")
    if finding.threshold is not None:
        finding.method.append(
            f"Sequences are named above a score of {finding.threshold:.2f}. No rate of false "
            "alarms is promised, and wild peers raise it."
        )
    if not test.known and found.size < _FEW_PEERS:
        finding.warnings.append(
            f"{found.size} sequences say little of the spread among peers, so only a gross "
            "outlier can be named."
        )
    return finding
