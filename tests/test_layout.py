"""The package stays easy to find one's way in."""

import ast
import inspect
import re
from collections import Counter

import pytest

import oht_bench
from oht_bench.registry.code import imports
from tests.support import ROOT


def test_a_class_name_has_one_meaning():
    names = Counter(
        node.name.lstrip("_")
        for file in (ROOT / "oht_bench").rglob("*.py")
        for node in ast.parse(file.read_bytes()).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_the_tests_mirror_the_packages_and_import_no_other_test():
    files = list((ROOT / "tests").rglob("test_*.py"))
    folders = {file.parent.name for file in files} - {"tests", "promises"}
    assert [name for name in folders if not (ROOT / "oht_bench" / name).is_dir()] == []
    imported = [name for file in files for _, name in imports(file.read_bytes())]
    assert [name for name in imported if re.match(r"tests\.(\w+\.)?test_", name)] == []


@pytest.mark.parametrize(
    "name", sorted(set(oht_bench.__all__) - {"__version__", "hookimpl", "TIE"})
)
def test_a_public_name_documents_its_arguments_its_result_and_an_example(name):
    value = getattr(oht_bench, name)
    text = inspect.getdoc(value)
    assert ">>>" in text
    if inspect.isfunction(value):
        assert "Returns:" in text
        assert [
            each for each in inspect.signature(value).parameters if f" {each}:" not in text
        ] == []
    for field in getattr(value, "__dataclass_fields__", ()):
        assert field.startswith("_") or f" {field}:" in text
