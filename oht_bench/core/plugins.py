"""What a plugin registers: scores, tests and generators."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from oht_bench.files.names import composed
from oht_bench.kernels.arrays import Floats

if TYPE_CHECKING:
    from oht_bench.core.setting import Setting
    from oht_bench.core.sources import Laws, Streams
    from oht_bench.core.standing import Standing


def canonical(name: str) -> str:
    """The form in which names are compared.

    >>> canonical(" Fixed_Known ")
    'fixed-known'
    """
    return "-".join(composed(name).casefold().replace("_", " ").split())


@dataclass(frozen=True)
class Threshold:
    """An option on the scale of the test's gap: the score between the two distributions.

    A scenario may give it as a number, as a fraction of the gap, or as a false-alarm rate. The
    test always receives a number.

    Attributes:
        fraction: The default, as a fraction of the gap.
        below_gap: Whether the test may never stop unless it lies below the gap.
        monotone: Whether raising it only ever turns an answer into "no outlier". A ranking then
            calibrates it to the false alarms allowed, which is faster and surer than a search.

    Example:
        >>> options = {"low": Threshold(0.2), "high": Threshold(0.5)}
    """

    fraction: float
    _: KW_ONLY
    below_gap: bool = False
    monotone: bool = False


@dataclass(frozen=True)
class Positive:
    """A numeric option that must be above zero.

    Attributes:
        default: Its value where the scenario gives none. If this is whole, so must any value be.

    Example:
        >>> options = {"rounds": Positive(10), "order": Positive(0.5)}
    """

    default: float


@dataclass(frozen=True)
class Tunable:
    """A numeric option that a ranking tunes, as it does every `Threshold`.

    Attributes:
        default: Its value where the scenario gives none. If this is whole, so must any value be.
        least: The lowest value that a search tries. If that is above zero, so must any value be,
            and the search runs on a log scale.
        most: The highest value that a search tries.

    Example:
        >>> options = {"margin": Tunable(5.0, 0.5, 50.0)}
    """

    default: float
    least: float
    most: float

    def __post_init__(self) -> None:
        if not self.least <= self.default <= self.most or self.least == self.most:
            raise ValueError("a Tunable needs least ≤ default ≤ most, with least below most")


@dataclass(frozen=True)
class Promise(Tunable):
    """The option by which a test is told the error that it may make. A test has one at most.

    That is its nominal error level. `check` tries it by simulation, and the test is ranked with
    the target as that level. A value of 1 or more sets no level.

    Attributes:
        default: Its value where the scenario gives none.
        least: The lowest value that a search tries. It cannot be set.
        most: The highest value that a search tries. It cannot be set.
        proved: Whether it is a proven error bound, for i.i.d. samples.
        robust: Whether it is meant to hold with repeated samples and unequal peers too.
        unlike: Whether it holds where the outliers differ from one another.

    Example:
        >>> options = {"error": Promise(0.01)}
    """

    least: float = field(default=1e-12, init=False, repr=False)
    most: float = field(default=0.9, init=False, repr=False)
    _: KW_ONLY
    proved: bool = False
    robust: bool = False
    unlike: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.default < 1:
            raise ValueError("a Promise needs a default above 0 and below 1")


@dataclass(frozen=True)
class Score:
    """A measure of how far a sequence's type is from a reference.

    Attributes:
        name: What scenarios and flags call it.
        function: `function(p, q, **options)`, with symbols on the last axis; the other axes
            broadcast. It may return infinity, never NaN.
        convex: Whether it is jointly convex. This allows shortcuts on two symbols.
        symmetric: Whether the order of the arguments makes no difference.
        options: The default of each option.
        kernel: A faster form on integer counts; see docs/plugins.md.
        vectorized: False for a function of one pair, with two vectors in and one number out. It
            is then called for each pair, which is slow.
        sizes: Whether the function also takes `n_p` and `n_q`, the numbers of samples behind `p`
            and `q`. They broadcast against those, and are infinite for a true distribution.
        description: One line that says what it is.

    Example:
        >>> def distance(p, q):
        ...     return abs(p - q).sum(axis=-1)
        >>> score = Score("l1", distance, convex=True, symmetric=True)
    """

    name: str
    function: Callable[..., Floats]
    _: KW_ONLY
    convex: bool = False
    symmetric: bool = False
    options: Mapping[str, Any] = field(default_factory=dict)
    kernel: Callable[..., Floats] | None = None
    vectorized: bool = True
    sizes: bool = False
    description: str = ""


@dataclass(frozen=True)
class Test:
    """A rule that names the outliers.

    Attributes:
        name: What scenarios and flags call it.
        decide: `decide(trial, **options)` returns the outliers' indices; a sequential test
            returns None to wait for another sample. See `batch` for the fast form.
        known: Whether it is told the number of outliers, or only an upper limit.
        sequential: Whether it chooses when to stop.
        scored: Whether it uses a score, and so runs once for each.
        batch: Whether `decide` takes a `Batch` and returns a Boolean array (looks, sequences).
            A sequential test returns a Boolean array (looks,) of stops, and then that array.
        memory: Whether a sequential test in batch form takes `Rounds`, with the new samples and
            its own state.
        blocks: Whether a test with memory can judge several looks of a trial in one call.
        looks: `looks(n, **options)` gives the numbers of samples, rising, at which a sequential
            test looks. By default it looks after every sample from n - 1 on; never earlier.
        options: The default of each option: a plain value, a `Threshold`, a `Positive`, a
            `Tunable` or a `Promise`.
        ordered: Options whose values must not fall from one to the next, like ("low", "high").
        gap: The scale of its thresholds; by default the smaller score between the distributions.
        sets: For an exhaustive test, the number of candidate sets that it scores in a look.
        bound: `bound(theory, **options)` returns the error exponents that it guarantees, by
            kind of error. It raises `InputError` where a condition of its theorem fails.
        real: Whether it needs real values, and so does not fit discrete data.
        oracle: Whether it knows both distributions. Such a test is a reference, never ranked.
        compiled: Whether its inner loops are compiled, as the methods of `Batch` are.
        slow: Whether a decision takes milliseconds. A ranking then gives it fewer trials.
        max_sequences: The most sequences that it can take. A run skips its rows past that.
        twin: The name of a faster test that makes the same decisions and has all its options. A
            ranking searches with that one, and gives the two one line.
        one_trial: For a test in batch form, the same rule for one `Trial` at a time, with the same
            options. It is timed too where a user's test in that form runs, as its fair rival.
        peers: Whether it judges against the spread among the sequences, and uses no score.
            `detect` then shuffles nothing, and hands it sequences whose lengths may differ.
        standing: `standing(batch, found, **options)` returns the `Standing` behind what a
            fixed-length test in batch form has found. `detect` shows it.
        for_rate: `for_rate(rate)` returns the options for a rate of false alarms. `detect` takes
            them in place of the defaults.
        margins: `margins(setting)` returns, by option, the least difference between the two
            distributions that the test must be told to look for. Untuned, a ranking gives it the
            smallest over a family, as it does for a `Threshold`.
        units: For each option that has one, its unit and an example. They are shown beside it.
        authors: Those of the paper that defines it.
        description: One line that says what it does.

    Example:
        >>> def most_ones(trial):
        ...     return trial.counts[:, 1].argsort()[-trial.outliers :]
        >>> test = Test("most-ones", most_ones)
    """

    __test__: ClassVar[bool] = False  # keeps pytest from collecting this class

    name: str
    decide: Callable[..., Any]
    _: KW_ONLY
    known: bool = True
    sequential: bool = False
    scored: bool = False
    batch: bool = False
    memory: bool = False
    blocks: bool = False
    looks: Callable[..., Iterable[int]] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    ordered: tuple[str, ...] = ()
    gap: Callable[[Setting], float] | None = None
    sets: Callable[[Setting], int] | None = None
    bound: Callable[..., Mapping[str, float]] | None = None
    real: bool = False
    oracle: bool = False
    compiled: bool = False
    slow: bool = False
    max_sequences: int | None = None
    twin: str = ""
    one_trial: Callable[..., Any] | None = None
    peers: bool = False
    standing: Callable[..., Standing] | None = None
    for_rate: Callable[[float], Mapping[str, Any]] | None = None
    margins: Callable[[Setting], Mapping[str, float]] | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    authors: str = ""
    description: str = ""

    def __post_init__(self) -> None:
        if (self.memory or self.looks) and not self.sequential:
            raise ValueError(f"test {self.name!r}: memory and looks need sequential=True")
        if self.memory and not self.batch:
            raise ValueError(f"test {self.name!r}: memory needs batch=True; or use trial.state")
        if self.blocks and (self.looks or not self.memory):
            raise ValueError(f"test {self.name!r}: blocks=True needs memory=True, and no looks")
        if sum(isinstance(option, Promise) for option in self.options.values()) > 1:
            raise ValueError(f"test {self.name!r}: only one option can be a Promise")
        numeric = [name for name, option in self.options.items() if _is_numeric(option)]
        if not set(self.ordered) <= set(numeric) or len(set(self.ordered)) < len(self.ordered):
            raise ValueError(
                f"test {self.name!r}: ordered is {self.ordered!r}. "
                f"Give a tuple of its numeric options, each once: it has {numeric}"
            )
        if self.standing and (self.sequential or not self.batch):
            raise ValueError(f"test {self.name!r}: standing needs batch=True and a fixed length")
        if self.peers and (self.scored or not self.standing):
            raise ValueError(f"test {self.name!r}: peers=True needs a standing, and scored=False")


@dataclass(frozen=True)
class Generator:
    """A kind of data.

    Attributes:
        name: What `generator` in a scenario's `[data]` calls it.
        prepare: Takes the scenario's `[data]` keys that it names as keyword arguments, and
            returns `Laws` or `Streams`. It raises `InputError` for a value that it cannot use.
        lists: Keys whose value is a list by nature. A list under any other key is a sweep.
        example: Arguments with which `check` can call `prepare`, if two distributions will not do.
        iid: Whether it is the paper's model: i.i.d. samples from two distributions. Tests are
            ranked on those, and get a mark for each other family.
        description: One line that says what it draws.

    Example:
        >>> from oht_bench import Laws
        >>> def diluted(*, nominal, anomalous, share=0.8):
        ...     return Laws(nominal, share * anomalous + (1 - share) * nominal)
        >>> generator = Generator("diluted", diluted)
    """

    name: str
    prepare: Callable[..., Laws | Streams]
    _: KW_ONLY
    lists: tuple[str, ...] = ()
    example: Mapping[str, Any] = field(default_factory=dict)
    iid: bool = False
    description: str = ""


def _is_numeric(option: Any) -> bool:
    return isinstance(option, Threshold | Positive | Tunable | int | float)


def promise_of(test: Test) -> tuple[str, Promise] | None:
    """The option that holds its nominal error level, and its name."""
    for name, option in test.options.items():
        if isinstance(option, Promise):
            return name, option
    return None


def unit_notes(units: Mapping[str, str], names: Iterable[str]) -> list[str]:
    """A sentence on each of these options that has a unit."""
    return [f"{name} is {units[name]}." for name in names if name in units]


def default_of(option: Any) -> Any:
    """An option's default, in the form in which a scenario would give it."""
    if isinstance(option, Threshold):
        return {"fraction": option.fraction}
    return option.default if isinstance(option, Positive | Tunable) else option


def defaults_of(plugin: Test | Score) -> dict[str, Any]:
    return {name: default_of(option) for name, option in plugin.options.items()}
