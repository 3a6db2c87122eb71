"""python -m benchmarks [GROUP ...] prints each figure beside its target; a miss exits with 1."""

import sys
import tempfile
from contextlib import chdir

from benchmarks import exponents, optimal, own_data, rare, scaling, throughput

GROUPS = {
    module.__name__.removeprefix("benchmarks."): module
    for module in (throughput, scaling, exponents, optimal, rare, own_data)
}


def main(names: list[str]) -> int:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"There is no group {unknown.pop()!r}. Choose from: {', '.join(GROUPS)}.")
    missed = False
    for name in names or GROUPS:
        print(f"\n{name}: {GROUPS[name].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for figure in GROUPS[name].measure():
                print(figure, flush=True)
                if figure.missed:
                    missed = True
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
