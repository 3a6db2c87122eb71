"""The only names of plugins that the host knows: what it picks when the user does not."""

SCORE = "gjs"

FAIREST_TO_SCORES = "pooled-known"
"""The test on which a report compares scores, if it ran: it has no threshold to suit one."""

PAPER = "Diao, Wang and Zhou"
"""The `authors` of the tests that a report compares all others with."""

ORACLES = {
    (True, False): "oracle-known",
    (False, False): "oracle-unknown",
    (True, True): "oracle-sequential-known",
    (False, True): "oracle-sequential-unknown",
}
"""For each league, by whether the number of outliers is known, and whether its tests wait."""

AGAINST_NOISE = {True: "pooled-known", False: "pooled-threshold"}
"""By whether the number is known: what `detect` runs when the user chooses no test."""

PEERS_ON_SYMBOLS = {True: "peers-known", False: "peers-unknown"}
PEERS_ON_NUMBERS = {True: "peer-series-known", False: "peer-series-unknown"}
"""The same, for data to which sampling noise is no yardstick."""

WARY = "wary-known"
"""What a warning recommends where samples look dependent, or the peers unequal."""
