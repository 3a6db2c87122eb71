"""Tools for plugin authors: the files of `init` and `new`, and the rules of `check`."""
