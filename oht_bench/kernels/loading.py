"""Hide the second that Numba takes to load behind other work."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from oht_bench.kernels.order_statistics import count_rows

T = TypeVar("T")


def while_numba_loads(work: Callable[[], T]) -> T:
    """Return `work()`, which runs in a thread and should release the interpreter's lock."""
    with ThreadPoolExecutor(1) as thread:
        result = thread.submit(work)
        count_rows(np.zeros((1, 1), bool))
        return result.result()
