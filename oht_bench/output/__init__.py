"""The table that a run leaves behind: saving it, opening older ones, and comparing two."""
