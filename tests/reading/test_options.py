"""A reading option is declared once, on `Format`."""

import inspect
from dataclasses import fields

import oht_bench
from oht_bench.reading.model import Format


def test_the_signature_of_detect_agrees_with_the_declarations():
    parameters = inspect.signature(oht_bench.detect).parameters
    for option in fields(Format):
        assert parameters[option.name].default == option.default
        assert f"\n{option.name}: " in inspect.getdoc(oht_bench.detect).replace("\n    ", "\n")
