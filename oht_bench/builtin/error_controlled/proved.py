"""Sequential tests with a proven error bound, for any two distributions. See docs/proof.md."""

from __future__ import annotations

import math

import numpy as np

from oht_bench import InputError, Promise, Rounds, Setting, Test, Tunable, hookimpl
from oht_bench.kernels.arrays import Mask
from oht_bench.kernels.proved.scan import FEW_SYMBOLS, Clearing, Memory, scan
from oht_bench.kernels.proved.tables import grid_for, normalisers_over_none, tables_for

_MOST_TABLE_CELLS = 20_000_000  # 320 MB
_RAREST = 0.001  # the least probability of a symbol whose odds the stop with none vouches for
_UNSEEN_SHARE = 0.01  # of that stop's error, for such a symbol not having shown at all
_LOOK_SPACING = 32  # costly looks are up to 1/32 of the samples apart, which waits 2% longer

_ODDS_RATIO = Tunable(2.0, 1.1, 30.0)
_ODDS_UNIT = (
    "the least odds ratio, in any one symbol, that counts as an outlier: a rate of 0.45 against "
    "0.3 is 1.9"
)
_NEVER_CLEARED = Clearing(np.zeros((1, 1)), 0.0, 0.0, 0.0)


def proved_known(rounds: Rounds, *, error: float) -> tuple[Mask, Mask]:
    """Stop once all rival sets together are unlikely, whatever the laws."""
    return _scan(rounds, rounds.outliers, rounds.outliers, error, _NEVER_CLEARED)


def proved_unknown(rounds: Rounds, *, error: float, odds_ratio: float) -> tuple[Mask, Mask]:
    """Stop at a proven set of any size, or name none once no set can differ by `odds_ratio`."""
    if odds_ratio <= 1:
        raise InputError(f"odds_ratio: {odds_ratio:g} is no difference. Give a number above 1.")
    most, log_odds = rounds.max_outliers, math.log(odds_ratio)
    _check_size(rounds.sequences, 0, most)
    each_stop = error / 2
    clearing = Clearing(
        normalisers_over_none(rounds.sequences, most, log_odds),
        log_odds,
        log_error=math.log((1 - _UNSEEN_SHARE) * each_stop),
        patience=-math.log(_UNSEEN_SHARE * each_stop) / _RAREST,
    )
    return _scan(rounds, 0, most, each_stop / most, clearing)


def _largest_odds_ratio(setting: Setting) -> dict[str, float]:
    """Return the laws' largest odds ratio over the symbols that the proof covers, rounded down."""
    from scipy.special import logit

    both = np.stack([setting.nominal, setting.anomalous])
    covered = np.minimum(both.max(axis=0), (1 - both).max(axis=0)) >= _RAREST
    gaps = abs(logit(both[0, covered]) - logit(both[1, covered]))
    ratio = math.exp(min(gaps.max(initial=0), math.log(_ODDS_RATIO.most)))
    return {"odds_ratio": max(math.floor(1000 * ratio) / 1000, 1.001)}


def _scan(
    rounds: Rounds, smallest: int, largest: int, error: float, clearing: Clearing
) -> tuple[Mask, Mask]:
    """Return where to stop and what to name. `error` is allowed for the wrong sets of each size."""
    _check_size(rounds.sequences, smallest, largest)
    tables = tables_for(rounds.sequences, smallest, largest)
    samples = rounds.samples
    due = np.ones(len(rounds), bool)
    candidates = np.zeros((len(rounds), rounds.sequences), bool)
    if rounds.symbols > FEW_SYMBOLS or smallest < largest:
        due = samples % np.maximum(samples // _LOOK_SPACING, 1) == 0
    if rounds.symbols > FEW_SYMBOLS and due.any():
        candidates[due] = rounds[due].best_sets(max(smallest, 1), largest, greedy=True).members
    new, memory = np.require(rounds.new, np.int32, ["C", "W"]), _remembered(rounds)
    return scan(
        new, rounds.counts, samples, due, candidates, memory, tables, math.log(error), clearing
    )


def _remembered(rounds: Rounds) -> Memory:
    """The trials' state, with the new samples added to the past where that is kept."""
    state = rounds.state
    trials, sequences, added = rounds.new.shape
    if not state:
        order = np.arange(sequences, dtype=np.int32)
        state["rounds"] = np.zeros((trials, rounds.symbols, sequences + 1), np.int32)
        state["orders"] = np.tile(order, (trials, rounds.symbols, 1))
        state["past"] = np.empty((trials, 0, sequences), np.uint16)
    if rounds.symbols > FEW_SYMBOLS:
        seen, room = int(rounds.samples[-1]), state["past"].shape[1]
        if seen > room:  # it doubles, so that it is seldom copied
            state["past"] = np.pad(state["past"], [(0, 0), (0, max(room, seen - room)), (0, 0)])
        state["past"][:, seen - added : seen] = rounds.new.swapaxes(1, 2)
    return Memory(state["rounds"], state["orders"], state["past"])


def _check_size(sequences: int, smallest: int, largest: int) -> None:
    rows = (largest - smallest + 1) * (sequences + 1)
    if rows * len(grid_for(largest)) > _MOST_TABLE_CELLS:
        raise InputError(
            f"up to {largest:,} outliers among {sequences:,} sequences are past the limit of the "
            "proved tests' tables. Lower max_outliers, or test the sequences in groups."
        )


@hookimpl
def oht_tests() -> list[Test]:
    error = Promise(0.01, proved=True)
    return [
        Test(
            "proved-known",
            proved_known,
            sequential=True,
            batch=True,
            memory=True,
            blocks=True,
            compiled=True,
            options={"error": error},
            description="A conditional mixture likelihood ratio test (anytime-valid): stops once "
            "a proven bound on its error is as small as you ask",
        ),
        Test(
            "proved-unknown",
            proved_unknown,
            known=False,
            sequential=True,
            batch=True,
            memory=True,
            blocks=True,
            compiled=True,
            options={"error": error, "odds_ratio": _ODDS_RATIO},
            margins=_largest_odds_ratio,
            units={"odds_ratio": _ODDS_UNIT},
            description="A conditional mixture likelihood ratio test (anytime-valid): stops once "
            "it can name the outliers, or rule out any that differ by odds_ratio, with a proven "
            "error bound",
        ),
    ]
