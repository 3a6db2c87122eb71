"""What a test found in a user's data, before it is put into words."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from oht_bench.kernels.arrays import Floats, Mask
from oht_bench.reading.symbols import Alphabet


@dataclass(kw_only=True)
class Finding:
    """The arrays have an entry for each sequence. The rest is as in `Verdict`."""

    found: Mask
    doubtful: Mask
    scores: Floats
    alphabet: Alphabet
    test: str
    options: dict[str, Any]
    method: list[str]
    yardstick: str
    warnings: list[str] = field(default_factory=list)
    decided: bool = True
    stop: int | None = None
    false_alarm: float | None = None
    threshold: float | None = None

    @property
    def others(self) -> Mask:
        """Those with which an outlier is compared."""
        return self.found if self.found.all() else ~self.found
