"""`Monitor`, and the replay in `detect` that matches it."""

import contextlib
import doctest
import pickle
import pickletools
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats

from oht_bench import InputError, Monitor, PluginError, Test, detect, largest
from oht_bench.builtin.generators import iid, markov
from oht_bench.core.plugins import defaults_of
from oht_bench.detection import monitor as module
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.plugin_tools.examples import example_simulator
from tests.support import ROOT, registry, scorer_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = list("abcdefg")
SEQUENTIAL = [test for test in registry().tests if test.sequential and not test.oracle]
THRESHOLDS = {"low": 0.03, "high": 0.12}
LAWS = {
    2: {"nominal": np.array([0.8, 0.2]), "anomalous": np.array([0.35, 0.65])},
    4: {"nominal": np.array([0.5, 0.3, 0.1, 0.1]), "anomalous": np.array([0.1, 0.1, 0.3, 0.5])},
}


def proved(**changes):
    return Monitor(
        **{"test": "proved-known", "names": NAMES, "symbols": [0, 1], "outliers": 2} | changes
    )


def rows_of(seed, length=400):
    return (np.random.default_rng(seed).random((length, 7)) < [0.6, 0.6, *[0.3] * 5]).astype(int)


def fed(monitor, rows, pause=None):
    for row in rows:
        if monitor.samples == pause:
            monitor = pickle.loads(pickle.dumps(monitor))
        if (named := monitor.update(row)) is not None:
            return named, monitor.samples
    return None, monitor.samples


@pytest.mark.parametrize("symbols", LAWS)
@pytest.mark.parametrize("n", [1, 12])
@pytest.mark.parametrize("test", SEQUENTIAL, ids=lambda test: test.name)
def test_it_decides_as_the_benchmark_does_with_or_without_a_pause(test, n, symbols):
    source = markov(**LAWS[symbols], stay=0.0)
    if test.real:
        source = iid(nominal=stats.norm(), anomalous=stats.norm(symbols / 2))
    numbers = {name: THRESHOLDS.get(name, 0.1) for name in thresholds_of(test)}
    options = defaults_of(test) | numbers
    simulator = example_simulator(test, scorer_of("gjs"), source, (7, 2, n), 2, options, 200)
    stops = []
    for seed in range(3):
        monitor = Monitor(
            test.name,
            range(7),
            symbols=None if test.real else range(symbols),
            outliers=2 if test.known else None,
            max_outliers=simulator.decide.side_info.max_outliers,
            options=numbers,
            start=n,
            seed=seed,
        )
        trials = simulator.draw(monitor._trial.keys)
        rows = trials.values(0, 200).T.copy()
        done = simulator.decide(simulator.draw(monitor._trial.keys))
        named = np.flatnonzero(done.found[0]).tolist() if done.decided[0] else None
        assert fed(monitor, rows, pause=[None, 5, 12][seed]) == (named, done.stops[0])
        stops.append(done.stops[0])
    assert min(stops) < 200


def test_the_example_runs():
    runner = doctest.DocTestRunner()
    example = doctest.DocTestParser().get_doctest(Monitor.__doc__, vars(module), "", None, 0)
    assert runner.run(example) == (0, 3)


def test_labels_are_matched_by_name_and_edges_make_bins():
    rows = rows_of(0)
    expected = fed(proved(), rows)
    assert expected[0] == ["a", "b"]
    backwards = [row for _, row in pd.DataFrame(rows, columns=NAMES).iloc[:, ::-1].iterrows()]
    assert fed(proved(), backwards) == fed(proved(), map(dict, backwards)) == expected
    monitor = proved(symbols=None, edges=[3.0])
    assert fed(monitor, rows + 3.0) == expected
    assert (monitor.update(rows[0]), monitor.samples) == expected


@pytest.mark.parametrize("form", [{}, {"symbols": None, "edges": [0.5]}])
@pytest.mark.parametrize(
    ("row", "words"),
    [
        ([0] * 6, "6 samples"),
        ([0] * 6 + ["1"], r"row\['g'\]: '1'"),
        ([0] * 6 + [np.nan], "nan"),
        ([0] * 6 + [pd.NA], "NA"),
        ([0] * 6 + [[1]], r"\[1\]"),
        ("0101010", "no list"),
        (None, "no list"),
        (np.zeros((7, 1)), "2 dimensions"),
        (dict.fromkeys(NAMES[1:], 0), "lacks 'a'"),
        (dict.fromkeys([*NAMES, "z"], 0), "extra 'z'"),
        (pd.Series([0] * 7), "lacks 'a'"),
        (pd.Series([0] * 8, [*NAMES, "a"]), "extra 'a'"),
    ],
)
def test_a_bad_row_changes_nothing(row, words, form):
    monitor = proved(**form)
    fed(monitor, rows_of(0, 5))
    before = pickle.dumps(monitor)
    with pytest.raises(InputError, match=words):
        monitor.update(row)
    assert pickle.dumps(monitor) == before


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"test": "oracle-sequential-known"}, "oracle"),
        ({"test": "fixed-known"}, "fixed length"),
        ({"test": "sequential-known"}, '"low": NUMBER'),
        ({"test": "proved-unknown"}, "max_outliers, not"),
        ({"outliers": None}, "Give outliers"),
        ({"outliers": 4}, "at most 3"),
        ({"symbols": None}, "Give symbols"),
        ({"symbols": [0, 0]}, "more than once"),
        ({"symbols": None, "edges": [2, 1]}, "above the one before"),
        ({"names": "abcdefg"}, "no list"),
        ({"start": 1.5}, "whole number"),
    ],
)
def test_bad_arguments_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        proved(**changes)


def test_it_says_when_the_looks_run_out_or_the_test_has_failed():
    monitor = proved(
        test=Test("twice", lambda trial: None, sequential=True, looks=lambda n: [2, 4])
    )
    with pytest.warns(UserWarning, match="no look left after 4"):
        fed(monitor, rows_of(0, 4))
    with pytest.raises(InputError, match="no look left after 4"):
        pickle.loads(pickle.dumps(monitor)).update([0] * 7)
    monitor = proved(test=Test("faulty", lambda trial: 1 / 0, sequential=True))
    for words in ("ZeroDivisionError", "Start a new Monitor"):
        with pytest.raises(PluginError, match=words):
            monitor.update([0] * 7)


def running_sums(rounds):
    sums = rounds.state["sums"] = rounds.state.get("sums", 0) + (2 * rounds.new - 1).sum(axis=2)
    return rounds.samples >= 2 * rounds.n, largest(sums, 2)


def test_a_test_with_memory_gets_its_samples_and_its_n():
    looks = {"looks": lambda n: range(0, 999, 7)}
    test = Test("sums", running_sums, sequential=True, batch=True, memory=True, **looks)
    rows = rows_of(1)
    assert fed(proved(test=test, start=40), rows, pause=45) == (["a", "b"], 84)
    verdict = detect(pd.DataFrame(rows, columns=NAMES), test=test, outliers=2, start=40)
    assert (sorted(verdict.outliers), verdict.stop) == (["a", "b"], 84)


@pytest.mark.parametrize("changes", [{}, {"test": "proved-unknown", "outliers": None}])
def test_the_proved_tests_need_no_more_memory_as_they_wait(changes):
    def size(monitor):
        return len(pickle.dumps([vars(monitor._trial)["_kept"], monitor._trial.saved()]))

    monitor = proved(**changes)
    fed(monitor, [[0] * 7] * 10)
    early = size(monitor)
    assert fed(monitor, [[0] * 7] * 2000) == (None, 2010)
    assert size(monitor) == early


def test_a_released_pickle_resumes_in_another_process():
    """It was taken after 20 of these rows. Never write it again."""
    rows = rows_of(0)
    code = (
        "import pickle, sys\n"
        "monitor = pickle.load(sys.stdin.buffer)\n"
        f"print([monitor.update(row) for row in {rows[20:].tolist()}][-1], monitor.samples)"
    )
    saved = (ROOT / "tests/detection/format_1.pickle").read_bytes()
    printed = subprocess.check_output([sys.executable, "-c", code], input=saved, cwd=ROOT)
    assert printed.decode().strip() == "{} {}".format(*fed(proved(), rows))


def test_a_pickle_is_plain_and_a_newer_one_is_refused(monkeypatch):
    monitor = proved(symbols=np.arange(2))
    fed(monitor, rows_of(0, 20))
    with monkeypatch.context() as patch:
        patch.setattr(module, "FORMAT", module.FORMAT + 1)
        saved = pickle.dumps(monitor, protocol=3)
    classes = [name for code, name, _ in pickletools.genops(saved) if code.name == "GLOBAL"]
    assert classes == ["oht_bench Monitor"]
    with pytest.raises(InputError, match="Upgrade"):
        pickle.loads(saved)


@pytest.mark.parametrize("seed", range(3))
def test_detect_stops_where_a_monitor_does(seed):
    rows = rows_of(seed)
    frame = pd.DataFrame(rows, columns=NAMES)
    verdict = detect(frame, test="proved-known", outliers=2, false_alarm=0.1)
    assert (sorted(verdict.outliers), verdict.stop) == fed(proved(options={"error": 0.1}), rows)
    both = detect(frame, test="proved-known", outliers=2, false_alarm=0.1, options={"error": 0.2})
    assert "has no effect" in both.warnings[-1]


@pytest.mark.parametrize("kind", ["numbers", "few numbers", "words", "few words"])
def test_no_later_row_changes_a_replay(kind):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(900, 7)) + np.r_[2, 2, np.zeros(5)]
    if kind != "numbers":
        values = np.rint(values * (12 if kind == "words" else 0.5))

    def replayed(rows):
        frame = pd.DataFrame(rows, columns=NAMES)
        if "words" in kind:
            frame = "w" + frame.astype(int).astype(str)
        verdict = detect(frame, test="proved-known", outliers=2, force=True)
        return sorted(verdict.outliers), verdict.stop

    named, stop = replayed(values)
    assert named == ["a", "b"]
    assert replayed(values[: stop - 1]) == ([], None)
    values[stop:] = rng.integers(-90, -20, values[stop:].shape)
    assert replayed(values[:stop]) == replayed(values) == (named, stop)


def test_named_fields_are_matched_by_name():
    rows = rows_of(0)
    backwards = pd.DataFrame(rows, columns=NAMES).iloc[:, ::-1]
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        backwards.to_sql("rows", database, index=False)
        database.row_factory = sqlite3.Row
        selected = database.execute("select * from rows").fetchall()
    for given in (backwards.itertuples(index=False), backwards.to_records(index=False), selected):
        assert fed(proved(), given) == fed(proved(), rows)
    with pytest.raises(InputError, match="extra 'Index'"):
        fed(proved(), backwards.itertuples())


def test_updates_and_pickles_from_several_threads_take_turns():
    monitor = proved()

    def work(number):
        monitor.update([number % 2] * 7)
        return pickle.loads(pickle.dumps(monitor)).samples if number % 20 == 0 else 1

    with ThreadPoolExecutor(4) as pool:
        assert min(pool.map(work, range(400))) >= 1
    assert monitor.samples == 400


def test_a_pickle_survives_a_move_of_its_project(lab, monkeypatch):
    plugin = """
        from oht_bench import Test, hookimpl

        @hookimpl
        def oht_tests():
            return [Test("mine", lambda trial: None, sequential=True)]
    """
    lab.write("old/own/mine.py", plugin)
    monitor = proved(test="mine", plugins="old/own")
    monitor.update([0] * 7)
    saved = pickle.dumps(monitor)
    monkeypatch.chdir((lab.folder / "old").rename(lab.folder / "new"))
    assert pickle.loads(saved).samples == 1


def test_a_pickle_loads_in_a_copy_of_its_project_and_threads_leave_no_file_open(lab, monkeypatch):
    for folder in ("old", "new"):
        lab.write(f"{folder}/plugins/own.py", (ROOT / "plugins/hellinger.py").read_text())
    monkeypatch.chdir("old")
    keys = {"symbols": [0, 1], "outliers": 1, "plugins": "plugins/own.py"}
    saved = pickle.dumps(Monitor("proved-known", list("abc"), **keys))
    monkeypatch.chdir("../new")
    monitor = pickle.loads(saved)
    monitor.update([0, 0, 0])
    before = psutil.Process().num_fds()
    for _ in range(20):
        thread = threading.Thread(target=monitor.update, args=([0, 0, 0],))
        thread.start()
        thread.join()
    assert (monitor.samples, psutil.Process().num_fds()) == (21, before)
