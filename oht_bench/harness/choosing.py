"""The estimator that a row gets."""

from __future__ import annotations

from oht_bench.harness.estimating import Estimator
from oht_bench.harness.plain import Plain
from oht_bench.harness.planning import Entry
from oht_bench.results.store import Store


def estimator_for(entry: Entry, store: Store) -> Estimator:
    return Plain(entry.case, entry.scenario.budget, store)
