"""Drawing one case's trials, and running and timing its test."""
