"""`check` tries a nominal error level: it catches a false one, and credits no test for waiting."""

from dataclasses import replace

import numpy as np
import pytest

import oht_bench
from oht_bench import InputError, PluginError, Promise, Test, largest
from oht_bench.builtin.error_controlled import confident
from oht_bench.plugin_tools.promise_rules import promise_rules
from tests.support import registry

KNOWN = registry().tests["confident-known"]


def like_confident(decide):
    return replace(KNOWN, name="x", decide=decide)


def promises_held(test):
    return [
        line.split(": ")[1]
        for line in oht_bench.check(test)
        if "nominal error" in line or "false alarms" in line
    ]


@pytest.mark.parametrize(
    ("name", "kind"),
    [("confident-known", "nominal error level"), ("confident-unknown", "false alarms")],
)
def test_a_half_for_each_rare_symbol_breaks_the_promise(lab, monkeypatch, name, kind):
    def a_half_each(batch, members):
        return np.maximum(batch.spread()[1] - 1, 1) / 2

    monkeypatch.setattr(confident, "_gain_by_chance", a_half_each)
    rules = promise_rules(registry().tests[name], None)
    assert "it was wrong in" in rules[f"{kind} on 300 symbols and close distributions"]()


def test_a_test_that_never_stops_fails(lab):
    def waits(batch, *, error):
        return np.zeros(len(batch), bool), np.zeros((len(batch), batch.sequences), bool)

    rule = promise_rules(like_confident(waits), None)["nominal error level on easy distributions"]
    assert rule().startswith("500 of 500 trials were undecided")


@pytest.mark.parametrize("refuses", [False, True])
def test_waiting_or_refusing_is_no_breach_and_no_evidence(lab, caplog, refuses):
    def few_symbols_only(batch, *, error):
        if refuses and batch.symbols > 10:
            raise InputError("too many symbols")
        stop, found = KNOWN.decide(batch, error=error)
        return stop & (batch.symbols <= 10), found

    assert promises_held(like_confident(few_symbols_only)) == [
        "nominal error level on easy distributions",
        "nominal error level with three sequences",
        "nominal error level with zero probabilities",
    ]
    assert "on 300 symbols: not shown" in caplog.text
    assert ("too many symbols" if refuses else "were undecided") in caplog.text


def errs_at(factor):
    """An oracle that answers wrongly on purpose, at this multiple of its promise."""

    def decide(batch, *, error):
        errs = batch.uniform(1) < factor * error
        return largest(np.where(errs, -batch.evidence, batch.evidence), batch.outliers)

    return Test("x", decide, batch=True, oracle=True, options={"error": Promise(0.01)})


def test_a_test_may_use_all_of_its_error_but_not_four_times_that(lab):
    assert len(promises_held(errs_at(1))) == 5
    with pytest.raises(PluginError, match="nominal error level with three sequences: given"):
        oht_bench.check(errs_at(4))
