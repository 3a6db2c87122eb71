"""Tables of counts with columns that count nothing."""

import numpy as np
import pandas as pd
import pytest

import oht_bench

RNG = np.random.default_rng(0)
SHARES = RNG.dirichlet(np.ones(40), 2)
COUNTS = pd.DataFrame({f"s{i}": RNG.multinomial(3000, SHARES[int(i == 3)]) for i in range(7)})
LARGE = RNG.permutation(10**6)[:40]


def verdict(lab, frame, **options):
    frame.to_csv("data.csv", index=False)
    return oht_bench.detect("data.csv", counts=True, **options)


def test_columns_that_describe_the_symbols_are_left_out_unless_kept(lab):
    genes = pd.DataFrame(
        {"gene": [f"g{i}" for i in range(40)], "Start": LARGE, "Length": LARGE % 99}
    )
    found = verdict(lab, genes.join(COUNTS))
    assert found.outliers == ["s3"]
    assert "'Start', 'Length'" in found.warnings[0]
    assert "Length" in verdict(lab, genes.join(COUNTS), keep="Length").outliers


@pytest.mark.parametrize("name", ["OTU ID", "taxid", "GeneID", "id"])
def test_numeric_ids_name_the_symbols(lab, name):
    found = verdict(lab, pd.DataFrame({name: LARGE}).join(COUNTS))
    assert found.outliers == ["s3"]
    assert any(f"{name!r} names the symbols" in note for note in found.reading)


def test_a_column_with_a_giant_sum_is_named_in_a_warning(lab):
    assert "'offset' is over 20 times" in " ".join(
        verdict(lab, COUNTS.assign(offset=LARGE)).warnings
    )
