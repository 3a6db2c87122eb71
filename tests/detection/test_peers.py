"""`detect` on sequences that are alike, but neither independent nor from one law."""

import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import oht_bench
from benchmarks.detection import series
from oht_bench.detection.display import verdict_text

ODD = {
    "level is higher": lambda own: own + 5,
    "spread is larger": lambda own: own + 4 * (own - own.rolling(24, 1, center=True).mean()),
    "has spikes": lambda own: own.where(own.index % 41 > 0, 60),
    "rhythm is quicker": lambda own: own.sample(frac=1, random_state=0).to_numpy(),
}


@pytest.mark.parametrize("trait", ODD)
def test_an_outlier_is_named_and_described(trait):
    frame = series(1, 16, 400, autocorrelation=0.9, cycle=2.0, level_spread=0.1)
    frame["s3"] = ODD[trait](frame.s3)
    verdict = oht_bench.detect(frame)
    assert (verdict.outliers, verdict.yardstick, verdict.false_alarm) == (["s3"], "peers", None)
    assert trait in verdict.descriptions["s3"]
    assert oht_bench.detect(frame, outliers=1).outliers == ["s3"]


@pytest.mark.parametrize("level_spread", [0.3, 3.0])
def test_peers_that_merely_differ_raise_few_alarms(level_spread):
    frames = [series(seed, 12, 150, level_spread=level_spread) for seed in range(60)]
    assert sum(bool(oht_bench.detect(frame).outliers) for frame in frames) <= 2
    shuffling = [oht_bench.detect(frame, test="pooled-threshold") for frame in frames[:10]]
    assert sum(bool(each.outliers) for each in shuffling) >= 9


def test_a_borderline_sequence_is_doubtful():
    frame = series(2, 20, 300)
    verdicts = [
        oht_bench.detect(frame.assign(s0=frame.s0 + shift)) for shift in np.arange(0, 5, 0.25)
    ]
    places = [("s0" in v.outliers and 2) or int("s0" in v.doubtful) for v in verdicts]
    assert places == sorted(places)
    assert set(places) == {0, 1, 2}


def test_a_short_sequence_is_no_outlier_for_being_short():
    for seed in range(10):
        frame = series(seed, 12, 400)
        lengths = {name: own[: 25 if name == "s0" else 400 - seed] for name, own in frame.items()}
        assert oht_bench.detect(lengths).outliers == []


def test_detect_and_the_benchmark_run_one_test():
    from tests.support import batch_of, registry

    for seed in range(8):
        frame = series(seed, 9, 60)
        frame["s4"] += seed
        batch = batch_of(np.ones((1, 9, 2)), most=4)
        batch._looks.values = lambda look, frame=frame: frame.to_numpy().T
        found = registry().tests["peer-series-unknown"].decide(batch, threshold=2.9)[0]
        named = oht_bench.detect(frame, test="peer-series-unknown").outliers
        assert list(frame.columns[found]) == named


def test_texts_on_different_subjects_are_peers():
    rng = np.random.default_rng(0)
    zipf = 1 / np.arange(1, 201)
    laws = [rng.dirichlet(400 * zipf) for _ in range(15)]
    laws[6] = rng.dirichlet(400 * zipf * rng.lognormal(0, 0.8, 200))
    counts = pd.DataFrame([rng.multinomial(20_000, law) for law in laws]).T.rename(
        index="w{}".format
    )
    verdict = oht_bench.detect(counts, counts=True)
    assert (verdict.outliers, verdict.test) == (["6"], "peers-unknown")


def test_symbols_that_only_the_lower_threshold_names_are_doubtful():
    rng = np.random.default_rng(0)
    laws = rng.dirichlet(np.full(30, 40), 15)
    push = rng.normal(size=30)
    places = []
    for strength in np.arange(0, 0.5, 0.02):
        odd = laws[0] * np.exp(strength * push)
        counts = pd.DataFrame(np.rint(20_000 * np.array([odd / odd.sum(), *laws[1:]])).T)
        counts = counts.rename(index="w{}".format)
        verdict = oht_bench.detect(
            counts, counts=True, test=None if strength == 0 else "peers-unknown"
        )
        assert verdict.test == "peers-unknown"
        lower = oht_bench.detect(
            counts, counts=True, test="peers-unknown", options={"threshold": 2.65}
        )
        assert verdict.options["threshold"] == pytest.approx(3.3)
        assert sorted(verdict.outliers + verdict.doubtful) == sorted(lower.outliers)
        headline = verdict_text(verdict).splitlines()[0]
        assert (headline == "No outlier") == (not lower.outliers)
        places.append(2 if "0" in verdict.outliers else int("0" in verdict.doubtful))
    assert places == sorted(places)
    assert set(places) == {0, 1, 2}


@pytest.mark.parametrize("told", [None, 1])
def test_very_short_symbols_are_not_judged_by_shuffling(told):
    words = pd.DataFrame(np.random.default_rng(0).choice(list("abcd"), (50, 12)))
    assert oht_bench.detect(words, outliers=told).yardstick == "sampling noise"
    short = oht_bench.detect(words[:49], outliers=told)
    assert (short.yardstick, short.false_alarm) == ("peers", None)
    assert "under 50 symbols" in short.method[0]
    assert oht_bench.detect(words[:49], test="pooled-threshold").yardstick == "sampling noise"


def test_the_verdict_is_plain_data():
    frame = series(0, 150, 30)
    frame["s7"] += 9
    verdict = oht_bench.detect(frame)
    assert json.loads(json.dumps(vars(verdict))) == dataclasses.asdict(verdict)
    assert pickle.loads(pickle.dumps(verdict)) == verdict
    assert verdict._repr_html_().count("<svg") == 3


def test_the_page_of_many_sequences_stays_light(lab):
    frame = series(0, 1500, 300)
    frame["s7"] += 9
    frame.to_parquet("f.parquet")
    assert lab.invoke("detect", "f.parquet", "--html", "p.html").stdout.startswith("Outliers: s7\n")
    assert (lab.folder / "p.html").stat().st_size < 500_000
