"""The examples in docstrings run in a starter project, as a reader would run them."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

import oht_bench


@pytest.fixture(autouse=True)
def in_starter_project(request, monkeypatch):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        oht_bench.init(folder)
        monkeypatch.chdir(folder)
