"""The paper's algorithms are ordinary plugins: their files run from a user's folder."""

import ast
import inspect
import re
import sys

import pytest

import oht_bench
from oht_bench.builtin import fixed, one_trial, sequential
from tests.support import counts_of

each_module = pytest.mark.parametrize("module", [fixed, sequential], ids=["fixed", "sequential"])


@pytest.mark.parametrize("module", [fixed, sequential, one_trial])
def test_they_import_only_public_names(module):
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.ImportFrom) and node.module == "oht_bench":
            assert {each.name for each in node.names} <= set(oht_bench.__all__)
        elif isinstance(node, ast.ImportFrom) and node.module == "oht_bench.builtin":
            assert [each.name for each in node.names] == ["one_trial"]
        elif isinstance(node, ast.Import | ast.ImportFrom):
            source = getattr(node, "module", node.names[0].name)
            assert source.partition(".")[0] in {"numpy", *sys.stdlib_module_names}


@each_module
def test_a_renamed_copy_gives_the_same_counts_and_bounds(lab, module):
    source = re.sub(r'(_test\(\s*")', r"\1my-", inspect.getsource(module))
    lab.write("plugins/copied.py", source)
    names = [test.name for test in module.oht_tests()]
    copies = [f"my-{name}" for name in names]
    rows = lab.rows(tests=names + copies, budget={"max_trials": 300})
    assert {row.status for row in rows} == {"ok"}
    bounds = oht_bench.exponents([0.6, 0.4], [0.1, 0.9])["bounds"]
    for name, copy in zip(names, copies, strict=True):
        original, copied = (
            [cells[1:] for cells in counts_of(rows) if cells[0] == each] for each in (name, copy)
        )
        assert copied == original != []
        assert bounds[copy] == bounds[name] != {}
