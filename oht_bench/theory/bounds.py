"""Asking a test for the exponents that it guarantees."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from oht_bench.core.plugins import Test
from oht_bench.errors import InputError, PluginError
from oht_bench.source_places import defined_at
from oht_bench.theory.functions import Theory

BOUNDED = ("misclassification", "false_reject", "false_alarm")


class Guarantee(NamedTuple):
    """Lower bounds by kind of error; none where the theorem's conditions fail, as `note` says."""

    exponents: dict[str, float]
    note: str = ""


def guarantee(test: Test, theory: Theory, options: Mapping[str, Any]) -> Guarantee:
    assert test.bound is not None
    theory = replace(theory, _used=[])
    try:
        exponents = {kind: float(value) for kind, value in test.bound(theory, **options).items()}
    except InputError as error:
        return Guarantee({}, str(error))
    if not exponents.keys() <= set(BOUNDED) or not all(value >= 0 for value in exponents.values()):
        raise PluginError(
            f"the bound of test {test.name!r} must map some of {', '.join(BOUNDED)} to numbers "
            f"of 0 or more{defined_at(test.bound)}"
        )
    if all(minimum.certain for minimum in theory._used):
        return Guarantee(exponents)
    return Guarantee(exponents, "the solver cannot vouch for it: it may be lower")
