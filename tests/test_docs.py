"""The manual's code runs, and its lists are whole."""

import re
import shlex
import subprocess
import sys

import oht_bench
from oht_bench import limits
from oht_bench.ranking.row import RANKING_COLUMNS
from oht_bench.results.row import COLUMNS
from oht_bench.scenario.schema import Budget, Claim, DataTable, ScenarioFile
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


def test_every_public_name_is_documented():
    keys = [key for table in (ScenarioFile, DataTable, Budget, Claim) for key in table.model_fields]
    pages = {
        "scenarios.md": [*keys, *(generator.name for generator in registry().generators)],
        "results.md": [name for name in COLUMNS if not name.endswith(("_rate", "_low", "_high"))],
        "tests.md": [plugin.name for index in registry().indexes[:2] for plugin in index],
        "ranking.md": RANKING_COLUMNS,
        "architecture.md": oht_bench.__all__,
    }
    for page, names in pages.items():
        text = (DOCS / page).read_text()
        assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []
    text = "".join((DOCS / page).read_text() for page in ("scenarios.md", "data-files.md"))
    assert [k for k, v in vars(limits).items() if k.isupper() and f"{v:,}" not in text] == []


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)


def test_help_imports_nothing_heavy():
    code = "import sys, oht_bench.cli; print({'numpy', 'pydantic', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_version_and_completion(lab):
    assert lab.invoke("--version").stdout == f"oht-bench {oht_bench.__version__}\n"
    assert "_OHT_BENCH_COMPLETE" in lab.invoke("completion", "zsh").stdout
