"""Find the least sample size at which a test's error meets a target, tuning its options if any.

`problems` lists the searches and `scheduling` runs them. In a worker, `procedure` does one: a
pattern search over the options, then root finding in n or one option, by Monte Carlo `evaluation`.
"""
