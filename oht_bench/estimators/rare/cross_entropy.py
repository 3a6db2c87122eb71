"""Rounds of the cross-entropy method, at one sample size."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from oht_bench.core.sources import Laws
from oht_bench.criterion import is_error
from oht_bench.estimators.rare.proposal import ROLE_COUNT, TRUE_SHARE, Part, Proposal, Ratios
from oht_bench.estimators.rare.stray_laws import StrayLaws
from oht_bench.kernels.arrays import Array, Floats
from oht_bench.results.weighted import Weights
from oht_bench.simulation import watchdog
from oht_bench.simulation.judge import Decisions
from oht_bench.simulation.simulator import Simulator

WORK = 2e8
"""That of a batch, in the units of `work_of`: about half a second."""

_KEPT_CELLS = 2_000_000
_ENOUGH_HITS = 300  # errors of the likeliest kind, before a round may end early
_EM_STEPS = 4  # of expectation-maximisation, in one fit

# How the groups of parts divide what the true law leaves, relative to each other.
_DEFENSIVE_SHARE = 0.15
_SHIFT_SHARE = 0.1
_FITTED_SHARE = 0.8

Fitted = dict[tuple[int, str], Part]
"""Parts by the outcome that they provoke, and their line of descent."""


class Round(NamedTuple):
    """The likeliest kind of error in a round, and the mean work of a trial."""

    log_error: float
    effective: float
    work: float


@dataclass
class _Errors:
    """A round's errors of one kind, of which the heaviest are kept."""

    room: int
    weights: Weights = field(default_factory=Weights)
    kept: list[tuple[Array, ...]] = field(default_factory=list)

    def add(self, logs: Floats, counts: Array, role: Array) -> None:
        self.weights = self.weights.plus(Weights.of(logs))
        self.kept.append((logs, counts, role))
        if sum(len(part[0]) for part in self.kept) > 2 * self.room:
            self.kept = [self.heaviest()]

    def heaviest(self) -> tuple[Array, ...]:
        columns = list(map(np.concatenate, zip(*self.kept, strict=True)))
        chosen = np.argsort(-columns[0], kind="stable")[: self.room]
        return tuple(column[chosen] for column in columns)


def ordinary(simulator: Simulator, trials: int) -> tuple[Array, Decisions]:
    """Run at most one chunk of trials from the true law."""
    watchdog.feed()
    numbers = np.arange(min(trials, simulator.chunk))
    return simulator.run(simulator.draw(simulator.keys(numbers, "ordinary")))


class Level:
    """Draws from proposals and refits them, at one simulator's sample size."""

    def __init__(self, simulator: Simulator, most_trials: int, learned: Array | None) -> None:
        assert isinstance(simulator.source, Laws)
        self._simulator = simulator
        self._most_trials = most_trials
        self._horizon = simulator.first_look
        if simulator.test.sequential:
            _, decisions = ordinary(simulator, 100)
            typical = int(np.quantile(decisions.stops, 0.9))
            if typical > 1.05 * self._horizon:
                self._horizon = typical
        strays = StrayLaws(simulator.source, self._horizon, learned)
        self.strays = strays
        share = simulator.case.outliers / simulator.setting.sequences
        self._true = Part(TRUE_SHARE, _broad(simulator, strays, 0, 0), share)
        self._defensive = [
            Part(0, _broad(simulator, strays, count, 0.5), min(2 * share, 0.5))
            for count in (0.7, 2.0)
        ]

    def proposal(self, fitted: Fitted, *, exploring: bool = False) -> Proposal:
        """The fitted parts come last."""
        shifts = _group_shifts(self._simulator, self.strays, self._true) if exploring else []
        groups = [
            (self._defensive, _DEFENSIVE_SHARE),
            (shifts, _SHIFT_SHARE),
            (list(fitted.values()), _FITTED_SHARE),
        ]
        scale = (1 - TRUE_SHARE) / sum(share for parts, share in groups if parts)
        others = []
        for parts, share in groups:
            for part in parts:
                others.append(part._replace(share=share * scale / len(parts)))
        return Proposal([self._true, *others], self._horizon)

    def improve(
        self, fitted: Fitted, line: str, purpose: str, effective: float, *, exploring: bool = False
    ) -> Round:
        """Draw until the errors are this effective, then refit. A new kind starts this line."""
        proposal = self.proposal(fitted, exploring=exploring)
        keys = list(fitted)
        errors, found = self._draw(proposal, purpose, effective)
        for kind in sorted(errors):
            logs, counts, role = errors[kind].heaviest()
            ratios = Ratios.of(self.strays, counts, role)
            by_part = proposal.log_densities(ratios)
            own = {}
            for column, key in enumerate(keys, start=-len(keys)):  # the fitted parts come last
                if key[0] == kind:
                    own[key] = by_part[:, column]
            if not own:
                fitted[kind, line] = _fit(ratios, logs, self._defensive[1], self._defensive[0])
            for key, density in own.items():
                # Each part learns from the errors that it explains, and so keeps to its own cause.
                explained = density - np.logaddexp.reduce(list(own.values()))
                fitted[key] = _fit(ratios, logs + explained, fitted[key], self._defensive[0])
        return found

    def _draw(
        self, proposal: Proposal, purpose: str, effective: float
    ) -> tuple[dict[int, _Errors], Round]:
        simulator = self._simulator
        symbols = simulator.source.symbols
        width = 8 if symbols == 2 else len(self.strays.broad) // 2 + 2 * symbols
        room = int(np.clip(_KEPT_CELLS // (simulator.setting.sequences * width), 20, 3000))
        errors: dict[int, _Errors] = {}
        done = 0
        work = 0.0
        main = Weights()  # those of the likeliest kind of error
        while done < self._most_trials and work < 10 * WORK:
            if main.hits >= _ENOUGH_HITS and main.effective >= effective and work >= WORK / 5:
                break
            if not main.hits and work >= WORK / 4:
                break
            watchdog.feed()
            size = min(simulator.chunk, 100 + done)
            numbers = np.arange(done, min(done + size, self._most_trials))
            trials, role = proposal.draw(simulator, self.strays, numbers, purpose)
            outcomes, decisions = simulator.run(trials)
            done += len(numbers)
            work += work_of(simulator, outcomes, decisions)
            for kind in np.unique(outcomes[is_error(outcomes)]).tolist():
                own_counts = trials.weighed[outcomes == kind]
                own_role = role[outcomes == kind]
                logs = proposal.log_weights(Ratios.of(self.strays, own_counts, own_role))
                errors.setdefault(kind, _Errors(room)).add(logs, own_counts, own_role)
                main = max(
                    (each.weights for each in errors.values()), key=lambda weights: weights.total
                )
        return errors, Round(main.total - math.log(done), main.effective, work / done)


def _broad(simulator: Simulator, strays: StrayLaws, count: float, picked: float) -> Floats:
    """Let about `count` of each group stray, and the picked one with probability `picked`."""
    sizes = np.maximum(
        [simulator.setting.sequences - simulator.case.outliers, simulator.case.outliers], 1
    )
    rates = np.minimum(count / sizes, 0.8)
    rates = np.r_[rates, np.maximum(rates, picked)]
    mix = rates[:, None] * strays.broad
    mix[:, 0] = 1 - rates
    return np.asarray(mix)


def _group_shifts(simulator: Simulator, strays: StrayLaws, true: Part) -> list[Part]:
    """Return parts in which all outliers near the nominal law, as they must to go unnoticed."""
    parts = []
    for number, distance in strays.toward.items():
        if simulator.case.outliers and distance <= 1.2 * strays.apart:
            mix = true.mix.copy()
            mix[1::2] = np.eye(mix.shape[1])[number]  # the odd roles are the outliers'
            parts.append(true._replace(mix=mix))
    return parts


def work_of(simulator: Simulator, outcomes: Array, decisions: Decisions) -> float:
    """A stand-in for time that is the same on every machine, so that results are too."""
    cells = simulator.setting.sequences * simulator.source.symbols
    trials = len(decisions.stops)
    looks = int((decisions.stops - simulator.first_look + 1).sum())
    for_each_look = cells + (20 if simulator.test.batch else 20_000)
    work = trials * (20 * cells + 500) + looks * for_each_look + 2 * decisions.evaluations.sum()
    if simulator.source.symbols > 2:  # an error is weighed symbol by symbol
        work += 30 * cells * np.count_nonzero(is_error(outcomes))
    return float(work)


def _fit(ratios: Ratios, logs: Floats, start: Part, floor: Part) -> Part:
    """The part under which the errors, by their weights, are likeliest."""
    # While a few weights rule, they are flattened, or the fit would chase those few trials.
    for power in np.geomspace(1, 1e-3, 40):
        if Weights.of(power * logs).effective >= min(8, len(logs) / 4):
            break
    weights = np.exp(power * (logs - logs.max()))
    mix = start.mix.copy()
    for role in range(ROLE_COUNT):
        members = np.nonzero(ratios.role == role)
        trial = members[0]
        mass = np.bincount(ratios.row[members], weights[trial], len(ratios.scaled))
        if mass.sum() > 1e-6:
            for _ in range(_EM_STEPS):
                mix[role] *= mass / np.maximum(ratios.scaled @ mix[role], 1e-250) @ ratios.scaled
                mix[role] /= mix[role].sum()
    outlier_pick = np.average((ratios.role == ROLE_COUNT - 1).any(axis=1), weights=weights)
    # The fewer errors were seen, the more of the old part is kept.
    news = 0.9 * min(0.4 + Weights.of(logs).effective / 50, 1)
    shares = np.array([news, 0.9 - news, 0.1])
    picks = shares @ [outlier_pick, start.outlier_pick, floor.outlier_pick]
    return Part(0, np.tensordot(shares, [mix, start.mix, floor.mix], 1), float(picks))
