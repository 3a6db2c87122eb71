"""The package stays easy to find one's way in."""

import inspect

import pytest

import oht_bench
from tests.support import ROOT


def test_no_package_has_more_than_fifteen_modules_side_by_side():
    packages = [file.parent for file in (ROOT / "oht_bench").rglob("__init__.py")]
    sizes = {folder.name: len(list(folder.glob("[!_]*.py"))) for folder in packages}
    assert {name: size for name, size in sizes.items() if size > 15} == {}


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
