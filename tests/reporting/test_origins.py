"""The report tells the paper's tests, the examples and the user's own apart."""

import pytest

from oht_bench.output.table import Table
from oht_bench.registry.index import is_example
from oht_bench.reporting.leaderboard import shown_boards
from oht_bench.reporting.own_plugins import own_standings
from tests.rows import ranked
from tests.support import ROOT, restore


@pytest.mark.parametrize("file", sorted((ROOT / "plugins").glob("*.py")), ids=lambda f: f.name)
def test_each_shipped_plugin_is_known_as_an_example(file):
    """After editing one, add its new digest to registry/index.py."""
    source = b"\n".join(file.read_bytes().splitlines())
    assert is_example(source)
    assert is_example(source.replace(b"\n", b"\r\n"))


def test_an_edit_makes_an_example_the_users_own(lab):
    source = (ROOT / "plugins/hellinger.py").read_text()
    for text, is_own in ((source, False), (source.replace("/ 2", "/ 3"), True)):
        lab.write("plugins/hellinger.py", text)
        sentences = own_standings(lab.table(lab.scenario(scores=["gjs", "hellinger"])))
        assert ("Your score hellinger" in str(sentences)) == is_own


def of_paper(table):
    return {
        e.first.test for shown in shown_boards(table) for e in shown.top if "paper" in shown.tags(e)
    }


@pytest.mark.parametrize(("authors", "marked"), [("Diao, Wang and Zhou", {"c"}), ("", set())])
def test_the_papers_tests_are_those_that_say_so(authors, marked):
    rows = ranked("a", 100) + ranked("b", 200) + ranked("c", 300)
    plugins = [
        {"kind": "test", "name": "c", "authors": authors, "built_in": True, "example": False}
    ]
    assert of_paper(Table(rows=[], scenarios=[], about={}, ranking=rows, plugins=plugins)) == marked


def test_a_store_without_authors_still_knows_the_papers_tests(tmp_path):
    folder = restore(ROOT / "tests/promises/releases/0.2.0/ranked", tmp_path / "old")
    assert "fixed-known" in of_paper(Table.load(folder))
