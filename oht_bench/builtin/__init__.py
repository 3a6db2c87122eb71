"""The scores, tests and generators that ship with the package, as ordinary plugins."""

MODULES = (
    "scores",
    "fixed",
    "sequential",
    "optimal",
    "error_controlled.confident",
    "error_controlled.proved",
    "error_controlled.jury",
    "error_controlled.wary",
    "two_phase",
    "pooled",
    "g_tests",
    "oracles",
    "mmd",
    "peers.rules",
    "generators",
    "seasonal",
    "resampling",
)
