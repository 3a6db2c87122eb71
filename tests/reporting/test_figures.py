"""Figures are chosen by what they show."""

import io
import itertools
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib
import pytest
from matplotlib.backends.backend_pdf import PdfPages

import oht_bench
from oht_bench.analysis.selection import as_shown
from oht_bench.intervals import binomial
from oht_bench.output.table import Table
from oht_bench.reporting.figures.drawing import as_figure, draw
from oht_bench.reporting.figures.model import Axis, Curve, Mark, Panel, Style
from oht_bench.reporting.figures.panels import fitted
from oht_bench.reporting.figures.selection import scenario_charts
from oht_bench.reporting.figures.styles import Styles
from oht_bench.reporting.sections import leaderboard_panels, sections_of
from oht_bench.results.tally import KINDS
from tests.rows import line, ranked


def charts(rows):
    rows = [replace(row, kinds=dict.fromkeys(KINDS, binomial(0, 9))) for row in rows]
    styles = Styles(Table(rows=rows, scenarios=[], about={}))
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


def panel_of(marks, x=None, y=None):
    curve = Curve(label="fixed-known", style=Style("blue"), marks=marks, joined=False)
    return fitted(Panel(title="Title", x=x or Axis("x"), y=y or Axis("y"), curves=[curve]))


def crowd():
    named = [Mark(x=50 + n / 3, y=50 + n, label="sequential-known") for n in range(6)]
    return panel_of([Mark(x=0, y=0), Mark(x=100, y=100), *named])


def equal_outliers():
    named = [Mark(x=n, y=1, label=f"server-{n}") for n in range(6)]
    return panel_of([*named, Mark(x=20, y=0)])


@pytest.mark.parametrize("panel", [crowd(), equal_outliers()])
def test_names_of_close_points_cover_no_name_and_no_point(panel):
    (axes,) = as_figure("crowd", panel).axes
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text()]
    points = axes.transData.transform([(mark.x, mark.y) for mark in panel.curves[0].marks])
    assert len(boxes) == 6
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert not any(box.count_contains(points) for box in boxes)


def test_a_panel_gives_the_same_bytes_each_time():
    assert draw("crowd", crowd()) == draw("crowd", crowd())


def test_pdfs_have_truetype_fonts():
    panel = panel_of([Mark(x=1, y=1), Mark(x=2, y=2)])
    saved_by_the_user = io.BytesIO()
    as_figure("plain", panel).savefig(saved_by_the_user, format="pdf")
    for pdf in (draw("plain", panel).pdf, saved_by_the_user.getvalue()):
        assert b"/FontFile2" in pdf
        assert b"/Type3" not in pdf


@pytest.mark.parametrize("low", [1.1e-200, 700])
@pytest.mark.parametrize("span", [1, 3, 30, 250, 1e9, 1e40])
def test_a_log_axis_has_a_few_distinct_ticks(low, span):
    panel = panel_of([Mark(x=1, y=low), Mark(x=2, y=low * span)], y=Axis("y", "log"))
    (axes,) = as_figure("ticks", panel).axes
    bottom, top = axes.get_ylim()
    ticks = [t.get_text() for t in axes.get_yticklabels() if bottom <= t.get_position()[1] <= top]
    assert 2 <= len(set(ticks)) == len(ticks) <= 8


def test_an_axis_says_itself_whether_it_counts_samples():
    marks = [Mark(x=100, y=1), Mark(x=100.5, y=2)]
    assert panel_of(marks, Axis("n", counts_samples=True)).x.limits[0] < 95
    assert panel_of(marks, Axis("Samples")).x.limits[0] > 99


def test_the_leaderboard_has_an_interval_for_each_test_that_meets_its_targets():
    rows = ranked("a", 200, seconds=1e-6) + ranked("b", None, seconds=2e-6)
    (panel,) = leaderboard_panels(Table(rows=[], ranking=rows, scenarios=[], about={})).values()
    (axes,) = as_figure("board", panel).axes
    bars = [each for each in axes.collections if each.get_gid().endswith("bars")]
    segments = [segment for each in bars for segment in each.get_segments()]
    ((low, high),) = [(start[1], end[1]) for start, end in segments if start[1] != end[1]]
    assert (low, high) == pytest.approx((1.94, 2.06), abs=0.005)


def test_seaborn_is_imported_only_to_draw():
    code = "import sys, oht_bench.reporting.page; sys.exit('seaborn' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_swept_threshold_gives_a_curve_to_restyle(lab):
    options = {"fixed-unknown": {"threshold": [0.1, 0.15, 0.2]}}
    rows = lab.rows(tests=["fixed-unknown"], options=options)
    name, figure = next(iter(oht_bench.figures("out").items()))
    (curve,), texts = figure.axes[0].get_legend_handles_labels()
    assert (name, texts) == ("trade-off-1", ["fixed-unknown (gjs)"])
    assert list(curve.get_xdata()) == [row.error for row in rows if not row.outliers]
    figure.set_size_inches(3.3, 2.6)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_figures_can_be_pickled_and_saved_in_one_pdf_from_any_thread(lab):
    lab.rows(data={"samples": [20, 40]})
    with matplotlib.rc_context({"font.size": 22, "pdf.compression": 0}):
        with ThreadPoolExecutor(2) as pool:
            drawn = list(pool.map(oht_bench.figures, ["out"] * 4))
        assert matplotlib.rcParams["font.size"] == 22
        with PdfPages("all.pdf") as pdf:
            pdf.savefig(pickle.loads(pickle.dumps(drawn[0]["error-1"])))
    raw = (lab.folder / "all.pdf").read_bytes()
    assert b"/Type3" in raw
    assert b"[ (\x00" not in raw  # text that is encoded for another kind of font


def test_characters_that_no_font_has_give_a_warning(lab, caplog):
    plugin = oht_bench.Score("a𗀀", lambda p, q: abs(p - q).sum(axis=-1))
    lab.table(
        lab.scenario(scores=[plugin.name, "tv"], data={"samples": [10, 20, 30]}), plugins=plugin
    )
    oht_bench.report("out", jobs=1)
    assert "font" in caplog.text


def test_a_figure_of_two_points_is_left_off_the_page_but_keeps_its_name(lab):
    lab.rows(data={"samples": [20, 40]})
    assert "<figure" not in oht_bench.report("out", jobs=1).read_text()
    assert "error-1" in oht_bench.figures("out")


def panels_of(lab, **keys):
    return sections_of(as_shown(lab.table(lab.scenario(**keys))))[0].panels


@pytest.mark.parametrize(
    ("data", "name", "places"),
    [
        ({"outliers": [1, 2, 3]}, "Outliers", [1, 2, 3]),
        ({"generator": "markov", "stay": [0, 0.2, 0.4]}, "Stay", [0, 0.2, 0.4]),
        (
            {
                "nominal": {"weights": [[1] * 2, [1] * 9]},
                "anomalous": {"weights": [[3, 1], [4] + [1] * 8]},
            },
            "Symbols",
            [2, 9],
        ),
        (
            {"sequences": [10, 20], "outliers": [1, 2], "together": ["sequences", "outliers"]},
            "Sequences",
            [10, 20],
        ),
    ],
)
def test_what_is_swept_is_the_horizontal_axis(lab, data, name, places):
    panel = next(iter(panels_of(lab, data=data).values()))
    assert (panel.x.label, [mark.x for mark in panel.curves[0].marks]) == (name, places)
    assert panel.y.limits[1] <= 1


def test_where_no_test_names_the_exact_set_the_recall_comes_first(lab):
    data = {"sequences": 200, "outliers": 20, "samples": [10, 15, 20]}
    recall, rate, *_ = panels_of(lab, tests=["g-test-bh"], data=data).values()
    assert (recall.y.label, rate.y.label) == ("Recall", "False discovery rate")
    assert all(m.y_range[0] < m.y < m.y_range[1] for m in recall.curves[0].marks)


def test_the_trials_still_running_are_those_of_a_known_stopping_time(lab):
    def first_one(trial):
        return [0, 1] if trial.counts[0, 1] else None

    data = {"samples": 1, "anomalous": {"bernoulli": 0.3}}
    path = lab.scenario(tests=["first"], data=data, budget={"max_trials": 2000})
    table = lab.table(path, plugins=oht_bench.Test("first", first_one, sequential=True))
    (curve,) = sections_of(table)[0].panels["s--stops-1"].curves
    assert len(curve.marks) > 10
    assert [m.y for m in curve.marks] == pytest.approx([0.7**m.x for m in curve.marks], abs=0.03)


def test_east_asian_names_get_a_kind_of_font_that_holds_any_outline():
    panel = replace(panel_of([Mark(x=1, y=1), Mark(x=2, y=2)]), title="中文")
    assert b"/FontFile2" not in draw("plain", panel).pdf
