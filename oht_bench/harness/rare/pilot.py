"""Adapting the proposal to a test's errors, by the cross-entropy method."""

from __future__ import annotations

from typing import Any

import numpy as np

from oht_bench.core.arrays import Array, Floats
from oht_bench.core.sources import Laws
from oht_bench.harness import watchdog
from oht_bench.harness.bench import Bench
from oht_bench.harness.deciding import Decisions
from oht_bench.harness.rare.proposal import ROLES, Part, Proposal, Ratios
from oht_bench.harness.rare.strays import Strays
from oht_bench.results.weighted import Weights

TRUE_SHARE = 0.1
_ROUNDS = 8
_WORK = 2e8  # of a round or a batch, in the units of `_work`: about half a second
_ENOUGH_HITS = 300
_ENOUGH_EFFECTIVE = 100
_KEPT_CELLS = 4_000_000


def pilot(bench: Bench, most_trials: int) -> dict[str, Any]:
    """The proposal, and the trials in a batch. No pilot trial enters the estimate."""
    assert isinstance(bench.source, Laws)
    horizon = bench.first_look
    if bench.test.sequential:
        stops = bench.decide(
            bench.draw(bench.keys(np.arange(min(100, bench.chunk)), "stops"))
        ).stops
        typical = int(np.quantile(stops, 0.9))
        horizon = typical if typical > 1.05 * horizon else horizon
    strays = Strays(bench.source, horizon)
    true = Part(
        TRUE_SHARE, _broad(bench, strays, 0, 0), bench.case.outliers / bench.setting.sequences
    )
    defensive = [
        Part(0, _broad(bench, strays, count, 0.5), min(2 * true.outlier_pick, 0.5))
        for count in (0.7, 2.0)
    ]
    fitted: dict[int, Part] = {}

    def proposal(exploring: bool) -> Proposal:
        shifts = _group_shifts(bench, strays, true) if exploring else []
        groups = [(defensive, 0.2), (shifts, 0.15), (list(fitted.values()), 0.7)]
        scale = (1 - TRUE_SHARE) / sum(share for parts, share in groups if parts)
        others = [p._replace(share=s * scale / len(parts)) for parts, s in groups for p in parts]
        return Proposal([true, *others], horizon)

    for number in range(_ROUNDS):
        current = proposal(exploring=number < 2)
        hits, work = _round(bench, strays, current, f"pilot {number}", most_trials)
        effective = []
        for kind, ratios in hits.items():
            logs = current.log_weights(ratios)
            effective.append(Weights.of(logs).effective)
            fitted[kind] = _fit(ratios, logs, fitted.get(kind, defensive[1]), defensive[0])
        if number >= 2 and min(effective, default=0) >= _ENOUGH_EFFECTIVE:
            break
    batch = int(np.clip(_WORK / work, 50, 20_000))
    return {"proposal": proposal(exploring=False).to_plain(), "batch": batch}


def _broad(bench: Bench, strays: Strays, count: float, picked: float) -> Floats:
    """About `count` sequences of each group stray, and the picked one with this probability."""
    sizes = np.maximum([bench.setting.sequences - bench.case.outliers, bench.case.outliers], 1)
    rates = np.minimum(count / sizes, 0.8)
    rates = np.r_[rates, np.maximum(rates, picked)]
    mix = rates[:, None] * strays.broad
    mix[:, 0] = 1 - rates
    return np.asarray(mix)


def _group_shifts(bench: Bench, strays: Strays, true: Part) -> list[Part]:
    """All outliers move toward the nominal law at once, as they must to go unnoticed."""
    parts = []
    for number, distance in strays.toward.items():
        if bench.case.outliers and distance <= 1.2 * strays.apart:
            mix = true.mix.copy()
            mix[1::2] = np.eye(mix.shape[1])[number]
            parts.append(true._replace(mix=mix))
    return parts


def _round(
    bench: Bench, strays: Strays, proposal: Proposal, purpose: str, most_trials: int
) -> tuple[dict[int, Ratios], float]:
    """The trials that erred, by outcome, and the mean work of a trial."""
    width = 8 if bench.source.symbols == 2 else len(strays.broad) + bench.source.symbols
    room = max(_KEPT_CELLS // (bench.setting.sequences * width), 20)
    kept: dict[int, list[tuple[Array, Array]]] = {}
    done, hits, work = 0, 0, 0.0
    while done < most_trials and work < _WORK * (1 if hits >= _ENOUGH_HITS else 8):
        watchdog.feed()
        numbers = np.arange(done, min(done + min(bench.chunk, 100 + done), most_trials))
        trials, role = proposal.draw(bench, strays, numbers, purpose)
        outcomes, decisions = bench.run(trials)
        done, work = done + len(numbers), work + _work(bench, decisions)
        hits += int(np.count_nonzero(outcomes))
        for kind in np.unique(outcomes[outcomes > 0]).tolist():
            left = room - sum(len(counts) for counts, _ in kept.setdefault(kind, []))
            chosen = np.flatnonzero(outcomes == kind)[:left]
            kept[kind].append((trials.weighed[chosen], role[chosen]))
    found = {
        kind: Ratios.of(strays, *map(np.concatenate, zip(*parts, strict=True)))
        for kind, parts in sorted(kept.items())
    }
    return found, work / done


def _work(bench: Bench, decisions: Decisions) -> float:
    """A stand-in for time that is the same on every machine, so that results are too."""
    cells, trials = bench.setting.sequences * bench.source.symbols, len(decisions.stops)
    looks = int((decisions.stops - bench.first_look + 1).sum())
    for_each_look = cells + (20 if bench.test.batch else 20_000)
    return float(
        trials * (20 * cells + 500) + looks * for_each_look + 2 * decisions.evaluations.sum()
    )


def _fit(ratios: Ratios, logs: Floats, start: Part, floor: Part) -> Part:
    """The part under which the errors, by their weights, are likeliest."""
    # While a few weights rule, they are flattened, or the fit would chase those few trials.
    for power in np.geomspace(1, 1e-3, 40):
        if Weights.of(power * logs).effective >= min(30, len(logs) / 4):
            break
    weights = np.exp(power * (logs - logs.max()))
    mix = start.mix.copy()
    for role in range(ROLES):
        trial, _ = members = np.nonzero(ratios.role == role)
        mass = np.bincount(ratios.row[members], weights[trial], len(ratios.scaled))
        for _ in range(4 if mass.sum() > 1e-6 else 0):  # steps of expectation-maximisation
            mix[role] *= mass / np.maximum(ratios.scaled @ mix[role], 1e-250) @ ratios.scaled
            mix[role] /= mix[role].sum()
    outlier_pick = np.average((ratios.role == ROLES - 1).any(axis=1), weights=weights)
    return Part(0, 0.85 * mix + 0.15 * floor.mix, 0.85 * outlier_pick + 0.15 * floor.outlier_pick)
