"""Reading a file to plain lists."""

import numpy as np

from oht_bench.readers.inputs import read_sequences
from oht_bench.readers.options import Format


def read(path, **form):
    data = read_sequences(path if isinstance(path, list) else [path], Format(**form))
    rows = data.samples if data.counts is None else data.counts
    if data.symbols and data.counts is None:
        rows = [np.array(data.symbols)[row] for row in rows]
    return dict(zip(data.names, (row.tolist() for row in rows), strict=True)), " ".join(data.notes)
