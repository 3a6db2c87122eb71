"""Choose the null model, run the test, and put its finding into a verdict."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from oht_bench import defaults
from oht_bench.core.plugins import Test, defaults_of, promise_of
from oht_bench.detection.against_noise import against_noise, confirmed
from oht_bench.detection.descriptions import describe_sequences
from oht_bench.detection.diagnostics import differences
from oht_bench.detection.finding import Finding, finding_of
from oht_bench.detection.problem import DetectionProblem
from oht_bench.detection.thresholds import check_fit
from oht_bench.detection.verdict import Verdict
from oht_bench.errors import InputError
from oht_bench.readers.symbols import to_alphabet
from oht_bench.registry.index import PluginIndex
from oht_bench.scenario.options import check_order

USUAL_RATE = 0.01  # of false alarms; any other was asked for
_WORDS = 100  # the commonest, compared among peers: more than a calibration by shuffling affords
_FEW_SYMBOLS = 50  # in the median sequence; in fewer, a departure from one law easily goes unseen
_FEW_PEERS = 6  # with fewer, a median deviation rests on two or three distances


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user asked, besides the test.

    Attributes:
        open: Whether the test, its score and its options were all left to us.
    """

    options: dict[str, Any]
    given_options: dict[str, Any]
    rate: float
    start: int | None
    symbols: int | None
    open: bool


def find(problem: DetectionProblem, request: Request, tests: PluginIndex[Test]) -> Finding:
    """Against sampling noise where the data allows that, and else against the peers."""
    data, alphabet = problem.data, problem.alphabet
    if len(alphabet.symbols) < 2:
        raise InputError(
            f"every sample is {alphabet.symbols[0]!r}, so no sequence differs. "
            "Check --value, or give --words."
        )
    check_fit(problem)
    options = _options(problem.test, request.options, request)
    if problem.test.peers:
        return against_peers(_for_peers(problem, request), options)
    if promise := promise_of(problem.test):
        return _at_level(problem, options, promise[0], request)
    finding, departed = against_noise(problem, options, request.rate, request.start)
    is_used = problem.test.known or problem.test.for_rate or problem.calibrated_rate == request.rate
    if request.rate != USUAL_RATE and not is_used:
        finding.warnings.append(
            f"--false-alarm {request.rate:g} has no effect on this test with these options. "
            "Leave out --test and --option for a test that it calibrates."
        )
    if not request.open:
        return finding
    reasons = departed.reasons or _too_short(problem)
    if not reasons:
        return confirmed(finding)
    names = defaults.PEERS_ON_NUMBERS if data.symbols is None else defaults.PEERS_ON_SYMBOLS
    second = tests[names[problem.test.known]]
    if not second.peers or second.known != problem.test.known:
        finding.warnings.append(
            f"The plugin {second.name} takes the place of the test for such data, but does not "
            f"declare peers=True and known={problem.test.known}. Rename it, and run again."
        )
        return finding
    reason = f"Shuffled samples are no null model here: {', and '.join(reasons)}."
    problem = replace(problem, test=second, method=[reason])
    check_fit(problem)
    options = _options(second, defaults_of(second), request)
    finding = against_peers(_for_peers(problem, request), options)
    finding.options = dict.fromkeys(request.options) | options  # programs may read these keys
    return finding


def _too_short(problem: DetectionProblem) -> list[str]:
    """A reason not to trust the checks of the shuffling yardstick, though they found nothing."""
    if problem.data.symbols is None or np.median(problem.data.lengths) >= _FEW_SYMBOLS:
        return []
    return [f"with under {_FEW_SYMBOLS} symbols to a sequence, its assumptions cannot be checked"]


def _at_level(
    problem: DetectionProblem, options: dict[str, Any], error: str, request: Request
) -> Finding:
    """A rate that was asked for is the promised error, unless the option `error` gives that."""
    asked = request.rate != USUAL_RATE
    if asked and error not in request.given_options:
        options = options | {error: request.rate}
        problem.method.append(f"--false-alarm sets its option {error}.")
    if problem.test.sequential:
        from oht_bench.detection.live.replay import run_on_rows  # which loads SciPy

        finding = run_on_rows(problem, options, request.start, request.symbols)
    else:
        problem.method.append(
            f"Its nominal error level is {options[error]:g}. That covers naming a wrong sequence, "
            "but not missing one."
        )
        finding, _ = against_noise(problem, options, request.rate, request.start)
    if asked and options[error] != request.rate:
        finding.warnings.append(
            f"--false-alarm {request.rate:g} has no effect beside --option "
            f"{error}={options[error]:g}. Give one of them."
        )
    return finding


def _options(test: Test, usual: dict[str, Any], request: Request) -> dict[str, Any]:
    """What the user gave comes first, then what the test declares for the rate."""
    for_rate = test.for_rate(request.rate) if test.for_rate else {}
    return {**usual, **for_rate, **request.given_options}


def _for_peers(problem: DetectionProblem, request: Request) -> DetectionProblem:
    if request.symbols or problem.data.symbols is None:
        return problem
    return replace(problem, alphabet=to_alphabet(problem.data, _WORDS))


def verdict_of(problem: DetectionProblem, finding: Finding) -> Verdict:
    data, lengths = problem.data, problem.data.lengths
    sizes = f"{lengths.min():,}"
    if lengths.max() > lengths.min():
        sizes += f" to {lengths.max():,}"
    reading = [*data.notes, f"{len(lengths):,} sequences of {sizes} samples."]
    if not (finding.test.peers and finding.test.real):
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
        test=finding.test.name,
        score=problem.side_info.scorer.score.name,
        options=finding.options,
        decided=finding.decided,
        stop=finding.stop,
        last_look=None if finding.decided else problem.last_look,
        seed=problem.seed,
        reading=reading,
        method=finding.method,
        warnings=data.warnings + finding.warnings,
        doubtful=[data.names[i] for i in doubtful],
        descriptions=describe_sequences(
            data, finding.alphabet, outliers + doubtful, normal if normal.any() else finding.others
        ),
        yardstick=finding.yardstick,
        false_alarm=finding.false_alarm,
        threshold=finding.threshold,
    )


def against_peers(problem: DetectionProblem, options: dict[str, Any]) -> Finding:
    """Run a test that judges against the peers. It sees each sequence whole, of any length."""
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
            f"Sequences are named above a score of {finding.threshold:.2f}. The rate of false "
            "alarms is not controlled, and wild peers raise it."
        )
    if not test.known and found.size < _FEW_PEERS:
        finding.warnings.append(
            f"{found.size} sequences say little of the spread among peers, so only a gross "
            "outlier can be named."
        )
    return finding
