import compileall
import os
import sys

import pytest
from hypothesis import HealthCheck, settings
from matplotlib.backends.backend_pdf import FigureCanvasPdf

from oht_bench.harness import row_timing
from oht_bench.processes import ENVIRONMENT
from oht_bench.results import store
from oht_bench.simulation import timing
from tests.support import ROOT, Lab

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Most tests do a worker's job in their own process, so that starts as a worker does.

    What the tests start in turn gets the plain environment.
    """
    if hasattr(config, "workerinput"):
        for name in config.workerinput["added"]:
            del os.environ[name]


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(config):
    # Or with PYTHONDONTWRITEBYTECODE, each process that a test starts compiles the package anew.
    compileall.compile_dir(ROOT / "oht_bench", quiet=1)
    config.added = sorted(ENVIRONMENT.keys() - os.environ.keys())
    os.environ.update({name: ENVIRONMENT[name] for name in config.added})


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["added"] = node.config.added


@pytest.fixture(scope="session")
def empty_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("empty")


@pytest.fixture(autouse=True)
def outside_the_project(empty_folder, monkeypatch):
    """Or every call would load the project's own plugins/."""
    monkeypatch.chdir(empty_folder)


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path)


@pytest.fixture
def empty_pdfs(monkeypatch):
    """For tests of a page or a table: a figure's PDF takes longer than all else in a report."""
    monkeypatch.setattr(FigureCanvasPdf, "print_pdf", lambda *_, **__: None)


@pytest.fixture(autouse=True)
def without_leftover_helpers(tmp_path_factory):
    """Tests in one process write helper modules of the same name, each in its own folder."""
    before, path = set(sys.modules), list(sys.path)
    yield
    scratch = str(tmp_path_factory.getbasetemp())
    for name in sys.modules.keys() - before:
        if str(getattr(sys.modules[name], "__dict__", {}).get("__file__")).startswith(scratch):
            del sys.modules[name]
    sys.path[:] = [each for each in sys.path if each in path or not each.startswith(scratch)]


@pytest.fixture(autouse=True)
def short_timing(monkeypatch):
    """The least rounds and trials, since most tests read no runtime."""
    monkeypatch.setattr(row_timing, "SCENARIO_SECONDS", 0)
    monkeypatch.setattr(timing, "SHORT_CALL", 0)
    monkeypatch.setattr(timing, "LONG_CALL", 0)


@pytest.fixture(autouse=True)
def no_wait_for_the_disk(monkeypatch):
    """No test cuts the power. The runs that tests kill are other processes, and do wait."""
    monkeypatch.setattr(store, "_SYNCHRONOUS", "OFF")
