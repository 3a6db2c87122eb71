"""Finding scenario files, and reading them into the schema with errors that name the cure."""

from __future__ import annotations

import difflib
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from oht_bench import limits
from oht_bench.errors import InputError, suggest
from oht_bench.files.text import decode, find_encoding
from oht_bench.scenario.schema import (
    FORMAT,
    Budget,
    DataTable,
    ScenarioFile,
    TargetTable,
    ToleranceTable,
)

_MOST_PROBLEMS = 5
_HOMES: dict[str, type[BaseModel]] = {
    "the top of the file": ScenarioFile,
    "[data]": DataTable,
    "[budget]": Budget,
    "[target]": TargetTable,
    "[tolerance]": ToleranceTable,
}


def find_scenarios(paths: Iterable[str | Path]) -> dict[str, Path]:
    """The files by name. A name is the stem, with as many folders as keep it apart."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        found = [path] if path.is_file() else _in_folder(path)
        if not found:
            cause = "holds no .toml file" if path.is_dir() else "does not exist"
            raise InputError(f"{path} {cause}. Give a scenario file, or a folder of them.")
        for file in found:
            files.setdefault(file.resolve(), file)
    if not files:
        raise InputError("give at least one scenario file or folder.")
    names = {whole: file.stem for whole, file in files.items()}
    for depth in range(2, 2 + max(len(whole.parts) for whole in files)):
        uses = Counter(names.values())
        for whole in [whole for whole in files if uses[names[whole]] > 1]:
            shown = whole.with_suffix("") if depth <= len(whole.parts) else whole
            names[whole] = "/".join(shown.parts[-depth:])
    return {names[whole]: file for whole, file in files.items()}


def _in_folder(folder: Path) -> list[Path]:
    return sorted(
        file
        for file in folder.rglob("*.[tT][oO][mM][lL]")
        if file.is_file()
        and file.name != "pyproject.toml"
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )


def as_toml(keys: dict[str, Any]) -> str:
    """A scenario that was given as a dict, as the file that says the same."""
    import tomli_w

    try:
        return tomli_w.dumps(keys)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{error}. Use texts, numbers, lists, dicts, and Test, Score or Generator objects."
        ) from None


def read_text(path: Path) -> tuple[str, list[str]]:
    """The file's text, and warnings."""
    try:
        with path.open("rb") as file:
            raw = file.read(limits.SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    if len(raw) > limits.SCENARIO_BYTES:
        raise InputError(f"is past the limit of {limits.SCENARIO_BYTES:,} bytes. Split it.")
    encoding, guessed = find_encoding(raw)
    warning = f"not UTF-8, so read as {encoding}. If a letter looks wrong, save it as UTF-8."
    return decode(raw, encoding), [warning] if guessed else []


def parse_scenario(text: str) -> ScenarioFile:
    content = _parse(text)
    version = content.get("version")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"version: format {version} is newer than {FORMAT}. Upgrade oht-bench.")
    _default_outliers(content)
    _check_data_keys(content)
    _check_exponent_keys(content)
    try:
        scenario = ScenarioFile.model_validate(content)
    except ValidationError as error:
        problems = sorted(error.errors(), key=lambda problem: problem["type"] == "missing")
        raise InputError(
            "\n".join(dict.fromkeys(map(_explain, problems[:_MOST_PROBLEMS])))
        ) from None
    if scenario.data and not scenario.data.samples and not scenario.target:
        if not any(scenario.data.outliers):
            raise InputError("data.samples: is missing. Add it, or some outliers to find.")
        scenario = scenario.changed(target=TargetTable(tune_nominal_error=False))
    if scenario.target and scenario.exponents:
        raise InputError("target: it needs [data] to simulate, not [exponents]. Remove one.")
    if scenario.target and scenario.data and not all(scenario.data.outliers):
        raise InputError("data.outliers: a target needs outliers to find. Give 1 or more.")
    if scenario.compare == "scores" and not scenario.target:
        raise InputError("compare: scores are compared by the samples needed. Add a [target].")
    if scenario.compare == "scores" and scenario.target and not scenario.target.least_samples:
        raise InputError("target.least_samples: scores are compared by those. Remove this key.")
    if scenario.family and not scenario.data:
        raise InputError("family: it needs a [data] table with what its members share. Add one.")
    if scenario.claims and scenario.data and not scenario.data.samples:
        raise InputError("claims: they are judged along data.samples. Add some sample sizes.")
    if scenario.data and scenario.exponents:
        raise InputError("exponents: a file has [data] or [exponents], not both. Split it in two.")
    if not scenario.data and not scenario.exponents:
        raise InputError("data: is missing. Add a [data] table, or [exponents].")
    _check_tolerance(scenario)
    return scenario


def _check_tolerance(scenario: ScenarioFile) -> None:
    given = scenario.tolerance.model_fields_set
    if given and scenario.exponents:
        raise InputError("tolerance: the exponents are about naming the exact set. Remove it.")
    for key in ("missed", "wrong"):
        if {key, f"{key}_share"} <= given:
            raise InputError(f"tolerance.{key}: {key}_share is given too. Keep one of the two.")


def _default_outliers(content: dict[str, Any]) -> None:
    """Fill in `data.outliers`, which is not needed where every member of the family has its own."""
    data, family = content.get("data"), content.get("family")
    members = family if isinstance(family, list) and family else [None]
    if isinstance(data, dict) and all(isinstance(m, dict) and "outliers" in m for m in members):
        data.setdefault("outliers", 1)


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("brackets are nested too deeply. Remove the extra ones.") from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.strip().split("\n")[-1]
        cure = "Write key = value, quote text, and close every bracket."
        if twice := re.fullmatch(r"\s*\[+\s*(family|claims)\s*\]+\s*(#.*)?\s*", line):
            cure = f"Write [[{twice[1]}]], with double brackets, above each entry."
        elif re.search("[“”‘’]", line):
            cure = "Replace the curly quotes by straight ones."
        elif "\xa0" in line:
            cure = "Replace the non-breaking space by a plain one."
        elif re.search(r"[=\[,]\s*[\d.]+\s*/\s*\d", line):
            cure = "Write a fraction as a decimal, or a distribution as `weights`."
        elif re.search(r"=\s*[\d.]+\s*%", line):
            cure = "Write a share as a decimal, like 0.05."
        elif re.search(r"=\s*\d+,\d", line):
            cure = "Write numbers with a decimal point, and 100_000 for thousands."
        elif "\\" in line:
            cure = "Write paths with forward slashes, or in 'single quotes'."
        raise InputError(f"broken TOML: {error}, in `{line.strip()[:80]}`. {cure}") from None


def _check_data_keys(content: dict[str, Any]) -> None:
    """Catch a mistyped key of `[data]`, which would pass as a generator's and show as missing."""
    data = content.get("data")
    if not isinstance(data, dict):
        return
    missing = [
        key
        for key, field in DataTable.model_fields.items()
        if (field.is_required() or key == "samples") and key not in data
    ]
    for key in data.keys() - DataTable.model_fields.keys():
        if difflib.get_close_matches(key.lower(), missing):
            raise InputError(f"data.{key}: unknown key. {suggest(key, missing)}")


def _check_exponent_keys(content: dict[str, Any]) -> None:
    table = content.get("exponents")
    if not isinstance(table, dict):
        return
    if sizes := table.keys() & {"sequences", "outliers", "max_outliers", "samples"}:
        key = next(iter(sizes))
        raise InputError(f"exponents.{key}: exponents do not depend on it. Remove it.")


def cure_for_key(key: str, choices: Iterable[str]) -> str:
    """The cure for an unknown key, which may be in the wrong table."""
    for home, table in _HOMES.items():
        if key in table.model_fields and key not in choices:
            return f"Move it to {home}."
    return suggest(key, choices)


def _explain(problem: ErrorDetails) -> str:
    keys = [part for part in problem["loc"] if isinstance(part, str)]
    place = ".".join(keys)
    match problem["type"]:
        case "extra_forbidden":
            return f"{place}: unknown key. {cure_for_key(keys[-1], _keys_at(keys[:-1]))}"
        case "missing":
            return f"{place}: is missing. Add it."
        case "value_error":
            return f"{place}: {problem['msg'].removeprefix('Value error, ')}"
        case "list_type" if place in ("claims", "family"):
            return f"{place}: write [[{place}]], with double brackets, above each entry."
        case "model_type" | "dict_type":
            return f"{place}: should be a table. Write [{place}] with its keys below it."
    should = (
        problem["msg"].replace("Input should", "should").replace("valid integer", "whole number")
    )
    return f"{place}: {should}, not {str(problem['input'])[:60]!r}."


def _keys_at(keys: list[str]) -> list[str]:
    """The keys allowed in the table that this path leads to."""
    table: Any = ScenarioFile
    for key in keys:
        kind = table.model_fields[key].annotation
        kinds = (kind, *get_args(kind))
        table = next(k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel))
    return list(table.model_fields)
