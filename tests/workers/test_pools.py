"""Runs inside a user's pool, and plugins that start pools of their own."""

import signal
import subprocess
import sys

import oht_bench

POOLED = """
    import functools, multiprocessing, time
    from concurrent.futures import ProcessPoolExecutor
    import joblib
    from oht_bench import Test, hookimpl

    def same(place):
        return place

    def plain():
        with multiprocessing.Pool(1) as pool:
            return pool.map(same, [0, 1])

    def spawned():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return list(pool.map(same, [0, 1]))

    def by_joblib():
        return joblib.Parallel(2)(joblib.delayed(same)(place) for place in (0, 1))

    def nested():
        with multiprocessing.Pool(1) as pool:
            return pool.map(lambda place: place, [0, 1])

    def hanging():
        ProcessPoolExecutor(1).submit(time.sleep, 600).result()

    @hookimpl
    def oht_tests():
        ways = map(functools.cache, (plain, spawned, by_joblib, nested, hanging))
        return [Test(way.__name__, lambda trial, way=way: way()) for way in ways]
"""
IN_A_POOL = """
    import multiprocessing
    import oht_bench

    def work():
        oht_bench.report("earlier", jobs=2)
        rows = oht_bench.run("s.toml", out="out", jobs=1, report=False, progress=False)
        plan = oht_bench.plan("s.toml", error=0.3, jobs=1, progress=False)
        return set(rows.status), set(plan.status)

    if __name__ == "__main__":
        with multiprocessing.Pool(1) as pool:
            print(*pool.apply(work))
"""


def run_pooled(lab, tests, timeout):
    lab.write("plugins/pooled.py", POOLED)
    lab.scenario(tests=tests, budget={"max_trials": 3, "timeout": timeout})
    oht_bench.run("s.toml", out="out", jobs=1, report=False, progress=False)
    return {row["test"]: row for row in lab.results()}


def test_a_plugin_may_start_a_pool(lab):
    rows = run_pooled(lab, ["plain", "spawned", "by_joblib", "nested"], timeout=60)
    nested = rows.pop("nested")
    assert [row["trials"] for row in rows.values()] == ["3"] * 3, rows
    assert "at the top level of a file in plugins/" in nested["reason"]


def test_a_hang_in_a_plugins_pool_is_a_timeout(lab):
    assert run_pooled(lab, ["hanging"], timeout=1)["hanging"]["status"] == "timeout"


def test_the_functions_work_inside_a_pool(lab):
    sweep = {"tests": ["li"], "data": {"samples": [20, 30, 40]}}
    lab.table(*(lab.scenario(f"{name}.toml", **sweep) for name in "abcde"), out="earlier")
    lab.scenario(tests=["li"], budget={"max_errors": 20})
    script = lab.write("script.py", IN_A_POOL)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert done.stdout == "{'ok'} {'ok'}\n", done.stderr
    assert (lab.folder / "earlier" / "index.html").is_file()
    figures = list((lab.folder / "earlier/figures").glob("*.png"))
    assert len(figures) >= 6  # enough for two processes to share the drawing


def test_a_signal_handler_that_python_cannot_restore_is_left_alone(lab, monkeypatch):
    """One that C code installed reads as None."""
    getsignal, set_for = signal.getsignal, []
    monkeypatch.setattr(
        signal, "getsignal", lambda n: None if n == signal.SIGTERM else getsignal(n)
    )
    monkeypatch.setattr(signal, "signal", lambda number, handler: set_for.append(number))
    oht_bench.run(lab.scenario(), jobs=1, report=False, progress=False)
    assert set(set_for) == {signal.SIGINT}
