"""Sequential tests that take a nominal error level, and need nothing else of the distributions."""
