"""A figure is drawn again when its rows, its styles or the drawing code change, and only then."""

from dataclasses import replace

import pytest

from oht_bench.reporting.figures import files, styles
from oht_bench.reporting.page import write_report


@pytest.fixture
def redrawn(lab, monkeypatch, empty_pdfs):
    """Writes a table's report, and returns the figures that were drawn."""
    drawn = []
    draw = files._draw
    monkeypatch.setattr(files, "_draw", lambda name, panel: drawn.append(name) or draw(name, panel))

    def report(table):
        drawn.clear()
        write_report(table, lab.folder / "out")
        return set(drawn)

    return report


def test_only_what_changed_is_drawn_again(lab, monkeypatch, redrawn):
    table = lab.table(*(lab.scenario(f"{n}.toml", data={"samples": [20, 30, 40]}) for n in "ab"))
    everything = redrawn(table)
    page = (lab.folder / "out/index.html").read_text()
    assert {"error-against-samples", "b--error-1"} <= everything
    assert redrawn(table) == set()
    assert (lab.folder / "out/index.html").read_text() == page

    table.rows[0] = replace(table.rows[0], error_high=0.9)
    assert redrawn(table) == {name for name in everything if not name.startswith("b")}

    table.rows[0] = replace(table.rows[0], trials=123_456)  # shown on hover alone
    assert redrawn(table) == set()
    assert "123,456 trials" in (lab.folder / "out/index.html").read_text()

    (lab.folder / "out/figures/b--error-1.pdf").unlink()
    assert redrawn(table) == {"b--error-1"}

    monkeypatch.setattr(styles, "MARKERS", styles.MARKERS[::-1])
    assert redrawn(table) == everything

    monkeypatch.setattr(files, "drawing_code", lambda: "edited")
    assert redrawn(table) == everything

    (lab.folder / "out/figures/.drawn.json").write_text("[1")
    assert redrawn(table) == everything


def test_the_digest_of_the_drawing_code_follows_its_source(lab, monkeypatch):
    monkeypatch.setattr(files, "__file__", str(lab.write("reporting/figures/files.py", "")))
    before = files.drawing_code.__wrapped__()
    lab.write("reporting/figures/drawing.py", "WIDTH = 9")
    assert files.drawing_code.__wrapped__() != before
