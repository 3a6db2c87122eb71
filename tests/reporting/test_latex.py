"""Tables compile, and fit the page of an article."""

import shutil
import subprocess

import pytest

from oht_bench.reporting.page import write_report


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on the PATH")
def test_every_table_compiles_and_fits(lab):
    says = "For λ ≥ 0.1 & Ω ≠ ∞, Rényi's 中文 test_2 errs less ą " + "W" * 70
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
    assert len(files) == 6
    body = "\n\n".join(rf"\input{{out/tables/{file.name}}}" for file in files)
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    lab.write("article.tex", f"{start}\n{body}\n\\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "article"], capture_output=True, input=b"")
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-800:]
    assert [line for line in log.splitlines() if "Overfull" in line] == []
