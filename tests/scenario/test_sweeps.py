"""Ranges, lists of distributions, and keys that are swept side by side."""

import pytest

from oht_bench import InputError
from oht_bench.analysis.selection import as_shown
from oht_bench.api.run import dry_table, plan_run


def planned(lab, **keys):
    return [each.row for each in plan_run(lab.scenario(**keys)).entries if each.row.outliers]


def column(rows, name):
    return [getattr(row, name) for row in rows]


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ({"from": 10, "to": 30, "step": 10}, [10, 20, 30]),
        ({"from": 10, "to": 100, "count": 3, "log": True}, [10, 32, 100]),
        ({"from": 7, "to": 9, "count": 9}, [7, 8, 9]),
        ([7, {"from": 10, "to": 12, "step": 2}], [7, 10, 12]),
    ],
)
@pytest.mark.parametrize("key", ["samples", "sequences"])
def test_a_range_gives_whole_numbers_where_those_are_needed(lab, key, given, values):
    assert column(planned(lab, data={key: given}), key) == values


def test_a_range_works_on_options_generators_and_targets(lab):
    span = {"from": 1, "to": 10, "count": 3, "log": True}
    rows = planned(lab, scores=["renyi"], options={"renyi": {"order": span}})
    assert column(rows, "variant") == ["order=1", "order=3.1622777", "order=10"]
    rows = planned(lab, tests=["pooled-known"], options={"pooled-known": {"rounds": span}})
    assert column(rows, "variant") == ["rounds=1", "rounds=3", "rounds=10"]
    small = {"from": 0.1, "to": 0.3, "step": 0.1}
    rows = planned(lab, data={"generator": "markov", "stay": small})
    assert column(rows, "setting") == ["stay=0.1", "stay=0.2", "stay=0.3"]
    options = {"fixed-unknown": {"threshold": {"fraction": small}}}
    assert len(planned(lab, tests=["fixed-unknown"], options=options)) == 3
    run = plan_run(lab.scenario(target={"error": small}))
    assert run.scenarios[0].content.target.levels == [0.3, 0.2, 0.1]


@pytest.mark.parametrize(
    ("given", "cure"),
    [
        ({"from": 10, "to": 30}, "write a range as"),
        ({"from": 10, "to": 30, "step": 5, "log": True}, "write a range as"),
        ({"from": 30, "to": 10, "step": 5}, "Swap"),
        ({"from": 10, "to": 30, "step": 0}, "Correct `step`"),
        ({"from": 0, "to": 30, "count": 3, "log": True}, "above 0"),
        ({"from": 10, "to": 30, "count": 1e9}, "limit"),
        ({"from": "10", "to": 30, "count": 3}, "finite number"),
    ],
)
def test_a_wrong_range_names_its_key_and_the_cure(lab, given, cure):
    with pytest.raises(InputError, match=f"s.toml: data.samples: .*{cure}"):
        planned(lab, data={"samples": given})


def test_one_value_in_two_spellings_is_one_row(lab):
    assert len(planned(lab, data={"generator": "markov", "stay": [0, 0.0, 0.5]})) == 2


def test_keys_are_swept_side_by_side(lab):
    data = {"sequences": [10, 20, 30], "outliers": [1, 2, 12], "samples": [5, 6]}
    rows = planned(lab, data=data | {"together": ["sequences", "outliers"]})
    assert [(row.sequences, row.outliers, row.samples) for row in rows] == [
        (m, t, n) for m, t in ((10, 1), (20, 2), (30, 12)) for n in (5, 6)
    ]
    with pytest.raises(InputError, match="side by side, add together"):
        planned(lab, data=data)


def test_a_generators_key_goes_side_by_side_with_a_size(lab):
    data = {"anomalous": {"bernoulli": [0.5, 0.6]}, "samples": [90, 40], "max_outliers": [2, 3]}
    rows = planned(lab, data=data | {"together": ["anomalous", "samples", "max_outliers"]})
    assert [(row.setting, row.samples) for row in rows] == [
        ("anomalous=Bern(0.5), max_outliers=2", 90),
        ("anomalous=Bern(0.6), max_outliers=3", 40),
    ]


@pytest.mark.parametrize(
    ("together", "message"),
    [
        (["sequences", "samples"], "2 for sequences, 1 for samples"),
        (["sequences", "anomalous"], "numbers of values"),
        (["sequence", "samples"], "Did you mean 'sequences'"),
    ],
)
def test_keys_that_cannot_go_side_by_side_are_refused(lab, together, message):
    with pytest.raises(InputError, match=f"data: together: .*{message}"):
        planned(lab, data={"sequences": [7, 9], "together": together})


def test_lists_of_weights_are_paired_by_their_alphabets_and_get_short_labels(lab):
    data = {
        "nominal": {"weights": [[1] * k for k in (2, 3, 12)]},
        "anomalous": {"weights": [[3] + [1] * (k - 1) for k in (2, 3, 12)]},
    }
    rows = as_shown(dry_table(plan_run(lab.scenario(data=data)))).rows
    assert column(rows, "symbols") == [2, 3, 12]
    assert rows[2].setting == "nominal=12 symbols, anomalous=12 symbols"
    data["anomalous"]["weights"].pop()
    with pytest.raises(InputError, match="nominal has 12 symbols"):
        planned(lab, data=data)
