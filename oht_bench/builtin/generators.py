"""The generator of independent samples."""

from __future__ import annotations

from oht_bench.core.arrays import Floats
from oht_bench.core.hooks import hookimpl
from oht_bench.core.plugins import Generator
from oht_bench.core.sources import Laws


def iid(*, nominal: Floats, anomalous: Floats) -> Laws:
    return Laws(nominal, anomalous)


@hookimpl
def oht_generators() -> list[Generator]:
    return [Generator("iid", iid, description="Independent samples from two laws")]
