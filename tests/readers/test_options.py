"""A reading option is declared once, on `Format`."""

import inspect
from dataclasses import fields

import pytest

import oht_bench
from oht_bench.builtin.resampling import oht_generators, resample
from oht_bench.cli.detect import command
from oht_bench.readers.options import Format, with_keys


def test_the_signature_of_detect_agrees_with_the_declarations():
    parameters = inspect.signature(oht_bench.detect).parameters
    for option in fields(Format):
        assert parameters[option.name].default == option.default
        assert f"\n{option.name}: " in inspect.getdoc(oht_bench.detect).replace("\n    ", "\n")


def test_every_option_is_a_flag_with_its_default():
    given = command.make_context("detect", ["f.csv"]).params
    assert Format.from_arguments(given) == Format()
    flags = ["f.csv", "--no-quotes", "--header", "2", "--keep", "a", "--keep", "b", "--id", "c"]
    given = command.make_context("detect", flags).params
    assert Format.from_arguments(given) == Format(no_quotes=True, header=2, keep=("a", "b"), id="c")


def test_every_option_but_counts_is_a_key_of_resample():
    keys = inspect.signature(resample).parameters
    assert [option.name for option in fields(Format) if option.name not in keys] == ["counts"]
    (generator,) = oht_generators()
    assert set(generator.lists) == {"nominal", "anomalous", "ignore", "missing", "where", "keep"}
    assert with_keys("'--x': give --no-quotes or --id.") == "'--x': give `no_quotes` or `id`."


@pytest.mark.parametrize(
    "given", [{"header": -1}, {"header": 1.5}, {"header": "x"}, {"id": ["a"]}, {"decimal": ";"}]
)
def test_a_bad_value_names_its_flag(given):
    with pytest.raises(oht_bench.InputError, match=f"--{next(iter(given))}"):
        Format.given(**given)
