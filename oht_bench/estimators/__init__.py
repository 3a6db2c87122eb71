"""Trials to an error probability: plain, exact and rare; and calibrated thresholds."""
