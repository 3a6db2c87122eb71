"""The only names of tests that `detect` knows: what it runs when the user chooses none."""

AGAINST_NOISE = {True: "pooled-known", False: "pooled-threshold"}
"""By whether the number of outliers is known."""

PEERS_ON_SYMBOLS = {True: "peers-known", False: "peers-unknown"}
PEERS_ON_NUMBERS = {True: "peer-series-known", False: "peer-series-unknown"}
"""The same, for data to which sampling noise is no yardstick."""
