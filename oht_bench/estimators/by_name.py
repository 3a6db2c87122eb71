"""The estimators that a scenario can ask for."""

from __future__ import annotations

from oht_bench.errors import InputError, suggest
from oht_bench.estimators.base import Estimator
from oht_bench.estimators.exact import Exact
from oht_bench.estimators.plain import Plain
from oht_bench.estimators.rare.estimator import Rare

ESTIMATORS: list[type[Estimator]] = [Plain, Rare, Exact]


def estimator_named(name: str) -> type[Estimator]:
    by_name = {estimator.name: estimator for estimator in ESTIMATORS}
    if name not in by_name:
        raise InputError(f"there is no estimator {name!r}. {suggest(name, by_name)}")
    return by_name[name]
