"""Compiled code is kept on disk, and is compiled afresh if Numba's private cache has changed."""

import os
import runpy
import subprocess
import sys

import pytest
from numba.core import caching

from oht_bench.kernels.jit import compiled


@pytest.fixture
def kernel(tmp_path):
    """Makes the same kernel anew, as another process would."""
    file = tmp_path / "doubling.py"
    file.write_text("def double(x):\n    return 2 * x\n")
    function = runpy.run_path(str(file), run_name="oht_bench.kernels.jit")["double"]
    return lambda: compiled(function)


def hits_of_a_second_use(kernel):
    first, second = kernel(), kernel()
    assert (first(2), second(3)) == (4, 6)
    return second._dispatcher.stats.cache_hits.total()


def test_a_second_use_is_not_compiled(kernel):
    assert hits_of_a_second_use(kernel) == 1


def test_without_numbas_cache_class(kernel, monkeypatch):
    monkeypatch.delitem(sys.modules, "oht_bench.kernels.cache", raising=False)
    monkeypatch.delattr(caching, "FunctionCache")
    assert hits_of_a_second_use(kernel) == 0


@pytest.mark.parametrize("method", ["__init__", "load_overload", "save_overload", "_index_key"])
def test_with_other_arguments_in_numbas_cache(kernel, monkeypatch, method):
    monkeypatch.setattr(caching.Cache, method, lambda self: None)
    assert hits_of_a_second_use(kernel) == 0


def test_numbas_own_entries_are_never_used(kernel, monkeypatch):
    start = caching.Cache.__init__

    def renamed(self, function):
        start(self, function)
        self._entries = vars(self).pop("_cache_file")

    monkeypatch.setattr(caching.Cache, "__init__", renamed)
    assert hits_of_a_second_use(kernel) == 0


@pytest.mark.parametrize("name", ["coverage/index.html", "coverage.py"])
def test_a_users_own_coverage_is_not_taken_for_the_tool(lab, name):
    lab.write(name, "")
    code = "from oht_bench.kernels.jit import load_numba; load_numba(); import coverage"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_an_interrupted_compilation_keeps_no_lock(tmp_path):
    code = """
import glob, filelock, numpy, oht_bench
from numba.core import event

class Interrupt(event.Listener):
    def on_start(self, _): raise KeyboardInterrupt
    def on_end(self, _): pass

try:
    with event.install_listener("numba:compile", Interrupt()):
        oht_bench.count_rows(numpy.ones((2, 3), bool))
except KeyboardInterrupt:
    for path in glob.glob("**/*.lock", recursive=True):
        filelock.FileLock(path, timeout=0).acquire()
    print("free")
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=environment)
    assert printed.strip() == b"free"


def test_a_plugins_compiled_code_still_has_linear_algebra():
    code = """if True:
        import numpy as np
        from oht_bench.kernels.jit import load_numba

        both = load_numba().njit(lambda a: (a @ a)[0, 0] + np.convolve(a[0], a[1])[1])
        assert both(np.array([[1.0, 2.0], [3.0, 4.0]])) == 7 + 10
    """
    subprocess.run([sys.executable, "-c", code], check=True)
