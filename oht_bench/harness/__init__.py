"""A run from its plan to its table, and the search for sample sizes."""
