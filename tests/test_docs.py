"""The manual's code runs, and its lists are whole."""

import re
import shlex
import subprocess
import sys

import oht_bench
from oht_bench import limits
from oht_bench.ranking.row import RANKING_COLUMNS
from oht_bench.results.row import COLUMNS
from oht_bench.results.tally import KINDS
from oht_bench.scenario.schema import (
    Budget,
    Claim,
    DataTable,
    ScenarioFile,
    TargetTable,
    ToleranceTable,
)
from tests.support import ROOT, registry
from tools.reference import PAGES

DOCS = ROOT / "docs"


def follow(lab, page):
    """Write the files that a page shows, and run its commands and scripts."""
    for language, code in re.findall(r"```(\w+)\n(.*?)```", (DOCS / page).read_text(), re.S):
        if language == "sh":
            for line in code.splitlines():
                result = lab.invoke(*shlex.split(line, comments=True)[1:])
                assert result.exit_code == 0, result.output
        elif file := re.match(r"# (\S+)\n", code):
            lab.write(file[1], code)
        elif language == "python":
            exec(code, {})


def test_the_walk_through_runs(lab):
    follow(lab, "walk-through.md")
    assert (lab.folder / "errors.pdf").is_file()


def test_the_page_on_live_data_runs(lab, capsys):
    follow(lab, "live-data.md")
    assert "south" in capsys.readouterr().out


def test_the_plugin_tutorial_runs(lab):
    follow(lab, "plugins.md")
    assert {"patient", "median", "median-batch"} <= {
        row["test"] for row in lab.results("reports/latest")
    }


def test_the_generated_pages_are_current():
    assert [page.name for page, write in PAGES.items() if page.read_text() != write()] == []


def defined(text, heading=""):
    """The names that head a row of a table, in code type, under a heading."""
    section = text.partition(f"## {heading}\n")[2].partition("\n## ")[0] if heading else text
    first_cells = re.findall(r"(?m)^\| (.*?) \|", section)
    return set(re.findall(r"`([\w-]+)`", " ".join(first_cells)))


def test_every_public_name_is_documented():
    kinds = tuple(f"{kind}_{end}" for kind in KINDS for end in ("rate", "low", "high"))
    places = {
        ("scenarios.md", "Top level"): ScenarioFile.model_fields,
        ("scenarios.md", "`[data]`"): [
            *DataTable.model_fields,
            *(g.name for g in registry().generators),
        ],
        ("scenarios.md", "`[target]`"): TargetTable.model_fields,
        ("scenarios.md", "`[tolerance]`"): ToleranceTable.model_fields,
        ("scenarios.md", "`[budget]`"): Budget.model_fields,
        ("scenarios.md", "Claims"): Claim.model_fields,
        ("results.md", "Columns"): [name for name in COLUMNS if name not in kinds],
        ("ranking.md", "`ranking.csv`"): RANKING_COLUMNS,
        ("tests.md", ""): [plugin.name for index in registry().indexes[:2] for plugin in index],
    }
    for (page, heading), names in places.items():
        assert set(names) - defined((DOCS / page).read_text(), heading) == set(), (page, heading)
    stable = (DOCS / "architecture.md").read_text().partition("## What stays")[2]
    assert [name for name in oht_bench.__all__ if f"`{name}`" not in stable] == []
    text = "".join((DOCS / page).read_text() for page in ("scenarios.md", "data-files.md"))
    assert [k for k, v in vars(limits).items() if k.isupper() and f"{v:,}" not in text] == []


def test_a_common_word_in_the_prose_documents_nothing():
    text = (DOCS / "scenarios.md").read_text()
    assert "error" in defined(text, "`[target]`")
    assert "error" not in defined(
        text.replace("| `error` | The errors", "| none | The `error`"), "`[target]`"
    )


def test_the_gallery_shows_its_scenarios_as_they_are():
    page = (DOCS / "gallery.md").read_text()
    files = list((ROOT / "studies/gallery").glob("*.toml"))
    assert len(files) == 6
    assert [file.name for file in files if file.read_text() not in page] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text().partition("## Manual")[2]
    assert [page.name for page in DOCS.glob("*.md") if f"docs/{page.name}" not in readme] == []


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target, part in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", page.read_text()):
            file = page.parent / target if target else page
            assert file.exists(), (page.name, target)
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text()) if part else [""]
            anchors = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert part in anchors, (page.name, target, part)


def test_help_imports_nothing_heavy():
    code = "import sys, oht_bench.cli; print({'numpy', 'pydantic', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_version_and_completion(lab):
    assert lab.invoke("--version").stdout == f"oht-bench {oht_bench.__version__}\n"
    assert "_OHT_BENCH_COMPLETE" in lab.invoke("completion", "zsh").stdout
