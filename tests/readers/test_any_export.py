"""A clean table in any mix of forms gives its sequences or a refusal, and never other data."""

import random

import numpy as np
import pytest

from oht_bench import InputError
from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format
from tests.readers import exports


def outcome(folder, seed):
    choices = exports.random_choices(random.Random(seed))
    path, flags, held = exports.export(folder, exports.clean_table(seed), **choices)
    try:
        found = read_sequences([path], Format(**flags))
    except InputError as error:
        return f"refused: {error}", choices
    if found.names == list(held) and found.symbols is None:
        ours, clean = np.concatenate(found.samples), np.concatenate(list(held.values()))
        for factor in exports.SPELLINGS[choices["spelling"]][1]:
            if len(ours) == len(clean) and np.allclose(ours, factor * clean, rtol=1e-9):
                return "same", choices
    return f"other data: {found.names} {found.lengths} {found.notes}", choices


@pytest.mark.parametrize("first", range(0, 600, 200))
def test_the_same_sequences_or_a_refusal(tmp_path, first):
    outcomes = [outcome(tmp_path / str(seed), seed) for seed in range(first, first + 200)]
    assert [each for each in outcomes if each[0].startswith("other")] == []
    assert sum(result == "same" for result, _ in outcomes) > 170
