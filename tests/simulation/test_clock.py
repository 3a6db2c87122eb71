"""Work is timed wherever it is done. These tests bound times from below alone, as load allows."""

import math
import sys
import time

import pytest

from oht_bench.simulation import clock, machine

ELSEWHERE = """
    import subprocess, sys, threading, time
    from oht_bench import Test, hookimpl

    BURN = "end = time.thread_time() + 0.01\\nwhile time.thread_time() < end: pass"
    SERVE = f"import sys, time\\nfor line in sys.stdin: exec({BURN!r}); print(flush=True)"
    servers = []

    def thread(trial):
        worker = threading.Thread(target=exec, args=(BURN, {"time": time}))
        worker.start()
        worker.join()
        return [0, 1]

    def child(trial):
        subprocess.run([sys.executable, "-S", "-c", "import time\\n" + BURN])
        return [0, 1]

    def server(trial):
        if not servers:
            servers.append(subprocess.Popen([sys.executable, "-c", SERVE], stdin=-1, stdout=-1))
        print(file=open(servers[0].stdin.fileno(), "w", closefd=False), flush=True)
        servers[0].stdout.readline()
        return [0, 1]

    @hookimpl
    def oht_tests():
        return [Test(each.__name__, each) for each in (thread, child, server)]
"""


@pytest.mark.parametrize("test", ["thread", "child", "server"])
def test_work_outside_the_calling_thread_counts(lab, test):
    lab.write("plugins/elsewhere.py", ELSEWHERE)
    (row,) = lab.rows(tests=[test], budget={"max_trials": 12})
    assert row.seconds_per_decision >= 0.009
    if test == "server":
        assert "wall time" in row.reason


@pytest.fixture
def fresh_caches():
    caches = (clock.cpu_tick, machine.machine)
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def test_a_coarse_cpu_clock_gives_no_zero_times(lab, monkeypatch, fresh_caches):
    fine = time.process_time
    monkeypatch.setattr(time, "process_time", lambda: math.floor(fine() * 64) / 64)
    for row in lab.rows(tests=["fixed-known", "li"]):
        assert row.seconds_per_decision > 1e-9
        assert row.seconds_counting > 1e-9


def test_machines_without_a_known_model_do_not_share_a_name(monkeypatch, fresh_caches):
    monkeypatch.setattr(machine, "_processor_model", lambda: "")
    monkeypatch.setattr(machine.platform, "node", lambda: "node-7")
    assert "node-7" in machine.machine()


def test_macos_is_asked_for_its_model(monkeypatch, fresh_caches):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(machine.subprocess, "check_output", lambda command, **_: f"{command[-1]}\n")
    assert machine.machine().startswith("machdep.cpu.brand_string, ")


def test_a_built_in_test_on_a_busy_machine_is_not_said_to_wait(lab, monkeypatch):
    monkeypatch.setattr(clock.Stopwatch, "stop", lambda _: clock.Elapsed(cpu=0.01, waiting=100))
    (row,) = lab.rows()
    assert "the machine was busy" in row.reason
    assert "waits" not in row.reason
    assert row.seconds_per_decision <= 0.01
