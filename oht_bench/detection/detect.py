"""`detect`: the outliers in a user's own data."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from oht_bench.arguments import (
    Objects,
    Paths,
    Plugins,
    guarded,
    registry_of,
)
from oht_bench.core.looks import SideInformation
from oht_bench.core.plugins import Score, Test
from oht_bench.core.scoring import Scorer
from oht_bench.defaults import AGAINST_NOISE, SCORE
from oht_bench.detection.analysis import USUAL_RATE, Request, find, verdict_of
from oht_bench.detection.argument_checks import most_outliers, split_options, whole_number
from oht_bench.detection.display import ShownVerdict
from oht_bench.detection.problem import DetectionProblem
from oht_bench.detection.verdict import Verdict
from oht_bench.errors import InputError, blame, within_memory
from oht_bench.readers.options import Format
from oht_bench.readers.symbols import to_alphabet

if TYPE_CHECKING:
    import pandas as pd


@within_memory()
def detect(
    data: pd.DataFrame | Mapping[Any, Iterable[Any]] | Paths | Any,
    *,
    outliers: int | None = None,
    max_outliers: int | None = None,
    false_alarm: float = USUAL_RATE,
    test: str | Test | None = None,
    score: str | Score = SCORE,
    options: Mapping[str, Any] | None = None,
    symbols: int | None = None,
    start: int | None = None,
    seed: int = 0,
    plugins: Plugins = (),
    id: str | None = None,
    value: str | None = None,
    counts: bool = False,
    ignore: str | Sequence[str] = (),
    missing: str | Sequence[str] = (),
    words: bool = False,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    rows: bool = False,
    text: bool = False,
    where: str | Sequence[str] = (),
    keep: str | Sequence[str] = (),
    no_quotes: bool = False,
    force: bool = False,
    steps: bool = False,
) -> Verdict:
    """Name the outliers among your own sequences.

    Args:
        data: A table (pandas, polars, Arrow, xarray or a 2-D array) with a column for each
            sequence; a dict of sequences, counters or tables; a list of records; a file; or a
            file for each sequence (or their folder).
        outliers: The number of outliers, if it is known.
        max_outliers: The most there can be, if it is not; by default just below half.
        false_alarm: The rate of false alarms for which a threshold is calibrated. For a test
            with a nominal error level, any rate but the default sets that.
        test: A test, or its name; by default one that suits the data. With a test, a score or
            options of your choice, the null model stays as it is.
        score: A score, or its name.
        options: Options of the test or the score, by name.
        symbols: The number of bins for numbers, or of common words to keep.
        start: A sequential test first looks one sample before this.
        seed: Seeds the test and the permutations.
        plugins: Plugin files, folders or objects, besides those in `./plugins`.
        id: In a long table, the column that names each row's sequence.
        value: The column that holds the samples.
        counts: Whether the cells are counts of symbols, and not samples.
        ignore: Columns or sequences to leave out.
        missing: Texts or numbers that mean "no value".
        words: Whether to read every cell as a word, numbers too.
        separator: The character between cells, or "tab".
        decimal: The decimal mark, "." or ",".
        encoding: That of a text file, such as "cp1250".
        header: The line that holds the column names; 0 for none.
        sheet: The sheet of a workbook.
        rows: Whether each row is a whole sequence.
        text: Whether each cell or file is running text, to be cut into words.
        where: Conditions on the rows to read, each "COLUMN=TEXT" or "COLUMN!=TEXT".
        keep: Columns that are sequences, though they look like clocks, remarks or totals.
        no_quotes: Whether a quote is an ordinary character.
        force: Whether to go on where the reading looks implausible.
        steps: Whether the sequences are running totals, whose steps are to be compared.

    Returns:
        A `Verdict`: the outliers, a ranking of all sequences, and how they were found.

    Raises:
        InputError: if the data cannot be read safely. The message names the flag, and so the
            argument, that settles it.

    Example:
        >>> import pandas as pd
        >>> frame = pd.DataFrame({"a": [0, 1] * 20, "b": [1, 0] * 20, "c": [1, 1] * 20})
        >>> detect(frame, outliers=1).outliers
        ['c']
    """
    from oht_bench.readers.inputs import read_sequences
    from oht_bench.readers.objects import frame_or_paths
    from oht_bench.readers.refusals import on_damage

    form = Format.from_arguments(locals())
    if not 1e-5 <= false_alarm < 1:
        raise InputError(f"--false-alarm {false_alarm:g}: give a rate from 1e-05 to below 1.")
    whole_number("--outliers", outliers, 1)
    whole_number("--max-outliers", max_outliers, 1)
    whole_number("--symbols", symbols, 2)
    whole_number("--start", start, 1)
    whole_number("--seed", seed, 0)
    objects = Objects()
    test = None if test is None else objects.name(test)
    score = objects.name(score)
    registry = registry_of(plugins, objects)
    with blame("--test"):
        chosen = registry.tests[test or AGAINST_NOISE[bool(outliers)]]
    with blame("--score"):
        scoring = registry.scores[score]
    settings, score_settings = split_options(chosen, scoring, options)
    given, scorer = options or {}, Scorer(scoring, score_settings)
    cure = "Give a pandas frame or a NumPy array of plain numbers or words, or a file"
    with on_damage("the data cannot be read", cure):
        sequences = read_sequences(*frame_or_paths(data, form))
    most = most_outliers(chosen, len(sequences.names), outliers, max_outliers, flags=True)
    side_info = SideInformation(outliers=outliers, max_outliers=most, scorer=scorer)
    with blame("the data"):
        alphabet = to_alphabet(sequences, symbols)
    problem = DetectionProblem(sequences, alphabet, chosen, side_info, seed)
    request = Request(
        options=settings,
        given_options={name: settings[name] for name in given if name in settings},
        rate=false_alarm,
        start=start,
        symbols=symbols,
        open=test is None and not given and scoring.name == SCORE,
    )
    with guarded(f"test {chosen.name!r} with score {scoring.name!r}"):
        finding = find(problem, request, registry.tests)
    return ShownVerdict.of(verdict_of(problem, finding), sequences, finding.alphabet)
