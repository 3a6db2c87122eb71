"""Say which test wins a scenario, or why none does."""

from oht_bench.analysis.curves import Performance
from oht_bench.analysis.winners import Contest, Result, Winners
from oht_bench.units import show_estimate, show_seconds


def show_error(point: Performance) -> str:
    """Write a test's error with outliers, and then any false alarms."""
    text = show_estimate(point.rates[0])
    return f"{text} (false alarms {show_estimate(point.alarms)})" if point.alarms else text


def title(found: Winners) -> str:
    row = found.at_equal_samples.best.row
    text = "Known number" if row.known else "Unknown number"
    size = f"{row.outliers} among {row.sequences:,}"
    return (
        f"{text} ({', '.join(filter(None, (row.setting, size)))})" if found.settings > 1 else text
    )


def at_equal_samples(found: Winners) -> str:
    contest = found.at_equal_samples
    best, rivals = contest.best, contest.rivals
    budget = f"{found.standings.samples:,.0f} samples"
    match contest.result:
        case Result.ALONE:
            return f"Only {best.label} takes part: {show_error(best)} at {budget}."
        case Result.USELESS:
            cause = f"even the least error is of no use, that of {_named(best)}"
            if best.row.outliers > 1 and not best.row.tolerance:
                cause += ". An answer is right only if it is the exact set: see the recall, or add "
                cause += "a [tolerance]"
        case Result.NOT_RUN:
            cause = (
                f"{rivals[0].label} was not run near that size, but with {rivals[0].samples:,.0f}"
            )
        case Result.UNLIKE_ALARMS:
            ours, theirs = (show_estimate(each.rates[-1]) for each in (best, rivals[0]))
            cause = f"false alarms differ, {ours} for {best.label} and {theirs} for "
            cause += f"{rivals[0].label}. Calibrate the thresholds, or give a [target]"
        case Result.TIED:
            cause = f"{_named(best)} is not significantly better than {_first_of(contest)}"
            return f"No single winner with {budget}: {cause}."
        case Result.WON:
            absent = len(found.standings.absent)
            left_out = f" {absent} that only ran with more are left out." if absent else ""
            won = f"{_named(best)} is significantly better than {_named(rivals[0])}"
            return f"With {budget}, {won}.{left_out}"
    return f"No winner with {budget}: {cause}."


def at_equal_error(found: Winners) -> str:
    if not (contest := found.at_equal_error):
        return ""
    best = contest.best
    speed = "significantly faster than any other test"
    if contest.result is not Result.WON:
        speed = f"which is not significantly faster than {_first_of(contest)}"
    error = show_estimate(best.error)
    return f"{best.label} reaches an error of {error} in {show_seconds(best.seconds)}, {speed}."


def winner_sentences(found: list[Winners]) -> list[str]:
    return [f"{title(each)}. {at_equal_samples(each)}" for each in found]


def _named(point: Performance) -> str:
    alarms = f", false alarms {show_estimate(point.alarms)}" if point.alarms else ""
    return f"{point.label} (error {show_estimate(point.rates[0])}{alarms})"


def _first_of(contest: Contest) -> str:
    first, *others = contest.rivals
    return f"{first.label} and {len(others)} more" if others else first.label
