"""The benchmarks take too long for the suite, but each must at least load."""

import importlib

import pytest

from benchmarks.__main__ import GROUPS


@pytest.mark.parametrize("name", GROUPS)
def test_each_group_loads(name):
    assert callable(importlib.import_module(f"benchmarks.{name}").measure)
