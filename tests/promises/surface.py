"""What a program can rely on, as plain data. This file must run against every release."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import click

import oht_bench
from oht_bench.cli import main
from oht_bench.scenario import schema

HERE = Path(__file__).parent
HANDED_OVER = ("Trial", "Batch", "Setting", "Theory", "Verdict")  # users never build these
COUNTS = ["scenario", "test", "score", "outliers", "samples", "options", "trials"]
COUNTS += ["misclassification", "false_reject", "false_alarm", "undecided", "mean_stop"]


def command(*arguments):
    line = [sys.executable, "-m", "oht_bench", *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def parameters(function):
    """Each argument's position, if it has one, and its default, if it has one."""
    described = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        described[parameter.name] = {}
        if parameter.kind is not parameter.KEYWORD_ONLY:
            described[parameter.name]["position"] = position
        if parameter.default is parameter.empty:
            described[parameter.name]["required"] = True
        else:
            described[parameter.name]["default"] = repr(parameter.default)
    return described


def members(cls):
    names = {*vars(cls), *getattr(cls, "__dataclass_fields__", ())}
    described = {}
    for name in sorted(names):
        if name.startswith("_"):
            continue
        member = vars(cls).get(name)
        described[name] = parameters(member) if inspect.isfunction(member) else {}
    return described


def public_names():
    described = {}
    for name in oht_bench.__all__:
        value = getattr(oht_bench, name)
        described[name] = {}
        if inspect.isfunction(value):
            described[name]["arguments"] = parameters(value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            described[name]["bases"] = [base.__name__ for base in value.__mro__]
        elif inspect.isclass(value):
            described[name]["members"] = members(value)
            if name not in HANDED_OVER:
                described[name]["arguments"] = parameters(value)
    return described


def flags():
    described = {}
    for name, each in main.commands.items():
        described[name] = {}
        for parameter in each.params:
            facts = {"takes_value": not getattr(parameter, "is_flag", False)}
            if parameter.required:
                facts["required"] = True
            if isinstance(parameter.default, str | int | float):
                facts["default"] = repr(parameter.default)
            if isinstance(parameter.type, click.Choice):
                facts["choices"] = list(parameter.type.choices)
            for spelling in parameter.opts:
                described[name][spelling] = facts
    return described


def scenario_keys():
    tables = ("ScenarioFile", "DataTable", "ExponentTable", "Claim", "Budget", "TargetTable")
    present = [name for name in tables if hasattr(schema, name)]
    return {name: list(getattr(schema, name).model_fields) for name in present}


def built_in_plugins():
    listed = oht_bench.list_plugins().query("source == 'built-in'")
    return {f"{row.kind} {row.name}": row.options.split(", ") for row in listed.itertuples()}


def keys_of(value):
    """The nested keys of a JSON value, without the data."""
    if isinstance(value, dict):
        return {key: keys_of(item) for key, item in value.items()}
    if isinstance(value, list) and value:
        return keys_of(value[0])
    return {}


def json_keys():
    scenario = HERE / "scenarios/store/plain.toml"
    Path("data.csv").write_text("a,b,c\n" + "0,1,1\n1,0,1\n" * 20)
    commands = {
        "detect": ["data.csv", "--outliers", 1],
        "exponents": ["--nominal", "0.6,0.4", "--anomalous", "0.1,0.9"],
        "plan": [scenario, "--error", 0.1, "--tests", "fixed-known", "--jobs", 1],
        "replay": [scenario, "--test", "fixed-known", "--samples", 20, "--trial", 3],
    }
    return {
        name: keys_of(json.loads(command(name, *arguments, "--json")))
        for name, arguments in commands.items()
    }


def columns(folder):
    """Those of the files in a run's folder, and of the frames that the functions return."""
    described = {
        name: (folder / name).read_text().splitlines()[0].split(",")
        for name in ("results.csv", "exponents.csv")
    }
    described["run"] = list(oht_bench.run(HERE / "scenarios/store", dry_run=True).columns)
    described["compare"] = list(oht_bench.compare(folder, folder).columns)
    described["list_plugins"] = list(oht_bench.list_plugins().columns)
    return described


def counts():
    """Seeded counts of every built-in test on symbols, and of a plugin of each kind."""
    choices = {"plugins": HERE / "plugins", "report": False, "progress": False, "jobs": 1}
    frame = oht_bench.run(HERE / "scenarios/counts", out="counts", **choices)
    assert set(frame.status) == {"ok"}, set(frame.reason)
    return frame[COUNTS].to_csv(index=False, float_format="%.6f").splitlines()
