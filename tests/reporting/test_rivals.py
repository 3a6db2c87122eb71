"""A user's plugin against its rival."""

import oht_bench
from oht_bench.defaults import PAPER
from oht_bench.output.table import Table
from oht_bench.ranking.row import RankingRow
from oht_bench.reporting.own_plugins import own_standings
from oht_bench.reporting.terminal import summary


def table_of(needs, *, blind=True, rival=""):
    """`needs` has the samples of each test and score; None is a miss."""
    sizes = {"known": True, "sequences": 9, "outliers": 1, "max_outliers": 1}
    ranking = [
        RankingRow(
            scenario="s",
            test=test,
            score=score,
            status="ok" if needed else "unreached",
            reason="" if needed else "no options found",
            needed=needed,
            family_needed=needed and [needed, needed - 3, needed + 3],
            blind=blind,
            **sizes,
        )
        for (test, score), needed in needs.items()
    ]
    names = [("test", name) for name in "abcd"] + [("score", s) for s in ("gjs", "kl", "mine")]
    plugins = [
        {"kind": kind, "name": name, "built_in": name != "mine", "example": False, "authors": PAPER}
        for kind, name in names
    ]
    return Table(rows=[], scenarios=[], about={}, ranking=ranking, plugins=plugins, rival=rival)


NEEDS = {(test, "gjs"): 100 for test in "abcd"}
NEEDS |= {("a", "mine"): 80, ("b", "mine"): 102, ("c", "mine"): 130, ("d", "mine"): None}


def test_one_sentence_names_the_tests_on_which_a_score_differs():
    (sentence,) = own_standings(table_of(NEEDS))
    assert "fewer samples than gjs on s (by 20%, with a)" in sentence
    assert "more samples than gjs on s (by 30%, with c)" in sentence
    assert "fails to reach the target, unlike gjs, on s (with d)" in sentence


def test_figures_without_a_family_are_said_to_be_for_one_pair():
    assert all("one pair" in each for each in own_standings(table_of(NEEDS, blind=False)))
    assert not any("one pair" in each for each in own_standings(table_of(NEEDS)))


def test_another_rival_is_compared_or_said_not_to_have_run():
    assert own_standings(table_of(NEEDS, rival="KL"))[0].startswith("The rival kl did not run")
    with_kl = table_of(NEEDS | {("a", "kl"): 50}, rival="kl")
    assert "more samples than kl on s (by 60%)" in own_standings(with_kl)[0]


def test_the_users_score_leads_the_terminal_and_is_paired_without_a_target(lab):
    copy = oht_bench.Score("mine", lambda p, q: abs(p - q).sum(axis=-1) / 2)
    oht_bench.run(lab.scenario(), scores=["tv", copy], rival="tv", out="o", jobs=1, report=False)
    text = summary(Table.load(lab.folder / "o"))
    assert text.startswith("Your score mine does not differ significantly from tv on fixed-known")
    for command in (("report", "o"), ("run", "s.toml", "--out", "never")):
        result = lab.invoke(*command, "--rival", "gsj")
        assert result.exit_code == 2
        assert "no test or score 'gsj'" in result.output
    assert not (lab.folder / "never").exists()
