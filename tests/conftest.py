import sys

import pytest
from hypothesis import HealthCheck, settings

from oht_bench.harness import row_timing
from tests.support import Lab

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path)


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
    """The least number of rounds, since most tests read no runtime."""
    monkeypatch.setattr(row_timing, "ROW_SECONDS", (0, 0))
