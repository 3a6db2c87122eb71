"""Significance tests on results: claims, winners, slopes and bounds."""
