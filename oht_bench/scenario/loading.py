"""A scenario, checked against the registry and ready to be planned."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from oht_bench import limits
from oht_bench.core.plugins import Generator, Score, Test, canonical
from oht_bench.core.sources import Source
from oht_bench.defaults import SCORE
from oht_bench.errors import InputError, blame, suggest
from oht_bench.files.digest import digest
from oht_bench.grouping import grouped
from oht_bench.registry.index import P, PluginIndex, Registry
from oht_bench.scenario.data import (
    Point,
    Sizes,
    build_source,
    check_size,
    parameter_variants,
    sizes_of,
)
from oht_bench.scenario.family import Member, settings_of
from oht_bench.scenario.files import as_toml, find_scenarios, parse_scenario, read_text
from oht_bench.scenario.options import Variant, check_lengths, variants
from oht_bench.scenario.schema import (
    LEAST_TARGET,
    MOST_TARGET,
    Budget,
    Claim,
    ScenarioFile,
)
from oht_bench.source_places import describe_with_place

_Options = dict[tuple[type, str], dict[str, Any]]

_QUICK_TRIALS = 200


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What the command line puts in place of the files' own choices."""

    seed: int | None = None
    tests: Sequence[str] | None = None
    scores: Sequence[str] | None = None
    quick: bool = False
    target: float | None = None
    rival: str | None = None


@dataclass(kw_only=True)
class Scenario:
    """One file, with its sweeps spelled out.

    Attributes:
        chosen: Whether the tests were named. If not, those that do not fit are left out.
        all_scores: For the tests that run with other scores than `scores`, those.
        rival: The name, in canonical form, of the score or test that the user's own meet.
        given_options: For each test, the options that the file sets.
        given_score_options: For each score, the options that the file sets.
        tune: Whether the search for a target may change the options.
        times_one_trial_forms: Whether it has a user's one-trial test, or a claim on runtime.
        sources: For each setting, its source, or why the generator failed.
        swept: For each setting, the values that tell it from the others.
        files: Data files by digest.
    """

    name: str
    path: Path
    text: str
    content: ScenarioFile
    seed: int
    budget: Budget
    chosen: bool
    tests: list[tuple[Test, Variant]]
    scores: list[tuple[Score, Variant]]
    warnings: list[str]
    claims: list[Claim]
    all_scores: dict[str, list[tuple[Score, Variant]]]
    given_options: dict[str, list[str]]
    given_score_options: dict[str, list[str]]
    quick: bool
    rival: str
    tune: bool = True
    times_one_trial_forms: bool = False
    points: list[Point] = field(default_factory=list)
    sources: dict[str, Source | str] = field(default_factory=dict)
    swept: dict[str, dict[str, float | str]] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return self.content.data is not None

    def scores_of(self, test: Test) -> list[tuple[Score, Variant]]:
        return self.all_scores.get(test.name, self.scores)


def load_scenarios(
    paths: Sequence[Path],
    registry: Registry,
    overrides: Overrides,
    dicts: Sequence[dict[str, Any]] = (),
) -> list[Scenario]:
    """Read and check every file and dict, before any work is done."""
    if overrides.seed is not None and overrides.seed < 0:
        raise InputError("--seed: give a whole number of 0 or more.")
    if overrides.target is not None and not LEAST_TARGET <= overrides.target <= MOST_TARGET:
        raise InputError(f"--target: give an error from {LEAST_TARGET:g} to {MOST_TARGET:g}.")
    _choose("--tests", registry.tests, overrides.tests)
    _choose("--scores", registry.scores, overrides.scores)
    if overrides.rival is not None:
        check_rival(overrides.rival, [each.name for each in (*registry.tests, *registry.scores)])
    scenarios = []
    files = find_scenarios(paths) if paths or not dicts else {}
    for name, path in files.items():
        with blame(path):
            text, warnings = read_text(path)
            scenarios.append(_load(name, path, text, registry, overrides))
            scenarios[-1].warnings += [f"{path}: {warning}" for warning in warnings]
    for keys in dicts:
        name = stem = str(keys.get("title") or "scenario").replace("/", " ")
        number = 1
        while any(name == scenario.name for scenario in scenarios):
            number += 1
            name = f"{stem} {number}"
        with blame(name):
            scenarios.append(_load(name, Path(name), as_toml(keys), registry, overrides))
    if not any(scenario.tests or scenario.content.compare == "tests" for scenario in scenarios):
        raise InputError(
            f'{scenarios[0].path}: compare: "scores" needs two scores, and a test that takes one. '
            "Name them, or write a score with `oht-bench new score NAME`."
        )
    scenarios = [each for each in scenarios if each.tests or each.content.compare == "tests"]
    if overrides.target and not any(scenario.content.target for scenario in scenarios):
        raise InputError("--target: no scenario has a [target] for it to replace. Add one.")
    return scenarios


def check_rival(rival: object, names: list[str]) -> None:
    """Refuse a rival that is not among the names of the tests and scores."""
    if not isinstance(rival, str):
        raise InputError("--rival: give the name of one test or score.")
    if canonical(rival) not in map(canonical, names):
        raise InputError(f"--rival: there is no test or score {rival!r}. {suggest(rival, names)}")


def _load(name: str, path: Path, text: str, registry: Registry, overrides: Overrides) -> Scenario:
    content = parse_scenario(text)
    if content.target and overrides.target:
        target = content.target.changed(error=[overrides.target], false_alarm=None)
        content = content.changed(target=target)
    options = _options(content, registry)
    warnings = []
    tests = _choose("tests", registry.tests, overrides.tests or content.tests)
    if not overrides.tests and not content.tests:
        left_out = [test for test in tests if not _kinds(test).isdisjoint(content.leave_out)]
        tests = [test for test in tests if test not in left_out]
        warnings = [
            f"{path}: leave_out drops your test {test.name}. To run it, name it with --tests."
            for test in left_out
            if registry.tests.origin(test.name).is_users
        ]
    scores = _choose("scores", registry.scores, overrides.scores or content.scores)
    if content.with_own and content.tests and not overrides.tests and content.compare == "tests":
        tests += _joining(registry.tests, tests, overrides.rival)
    if content.with_own and not (overrides.scores or content.own_scores_on):
        scores += _joining(registry.scores, scores, overrides.rival)
    scores_by_test = _scores_by_test(content, registry, overrides, tests, scores)
    if not overrides.tests:
        joining = (registry.tests[name] for name in content.own_scores_on)
        tests += [test for test in joining if test.name in scores_by_test and test not in tests]
    budget = content.budget
    if overrides.quick:
        budget = budget.changed(max_trials=min(budget.max_trials, _QUICK_TRIALS))
    scenario = Scenario(
        name=name,
        path=path,
        text=text,
        content=content,
        seed=content.seed if overrides.seed is None else overrides.seed,
        budget=budget,
        chosen=bool(overrides.tests or content.tests),
        tests=[(test, variant) for test in tests for variant in _variants(test, options)],
        scores=[(score, variant) for score in scores for variant in _variants(score, options)],
        all_scores={
            test: [(score, variant) for score in own for variant in _variants(score, options)]
            for test, own in scores_by_test.items()
        },
        rival=canonical(overrides.rival or SCORE),
        given_options={
            name: list(table) for (kind, name), table in options.items() if kind is Test
        },
        given_score_options={
            name: list(table) for (kind, name), table in options.items() if kind is Score
        },
        quick=overrides.quick,
        warnings=warnings,
        claims=[_checked_claim(claim, content, registry) for claim in content.claims],
    )
    if content.compare == "scores":
        scenario.tests = [
            (test, variant)
            for test, variant in scenario.tests
            if test.scored and len(scenario.scores_of(test)) > 1
        ]
    has_own = any(not test.batch and registry.tests.origin(test.name).is_users for test in tests)
    has_claim = any(claim.has == "less-runtime" for claim in scenario.claims)
    scenario.times_one_trial_forms = has_own or has_claim
    _add_points(scenario, registry)
    scenario.warnings += [f"{path}: {warning}" for warning in _tolerance_warnings(scenario)]
    return scenario


def _tolerance_warnings(scenario: Scenario) -> Iterator[str]:
    """Warn where a tolerance does less, or more, than its author may think."""
    table = scenario.content.tolerance
    is_one_sided = bool(table.missed or table.missed_share) != bool(
        table.wrong or table.wrong_share
    )
    if is_one_sided and any(test.known for test, _ in scenario.tests):
        yield (
            "tolerance: a test for a known number names a wrong sequence for each that it misses, "
            "so for those tests it has no effect. Allow both kinds of mistake."
        )
    if any(0 < point.outliers <= table.missed for point in scenario.points):
        yield "tolerance.missed: it allows all outliers to be missed, so naming none is right."


def _scores_by_test(
    content: ScenarioFile,
    registry: Registry,
    overrides: Overrides,
    tests: list[Test],
    scores: list[Score],
) -> dict[str, list[Score]]:
    """The scores of the tests in `all_scores_on` and `own_scores_on`, unless a flag names some."""
    found = {}
    own = [score for score in registry.scores if registry.scores.origin(score.name).is_users]
    rivals = [s for s in registry.scores if canonical(s.name) == canonical(overrides.rival or "")]
    with blame("own_scores_on"):
        for test in (registry.tests[name] for name in content.own_scores_on):
            meeting = [*(scores if test in tests else []), registry.scores[SCORE], *rivals, *own]
            if own:
                found[test.name] = list({score.name: score for score in meeting}.values())
    with blame("all_scores_on"):
        for name in content.all_scores_on:
            found[registry.tests[name].name] = list(registry.scores)
    return {} if overrides.scores else found


def _joining(index: PluginIndex[P], named: list[P], rival: str | None) -> list[P]:
    """What `with_own` adds: the user's plugins, and the rival that they are to meet."""
    present = {each.name for each in named}
    joining = []
    for each in index:
        is_rival = canonical(each.name) == canonical(rival or "")
        if each.name not in present and (index.origin(each.name).is_users or is_rival):
            joining.append(each)
    return joining


def _kinds(test: Test) -> set[str]:
    """The words of `leave_out` that apply to it."""
    number = "known" if test.known else "unknown"
    case = f"{number}-{'sequential' if test.sequential else 'fixed'}"
    return {case, "slow"} if test.slow else {case}


def _choose(key: str, index: PluginIndex[P], names: Sequence[str] | None) -> list[P]:
    """The named plugins, or all if none is named. An error blames `key`."""
    if names is None:
        return list(index)
    with blame(key):
        if not names:
            raise InputError(f"name at least one {index.kind}.")
        return [index[name] for name in dict.fromkeys(map(canonical, names))]


def _options(content: ScenarioFile, registry: Registry) -> _Options:
    """The option tables by their plugins, checked even where they are not used.

    Where a test and a score share a name, the table is for the one that is not built in.
    """
    by_name: dict[str, Test | Score] = {}
    for index in (registry.scores, registry.tests):
        for each in index:
            if canonical(each.name) not in by_name or not index.origin(each.name).built_in:
                by_name[canonical(each.name)] = each
    options: _Options = {}
    for name, table in content.options.items():
        plugin = by_name.get(canonical(name))
        if plugin is None:
            raise InputError(f"options.{name}: no such test or score. {suggest(name, by_name)}")
        if (type(plugin), plugin.name) in options:
            raise InputError(f"options.{name}: {plugin.name} has two tables. Merge them.")
        variants(plugin, table)
        options[type(plugin), plugin.name] = table
    return options


def _variants(plugin: Test | Score, options: _Options) -> list[Variant]:
    return variants(plugin, options.get((type(plugin), plugin.name), {}))


def _homes(registry: Registry) -> dict[str, str]:
    """Map each key of a generator or a test to the cure for writing it in the wrong place."""
    homes = {
        key: f'It belongs to generator = "{generator.name}".'
        for generator in registry.generators
        for key in inspect.signature(generator.prepare).parameters
    }
    options = {key for test in registry.tests for key in test.options}
    return homes | dict.fromkeys(options, "Move it to the test's table, [options.NAME].")


def _rows_per_point(scenario: Scenario) -> int:
    total = 0
    for test, _ in scenario.tests:
        rows = len(scenario.scores_of(test)) if test.scored else 1
        if not test.known:
            rows *= 2  # false alarms have rows of their own
        total += rows
    return total


def _add_points(scenario: Scenario, registry: Registry) -> None:
    """Spell out the sweep of the data, and build each setting's source."""
    table = scenario.content.laws
    budget = scenario.budget
    with blame("data.generator"):
        generator = registry.generators[table.generator]
    folder = scenario.path.parent
    variants_of = partial(
        parameter_variants, table, generator, folder, scenario.files, _homes(registry)
    )
    settings = settings_of(scenario.content, variants_of)
    sizes = grouped(sizes_of(table), lambda size: size.step)
    steps = {member.setting.step for member in settings}
    side_by_side = None not in steps and None not in sizes
    if side_by_side:
        with blame("data"):
            check_lengths({"the generator's keys": len(steps), "the sizes": len(sizes)})
    points = len(settings) * sum(map(len, sizes.values())) // (len(steps) if side_by_side else 1)
    rows = points * _rows_per_point(scenario)
    if points > limits.SWEEP or rows > limits.ROWS:
        raise InputError(
            f"data: the sweep has {points:,} points and {rows:,} rows, past the limit "
            f"of {limits.SWEEP:,} points or {limits.ROWS:,} rows. Shorten the lists, or name "
            "fewer tests."
        )
    sequential = any(test.sequential for test, _ in scenario.tests)
    if sequential and budget.max_samples and budget.max_samples < max(table.samples, default=1):
        raise InputError(
            f"budget.max_samples: {budget.max_samples} is below data.samples "
            f"({max(table.samples, default=1)}), where sequential tests start. Raise it."
        )
    for member in settings:
        setting = member.setting
        with blame(f"family: {setting.label}"):
            own = sizes_of(table.changed(outliers=[member.outliers])) if member.outliers else None
        own = own or [size for alike in sizes.values() for size in alike]
        own = [size for size in own if not side_by_side or size.step == setting.step]
        source = _source(scenario, generator, setting, own)
        for size in own:
            _add_point(scenario, generator, member, source, size)
    scenario.points = list({digest(point): point for point in scenario.points}.values())


def _source(
    scenario: Scenario, generator: Generator, setting: Variant, sizes: list[Sizes]
) -> Source | str:
    """Build a setting's source and check it against the sizes, or say why the generator failed."""
    content = scenario.content
    try:
        with blame(f"family: {setting.label}" if content.family else content.laws.place):
            source = build_source(generator, setting.values, scenario.files)
        for size in sizes:
            check_size(size, source)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        return f"generator {generator.name!r}: {describe_with_place(error)}"
    if source.real and not scenario.simulated:
        raise InputError("exponents: they are for distributions on symbols. Give each as a pmf.")
    return source


def _add_point(
    scenario: Scenario, generator: Generator, member: Member, source: Source | str, size: Sizes
) -> None:
    """Add a point. A swept `max_outliers` joins its setting, since no other key tells it apart."""
    setting, family, outliers = member
    label, swept = setting.label, setting.swept
    if len(set(scenario.content.laws.max_outliers)) > 1:
        most = f"max_outliers={size.max_outliers}"
        label, swept = (
            f"{label}, {most}".removeprefix(", "),
            swept | {"max_outliers": size.max_outliers},
        )
        family = None if family is None else f"{family}, {most}".removeprefix(", ")
    scenario.sources[label], scenario.swept[label] = source, swept
    sizes = size.sequences, size.outliers, size.max_outliers, size.samples
    scenario.points.append(
        Point(generator.name, setting.values, label, *sizes, family, bool(outliers))
    )


def _checked_claim(claim: Claim, content: ScenarioFile, registry: Registry) -> Claim:
    """The claim with both sides spelled out, under the plugins' own names."""
    if (claim.has == "larger-exponent") != (content.exponents is not None):
        raise InputError(
            "claims.has: write larger-exponent with [exponents], and smaller-error or "
            "less-runtime with [data]."
        )
    test = _claimed_name("test", claim.test, registry.tests, content.tests)
    than = _claimed_name("than", claim.than or claim.test, registry.tests, content.tests)
    score = claim.score
    if score:
        score = _claimed_name("score", score, registry.scores, content.scores)
    than_score = claim.than_score or claim.score
    if than_score:
        than_score = _claimed_name("than_score", than_score, registry.scores, content.scores)
    if (test, score) == (than, than_score):
        raise InputError("claims.than: both sides are the same. Give `than` or `than_score`.")
    names = {"test": test, "than": than, "score": score, "than_score": than_score}
    return claim.model_copy(update=names)


def _claimed_name(key: str, name: str, index: PluginIndex[P], chosen: list[str] | None) -> str:
    """The plugin's own name, if it is among those that the scenario runs."""
    with blame(f"claims.{key}"):
        plugin = index[name]
        if chosen is not None and canonical(name) not in map(canonical, chosen):
            raise InputError(f"{name!r} does not run in this scenario. Add it to `{index.kind}s`.")
    return plugin.name
