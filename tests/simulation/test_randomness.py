"""A generator that ignores `rng` is noticed by `check` and by `run`."""

import pytest

import oht_bench

PLUGIN = """
    import numpy as np
    from oht_bench import Generator, Streams, hookimpl

    SHARED = np.random.default_rng(0)

    def prepare(*, nominal, anomalous):
        def draw(rng, is_outlier, length):
            own = {source}
            chances = np.where(is_outlier, anomalous[1], nominal[1])[:, None]
            while True:
                yield own.random((len(is_outlier), length)) < chances
        return Streams(draw, symbols=2)

    @hookimpl
    def oht_generators():
        return [Generator("mine", prepare)]
"""


@pytest.mark.parametrize(
    ("source", "status", "cause"),
    [
        ("np.random.default_rng(1)", "failed", "the same samples"),
        ("np.random.default_rng(rng.integers(1))", "failed", "the same samples"),
        ("SHARED", "ok", "does not repeat from the seed"),
    ],
)
def test_both_commands_notice(lab, source, status, cause):
    lab.write("plugins/mine.py", PLUGIN.format(source=source))
    (row,) = lab.rows(data={"generator": "mine"})
    assert row.status == status
    assert cause in row.reason
    assert not (row.measured and row.trusted)
    with pytest.raises(oht_bench.PluginError, match="rng"):
        oht_bench.check("mine")


def test_laws_that_leave_nothing_to_chance_are_no_fault(lab):
    lab.write("plugins/mine.py", PLUGIN.format(source="rng"))
    laws = {"nominal": {"bernoulli": 0}, "anomalous": {"bernoulli": 1}}
    (row,) = lab.rows(data={"generator": "mine"} | laws)
    assert (row.error, row.reason) == (0, "")
