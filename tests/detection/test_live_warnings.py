"""What a `Monitor` warns of, and that it seldom warns of clean data."""

import numpy as np
import pytest
from scipy import signal

from oht_bench import Monitor, Promise, Test, detect
from oht_bench.detection.live.dependence import holding
from oht_bench.readers.symbols import counts_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RATES = [0.6, 0.6, *[0.3] * 5]


def warned(all_rows, words, test="proved-known", **changes):
    """In how many of the runs a warning has these words."""
    count = 0
    for rows in all_rows:
        monitor = Monitor(test, range(7), **{"symbols": [0, 1], "outliers": 2} | changes)
        for row in rows:
            if monitor.update(row) is not None:
                break
        count += any(words in warning for warning in monitor.warnings)
    return count


def clean(runs, rates=RATES, length=400):
    return np.random.default_rng(0).random((runs, length, 7)) < rates


def sticky(rows, stay):
    is_new = np.random.default_rng(1).random(rows.shape) >= stay
    latest = np.maximum.accumulate(is_new * np.arange(rows.shape[1])[:, None], axis=1)
    return np.take_along_axis(rows, latest, axis=1)


def autoregressive(runs):
    noise = np.random.default_rng(0).normal(size=(runs, 600, 7))
    return signal.lfilter([0.19**0.5], [1, -0.9], noise, axis=1) + np.r_[0.6, 0.6, np.zeros(5)]


def never_stopping(robust=True, **declared):
    options = {"error": Promise(0.1, robust=robust)}
    return Test("waits", lambda trial, error: None, sequential=True, options=options, **declared)


@pytest.mark.parametrize("test", ["proved-known", "wary-known", "jury-known"])
def test_clean_data_seldom_gives_a_warning(test):
    assert warned(clean(25), "", test) <= 1


def test_repeats_and_unlike_outliers_give_one_unless_the_test_covers_them():
    repeating, unlike = sticky(clean(10), 0.5), clean(10, [0.05, 0.55, *[0.3] * 5])
    assert warned(repeating, "depend on the ones before") >= 8
    assert warned(repeating, "depend", "wary-known") == 0
    assert warned(unlike, "differ among themselves") >= 8
    assert warned(unlike, "differ among themselves", "jury-known") == 0


def test_a_robust_test_is_warned_of_dependence_that_it_does_not_cover():
    series, words = autoregressive(10), "by more than exact repeats"
    assert warned(series, words, "wary-known", symbols=None, edges=[-0.7, 0, 0.7]) >= 9
    assert warned(series[:2], words, never_stopping(real=True), symbols=None) == 2
    assert words in str(detect(series[0], test=never_stopping(), outliers=2).warnings)


@pytest.mark.parametrize("robust", [False, True])
def test_one_sequence_that_holds_its_value_is_named_in_a_warning(robust):
    rows = clean(10, 0.3, 256)
    rows[..., 1] = np.repeat(rows[:, ::8, 1], 8, axis=1)
    assert warned(rows, "the samples of 1 repeat", never_stopping(robust)) == 10


def test_an_outlier_is_doubted_for_one_value_but_not_for_one_bin():
    rows = np.random.default_rng(0).normal(size=(1, 40, 7)) + np.r_[9, np.zeros(6)]
    given = {"symbols": None, "edges": [0, 5], "outliers": 1, "start": 41}
    assert warned(rows, "one value", **given) == 0
    rows[..., 0] = 9
    assert warned(rows, "one value", **given) == 1


def test_samples_that_all_fall_in_one_bin_give_a_warning():
    rows = np.random.default_rng(0).normal(200, 20, (1, 256, 7))
    assert warned(rows, "lie in one bin", symbols=None, edges=[0.1, 0.5]) == 1
    assert warned(rows, "lie in one bin", symbols=None, edges=[200]) == 0


def test_an_alarm_after_one_held_stretch_warns_of_it():
    rows = np.random.default_rng(0).random((200, 12)) < 0.4
    rows[20:50, 7] = True
    symbols = rows.T.astype(np.int32)
    held = holding(symbols, counts_of(symbols, 2), np.arange(12) == 7, 0.003)
    assert np.flatnonzero(held).tolist() == [7]
