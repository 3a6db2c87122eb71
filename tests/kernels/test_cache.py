"""Compiled code is kept on disk, in a folder that follows the source of all kernels."""

import os
import shutil
import subprocess
import sys

from tests.support import ROOT

USE = """
import numba, numpy
from oht_bench.kernels.order_statistics import count_rows
assert count_rows(numpy.ones((2, 3), bool)).tolist() == [3, 3]
print(numba.config.CACHE_DIR or "usual")
"""


def test_an_edit_to_any_kernel_gets_a_cache_of_its_own(lab):
    shutil.copytree(ROOT / "oht_bench", "oht_bench", ignore=shutil.ignore_patterns("__pycache__"))
    environment = {name: value for name, value in os.environ.items() if "NUMBA" not in name}

    def entries_after_a_use():
        printed = subprocess.check_output([sys.executable, "-c", USE], env=environment, text=True)
        assert printed.strip() == "usual"  # for a plugin's own compiled code
        return {file: file.stat().st_mtime_ns for file in lab.folder.rglob("*.nbc")}

    first = entries_after_a_use()
    assert first
    assert entries_after_a_use() == first
    with (lab.folder / "oht_bench/kernels/arrays.py").open("a") as helper:
        helper.write("# edited\n")
    assert len(entries_after_a_use()) == 2 * len(first)


def test_a_users_own_coverage_is_named_if_numba_takes_it_for_the_tool(lab):
    lab.write("coverage.py", "")
    lab.write("f.csv", "a,b,c\n" + "x,y,x\ny,x,y\n" * 9)
    process = lab.start("detect", "f.csv")
    errors = process.communicate()[1]
    assert process.returncode == 0 or "named coverage" in errors
    assert "Traceback" not in errors
