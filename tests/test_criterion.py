"""The criterion, against a definition in sets."""

import itertools

import numpy as np
import pytest

from oht_bench.criterion import Outcome, Tolerance, outcomes_of


def literal_outcome(named, truth, decided):
    if not decided:
        return Outcome.UNDECIDED
    if named == truth:
        return Outcome.CORRECT
    if not truth:
        return Outcome.FALSE_ALARM
    return Outcome.MISCLASSIFICATION if named else Outcome.FALSE_REJECT


@pytest.mark.parametrize("decided", [True, False])
@pytest.mark.parametrize("truth", [set(), {1}, {0, 3}])
def test_every_answer_among_five_sequences(truth, decided):
    answers = np.array(list(itertools.product([False, True], repeat=5)))
    right = np.tile([each in truth for each in range(5)], (len(answers), 1))
    found = outcomes_of(answers, np.full(len(answers), decided), right, len(truth), Tolerance())
    sets = [set(np.flatnonzero(answer).tolist()) for answer in answers]
    assert found.tolist() == [literal_outcome(named, truth, decided) for named in sets]
