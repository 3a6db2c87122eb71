"""Find the least sample size at which a test's error meets a target, tuning its options if any.

`problems` lists the searches and `scheduling` runs them. In a worker, `procedure` does one: any
options that work (`feasibility`), a pattern search from them, and root finding in n or one option.
"""
