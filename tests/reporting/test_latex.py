"""Tables compile, and fit one column of a two-column article."""

import shutil
import subprocess

import pytest

from oht_bench.reporting.latex import escape, latex
from oht_bench.reporting.page import write_report
from oht_bench.reporting.ranking_tables import short_ranking_table
from oht_bench.reporting.tables import Cell, DisplayTable
from tests.rows import ranked

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex on the PATH")


@needs_latex
def test_every_table_compiles_and_fits(lab, empty_pdfs):
    says = "For λ ≥ 0.1 & Ω ≠ ∞, Rényi's 中文 test_2 errs less ą " + "WWWWWW " * 12
    keys = {
        "tests": ["fixed-known", "sequential-known-strict", "fixed-unknown"],
        "data": {"samples": list(range(10, 40, 2)), "nominal": {"bernoulli": [0.2, 0.3]}},
        "target": {"error": 0.1},
        "budget": {"max_errors": 20},
        "claims": [
            {"says": says, "test": "fixed-known", "has": "smaller-error", "than": "fixed-unknown"}
        ],
    }
    write_report(lab.table(lab.scenario(**keys)), lab.folder / "out")
    files = sorted((lab.folder / "out/tables").glob("*.tex"))
    assert len(files) == 7
    assert all(file.read_text().count(r"\begin{tabular*}") == 1 for file in files)
    body = "\n\n".join(rf"\input{{out/tables/{file.name}}}" for file in files)
    assert [line for line in compiled(lab, body).splitlines() if r"Overfull \hbox" in line] == []


def compiled(lab, body):
    start = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}"
    lab.write("article.tex", f"{start}\n{body}\n\\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "article"], capture_output=True, input=b"")
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-800:]
    return log


@needs_latex
def test_every_character_compiles(lab):
    body = "\n\n".join(f"x{escape(chr(code))}" for code in range(0x20, 0x2400))
    assert body.isascii()
    compiled(lab, body)


def test_what_cannot_be_set_gives_a_warning(caplog):
    latex(DisplayTable.of("", "", {"Claim": [Cell("1 ≤ λ?")]}), "a.tex")
    assert not caplog.text
    latex(DisplayTable.of("", "", {"Claim": [Cell("да")]}), "a.tex")
    assert "a.tex has ? for д а" in caplog.text


def test_a_ranking_is_one_table_without_options_at_their_defaults():
    tuned = {"options": "level=0.1234, rounds=10", "tuned_options": {"level": 0.1234}}
    rows = ranked("a-test-with-a-long-name", 1200, seconds=1e-4, **tuned)
    rows += ranked("b", 3400, tuned_options={"rounds": 10}, known=False, ratio=2.0)
    text = latex(short_ranking_table(rows), "a.tex")
    assert text.count(r"\begin{tabular*}") == 1
    known, unknown = text.split("Unknown number")
    assert "level=0.1234" in known
    assert "rounds" not in known
    assert "rounds=10" in unknown
