"""Figures: what to draw as plain data, and drawing it."""
