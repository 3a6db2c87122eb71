"""Run the gallery's scenarios, and copy their main figures into the manual."""

import shutil
import tempfile
from pathlib import Path

import oht_bench

ROOT = Path(__file__).parents[1]
FIGURES = {
    "outliers": ["error-1"],
    "alphabet": ["error-1"],
    "sequences": ["needed-along-1"],
    "thresholds": ["trade-off-1"],
    "stopping_times": ["stops-1"],
    "recall": ["recall-1", "recall-2"],
}


def main() -> None:
    for scenario, names in FIGURES.items():
        with tempfile.TemporaryDirectory() as out:
            oht_bench.run(ROOT / f"studies/gallery/{scenario}.toml", out=out, progress=False)
            for name in names:
                file = f"{scenario}--{name}.png"
                shutil.copy(Path(out, "figures", file), ROOT / "docs/gallery" / file)


if __name__ == "__main__":
    main()
