"""Tests that judge a sequence against the spread among its peers, not against sampling noise."""
