"""The report, as a file and in a browser."""

import os
import re
import shutil

import pytest

import oht_bench
from oht_bench.reporting.page import write_report
from tests.support import ROOT

NASTY = "=1+$\\frac{$ <script>alert(1)</script> 100% _x"


@pytest.fixture
def page(lab):
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on the PATH, so the report is not tried in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )
        tab, problems = browser.new_page(), []
        tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
        tab.on("pageerror", lambda error: problems.append(error))
        tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda r: r.url.endswith("index.html") or problems.append(r.url))
        yield tab
        browser.close()
    assert not problems


def test_folding_sorting_filtering_and_hiding(lab, page):
    tests, data = ["fixed-known", "li", "zhou"], {"samples": [5, 20, 100]}
    table = lab.table(lab.scenario(tests=tests, data=data, title=NASTY))
    page.goto(write_report(table, lab.folder / "out").as_uri())
    assert NASTY in page.locator("article").inner_text()
    assert "samples" in page.locator("#answer").inner_text()

    grid = page.locator("#s-s .grid").first
    assert (page.locator("figure:visible").count(), grid.is_visible()) == (1, False)
    page.locator("#s-s summary").click()
    column = grid.locator("th").all_inner_texts().index("n") + 1
    for order in (["5", "20", "100"], ["100", "20", "5"]):
        grid.locator("th").nth(column - 1).click()
        assert grid.locator(f"td:nth-child({column})").all_inner_texts()[::4] == order
    grid.locator("input").fill("zhou")
    assert grid.locator("tbody tr:visible").count() == 6

    figure = page.locator("figure").first
    curve = figure.locator('g[data-curve="0"]').first
    assert curve.is_visible()
    figure.locator('[data-key="0"][role="button"]').click()
    assert not curve.is_visible()
    assert "fixed-known (gjs)" in "".join(figure.locator(".spot title").all_text_contents())

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_first_screen_answers_and_every_link_leads_somewhere(lab, page):
    oht_bench.new("score", "mine")
    keys = {
        "tests": ["fixed-known", "split-known", "fixed-unknown", "zhou-fast"],
        "all_scores_on": ["fixed-known"],
        "target": {"error": 0.05},
        "budget": {"max_errors": 100},
        "claims": [{"test": "split-known", "has": "smaller-error", "than": "fixed-known"}],
    }
    result = lab.invoke("run", lab.scenario(**keys), "--out", "out", "--jobs", 1)
    page.set_viewport_size({"width": 1300, "height": 900})
    page.goto((lab.folder / "out/index.html").as_uri())
    caution, known, _ = page.locator("#answer p").all_inner_texts()
    assert "hindsight" in caution
    assert "once tuned, split-known needs" in known
    assert "fewer samples than the paper's best, fixed-known" in known
    box = page.locator("#leaderboard").bounding_box()
    assert box["y"] + box["height"] < 900
    clipped = "all => all.filter(each => each.scrollWidth > each.clientWidth).length"
    assert page.eval_on_selector_all("#leaderboard .scroll", clipped) == 0
    standing = page.locator("#own p").last.inner_text()
    assert re.match(
        r"Your score mine ranks \d of 6 (?=.* best built-in, ).*(within|beyond) noise", standing
    )
    assert standing in " ".join(result.stdout.split())
    assert len(result.stdout.splitlines()) <= 30

    for target in set(
        page.eval_on_selector_all("a[href]", "all => all.map(a => a.getAttribute('href'))")
    ):
        assert (
            page.locator(target).count()
            if target[0] == "#"
            else (lab.folder / "out" / target).exists()
        )
    page.locator("#answer a").first.click()
    assert "most alike" in page.locator(":target + dd").inner_text()

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        ({}, "Only fixed-known (gjs) takes part"),
        ({"data": {"samples": [3000, 4000]}}, "upper bound"),
        ({"tests": ["li", "bad"], "budget": {"max_sets": 1}}, "ZeroDivisionError"),
        ({"tests": ["bad"], "target": {"error": 0.1}}, "no test was found that meets the target"),
    ],
    ids=["one point", "no errors", "nothing measured", "nothing ranked"],
)
def test_sparse_reports_render(lab, page, keys, shown):
    plugin = """
        from oht_bench import Test, hookimpl

        @hookimpl
        def oht_tests():
            return [Test("bad", lambda trial: 1 // 0)]
    """
    lab.write("plugins/bad.py", plugin)
    lab.rows(**keys)
    page.goto(oht_bench.report("out", jobs=1).absolute().as_uri())
    assert shown in page.locator("main").text_content()


def test_names_stay_text_everywhere(lab):
    plugin = (ROOT / "plugins/hellinger.py").read_text().replace('"hellinger"', repr(NASTY))
    lab.write("plugins/nasty.py", plugin)
    table = lab.table(lab.scenario("@ $a é.toml", scores=[NASTY]))
    html = oht_bench.report("out", jobs=1).read_text()
    assert "<script>alert" not in html
    assert "$\\frac{$ &lt;script&gt;" in html.partition("<svg")[2].partition("</svg>")[0]
    assert (lab.results()[0]["scenario"], lab.results()[0]["score"]) == ("'@ $a é", f"'{NASTY}")
    assert table.rows[0].score == NASTY
    files = [
        path for name in ("figures", "tables") for path in (lab.folder / "out" / name).glob("[!.]*")
    ]
    assert {path.suffix for path in files} == {".png", ".pdf", ".tex"}
    assert all(path.stem.replace("-", "").isalnum() and path.name.isascii() for path in files)
    (results,) = (path for path in files if path.name.endswith("results.tex"))
    table = results.read_text().replace(r"{\textbackslash}", r"\textbackslash{}")  # pylatexenc 2.10
    assert r"=1+\$\textbackslash{}frac\{\$" in table
    assert r"\ensuremath{<}script\ensuremath{>}" in table


def test_the_users_matplotlib_settings_stay_out(lab):
    lab.rows(data={"samples": [20, 40]})
    clean = oht_bench.report("out", jobs=1).read_text()
    shutil.rmtree("out/figures")
    lab.write("matplotlibrc", "text.usetex: True\nsavefig.bbox: tight\nfont.size: 30")
    process = lab.start("report", "out", env=os.environ | {"MPLBACKEND": "no such backend"})
    assert process.wait() == 0, process.stderr.read()
    assert (lab.folder / "out/index.html").read_text() == clean


def test_the_terminal_fits_a_screen_unless_all_rows_are_asked_for(lab):
    path = lab.scenario(tests=["fixed-known", "li"], data={"samples": list(range(5, 45))})
    short, long = (
        lab.invoke("run", path, "--no-report", "--jobs", 1, *flags).stdout.splitlines()
        for flags in ([], ["--all-rows"])
    )
    assert len(short) < 24 and len(long) > 80
