"""The scores, tests and generators that ship with the package, as ordinary plugins."""

MODULES = (
    "scores",
    "fixed",
    "sequential",
    "optimal",
    "promising.confident",
    "promising.proved",
    "promising.wary",
    "two_phase",
    "pooled",
    "oracles",
    "mmd",
    "peers.rules",
    "generators",
    "seasonal",
    "resampling",
)
