"""Sequential tests with a proven error bound, whose outliers may differ from one another.

Each sequence bets that it differs from its peers, and is named once it has won against every group
that could be all nominal. docs/proof.md has the rule and the proofs.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from oht_bench import InputError, Promise, Rounds, Test, Threshold, hookimpl
from oht_bench.builtin.scores import gjs
from oht_bench.defaults import GJS_UNIT
from oht_bench.kernels.arrays import Mask
from oht_bench.kernels.jury import Bets, play_rounds

_MOST_SEQUENCES = 3000  # a trial keeps a number for each pair: 72 MB


def jury_known(rounds: Rounds, *, error: float) -> tuple[Mask, Mask]:
    """Stop once as many are named as there are outliers."""
    return _play(rounds, rounds.outliers, True, error, 0.0)


def jury_unknown(rounds: Rounds, *, error: float, difference: float) -> tuple[Mask, Mask]:
    """Stop at the most that there can be, or once no other can differ by `difference`."""
    return _play(rounds, rounds.max_outliers, False, error, difference)


def _play(rounds: Rounds, most: int, known: bool, error: float, margin: float) -> tuple[Mask, Mask]:
    new, state = np.require(rounds.new, np.int32, ["C", "W"]), rounds.state
    trials, sequences, added = new.shape
    if sequences > _MOST_SEQUENCES:
        raise InputError(
            f"{sequences:,} sequences are past the jury tests' limit of {_MOST_SEQUENCES:,}. "
            "Test the sequences in groups."
        )
    if not state:
        state["counts"] = np.zeros((trials, rounds.symbols, sequences))
        state["won"] = np.zeros((trials, sequences))
        state["paid"] = np.zeros((trials, sequences, sequences))
        state["excused"] = np.zeros((trials, sequences, most), np.int64)
        state["named"] = np.zeros((trials, sequences), bool)
    seen, looks = int(rounds.samples[-1]) - added, len(rounds) // trials
    return play_rounds(new, Bets(**state), seen, looks, known, float(error), float(margin))


@hookimpl
def oht_tests() -> list[Test]:
    jury_test = partial(
        Test,
        sequential=True,
        batch=True,
        memory=True,
        blocks=True,
        compiled=True,
        max_sequences=_MOST_SEQUENCES,
    )
    error = Promise(0.01, proved=True, unlike=True)
    return [
        jury_test(
            "jury-known",
            jury_known,
            options={"error": error},
            description="Testing by betting (anytime-valid): names each sequence whose bets "
            "against its peers have won enough. Its error bound is proven, and the outliers may "
            "differ",
        ),
        jury_test(
            "jury-unknown",
            jury_unknown,
            known=False,
            options={"error": error, "difference": Threshold(1.0)},
            gap=lambda setting: float(gjs(setting.nominal, setting.anomalous)),
            units={"difference": GJS_UNIT},
            description="Testing by betting (anytime-valid): as jury-known, and stops once no "
            "other sequence can be `difference` away",
        ),
    ]
