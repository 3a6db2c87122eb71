"""Importance sampling of rare errors. docs/statistics.md describes the method."""
