"""Scenario files: schema, loading and sweeps."""
