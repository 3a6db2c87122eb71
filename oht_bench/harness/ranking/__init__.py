"""The samples that each test needs for a target. docs/ranking.md describes the method."""
