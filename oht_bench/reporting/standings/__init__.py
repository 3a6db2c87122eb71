"""Where tests and scores stand, as advice, tables and sentences."""
