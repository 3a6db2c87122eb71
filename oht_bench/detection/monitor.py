"""`Monitor`: a sequential test on samples as they arrive."""

from __future__ import annotations

import os
import pickle
import threading
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from oht_bench import limits
from oht_bench.arguments import Objects, Plugins, as_list, guarded, registry_of
from oht_bench.core.looks import SideInformation
from oht_bench.core.plugins import Score, Test, promise_of, unit_notes
from oht_bench.core.scoring import Scorer
from oht_bench.defaults import SCORE
from oht_bench.detection.argument_checks import most_outliers, split_options, whole_number
from oht_bench.detection.live.diagnostics import AT_DECISION, IN_PASSING, WINDOW, Seen, diagnostics
from oht_bench.detection.live.rows import RowReader
from oht_bench.detection.live.trial import LiveTrial, packed, unpacked
from oht_bench.errors import InputError, PluginError, blame
from oht_bench.estimators.thresholds import thresholds_of
from oht_bench.kernels.arrays import Array
from oht_bench.kernels.counting import even_edges
from oht_bench.registry.objects import GivenObject
from oht_bench.simulation.judge import Judge

FORMAT = 1
"""Of a pickle. The arrays that a built-in test keeps in `Rounds.state` are part of it."""

_FIRST_CHECK = 256  # samples; a wait is checked then, and whenever it has doubled
_WINDOW_CELLS = 1_000_000  # fewer rows are kept of very many sequences
_BINS = 4  # into which real values are cut, for the checks
_FEW_SAMPLES = 10  # in fewer, chance alone often carries a sequence past a threshold


class Monitor:
    """A sequential test that takes one sample from each sequence at a time.

    It can be pickled, and resumed in another process or a later release. Updates and pickles
    from several threads take turns.

    Args:
        test: A sequential test, or its name.
        names: Those of the sequences.
        symbols: All the values that a sample can have.
        edges: For numbers, in place of `symbols`: where one bin ends and the next begins. A test
            of real values needs neither.
        outliers: The number of outliers, for a test that is told it.
        max_outliers: The most there can be; by default just below half.
        options: Options of the test or the score, by name. Thresholds must be numbers.
        start: A scenario's n: the first look is one sample before it. By default the test looks
            from the first sample on.
        score: A score, or its name.
        seed: Seeds the test's random choices.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.

    Example:
        >>> monitor = Monitor("proved-known", ["a", "b", "c"], symbols=["ok", "late"], outliers=1)
        >>> while (named := monitor.update({"a": "ok", "b": "late", "c": "ok"})) is None:
        ...     pass
        >>> named
        ['b']
    """

    __module__ = "oht_bench"  # so that a pickle names no private module

    def __init__(
        self,
        test: str | Test,
        names: Iterable[Any],
        *,
        symbols: Iterable[Any] | None = None,
        edges: Iterable[float] | None = None,
        outliers: int | None = None,
        max_outliers: int | None = None,
        options: Mapping[str, Any] | None = None,
        start: int | None = None,
        score: str | Score = SCORE,
        seed: int = 0,
        plugins: Plugins = (),
    ) -> None:
        outliers = whole_number("outliers", outliers, 1)
        max_outliers = whole_number("max_outliers", max_outliers, 1)
        start = whole_number("start", start, 1)
        seed = whole_number("seed", seed, 0) or 0
        objects = Objects()
        test, score = objects.name(test), objects.name(score)
        registry = registry_of(plugins, objects)
        chosen, scoring = registry.tests[test], registry.scores[score]
        origins = registry.tests.origin(test), registry.scores.origin(score)
        self._built_in = all(origin.built_in for origin in origins)
        self._reader = reader = RowReader(names, symbols, edges)
        _check_fit(chosen, reader)
        settings, score_settings = split_options(chosen, scoring, options)
        _check_thresholds(chosen, settings)
        most = most_outliers(chosen, len(reader.names), outliers, max_outliers, flags=False)
        if outliers and outliers > most:
            raise InputError(
                f"outliers: {outliers} is above max_outliers. Lower it, or raise that."
            )
        side_info = SideInformation(
            outliers=outliers,
            max_outliers=most,
            scorer=Scorer(scoring, score_settings),
        )
        self._judge = Judge(chosen, settings, side_info, limits.SAMPLES, start or 1)
        self._trial = LiveTrial(self._judge, reader, seed)
        self._warnings: dict[str, str] = {}
        self._lock = threading.RLock()
        self._last: list[int] = []
        rows = min(WINDOW, _WINDOW_CELLS // len(reader.names))
        self._window = np.full((len(reader.names), rows), np.nan)  # a ring of the latest values
        self._repeats = 0
        self._broken = False
        self._objects = [each for each in objects.found if each is chosen or each is scoring]
        files = [each for each in as_list(plugins) if isinstance(each, str | os.PathLike)]
        self._arguments = {
            "test": chosen.name,
            "names": reader.names,
            "symbols": reader.symbols,
            "edges": reader.edges,
            "outliers": outliers,
            "max_outliers": side_info.max_outliers,
            "options": settings | score_settings,
            "start": start,
            "score": scoring.name,
            "seed": seed,
            "plugins": [os.path.abspath(file) for file in files],  # noqa: PTH100
        }

    @property
    def samples(self) -> int:
        """The rows that it has taken. Those after its decision do not count."""
        return self._trial.seen

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the answer: the latest of each kind."""
        return list(self._warnings.values())

    def update(self, row: Iterable[Any] | Mapping[Any, Any]) -> list[Any] | None:
        """Take the next sample of each sequence.

        Args:
            row: A list or array in the order of the names. Anything with keys or named fields,
                such as a dict, Series or namedtuple, is matched by name.

        Returns:
            None to wait, or the outliers' names. An empty list says that there is none. Once it
            has decided, it returns that answer to every row.

        Raises:
            InputError: if the row is bad, or the test has no look left. Nothing changes.
        """
        with self._lock:
            self._check_whole()
            values = self._reader.values(row)
            if self._trial.out_of_looks:
                raise InputError(self._no_look_left())
            if self._trial.found is None:
                self._take(values)
                news = self._new_warnings()
                self._warnings = self._warnings | news
                for text in news.values():
                    warnings.warn(text, stacklevel=2)
            found = self._trial.found
        if found is None:
            return None
        return [self._reader.names[place] for place in np.flatnonzero(found)]

    def _take(self, values: Array) -> None:
        self._broken = True
        with guarded(f"test {self._judge.test.name!r}", built_in=self._built_in):
            self._trial.add(values)
        codes = self._reader.codes(values)
        if self._last:
            self._repeats += int((codes == self._last).sum())
        self._last = codes.tolist()
        self._window[:, (self.samples - 1) % self._window.shape[1]] = values
        self._broken = False

    def _check_whole(self) -> None:
        if self._broken:
            raise PluginError(
                f"test {self._judge.test.name!r} failed or was interrupted within an update, so "
                "its memory is not whole. Start a new Monitor, or load an earlier pickle."
            )

    def _new_warnings(self) -> dict[str, str]:
        trial, test = self._trial, self._judge.test
        decided = trial.found is not None
        news = {}
        if decided or (trial.seen >= _FIRST_CHECK and trial.seen.bit_count() == 1):
            level = AT_DECISION if decided else IN_PASSING
            side_info = self._judge.side_info
            news = diagnostics(test, side_info, self._seen(), trial.found, level)
            if self._reader.edges and np.count_nonzero(trial.counts[0].any(axis=0)) == 1:
                news["bins"] = (
                    f"All samples of {trial.seen:,} rows lie in one bin, so no sequence can stand "
                    f"out. The latest range from {np.nanmin(self._window):g} to "
                    f"{np.nanmax(self._window):g}: start a new Monitor with edges in that range."
                )
        if trial.out_of_looks:
            news["looks"] = self._no_look_left()
        if decided and trial.unproven:
            news["search"] = "The search was cut short, so a better set may exist."
            if "max_work" in test.options:
                news["search"] += " Raise max_work."
        unguarded = self._arguments["start"] is None and not promise_of(test)
        if decided and unguarded and trial.seen < _FEW_SAMPLES:
            news["early"] = (
                f"{test.name} stopped at sample {trial.seen}, where chance alone can stop it. "
                "Give start, the number of samples at which it should first look."
            )
        return news

    def _seen(self) -> Seen:
        reader = self._reader
        latest = np.roll(self._window, -self.samples, axis=1)
        latest = latest[:, ~np.isnan(latest[0])]
        if reader.size == 1:
            edges = even_edges(np.sort(latest, axis=None), _BINS)
            return Seen.of(reader.names, np.searchsorted(edges, latest), _BINS, latest)
        symbols = reader.codes(latest).astype(np.int32)
        return Seen(reader.names, self._trial.counts[0], self._repeats, symbols, latest)

    def _no_look_left(self) -> str:
        return (
            f"{self._judge.test.name} has no look left after {self.samples:,} samples, so it "
            "will never decide. Start a new Monitor, with a later start or another test."
        )

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            self._check_whole()
            return {
                "format": FORMAT,
                "arguments": self._arguments,
                "objects": [GivenObject(plugin).content for plugin in self._objects],
                "trial": self._trial.saved(),
                "last": self._last,
                "repeats": self._repeats,
                "window": packed(self._window),
                "warnings": dict(self._warnings),
            }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if saved["format"] > FORMAT:
            raise InputError(
                f"this Monitor was saved in format {saved['format']}, and this release reads up "
                f"to {FORMAT}. Upgrade oht-bench."
            )
        arguments = dict(saved["arguments"])
        files = filter(None, map(_moved, arguments["plugins"]))
        arguments["plugins"] = [*files, *map(pickle.loads, saved["objects"])]
        with blame("the saved Monitor"):
            Monitor.__init__(self, **arguments)
        with guarded(f"test {self._judge.test.name!r}"):
            self._trial.restore(saved["trial"])
        self._last = saved["last"]
        self._repeats = saved["repeats"]
        self._warnings = saved["warnings"]
        if "window" in saved:  # 0.3.0 kept none
            self._window = unpacked(saved["window"])


def _moved(path: str) -> Path | None:
    """Find a plugin of a saved Monitor: in `./plugins`, at its old path, or at an end of that."""
    parts = Path(path).parts
    ends = [Path(*parts[start:]) for start in range(len(parts))]
    ends.sort(key=lambda end: end.parts[0] != "plugins")  # which is loaded in any case
    return next((end for end in ends if end.exists()), None)


def _check_fit(test: Test, reader: RowReader) -> None:
    if test.oracle:
        raise InputError(
            f"{test.name} is an oracle, and needs the true distributions. Choose another test."
        )
    if not test.sequential:
        raise InputError(
            f"{test.name} has a fixed length. Choose a sequential test, or call `detect`."
        )
    if test.real and reader.symbols:
        raise InputError(f"{test.name} needs numbers. Leave out symbols.")
    if not test.real and reader.size == 1:
        raise InputError(
            f"{test.name} counts symbols. Give symbols=[...], or for numbers the edges of bins, "
            "as edges=[...]."
        )


def _check_thresholds(test: Test, options: dict[str, Any]) -> None:
    if relative := [name for name in thresholds_of(test) if isinstance(options[name], dict)]:
        wanted = ", ".join(f'"{name}": NUMBER' for name in relative)
        refusal = (
            f"{test.name} sets thresholds by the gap between the distributions, which live data "
            f"does not tell. Give options={{{wanted}}}."
        )
        raise InputError(" ".join([refusal, *unit_notes(test.units, relative)]))
