"""Runs as real processes: killed, interrupted, and with plugins that hang or die."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.support import COMMAND, Lab, all_end, batches, counts_of, wait_for

RUN = ("run", "s.toml", "--out", "out")
SLOW = """
    import os, time
    import numpy as np
    from oht_bench import Test, hookimpl, largest

    def slow(batch):
        time.sleep(len(batch) * float(os.environ.get("PAUSE", 0)))
        return largest(batch.types[..., 1] + batch.uniform(batch.sequences) / 9, batch.outliers)

    @hookimpl
    def oht_tests():
        return [Test("slow", slow, batch=True)]
"""
SLOWLY = os.environ | {"PAUSE": "0.0005"}
LONG = {
    "tests": ["slow", "sequential-known"],
    "data": {"samples": [20, 40]},
    "budget": {"max_trials": 9000, "max_errors": 3000},
}


@pytest.fixture(scope="module")
def undisturbed_counts(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("undisturbed"))
    plugin = lab.write("plugins/slow.py", SLOW)
    with contextlib.chdir(lab.folder):
        return counts_of(lab.table(lab.scenario(**LONG), plugins=plugin).rows)


@pytest.fixture
def undisturbed(lab, undisturbed_counts):
    lab.write("plugins/slow.py", SLOW)
    lab.scenario(**LONG)
    return undisturbed_counts


def test_a_killed_run_resumes_to_the_same_counts(lab, undisturbed):
    for jobs, more in ((1, 1), (2, 2), (2, 3)):
        goal = batches(lab) + more
        process = lab.start(*RUN, "--no-report", "--jobs", jobs, env=SLOWLY)
        wait_for(lambda goal=goal: batches(lab) >= goal)
        children = psutil.Process(process.pid).children(recursive=True)
        process.kill()
        process.communicate()
        assert process.returncode == -signal.SIGKILL
        assert all_end(children)
    assert lab.invoke(*RUN, "--no-report", "--jobs", 2).exit_code == 0
    assert lab.counts() == undisturbed


def test_ctrl_c_reports_what_is_done_and_a_second_run_is_refused(lab, undisturbed):
    process = lab.start(*RUN, env=os.environ | {"PAUSE": "0.01"}, start_new_session=True)
    wait_for(lambda: batches(lab) >= 3)
    second = lab.invoke(*RUN)
    assert (second.exit_code, "in use by another run" in second.stderr) == (2, True)
    children = psutil.Process(process.pid).children(recursive=True)
    os.killpg(process.pid, signal.SIGINT)
    _, errors = process.communicate(timeout=30)
    assert process.returncode == 130
    assert "run the same command again to resume" in errors
    assert "Traceback" not in errors
    assert all_end(children)
    assert any(row["status"] == "partial" and int(row["trials"]) for row in lab.results())
    assert "partial" in (lab.folder / "out/index.html").read_text()
    assert counts_of(lab.rows(**LONG)) == undisturbed


def test_plugins_that_hang_or_die_leave_the_rest(lab):
    plugin = """
        import os, signal
        from oht_bench import Test, hookimpl

        def hangs(trial):
            while True:
                pass

        @hookimpl
        def oht_tests():
            dies = Test("dies", lambda trial: os.kill(os.getpid(), signal.SIGKILL))
            return [Test("hangs", hangs), dies]
    """
    lab.write("plugins/bad.py", plugin)
    lab.scenario(tests=["hangs", "dies", "li"], budget={"timeout": 2})
    assert lab.invoke(*RUN).exit_code == 1
    hangs, dies, li = lab.results()
    assert (hangs["status"], dies["status"], li["status"]) == ("timeout", "failed", "ok")
    assert "bad.py" in hangs["reason"]
    assert "SIGKILL" in dies["reason"]
    assert "timeout" in (lab.folder / "out/index.html").read_text()


def test_a_script_needs_no_guard_and_workers_use_one_thread(lab):
    plugin = """
        import numba, scipy.linalg, threadpoolctl
        from oht_bench import Test, hookimpl

        def threads(trial):
            assert {pool["num_threads"] for pool in threadpoolctl.threadpool_info()} == {1}
            assert numba.config.NUMBA_NUM_THREADS == 1
            return []

        @hookimpl
        def oht_tests():
            return [Test("threads", threads)]
    """
    script = """
        import multiprocessing, oht_bench
        multiprocessing.set_start_method("spawn")
        print(*oht_bench.run("s.toml", report=False, jobs=1).status)
    """
    lab.write("plugins/threads.py", plugin)
    lab.scenario(tests=["threads"], budget={"max_trials": 2})
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, lab.write("script.py", script)]
    assert subprocess.check_output(command, text=True, env=environment) == "ok\n"


def test_an_edited_helper_reaches_the_workers(lab):
    lab.write(
        "plugins/slow.py", SLOW.replace("os, time", "os, time, helper").replace("9", "helper.X")
    )
    lab.scenario(tests=["slow", "li"])
    runs = []
    for value in (9, 1):
        lab.write("plugins/helper.py", f"X = {value}")
        assert lab.invoke(*RUN, "--no-report", "--jobs", 1).exit_code == 0
        runs.append(lab.results())
    assert float(runs[1][0]["error"]) > float(runs[0][0]["error_high"])
    assert runs[1][1]["wrong_trials"] == runs[0][1]["wrong_trials"]


def test_a_dask_cluster_gives_the_local_counts_though_a_worker_is_killed(lab, undisturbed):
    distributed = pytest.importorskip("distributed")
    far = lab.write("far/nothing", "").parent
    address_file = far / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    common = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", address_file]
    common += ["--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", *common, "--nthreads", "1", "--no-nanny"]
    commands = [[*dask, "scheduler", *common, "--port", "0"], worker, worker]
    # Dask then gives up on a task at the first death, as it otherwise does at the fourth.
    impatient = SLOWLY | {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}
    started = [
        subprocess.Popen(c, cwd=far, env=impatient, stderr=subprocess.DEVNULL) for c in commands
    ]
    try:
        wait_for(address_file.exists)
        time.sleep(0.2)
        with distributed.Client(scheduler_file=str(address_file)) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        command = [*COMMAND, *RUN, "--no-report", "--scheduler", address]
        started.append(run := subprocess.Popen(command))
        wait_for(lambda: batches(lab) >= 4)
        assert run.poll() is None
        for process in started[:3]:
            found = psutil.Process(process.pid)
            sockets = (getattr(found, "net_connections", None) or found.connections)()
            assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
        started[1].kill()
        assert run.wait(120) == 0
    finally:
        for process in started:
            process.kill()
            process.wait()
    assert lab.counts() == undisturbed


def test_a_version_mismatch_is_named():
    from oht_bench.workers.cluster import _mismatch, _versions

    assert _mismatch(_versions(), _versions() | {"numpy": "1.0"}).startswith("numpy is 1.0 there")
