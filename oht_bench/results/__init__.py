"""Tallies, intervals, the store and the table."""
