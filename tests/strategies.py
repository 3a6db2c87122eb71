"""Awkward data for the property-based tests."""

import numpy as np
from hypothesis import strategies as st

THRESHOLDS = st.sampled_from([0.0, 0.003, 0.0201, 0.11, 0.25, 0.5, 1.3, 6.1])


@st.composite
def laws(draw, symbols, zeros=True):
    weights = st.sampled_from([0, 1, 1, 2, 3, 7, 30] if zeros else [1, 1, 2, 3, 7, 30])
    masses = draw(st.lists(weights, min_size=symbols, max_size=symbols).filter(any))
    return np.array(masses) / sum(masses)


@st.composite
def looks(draw, most_sequences=9, symbols=(2, 2, 2, 3, 5, 30), size=4):
    """Counts with ties, identical sequences and zeros; and a number of outliers."""
    sequences, width = draw(st.integers(3, most_sequences)), draw(st.sampled_from(symbols))
    samples = draw(st.sampled_from([1, 2, 5, 12, 60, 700]))
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    groups = np.stack([draw(laws(width)), draw(laws(width))])
    counts = rng.multinomial(samples, groups[(rng.random((size, sequences)) < 0.3).astype(int)])
    copies = draw(st.integers(0, sequences)) * draw(st.booleans())
    counts[:, rng.permutation(sequences)[:copies]] = counts[:, :1]
    return counts, draw(st.integers(1, (sequences - 1) // 2))


def options_of(test, thresholds):
    low, high = sorted(thresholds)
    given = {"threshold": high, "low": low, "high": high, "difference": high, "error": 0.3}
    return {name: given.get(name, getattr(o, "default", o)) for name, o in test.options.items()}
