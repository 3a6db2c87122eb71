"""The examples in docstrings run in a starter project, as a reader would run them."""

import contextlib
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("LOKY_MAX_CPU_COUNT", "1")  # the default of --jobs; other tests use the rest

import pytest

import oht_bench
from oht_bench.api.run import Workers
from oht_bench.workers.runner import JobRunner
from tests.support import InlinePool

# Starting workers takes seconds. These files are about them; the others run their tasks in place.
WITH_WORKERS = ("workers", "plugin_tools", "registry", "api", "simulation", "harness")


@pytest.fixture(autouse=True)
def in_starter_project(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        oht_bench.init(folder)
        monkeypatch.chdir(folder)


@pytest.fixture(autouse=True)
def without_workers(request, monkeypatch):
    if request.path.parent.name in WITH_WORKERS and not isinstance(
        request.node, pytest.DoctestItem
    ):
        return

    @contextlib.contextmanager
    def runner(self, factory):
        yield JobRunner(InlinePool(factory))

    monkeypatch.setattr(Workers, "runner", runner)
