"""The keys of a scenario file, and the values that each may take."""

from __future__ import annotations

import math
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from oht_bench import limits
from oht_bench.core.plugins import canonical
from oht_bench.defaults import GENERATOR
from oht_bench.scenario.ranges import Spaced, is_range, spelled_out

FORMAT = 1
LEAST_TARGET, MOST_TARGET = 1e-30, 0.5
DEFAULT_LEVELS = (0.2, 0.1, 0.05, 0.02, 0.01)
_USUAL_LEVEL = 0.05
T = TypeVar("T")


def whole(value: Any) -> Any:
    """Accept 1e6 for a million, and round a value from within a range."""
    is_whole = isinstance(value, Spaced) or (isinstance(value, float) and value.is_integer())
    return round(value) if is_whole else value


def listed(value: Any) -> list[Any]:
    """Return the values of a sweep: a list, a range or a single value."""
    if value == []:
        raise ValueError("the list is empty. Give at least one value, or remove the key.")
    items = value if isinstance(value, list) else [value]
    return [each for item in items for each in (spelled_out(item) if is_range(item) else [item])]


def _word(value: Any) -> Any:
    return canonical(value) if isinstance(value, str) else value


def _up_to(limit: int) -> AfterValidator:
    def check(value: int) -> int:
        if value > limit:
            raise ValueError(f"{value:,} is past the limit of {limit:,}. Use a smaller number.")
        return value

    return AfterValidator(check)


Kind = Literal["slow", "known-fixed", "known-sequential", "unknown-fixed", "unknown-sequential"]
Whole = Annotated[int, BeforeValidator(whole)]
Sweep = Annotated[list[T], BeforeValidator(listed)]
Samples = Annotated[Whole, Field(ge=1), _up_to(limits.SAMPLES)]
Level = Annotated[float, Field(ge=LEAST_TARGET, le=MOST_TARGET)]
Share = Annotated[float, Field(ge=0, lt=1)]
TrialCount = Annotated[Whole, Field(ge=1), _up_to(limits.TRIALS)]


class StrictTable(BaseModel):
    """A table of the file: no unknown key, no silent conversion, no NaN."""

    model_config = ConfigDict(
        extra="forbid", strict=True, allow_inf_nan=False, frozen=True, defer_build=True
    )

    def changed(self, **keys: Any) -> Self:
        return self.model_copy(update=keys)


class DataTable(StrictTable):
    """The table `[data]`. Keys that are not listed here belong to the generator."""

    model_config = ConfigDict(extra="allow")

    place: ClassVar[str] = "data"

    generator: str = GENERATOR
    sequences: Sweep[Annotated[Whole, Field(ge=3), _up_to(limits.SEQUENCES)]]
    outliers: Sweep[Annotated[Whole, Field(ge=0)]]
    max_outliers: Sweep[Annotated[Whole, Field(ge=1)]] = Field(default_factory=list)
    samples: Sweep[Samples] = Field(default_factory=list)
    together: Sweep[str] = Field(default_factory=list)


class ExponentTable(DataTable):
    """The table `[exponents]`: the laws of a scenario that simulates nothing."""

    place: ClassVar[str] = "exponents"

    generator: Literal["iid"] = GENERATOR
    sequences: list[int] = Field(default=[3])
    outliers: list[int] = Field(default=[1])
    samples: list[int] = Field(default=[1])


class Claim(StrictTable):
    """One of `[[claims]]`: `test` with `score` has something better than `than` does."""

    says: str = ""
    test: str
    score: str | None = None
    has: Annotated[
        Literal["smaller-error", "less-runtime", "larger-exponent"], BeforeValidator(_word)
    ]
    than: str | None = None
    than_score: str | None = None
    error: Literal["any", "misclassification", "false_reject", "false_alarm"] = "any"
    where: Literal["everywhere", "somewhere"] = "everywhere"

    @property
    def kind(self) -> str:
        """The kind of error that the claim is about, as a row names it."""
        return "error" if self.error == "any" else self.error


class Budget(StrictTable):
    """The table `[budget]`: how much work a row may take, and by which estimator."""

    max_trials: TrialCount = 10_000
    max_errors: TrialCount | None = None
    max_samples: Samples | None = None
    max_sets: TrialCount = 100_000
    timeout: Annotated[float, Field(gt=0, le=1e6)] = 600.0
    estimator: Annotated[str, BeforeValidator(_word)] = "plain"
    relative_error: Annotated[float, Field(ge=1e-4, le=0.5)] = 0.1
    errors_from_twin: bool = False


class TargetTable(StrictTable):
    """The table `[target]`: the errors for which the samples needed are sought."""

    error: Sweep[Level] = Field(default=list(DEFAULT_LEVELS), max_length=limits.LEVELS)
    false_alarm: Level | None = None
    tune_nominal_error: bool = True
    least_samples: bool = True

    @property
    def levels(self) -> list[float]:
        """The errors, from the loosest to the strictest."""
        return sorted(set(self.error), reverse=True)

    @property
    def ranked_level(self) -> float:
        """The error at which tests are ranked: the one nearest to the usual 5%."""
        return min(self.levels, key=lambda level: abs(math.log(level / _USUAL_LEVEL)))


class ToleranceTable(StrictTable):
    """The table `[tolerance]`: the mistakes with which an answer still counts as right."""

    missed: Annotated[Whole, Field(ge=0), _up_to(limits.SEQUENCES)] = 0
    wrong: Annotated[Whole, Field(ge=0), _up_to(limits.SEQUENCES)] = 0
    missed_share: Share = 0.0
    wrong_share: Share = 0.0

    @property
    def allowed(self) -> dict[str, float]:
        """The keys that allow any mistake, with their values."""
        return self.model_dump(exclude_defaults=True)


class ScenarioFile(StrictTable):
    """The whole file."""

    version: Annotated[Whole, Field(ge=1)] = FORMAT
    title: str = ""
    description: str = ""
    seed: Annotated[Whole, Field(ge=0)] = 0
    tests: Sweep[str] | None = None
    scores: Sweep[str] | None = None
    with_own: bool = False
    leave_out: Sweep[Annotated[Kind, BeforeValidator(_word)]] = Field(default_factory=list)
    all_scores_on: Sweep[str] = Field(default_factory=list)
    own_scores_on: Sweep[str] = Field(default_factory=list)
    compare: Annotated[Literal["tests", "scores"], BeforeValidator(_word)] = "tests"
    data: DataTable | None = None
    family: list[dict[str, Any]] = Field(default_factory=list)
    target: TargetTable | None = None
    tolerance: ToleranceTable = Field(default_factory=ToleranceTable)
    exponents: ExponentTable | None = None
    claims: list[Claim] = Field(default_factory=list)
    budget: Budget = Field(default_factory=Budget)
    options: dict[str, dict[str, Any]] = Field(default_factory=dict)

    @property
    def laws(self) -> DataTable:
        """The table that has the distributions: `[data]`, or else `[exponents]`."""
        table = self.data or self.exponents
        assert table is not None
        return table
