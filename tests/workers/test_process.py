"""One process: how it starts, dies, pauses and ends."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import oht_bench
from oht_bench.processes import CallError, Process, ProcessDiedError
from tests.support import all_end, batches, wait_for


def test_no_file_of_the_user_takes_the_place_of_a_standard_module(lab, monkeypatch):
    for name in ("random", "signal", "pickle"):
        lab.write(f"{name}.py", "raise SystemExit")
    lab.write("own.py", "def answer(): return 42")
    monkeypatch.syspath_prepend(lab.folder)
    with contextlib.closing(Process()) as process:
        assert process.submit(lambda: __import__("own").answer()).result() == 42


def test_an_error_leaves_it_alive_and_a_death_has_a_cause():
    before = psutil.Process().num_fds()
    with contextlib.closing(Process()) as process:
        assert psutil.Process().num_fds() == before + 2
        with pytest.raises(CallError, match="ZeroDivisionError"):
            process.submit(lambda: print("noise") or 1 / 0).result()
        with pytest.raises(ProcessDiedError, match="exit code 9"):
            process.submit(os._exit, 9).result()
    assert psutil.Process().num_fds() == before


def test_it_ends_with_its_owner_even_while_it_works():
    code = """if True:
        import os, time
        from oht_bench.processes import Process
        process = Process()
        print(process.submit(os.getpid).result(), flush=True)
        process.submit(time.sleep, 600).result()
    """
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as owner:
        child = psutil.Process(int(owner.stdout.readline()))
        owner.kill()
    assert all_end([child])


def test_a_suspended_run_goes_on(lab):
    lab.scenario(tests=["li-fast"], budget={"timeout": 1, "max_trials": 10**10})
    run = lab.start("run", "s.toml", "--out", "out", "-j", 1, "--no-report", start_new_session=True)
    try:
        wait_for(lambda: batches(lab) >= 2)
        time.sleep(0.1)
        os.killpg(run.pid, signal.SIGSTOP)
        time.sleep(1.6)
        done = batches(lab)
        os.killpg(run.pid, signal.SIGCONT)
        wait_for(lambda: run.poll() is not None or batches(lab) >= done + 2)
    finally:
        run.terminate()
        run.communicate()
    assert lab.results()[0]["status"] == "partial"


def test_a_plugin_may_spawn_a_pool_outside_a_run_and_a_late_helper_is_read_again(lab):
    plugin = """
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor
        from oht_bench import Test, hookimpl

        def same(place):
            return place

        def decide(trial):
            import late
            if late.PLACE:
                return [late.PLACE]
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                return [pool.submit(same, 0).result()]

        @hookimpl
        def oht_tests():
            return [Test("pooled", decide, sequential=True)]
    """
    lab.write("plugins/pooled.py", plugin)
    path = list(sys.path)
    for place, name in enumerate("ab"):
        lab.write("plugins/late.py", f"PLACE = {place}")
        monitor = oht_bench.Monitor("pooled", list("abc"), symbols=[0, 1], outliers=1, start=2)
        assert monitor.update([0, 1, 0]) == [name]
    assert sys.path == path
