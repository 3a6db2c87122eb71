"""Rows of results, the tallies behind them, and the store that keeps both."""
