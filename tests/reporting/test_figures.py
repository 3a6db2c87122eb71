"""Figures are chosen by what they show."""

from dataclasses import replace

import oht_bench
from oht_bench.reporting.figures import labels
from oht_bench.reporting.figures.selection import scenario_charts
from oht_bench.reporting.figures.styles import Styles
from oht_bench.results.intervals import binomial
from oht_bench.results.tally import KINDS
from tests.reporting.test_verdicts import line


def charts(rows):
    rows = [replace(row, kinds=dict.fromkeys(KINDS, binomial(0, 9))) for row in rows]
    styles = Styles((row.test, True, False) for row in rows)
    return {
        chart.name: chart for chart in scenario_charts(rows, styles, lambda row: row.test == "mine")
    }


def names(panel):
    return [curve.label for curve in panel.curves]


def test_runtimes_within_noise_get_no_figure():
    assert "runtime" not in charts(line("a", 0.02) + line("b", 0.01, seconds=1.3))
    assert "runtime" in charts(line("a", 0.02) + line("b", 0.01, seconds=9))


def test_no_curve_is_hidden_without_a_word():
    rows = line("a", 0.02) + line("twin", 0.02) + line("short", 0.02, samples=(100, 200))
    (panel,) = charts(rows + line("other", 0.01))["error"].panels
    assert sorted(names(panel)) == ["a = twin", "other", "short, which lies on a"]


def test_rivals_and_the_users_test_share_the_leaders_panel():
    rows = [row for n in range(1, 12) for row in line(f"t{n}", 0.002 * n)] + line("mine", 0.003)
    first, second = charts(rows)["error"].panels
    assert names(first)[:4] == ["t11", "mine", "t10", "t9"]
    assert names(second)[0] == "t11"


def test_a_long_wait_does_not_stretch_the_axis():
    waiting = [replace(row, mean_stop=9000.0, sequential=True) for row in line("slow", 0.03)]
    (panel,) = charts(line("a", 0.02) + line("b", 0.01) + waiting)["error"].panels
    assert panel.x.limits[1] < 500
    assert "slow, from 9,000 samples" in names(panel)


def test_names_of_close_points_do_not_overlap():
    points, texts = [(150 + n, 80 + 2 * n) for n in range(6)], ["sequential-known"] * 6
    placed = labels.place(points, texts, labels.Box(0, 400, 0, 160))
    boxes = list(map(labels._box, points, placed, texts))
    assert all(a.overlap(b) == 0 for n, a in enumerate(boxes) for b in boxes[:n])


def test_a_swept_threshold_gives_a_curve_to_restyle(lab):
    options = {"fixed-unknown": {"threshold": [0.1, 0.15, 0.2]}}
    rows = lab.rows(tests=["fixed-unknown"], options=options)
    name, figure = next(iter(oht_bench.figures("out").items()))
    (curve,), texts = figure.axes[0].get_legend_handles_labels()
    assert (name, texts) == ("trade-off-1", ["fixed-unknown (gjs)"])
    assert list(curve.get_xdata()) == sorted(row.error for row in rows if not row.outliers)
    figure.set_size_inches(3.3, 2.6)
    assert figure._repr_png_().startswith(b"\x89PNG")
