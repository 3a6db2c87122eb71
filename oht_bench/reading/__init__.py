"""A user's files or frames to named sequences."""
