"""The report, as a file and in a browser."""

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
        tab.on("pageerror", problems.append)
        tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        tab.on("request", lambda r: r.url.endswith("index.html") or problems.append(r.url))
        yield tab
        browser.close()
    assert not problems


def test_sorting_filtering_and_hiding(lab, page):
    tests, data = ["fixed-known", "li", "zhou"], {"samples": [5, 20, 100]}
    table = lab.table(lab.scenario(tests=tests, data=data, title=NASTY))
    page.goto(write_report(table, lab.folder / "out").as_uri())
    assert NASTY in page.locator("article").inner_text()
    assert "the best is" in page.locator("article").inner_text()

    grid = page.locator("#s-s .grid").first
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
    assert "fixed-known (gjs)" in figure.locator(".spot title").first.text_content()

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        ({}, "Error against runtime"),
        ({"data": {"samples": [3000, 4000]}}, "upper bound"),
        ({"tests": ["li", "bad"], "budget": {"max_sets": 1}}, "ZeroDivisionError"),
    ],
    ids=["one point", "no errors", "nothing measured"],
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
    assert r"=1+\$\textbackslash{}frac\{\$ $<$script" in results.read_text()
