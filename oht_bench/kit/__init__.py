"""For plugin authors: starter files, and the rules that a plugin must meet."""
