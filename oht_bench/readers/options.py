"""The reading options. The flags of `detect` and the keys of `resample` follow from these."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields
from numbers import Real
from typing import Any

from oht_bench.errors import InputError
from oht_bench.readers.texts import folded, text_of


def _option(default: Any, help: str, metavar: str | None = None, **rules: Any) -> Any:
    """The rules are `choices`, and `once` where a user might expect a repeated flag to add up."""
    return field(default=default, metadata={"help": help, "metavar": metavar, **rules})


@dataclass(frozen=True, kw_only=True)
class Format:
    """What the user says of the data. What is left open is found from the data."""

    id: str | None = _option(None, "The column of the sequences' names.", "COLUMN", once=True)
    value: str | None = _option(None, "The column of samples.", "COLUMN", once=True)
    counts: bool = _option(False, "The cells are counts of symbols.")
    ignore: tuple[str, ...] = _option((), "Leave out a column or sequence.", "NAME")
    missing: tuple[str, ...] = _option((), "Means no value.", "TEXT")
    words: bool = _option(False, "Read every cell as a word, numbers too.")
    separator: str | None = _option(None, "Between the cells: a character, or tab.", "CHAR")
    decimal: str | None = _option(None, "The decimal mark.", choices=(".", ","))
    encoding: str | None = _option(None, "That of a text file, such as cp1250.")
    header: int | None = _option(None, "The line of column names; 0 for none.", "LINE")
    sheet: str | None = _option(None, "The sheet of a workbook.")
    rows: bool = _option(False, "Each row is a whole sequence.")
    text: bool = _option(False, "Each cell or file is running text.")
    where: tuple[str, ...] = _option((), "Read only such rows; != leaves them out.", "COLUMN=TEXT")
    keep: tuple[str, ...] = _option((), "It is a sequence, whatever it looks like.", "COLUMN")
    no_quotes: bool = _option(False, "A quote is an ordinary character.")
    force: bool = _option(False, "Go on where the reading looks implausible.")
    steps: bool = _option(False, "Compare the steps of running totals.")

    @classmethod
    def given(cls, **options: Any) -> Format:
        """Build the options from arguments or scenario keys.

        A name may be a number there, and a list one item.
        """
        declared = {option.name: option for option in fields(cls)}
        return cls(**{name: _typed(declared[name], value) for name, value in options.items()})

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> Format:
        """Pick the reading options out of all the arguments of a function."""
        return cls.given(**{option.name: arguments[option.name] for option in fields(cls)})

    @property
    def conditions(self) -> list[tuple[str, bool, str]]:
        """Each condition of `where`: its column, whether cells must equal the text, the text."""
        found = []
        for condition in self.where:
            column, sign, text = condition.partition("=")
            if not sign:
                raise InputError(f"--where {condition}: write COLUMN=TEXT, or COLUMN!=TEXT.")
            found.append((column.removesuffix("!"), not column.endswith("!"), text_of(text)))
        return found

    def keeps(self, name: str) -> bool:
        return folded(name) in map(folded, self.keep)

    def ignores(self, name: str) -> bool:
        return folded(name) in map(folded, self.ignore)

    def needs(self, name: str) -> bool:
        """Whether a column is read: with `value`, only that one and the id are."""
        return not self.value or folded(name) in (folded(self.value), folded(self.id or ""))


def flag_of(option: Field[Any]) -> str:
    return "--" + option.name.replace("_", "-")


def kind_of(option: Field[Any]) -> type:
    kinds = {"bool": bool, "int | None": int, "str | None": str, "tuple[str, ...]": tuple}
    return kinds[str(option.type)]


def with_keys(message: str) -> str:
    """A message that names flags, in the words of a scenario."""
    keys = {flag_of(option): f"`{option.name}`" for option in fields(Format)}
    return re.sub(r"--[\w-]+", lambda found: keys.get(found[0], found[0]), message)


def _typed(option: Field[Any], value: Any) -> Any:
    kind = kind_of(option)
    if kind is bool:
        return bool(value)
    if kind is tuple:
        several = isinstance(value, Iterable) and not isinstance(value, str)
        items = value if several else [value]
        return tuple(str(text_of(item)) for item in items)
    if value is None:
        return None
    if isinstance(value, list | tuple):
        raise InputError(f"{flag_of(option)}: give it once. Judge one at a time.")
    choices = option.metadata.get("choices")
    if choices and value not in choices:
        raise InputError(f"{flag_of(option)}: give {' or '.join(map(repr, choices))}.")
    if kind is int and not (isinstance(value, Real) and value % 1 == 0 and float(value) >= 0):
        raise InputError(
            f"{flag_of(option)} {value}: give a whole number. {option.metadata['help']}"
        )
    return kind(value)
