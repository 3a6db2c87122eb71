"""No fault is swallowed on the way to a verdict."""

import ast

import pytest

from oht_bench.readers.refusals import on_damage
from tests.support import ROOT

BROAD = {"Exception", "BaseException"}


def names_in(node):
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def swallows(node):
    if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("suppress"):
        return bool(names_in(node) & BROAD)
    if isinstance(node, ast.ExceptHandler) and (not node.type or names_in(node.type) & BROAD):
        raises = any(isinstance(each, ast.Raise) for each in ast.walk(node))
        return not raises and node.name not in names_in(node)
    return False


def test_every_broad_handler_raises_or_reports_its_error():
    package = ROOT / "oht_bench"
    swallowing = {
        file.relative_to(package).as_posix()
        for file in package.rglob("*.py")
        if any(map(swallows, ast.walk(ast.parse(file.read_bytes()))))
    }
    assert swallowing == set()


def test_a_broken_library_is_not_taken_for_a_damaged_file():
    with pytest.raises(ImportError), on_damage("is damaged", "Save it again"):
        raise ImportError("the library is too old")
