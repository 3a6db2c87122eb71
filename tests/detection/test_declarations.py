"""`detect` knows a test by what it declares, and never by its name."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

import oht_bench
from benchmarks.detection import series
from oht_bench import InputError, PluginError, Promise, Standing, Test, Threshold
from oht_bench.registry.loading import load_registry
from tests.support import batch_of

TESTS = {test.name: test for test in load_registry().tests}
PEERS = [name for name, test in TESTS.items() if test.peers]


def words(seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.choice(list("abc"), (80, 7), p=[0.6, 0.3, 0.1])).add_prefix("s")
    return frame.assign(s2=rng.choice(list("abc"), 80, p=[0.05, 0.15, 0.8]))


def numbers():
    frame = series(0, 7, 80, autocorrelation=0.0, cycle=0.0, level_spread=0.0)
    return frame.assign(s2=frame.s2 + 8)


def outcome(data, test):
    """The verdict or the refusal, without the test's name."""
    outliers = 1 if test.known else None
    chosen = test.name if test.name in TESTS else test
    try:
        verdict = oht_bench.detect(data, test=chosen, outliers=outliers, false_alarm=0.1)
    except InputError as error:
        return str(error).replace(test.name, "")
    return asdict(verdict) | {"test": ""}


@pytest.mark.parametrize("data", [words, numbers])
@pytest.mark.parametrize("name", TESTS)
def test_a_copy_under_another_name_gives_the_same_verdict(lab, name, data):
    test = TESTS[name]
    unequal = {key: own[: 60 if key == "s5" else 80] for key, own in data().items()}
    original = outcome(unequal, test)
    assert outcome(unequal, replace(test, name="my-copy")) == original
    assert isinstance(original, str) == (test.oracle or (test.real and data is words))


@pytest.mark.parametrize("name", PEERS)
def test_the_plugins_own_function_decides(lab, name):
    test = replace(TESTS[name], decide=lambda batch, **_: np.arange(7)[None] == 4)
    assert outcome(numbers(), replace(test, name="fifth"))["outliers"] == ["s4"]


def test_the_benchmark_and_detect_agree_on_clean_and_tainted_counts(lab):
    counts = np.random.default_rng(0).multinomial(200, [0.5, 0.3, 0.2], (60, 9))
    counts[50:, 3] = [20, 30, 150]
    test = TESTS["peers-unknown"]
    ranked = test.decide(batch_of(counts, most=4), **test.for_rate(0.01))
    for table, found in zip(counts, ranked, strict=True):
        frame = pd.DataFrame(table.T, index=list("abc")).add_prefix("s")
        verdict = oht_bench.detect(frame, counts=True, test=test.name)
        assert sorted(verdict.outliers) == list(frame.columns[found])
        if table[3, 2] == 150:
            assert "s3" in verdict.outliers + verdict.doubtful
    assert ranked[:50].any(axis=1).sum() <= 2
    assert ranked[50:, 3].sum() >= 9
    assert test.decide(batch_of(counts[50:], most=4), threshold=2.65)[:, 3].all()


def test_a_test_among_peers_sees_each_sequence_whole(lab):
    def lengths(batch, found=None):
        assert batch.types.sum(axis=2) == pytest.approx(1)
        return Standing(np.array([[own.shape[1] for own in batch.series]], float))

    def longest(batch):
        return oht_bench.largest(lengths(batch).scores, 1)

    test = Test("longest", longest, batch=True, real=True, peers=True, standing=lengths)
    data = {key: own[: 80 if key == "s5" else 50] for key, own in numbers().items()}
    verdict = oht_bench.detect(data, test=test, outliers=1)
    assert [each["score"] for each in verdict.ranking] == [80] + [50] * 6
    assert verdict.outliers == ["s5"]


@pytest.mark.parametrize("options", [{}, {"bar": Threshold(0.5)}])
def test_a_users_own_test_may_take_the_name_of_the_default(lab, options):
    def far(trial, bar=0.3):
        return np.flatnonzero(abs(trial.types - np.median(trial.types, 0)).max(axis=1) > bar)

    mine = Test("pooled-threshold", far, known=False, options=options)
    verdict = oht_bench.detect(words(), plugins=[mine], false_alarm=0.05)
    assert (verdict.outliers, verdict.test) == (["s2"], "pooled-threshold")
    assert verdict.options.keys() == options.keys()


def test_a_replacement_that_cannot_judge_peers_is_reported(lab):
    mine = Test("peer-series-unknown", lambda trial: [], known=False)
    verdict = oht_bench.detect(series(0, 9, 200), plugins=[mine])
    assert verdict.false_alarm is None
    assert "does not declare peers=True" in verdict.warnings[-1]


@pytest.mark.parametrize(
    "standing",
    [np.zeros((1, 7)), Standing(np.zeros(7)), Standing(np.zeros((1, 7)), bar=2.0)],
)
def test_a_malformed_standing_names_its_test(lab, standing):
    test = replace(TESTS["peers-known"], name="mine", standing=lambda *_: standing)
    with pytest.raises(PluginError, match=r"'mine'.*standing"):
        oht_bench.detect(words(), test=test, outliers=1)


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"peers": True, "batch": True}, "needs a standing"),
        ({"standing": print}, "needs batch=True"),
        ({"ordered": ("near", "far"), "options": {"near": 1.0}}, "numeric options"),
    ],
)
def test_a_declaration_that_cannot_hold_is_refused(declared, message):
    with pytest.raises(ValueError, match=message):
        Test("mine", print, **declared)


def test_the_order_of_options_is_declared_and_not_guessed(lab):
    def first(trial, *, low, high):
        return [0]

    test = Test("mine", first, options={"low": 2, "high": 1})
    assert oht_bench.detect(words(), test=test, outliers=1).outliers == ["s0"]
    with pytest.raises(InputError, match="Lower `low`"):
        oht_bench.detect(words(), test=replace(test, ordered=("low", "high")), outliers=1)


def plain_level(batch, *, level):
    return batch.types[..., 0] < level


@pytest.mark.parametrize(
    ("test", "option"),
    [
        ("g-test-holm", "error"),
        ("g-test-bh", "rate"),
        (
            Test("own", plain_level, known=False, batch=True, options={"level": Promise(0.01)}),
            "level",
        ),
    ],
)
def test_the_rate_of_false_alarms_sets_the_level_of_a_fixed_length_test(test, option):
    assert oht_bench.detect(words(), test=test).options[option] == 0.01
    verdict = oht_bench.detect(words(), test=test, false_alarm=0.2)
    assert (verdict.options[option], verdict.outliers[0]) == (0.2, "s2")
    assert not any("no effect" in warning for warning in verdict.warnings)


def test_a_rate_of_false_alarms_that_nothing_uses_gives_a_warning():
    def warns(**arguments):
        verdict = oht_bench.detect(words(), false_alarm=0.2, **arguments)
        return any("--false-alarm 0.2 has no effect" in warning for warning in verdict.warnings)

    assert warns(test="fixed-unknown", options={"threshold": 0.1})
    assert warns(test="g-test-holm", options={"error": 0.1})
    assert warns(test="sequential-unknown")
    assert not warns(test="fixed-unknown")
    assert not warns()
