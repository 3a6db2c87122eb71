"""Families as people mistype them, and who joins a scenario."""

import pytest

import oht_bench
from oht_bench.errors import InputError

HEAD = 'tests = "fixed-known"\n[target]\nerror = 0.05\n[data]\nsequences = 8\noutliers = 2\n'
RISE = "[[family]]\nnominal = { bernoulli = 0.3 }\nanomalous = { bernoulli = 0.6 }\n"
FALL = "[[family]]\nnominal = { bernoulli = 0.5 }\nanomalous = { bernoulli = 0.1 }\n"


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (RISE + FALL + "sequences = 9", "member 2 .* sequences: all members share it"),
        (RISE + FALL + "nomial = 1", "member 2 .* Did you mean 'nominal'"),
        (RISE + FALL + "name = [1]", "member 2 .* name: should be text"),
        (RISE + "[[family]]", "member 2 .*nominal: is missing"),
        (RISE + RISE, "member 2 .* same keys"),
        (RISE.replace("[[family]]", "[family]"), "double brackets"),
        ((RISE + FALL).replace("[[family]]", "[family]"), "double brackets"),
        (RISE + FALL.replace("[[family]]", "[family]"), "double brackets"),
    ],
)
def test_a_wrong_family_names_its_cure(lab, members, message):
    with pytest.raises(InputError, match=message):
        oht_bench.run(lab.write("s.toml", HEAD + members), dry_run=True)


def test_new_plugins_and_the_rival_join_the_starter_but_examples_do_not(lab):
    oht_bench.init(".")
    oht_bench.new("score", "mine")
    oht_bench.new("test", "my-test")
    ranking = oht_bench.run("scenarios", dry_run=True, rival="KL").ranking
    assert "my-test" in set(ranking.test)
    for test in ("fixed-known", "fixed-unknown", "sequential-known", "sequential-unknown"):
        assert set(ranking[ranking.test == test].score) == {"gjs", "kl", "mine"}
    assert set(oht_bench.run("scenarios", dry_run=True, tests="li").test) == {"li"}


def test_a_plan_has_one_line_for_a_family(lab):
    path = lab.write("s.toml", 'scores = "gjs"\n' + HEAD + RISE + FALL)
    printed = lab.invoke("plan", path, "--error", 0.1, "--jobs", 1).stdout
    found = oht_bench.plan(path, error=0.1, jobs=1, progress=False)
    (line,) = [line for line in printed.splitlines() if line.startswith("fixed-known")]
    assert len(found) == 2
    assert f"{found.samples.max():.0f}" in line.split()
    assert f"{found.error_high.max():.2e}" in line.split()
