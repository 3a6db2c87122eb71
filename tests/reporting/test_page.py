"""The report, as a file and in a browser."""

import itertools
import os
import shutil
import tomllib

import pytest

import oht_bench
from oht_bench.defaults import PAPER
from oht_bench.reporting.page import write_report
from tests.rows import family
from tests.support import ROOT

NASTY = "=1+$\\frac{$ <script>alert(1)</script> 100% _x"


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("there is no chromium on the PATH, so the report is not tried in a browser")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )
        yield browser
        browser.close()


@pytest.fixture
def page(lab, browser, empty_pdfs):
    tab, problems = browser.new_page(), []
    tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
    tab.on("pageerror", lambda error: problems.append(error))
    tab.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    tab.on("request", lambda r: r.url.endswith("index.html") or problems.append(r.url))
    yield tab
    tab.close()
    assert not problems


def test_folding_sorting_filtering_and_hiding(lab, page):
    tests, data = ["fixed-known", "li", "zhou"], {"samples": [5, 20, 100]}
    table = lab.table(lab.scenario(tests=tests, data=data, title=NASTY))
    page.goto(write_report(table, lab.folder / "out").as_uri())
    assert NASTY in page.locator("article").inner_text()
    assert page.locator("#answer svg").count()

    grid = page.locator("#s-s .grid").first
    assert not grid.is_visible()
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
    assert "fixed-known" in "".join(figure.locator(".spot title").all_text_contents())

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


PROSE = """() => [...document.querySelectorAll("main p")]
    .filter(each => each.checkVisibility() && each.getBoundingClientRect().top < 900)
    .map(each => each.innerText).join(" ")"""
EIGHT = {"fixed-known", "sequential-known", "fixed-unknown", "sequential-unknown"}
EIGHT |= {"li", "diao-known", "zhou", "diao-unknown"}


def test_the_first_screen_has_the_trade_off_and_the_top_rows(lab, page):
    """The shipped trade-off, over a leaderboard with the default run's cases, columns and rows."""
    table = lab.table(ROOT / "scenarios/trade_off.toml", quick=True)
    departures = ["AR(1) samples", "Repeated values", "Unequal peers", "Unlike outliers"]
    for known, sequential, place in itertools.product((True, False), (True, False), (1, 2, 3, 4)):
        test = f"sequential-unknown-{known:d}{sequential:d}{place}"
        case = {"known": known, "sequential": sequential, "authors": PAPER * (place == 4)}
        table.ranking += family(test, "i.i.d.", 100 * place, seconds=1e-6, **case)
        for name in departures:
            table.ranking += family(test, name, 500, iid=False, **case)
    page.set_viewport_size({"width": 1400, "height": 900})
    page.goto(write_report(table, lab.folder / "out").as_uri())

    def bottom(element):
        box = element.bounding_box()
        return box["y"] + box["height"]

    assert set(page.locator("#answer svg text").all_text_contents()) >= EIGHT
    assert bottom(page.locator("#answer")) < 900
    boards = page.locator("#leaderboard table.board").all()
    assert len(boards) == 4
    for board in boards:
        first = board.locator("tr.entry").first
        assert bottom(first) <= 900
        assert first.locator("td").first.inner_text() == "1"
    assert 40 < len(page.evaluate(PROSE).split()) <= 120

    colour = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(colour)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(colour) != light
    page.set_viewport_size({"width": 720, "height": 1000})
    page.emulate_media(media="print")
    right_edges = "all => all.map(each => each.getBoundingClientRect().right)"
    assert max(page.eval_on_selector_all("table:visible", right_edges)) <= 720


def test_the_users_score_comes_first_and_every_link_leads_somewhere(lab, page):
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
    assert "one pair of distributions" in page.locator("#leaderboard .warning").inner_text()
    clipped = "all => all.filter(each => each.scrollWidth > each.clientWidth).length"
    assert page.eval_on_selector_all("#leaderboard .scroll", clipped) == 0
    standing = page.locator("section p").first.inner_text()
    assert standing.startswith("Your score mine")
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
    page.locator("#settings a", has_text="split-known").first.click()
    assert "most alike" in page.locator(":target + dd").inner_text()

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("keys", "shown"),
    [
        ({}, "Only fixed-known (gjs) takes part"),
        ({"data": {"samples": [3000, 4000]}}, "takes part: < 0.00"),
        ({"tests": ["li", "bad"], "budget": {"max_sets": 1}}, "ZeroDivisionError"),
        ({"tests": ["bad"], "target": {"error": 0.1}}, "2 of 2 rows failed"),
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
    table = lab.table(lab.scenario("@ $a é.toml", scores=[NASTY], data={"samples": [10, 20, 30]}))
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
    lab.rows(data={"samples": [20, 30, 40]})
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


def test_values_show_on_a_tap_and_by_keyboard(lab, page):
    page.goto(
        write_report(
            lab.table(lab.scenario(data={"samples": [5, 20, 40]})), lab.folder / "out"
        ).as_uri()
    )
    figure = page.locator("figure").first
    texts = figure.locator(".spot title").all_text_contents()
    figure.locator(".spot").nth(1).click()
    assert figure.locator("output").inner_text() == texts[1]
    page.keyboard.press("ArrowRight")
    assert figure.locator("output").inner_text() == texts[2]


@pytest.mark.parametrize("width", [1400, 360])
def test_the_leaderboard_sorts_opens_and_links_and_a_card_opens_in_place(lab, page, width):
    members = [{"anomalous": {"bernoulli": p}} for p in (0.7, 0.8)]
    keys = {"tests": ["fixed-known", "li", "li-fast", "fixed-unknown", "pooled-threshold"]}
    keys["tests"] += ["pooled-known", "zhou-fast"]
    keys |= {"target": {"error": 0.1}, "family": members, "budget": {"max_errors": 20}}
    paths = [lab.scenario(f"{name}.toml", data={"samples": None}, **keys) for name in "abc"]
    report = write_report(lab.table(*paths), lab.folder / "out")
    assert str(lab.folder) not in report.read_text()
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(report.as_uri())
    assert page.locator('nav a[href$=".csv"]').count() == 2

    heat = page.locator("table.heat").first
    assert "li: " in heat.locator("tbody tr").first.locator("td").nth(3).inner_text()
    board = page.locator("table.board").last
    for table in (heat, board):
        names = table.locator("tbody tr:not(.more) td:nth-child(2) > a")
        for is_falling in (False, True):
            table.locator("th", has_text="Test" if table is heat else "number").click()
            assert names.all_inner_texts() == sorted(names.all_inner_texts(), reverse=is_falling)
    board.locator("tr.entry", has_text="pooled-threshold").locator("summary").click()
    opened = board.locator(".more:visible")
    assert "2 of 7 sequences" in opened.inner_text()
    pasted = tomllib.loads(opened.locator("pre").first.inner_text())
    assert (pasted["tests"], pasted["scores"]) == (["pooled-threshold"], ["gjs"])
    assert pasted["options"]["pooled-threshold"]["threshold"] > 0 < pasted["data"]["samples"]

    summary = page.locator("article summary").nth(1)
    summary.scroll_into_view_if_needed()
    before = summary.bounding_box()
    summary.click()
    assert summary.bounding_box() == before
    grid = page.locator("#s-b .grid").first
    grid.locator("input").fill("known number")
    cases = grid.locator("tbody tr:visible").all_inner_texts()
    assert cases and not [text for text in cases if "Unknown number" in text]

    assert page.evaluate("document.documentElement.scrollWidth") <= width
    clipped = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).length"
    assert page.eval_on_selector_all(".board th", clipped) == 0
