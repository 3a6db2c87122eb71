"""The table that a run leaves behind: saving it, and opening those of older releases."""
