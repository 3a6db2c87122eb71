"""NumPy's .npy files. Nothing in them is ever unpickled."""

from __future__ import annotations

import io
import math
from typing import Any

import numpy as np
from numpy.lib import format as npy

from oht_bench.errors import InputError


def array_in(raw: bytes) -> np.ndarray[Any, Any]:
    """A view of the bytes, so that a shape which the file only claims takes no memory."""
    file = io.BytesIO(raw)
    major, _ = npy.read_magic(file)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, by_columns, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(
            "holds pickled Python objects, which could run code and are not read. "
            "Save an array of numbers or strings."
        )
    cells = np.frombuffer(raw, dtype, math.prod(shape), file.tell())
    return cells.reshape(shape, order="F" if by_columns else "C")
