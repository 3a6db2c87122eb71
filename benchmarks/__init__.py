"""Speed and precision targets, each measured as a ratio within one run."""
