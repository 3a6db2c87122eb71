"""Cases, seeds, estimators, timing and executors."""
