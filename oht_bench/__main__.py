"""`python -m oht_bench` is the `oht-bench` command."""

from oht_bench.cli import main

if __name__ == "__main__":
    main(prog_name="oht-bench")
