"""A verdict on a user's data, for the terminal, as a page, and in a notebook."""

from __future__ import annotations

import textwrap

from oht_bench.detection.verdict import Verdict
from oht_bench.files.text import printable
from oht_bench.readers.model import Sequences
from oht_bench.readers.symbols import Alphabet
from oht_bench.reporting.tables import Cell, DisplayTable, number

# How much the terminal shows; the page shows more.
_LEAST_RANKED = 8
_MOST_RANKED = 40
_RANKED_PAST_OUTLIERS = 3
_MOST_DESCRIBED = 10
_MOST_NAMED = 50
_WIDTH = 100


class ShownVerdict(Verdict):
    """A verdict that can draw its data. That is in a slot, and so in no dict or JSON of it."""

    __slots__ = ("_data",)
    _data: tuple[Sequences, Alphabet]

    @classmethod
    def of(cls, verdict: Verdict, sequences: Sequences, alphabet: Alphabet) -> ShownVerdict:
        shown = cls(**vars(verdict))
        object.__setattr__(shown, "_data", (sequences, alphabet))
        return shown

    def _repr_html_(self) -> str:
        return _rendered("verdict.html", self, _LEAST_RANKED)


def verdict_text(verdict: Verdict) -> str:
    named = len(verdict.outliers) + len(verdict.doubtful)
    shown = min(max(_LEAST_RANKED, named + _RANKED_PAST_OUTLIERS), _MOST_RANKED)
    ranking = _ranking(verdict, shown).text()
    if (hidden := len(verdict.ranking) - shown) > 0:
        ranking += f"\n... and {hidden:,} more, which --json shows"
    parts = [
        printable(_answer(verdict)) + _described(verdict, verdict.outliers),
        printable(_doubt(verdict)) + _described(verdict, verdict.doubtful),
        textwrap.fill(_null_model(verdict), _WIDTH),
        ranking,
        "How the data was read" + _lines(verdict.reading),
        "How it was tested" + _lines(_method(verdict)),
    ]
    return "\n\n".join(filter(None, parts))


def verdict_page(verdict: Verdict) -> str:
    return _rendered("detect.html", verdict, len(verdict.ranking))


def _rendered(template: str, verdict: Verdict, ranked: int) -> str:
    from oht_bench.detection.charts import verdict_panels
    from oht_bench.reporting.figures.drawing import as_svg
    from oht_bench.reporting.html import render

    data = getattr(verdict, "_data", None)
    panels = verdict_panels(verdict, *data) if data else {}
    return render(
        template,
        verdict=verdict,
        answer=_answer(verdict),
        doubt=_doubt(verdict),
        null_model=_null_model(verdict),
        method=_method(verdict),
        pictures=[as_svg(name, panel) for name, panel in panels.items()],
        ranking=_ranking(verdict, ranked),
        differences=_differences(verdict),
        most_described=_MOST_NAMED,
    )


def _lines(notes: list[str]) -> str:
    wrapper = textwrap.TextWrapper(
        _WIDTH, "  ", "    ", break_on_hyphens=False, break_long_words=False
    )
    return "".join(f"\n{wrapper.fill(printable(note))}" for note in notes)


def _described(verdict: Verdict, names: list[str]) -> str:
    return _lines([f"{name}: {verdict.descriptions[name]}" for name in names[:_MOST_DESCRIBED]])


def _method(verdict: Verdict) -> list[str]:
    test = f"The test {verdict.test}"
    if verdict.yardstick != "peers":
        test += f", the score {verdict.score}, and the seed {verdict.seed}"
    return [f"{test}.", *verdict.method]


def _answer(verdict: Verdict) -> str:
    if verdict.last_look is not None:
        return (
            f"No decision: the test has no look left after {verdict.last_look:,} samples. "
            "Give a later --start, or another test."
        )
    if not verdict.decided:
        return "No decision: the data ran out before the test stopped."
    answer = f"Outliers: {', '.join(verdict.outliers)}" if verdict.outliers else "No outlier"
    if verdict.doubtful and not verdict.outliers:
        answer += f" is clear, but there is doubt about {len(verdict.doubtful):,}"
    if verdict.stop:
        answer += f" (stopped after {verdict.stop:,} samples)"
    return answer


def _doubt(verdict: Verdict) -> str:
    more = len(verdict.doubtful) - _MOST_NAMED
    names = ", ".join(verdict.doubtful[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
    return f"Doubtful: {names}" if names else ""


def _null_model(verdict: Verdict) -> str:
    if verdict.yardstick == "peers":
        return "Null model: the spread among the peers. False alarms are not controlled."
    if verdict.false_alarm is None:
        return "Null model: sampling noise, as if all samples were i.i.d."
    return (
        "Null model: sampling noise, since the samples look i.i.d. "
        f"False alarms: {verdict.false_alarm:g}."
    )


def _differences(verdict: Verdict) -> DisplayTable:
    names = verdict.outliers[:_MOST_NAMED]
    rows = [(name, each) for name in names for each in verdict.differences[name]]
    cells = {
        "Outlier": [Cell(name) for name, _ in rows],
        "Differs most in": [Cell(each["symbol"]) for _, each in rows],
        "Its share": [number(each["share"], ".2%") for _, each in rows],
        "The others' share": [number(each["others"], ".2%") for _, each in rows],
    }
    return DisplayTable.of("differences", "Where the outliers differ most", cells)


def _ranking(verdict: Verdict, most: int) -> DisplayTable:
    rows = verdict.ranking[:most]
    words = dict.fromkeys(verdict.doubtful, "doubtful") | dict.fromkeys(verdict.outliers, "outlier")
    form = ".2f" if verdict.yardstick == "peers" else ".4g"
    cells = {
        "Rank": [number(rank) for rank in range(1, len(rows) + 1)],
        "Sequence": [Cell(row["name"]) for row in rows],
        "Score": [number(row["score"], form) for row in rows],
        "Samples": [number(row["samples"]) for row in rows],
        "Verdict": [Cell(words.get(row["name"], "")) for row in rows],
    }
    return DisplayTable.of("ranking", "Ranking", cells)
