"""The only names of plugins that the host knows: what it picks when the user does not."""

from typing import Final

SCORE = "gjs"
GENERATOR: Final = "iid"

FAIREST_TO_SCORES = "pooled-known"
"""The test on which a report compares scores, if it ran: it has no threshold to suit one."""

PAPER = "Diao, Wang and Zhou"
"""The `authors` of the tests that a report compares all others with."""

GJS_UNIT = (
    "the least GJS score that counts as an outlier. It is no difference of rates: a rate of 0.45 "
    "against 0.3 is 0.024, and 0.6 against 0.3 is 0.092"
)
"""What is said beside every option that is a least difference between two distributions."""

ORACLES = {
    (True, False): "oracle-known",
    (False, False): "oracle-unknown",
    (True, True): "oracle-sequential-known",
    (False, True): "oracle-sequential-unknown",
}
"""By whether the number of outliers is known, and whether the test is sequential."""

AGAINST_NOISE = {True: "pooled-known", False: "pooled-threshold"}
"""By whether the number is known: what `detect` runs when the user chooses no test."""

PEERS_ON_SYMBOLS = {True: "peers-known", False: "peers-unknown"}
PEERS_ON_NUMBERS = {True: "peer-series-known", False: "peer-series-unknown"}
"""By whether the number is known: what `detect` runs where sampling noise is no null model."""

WARY = "wary-known"
"""What a warning recommends where samples look dependent, or the peers unequal."""
