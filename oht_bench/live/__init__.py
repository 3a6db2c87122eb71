"""Samples as they arrive: checking a row, running a test on it, and doubting its assumptions."""
