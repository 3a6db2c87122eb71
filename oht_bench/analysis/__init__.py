"""Turn stored rows into findings, as data. `reporting` words them, and no result's key covers them.

`curves` reads a test's error at a cost, and its cost at an error. `comparison` sets one test
against another. The other modules are a few calls of those two.
"""
